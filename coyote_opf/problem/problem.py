"""The OPF problem: control values to objective, violations and fitness."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coyote_opf.arrays import Booleans, Floats
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import Flows, Layout
from coyote_opf.powerflow.solvers import SOLVERS
from coyote_opf.problem.estimates import default_penalty
from coyote_opf.problem.goal import Weights
from coyote_opf.problem.objectives import Objectives
from coyote_opf.problem.operating_limits import OperatingLimits
from coyote_opf.problem.space import Space

DEFAULT_TOLERANCE = 1e-6

# A search presses against every edge, where the last digits of a power flow would decide the
# verdict. So it stays this far, in p.u., inside the tolerance and inside a slack unit's fuel.
SEARCH_MARGIN = 2e-8

_SUSPECT_VOLTAGE = 0.7  # p.u.
_SUSPECTS = 3


@dataclass
class Evaluation:
    """An entry for each candidate. All are infinite where the power flow diverged."""

    objective: Floats
    violation: Floats  # the largest, in p.u.
    total_violation: Floats
    fitness: Floats  # Equations 27 and 28
    values: Floats  # the controls, with the voltages that were reached
    flows: Flows
    _limits: OperatingLimits

    @property
    def converged(self) -> Booleans:
        return self.flows.converged

    @cached_property
    def constraints(self) -> Floats:
        """A column for each limit, in p.u.; it holds where the value is at most 0."""
        return self._limits.constraints(self.flows)


class Problem:
    def __init__(
        self,
        system: System,
        weights: Weights,
        penalty: float | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
        solver: str = "batched",
        *,
        searching: bool = False,
        enforce: bool = False,
    ) -> None:
        self.system = system
        self.weights = weights
        self.penalty = default_penalty(system, weights) if penalty is None else penalty
        self.tolerance = tolerance
        self.space = Space(system)
        self.enforce = enforce
        set_points = system.controls.elements("V").tolist()
        self.layout = Layout.of(system.network, set_points * enforce, l_index="l_index" in weights)
        self._released = system.controls.columns("V")[
            [set_points.index(bus) for bus in self.layout.released_buses]
        ]
        self.limits = OperatingLimits(system, self.layout, zone_margin=tolerance)
        self.objectives = Objectives(system, self.layout, SEARCH_MARGIN * searching)
        self.solver = SOLVERS[solver](system.network, system.controls, self.layout)

    def evaluate(self, values: Floats, *, switching: bool = True) -> Evaluation:
        """One power flow for each row. Without `switching`, even `enforce` keeps set points."""
        flows = self.solver.solve(values, switching and self.enforce)
        if len(self._released):
            values, reached = (
                values.copy(),
                flows.quantities[:, self.layout.span("released_voltage")],
            )
            values[np.ix_(flows.converged, self._released)] = reached[flows.converged]
        violation, total_violation, squares = self.limits.score(flows)
        with np.errstate(all="ignore"):
            objective = self.objectives.weighted(self.weights, values, flows.quantities)
            objective[~flows.converged] = np.inf
            fitness = objective + self.penalty * squares
        return Evaluation(
            objective, violation, total_violation, fitness, values, flows, self.limits
        )

    def warn_of_collapse(self, evaluation: Evaluation) -> None:
        """Only runpf's solver tells the low-voltage branch, so show it the lowest voltages."""
        voltages = evaluation.flows.quantities[:, self.layout.span("load_voltage")]
        lowest = np.where(evaluation.converged, voltages.min(axis=1, initial=np.inf), np.inf)
        rows = np.argsort(lowest)[:_SUSPECTS]
        if len(rows := rows[lowest[rows] < _SUSPECT_VOLTAGE]):
            system = self.system
            SOLVERS["pypower"](system.network, system.controls, self.layout).solve(
                evaluation.values[rows]
            )
