"""Whether a feeder's lines supply every bus, and its figures suit their units."""

from collections.abc import Callable

import numpy as np
import scipy  # which loads its parts when they are first used

from coyote_opf.errors import InputError, listing
from coyote_opf.grid.case import Branch, Bus, Case, Gen
from coyote_opf.grid.voltage_drop import voltage_drop

# p.u. A feeder collapses near a first-order drop of 0.25. That of the 33-bus feeder is 0.08.
_LEAST_DROP, _MOST_DROP = 0.006, 0.3


def check_supply(case: Case, where: Callable[[int], str]) -> list[str]:
    """Refuse a bus that no substation feeds. Loops only get a notice."""
    joined = scipy.cluster.hierarchy.DisjointSet(case.bus[:, Bus.NUMBER])
    source, *others = case.gen[:, Gen.BUS]
    for other in others:
        joined.merge(source, other)
    ends = case.branch[:, [Branch.FROM, Branch.TO]]
    closed = np.flatnonzero(case.branch[:, Branch.STATUS])
    loops = [row + 1 for row in closed if not joined.merge(*ends[row])]
    # A bus with no load and no closed line is simply left out later.
    used = np.isin(case.bus[:, Bus.NUMBER], ends[closed]) | case.bus[:, [Bus.PD, Bus.QD]].any(1)
    if unfed := [int(b) for b in case.bus[used, Bus.NUMBER] if not joined.connected(b, source)]:
        row = int(np.isin(ends, unfed).any(axis=1).argmax())
        raise InputError(
            f"{where(row)}: no closed line joins bus {listing(unfed)} to the substation, bus "
            f"{source:.15g}. Check the columns from and to, the open rows, and `substation`"
        )
    if not loops:
        return []
    return [
        f"The feeder is not radial: a loop closes at row {listing(loops, 20)}. It is solved as it "
        "stands. If these are tie lines, list them under `open`."
    ]


def unit_notices(case: Case) -> list[str]:
    drop = voltage_drop(case)
    if drop > _MOST_DROP:
        return [
            f"The loads would lower the voltage by about {drop:.2g} p.u., which no feeder can "
            "carry, so some figures look like another unit. Are the loads in W (`w`, `var`), or in "
            "kW where MW is stated? Are ohms stated as p.u., or is `kv` too low?"
        ]
    if drop < _LEAST_DROP:
        return [
            f"The loads lower the voltage by only about {drop:.2g} p.u., so some figures may be in "
            "another unit. Are the loads in MW (`mw`, `mvar`), or the lines in p.u. (`r_pu`, "
            "`x_pu`)? Is `kv` too high?"
        ]
    return []
