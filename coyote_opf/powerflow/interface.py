"""What every solver takes and gives."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from coyote_opf.arrays import Booleans, Floats, Integers
from coyote_opf.grid.network import Network

# The defaults of runpf. Both solvers start from the case's voltages and take the same steps.
MISMATCH_TOLERANCE = 1e-8
NEWTON_STEPS = 10


class Columns(NamedTuple):
    """Where each group of quantities starts. All are in p.u. or radians."""

    slack_power: int  # of each slack unit
    load_voltage: int
    reactive_power: int  # generated at each generator bus
    from_flow: int  # apparent power into each monitored branch
    to_flow: int
    angle_difference: int  # across each branch with an angle limit
    loss: int  # generation minus load; the quantities before it have limits
    l_index: int  # of each load bus, if asked for
    bus_angle: int  # if asked for
    total: int


@dataclass(frozen=True)
class Layout:
    """Which dependent variables (Equation 3) a solver reports, and in which columns."""

    columns: Columns
    flow_branches: Integers
    angle_branches: Integers

    @classmethod
    def of(cls, network: Network, *, l_index: bool = False, whole_state: bool = False) -> "Layout":
        branches = network.branches
        flows = np.flatnonzero(np.isfinite(branches.rating_mva) | whole_state)
        angles = np.flatnonzero(
            np.isfinite(branches.min_angle_degrees) | np.isfinite(branches.max_angle_degrees)
        )
        groups = (network.slack_units, network.load_buses, network.generator_buses, flows, flows)
        sizes = [*map(len, groups), len(angles), 1]
        sizes += [len(network.load_buses) * l_index, len(network.buses) * whole_state]
        return cls(Columns(0, *np.cumsum(sizes).tolist()), flows, angles)

    def span(self, group: str) -> slice:
        position = Columns._fields.index(group)
        return slice(self.columns[position], self.columns[position + 1])


class Flows(NamedTuple):
    converged: Booleans
    quantities: Floats  # a row for each candidate; meaningless where it has not converged


class Solver(Protocol):
    def solve(self, values: Floats) -> Flows:
        """Solve Equations 12 and 13 for each row of control values."""
