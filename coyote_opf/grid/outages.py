"""The branches whose loss every candidate must survive."""

from collections.abc import Sequence

import numpy as np

from coyote_opf import limits
from coyote_opf.errors import listing
from coyote_opf.grid.control_builder import ControlBuilder

ALL = "all"


def find_outages(builder: ControlBuilder, given: Sequence[int] | str) -> tuple[int, ...]:
    """Their rows, from 1. `all` leaves out those that would cut off a bus."""
    builder.place, network, kept = (), builder.network, []
    named = builder.find_branches(given, "outages")
    if len(named) > limits.OUTAGES:
        builder.problem(f"are {len(named):,}, above the limit of {limits.OUTAGES:,}", "outages")
        return ()
    for row, branch in named.items():
        cut_off = network.unfed_buses(np.arange(len(network.branches)) != branch)
        if not len(cut_off):
            kept.append(row)
        elif given == ALL:
            builder.remark("No outage is studied that would cut off a bus", f"branch {row}")
        else:
            buses = listing(network.buses.number[cut_off])
            builder.problem(
                f"the loss of {network.branch_name(branch)} cuts off bus {buses}", "outages"
            )
    if given == ALL and not kept:
        builder.problem("the loss of any branch would cut off a bus", "outages")
    if (count := builder.scenarios.periods * (1 + len(kept))) > limits.SCENARIOS:
        cause = (
            f"give {count:,} scenarios with the periods, above the limit of {limits.SCENARIOS:,}"
        )
        builder.problem(cause, "outages")
    return tuple(kept)
