"""Switches: a control for each branch that a radial network has open. Its value is that row."""

from collections.abc import Sequence

import numpy as np

from coyote_opf.errors import listing
from coyote_opf.grid.case import Branch, Case
from coyote_opf.grid.control_builder import ControlBuilder
from coyote_opf.grid.parameters import Parameter
from coyote_opf.grid.switches import OPEN, first_loop, switches_of


def add_switches(builder: ControlBuilder, case: Case, given: Sequence[int] | str) -> None:
    """`given` is a list of rows, or `all`."""
    builder.place, network = (), builder.network
    named = builder.find_branches(given, "switches")
    is_switch = np.isin(np.arange(len(network.branches)), list(named.values()))
    if loop := first_loop(network, ~is_switch):
        cause = f"branches {listing(loop, 40)} form a loop, or join two slack buses"
        builder.problem(
            f"the network cannot be made radial: {cause}, and none is a switch", "switches"
        )
    if builder.problems:
        return
    is_closed = case.branch[network.branches.row, Branch.STATUS] == 1
    builder.switches = switches = switches_of(network, is_switch, is_closed)
    if not len(switches.ties):
        cause = "no switch can be opened without cutting off a bus; the case needs its tie lines"
        builder.problem(cause, "switches")
    for number in range(1, len(switches.ties) + 1):
        column = builder.site(OPEN, f"{OPEN}{number}", "branch", switches.rows.tolist())
        builder.effect(Parameter.STATUS, column, gain=-1.0)
