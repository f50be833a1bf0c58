"""From a case to its network: what is in service, the islands and their slack units."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from coyote_opf.arrays import Booleans, Floats, Integers
from coyote_opf.errors import InputError, listing, refuse
from coyote_opf.grid.case import ISOLATED_BUS, LOAD_BUS, SLACK_BUS, Branch, Bus, Case, Gen
from coyote_opf.grid.checks import check_references, check_values
from coyote_opf.grid.network import Branches, Buses, Network, Units
from coyote_opf.grid.suspicions import suspicions


def build_network(
    case: Case, assumptions: list[str], switches: Sequence[int] | str = ()
) -> Network:
    """Validate the case. Whatever had to be assumed is appended to `assumptions`.

    The `switches`, a list of rows or `all`, are in service whatever their status.
    """
    check_references(case)
    numbers = case.bus[:, Bus.NUMBER]
    from_row = _positions(numbers, case.branch[:, Branch.FROM])
    to_row = _positions(numbers, case.branch[:, Branch.TO])
    unit_row = _positions(numbers, case.gen[:, Gen.BUS])

    live = case.bus[:, Bus.TYPE] != ISOLATED_BUS
    running = (case.gen[:, Gen.STATUS] > 0) & live[unit_row]
    rows = np.arange(len(case.branch)) + 1
    is_switch = np.isin(rows, rows if isinstance(switches, str) else switches)
    is_switch &= from_row != to_row
    closed = ((case.branch[:, Branch.STATUS] == 1) | is_switch) & live[from_row] & live[to_row]
    check_values(case, live, running, closed)
    if not running.any():
        raise InputError(f"{case.source}: no unit is in service")
    # A bus with no branch, unit or load is isolated, whatever its type says.
    used = np.isin(
        np.arange(len(numbers)), [*from_row[closed], *to_row[closed], *unit_row[running]]
    )
    live &= used | case.bus[:, [Bus.PD, Bus.QD]].any(axis=1)
    assumptions += [*case.notices, *suspicions(case, closed)]
    if not live.all():
        left_out = listing(numbers[~live].astype(int))
        assumptions.append(f"Isolated buses are left out, with all that is on them: {left_out}.")

    position = np.cumsum(live) - 1
    buses = _buses(case, live)
    branches = _branches(case, closed, position[from_row[closed]], position[to_row[closed]])
    links = (np.ones(len(branches)), (branches.from_bus, branches.to_bus))
    island = connected_components(coo_array(links, shape=(len(buses),) * 2), directed=False)[1]
    unit_bus = position[unit_row[running]]
    gen = case.gen[running]
    units = Units(
        row=np.flatnonzero(running),
        bus=unit_bus,
        is_slack=_slack_units(case, buses, unit_bus, island, assumptions, bool(switches)),
        on_load_bus=case.bus[unit_row[running], Bus.TYPE] == LOAD_BUS,
        output_mw=gen[:, Gen.PG],
        output_mvar=gen[:, Gen.QG],
        voltage=gen[:, Gen.VG],
        min_mw=gen[:, Gen.PMIN],
        max_mw=gen[:, Gen.PMAX],
        min_mvar=gen[:, Gen.QMIN],
        max_mvar=gen[:, Gen.QMAX],
    )
    return Network(case.base_mva, buses, units, branches, island.astype(np.int64))


def _positions(numbers: Floats, wanted: Floats) -> Integers:
    order = np.argsort(numbers)
    return order[np.searchsorted(numbers, wanted, sorter=order)]


def _buses(case: Case, live: Booleans) -> Buses:
    bus = case.bus[live]
    number = bus[:, Bus.NUMBER].astype(np.int64)
    known = np.isfinite(bus[:, [Bus.VM, Bus.VA]])
    known[:, 0] &= bus[:, Bus.VM] > 0
    return Buses(
        row=np.flatnonzero(live),
        number=number,
        load_mw=bus[:, Bus.PD],
        load_mvar=bus[:, Bus.QD],
        shunt_mw=bus[:, Bus.GS],
        shunt_mvar=bus[:, Bus.BS],
        voltage=np.where(known[:, 0], bus[:, Bus.VM], 1.0),
        angle_degrees=np.where(known[:, 1], bus[:, Bus.VA], 0.0),
        min_voltage=bus[:, Bus.VMIN],
        max_voltage=bus[:, Bus.VMAX],
    )


def _branches(case: Case, closed: Booleans, from_bus: Integers, to_bus: Integers) -> Branches:
    branch = case.branch[closed]
    low, high = branch[:, Branch.ANGMIN], branch[:, Branch.ANGMAX]
    unlimited = (low == 0) & (high == 0)
    return Branches(
        row=np.flatnonzero(closed),
        from_bus=from_bus,
        to_bus=to_bus,
        resistance=branch[:, Branch.R],
        reactance=branch[:, Branch.X],
        charging=branch[:, Branch.B],
        ratio=np.where(branch[:, Branch.RATIO] == 0, 1.0, branch[:, Branch.RATIO]),
        shift_degrees=branch[:, Branch.SHIFT],
        rating_mva=np.where(branch[:, Branch.RATE_A] == 0, np.inf, branch[:, Branch.RATE_A]),
        min_angle_degrees=np.where(unlimited | (low <= -360), -np.inf, low),
        max_angle_degrees=np.where(unlimited | (high >= 360), np.inf, high),
        status=np.ones(len(branch)),
    )


def _slack_units(
    case: Case,
    buses: Buses,
    unit_bus: Integers,
    island: Integers,
    assumptions: list[str],
    is_radial: bool,
) -> Booleans:
    """The first unit on each slack bus takes up the balance."""
    kind = case.bus[buses.row, Bus.TYPE]
    has_unit = np.isin(np.arange(len(buses)), unit_bus)
    slack_buses, problems = [], []
    by_island = np.argsort(island, kind="stable")
    for members in np.split(by_island, np.cumsum(np.bincount(island))[:-1]):
        declared = members[kind[members] == SLACK_BUS]
        powered = members[has_unit[members]]
        if not len(declared) or not len(powered):
            problems.append(
                f"{case.where('bus', buses.row[members[0]])}: the island of bus "
                f"{listing(buses.number[members])} has no "
                f"{'running unit' if len(declared) else 'slack bus (type 3)'}; "
                "give it one, connect it, or mark its buses as isolated (type 4)"
            )
            continue
        chosen = declared[has_unit[declared]]
        if len(chosen) < len(declared):
            if not len(chosen):  # as in MATPOWER, the first generator bus stands in
                chosen = powered[[np.argmax(kind[powered] != LOAD_BUS)]]
            assumptions.append(
                f"Slack bus {listing(buses.number[declared[~has_unit[declared]]])} has no running "
                f"unit and is a load bus; the slack is bus {listing(buses.number[chosen])}."
            )
        if len(chosen) > 1 and not is_radial:
            assumptions.append(
                f"Slack buses {listing(buses.number[chosen])} share an island; "
                "each keeps its stored angle."
            )
        slack_buses += list(chosen)
    refuse(problems)
    is_first = np.zeros(len(unit_bus), dtype=bool)
    is_first[np.unique(unit_bus, return_index=True)[1]] = True
    return is_first & np.isin(unit_bus, slack_buses)
