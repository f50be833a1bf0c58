"""What every solver takes and gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from coyote_opf.arrays import Booleans, Floats, Integers
from coyote_opf.grid.network import Network

NEWTON_STEPS = 10  # as in runpf


def mismatch_tolerance(network: Network) -> float:
    """A tenth of runpf's 1e-8 p.u., so that the solvers agree within the search's margin.

    Very short branches put that out of rounding's reach, and then it is runpf's.
    """
    shortest = np.hypot(network.branches.resistance, network.branches.reactance).min(initial=1)
    return float(np.clip(1e-14 / shortest, 1e-9, 1e-8))


class Columns(NamedTuple):
    """Where each group of quantities starts. All but the outputs are in p.u. or radians."""

    slack_power: int  # of each slack unit
    load_voltage: int
    reactive_power: int  # generated at each generator bus
    from_flow: int  # apparent power into each rated branch
    to_flow: int
    angle_difference: int  # across each branch with an angle limit
    released_voltage: int  # of each generator bus that may hold its Q instead
    loss: int  # generation minus load; the quantities before it have limits
    unit_mw: int
    voltage: int  # from here on, only with the whole state, and each as real and imaginary part
    unloaded_voltage: int  # what the generators' voltages would give at a bus with no load
    from_power: int
    to_power: int
    total: int


@dataclass(frozen=True, eq=False)
class Layout:
    """Which dependent variables (Equation 3) a solver reports, and in which columns."""

    columns: Columns
    flow_branches: Integers
    angle_branches: Integers
    released_buses: Integers

    @classmethod
    def of(
        cls, network: Network, switchable: Sequence[int] = (), *, whole_state: bool = False
    ) -> "Layout":
        """`switchable` buses let their voltage go at a reactive limit, unless they are slack."""
        released = np.setdiff1d([*switchable, *network.fixed_reactive_buses], network.slack_buses)
        branches = network.branches
        flows = np.flatnonzero(np.isfinite(branches.rating_mva))
        angles = np.flatnonzero(
            np.isfinite(branches.min_angle_degrees) | np.isfinite(branches.max_angle_degrees)
        )
        groups = (network.slack_units, network.load_buses, network.generator_buses, flows, flows)
        sizes = [*map(len, groups), len(angles), len(released), 1, len(network.units)]
        sizes += [2 * len(network.buses) * whole_state] * 2 + [2 * len(branches) * whole_state] * 2
        return cls(Columns(0, *np.cumsum(sizes).tolist()), flows, angles, released.astype(np.int64))

    def span(self, group: str) -> slice:
        position = Columns._fields.index(group)
        return slice(self.columns[position], self.columns[position + 1])


class Flows(NamedTuple):
    converged: Booleans
    quantities: Floats  # a row for each candidate; meaningless where it has not converged


class Solver(Protocol):
    def solve(self, values: Floats, switching: bool = False) -> Flows:
        """Solve Equations 12 and 13 for each row of control values.

        With `switching`, all released buses that are past a reactive limit are held at it, and
        the equations solved again, until there is none. No bus switches back.
        """
