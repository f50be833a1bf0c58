"""The OPF problem: control values to objective, violations and fitness."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coyote_opf.arrays import Booleans, Floats
from coyote_opf.grid.parameters import Parameter
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import Flows, Layout
from coyote_opf.powerflow.solvers import SOLVERS
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.objectives.user_function import UserFunction
from coyote_opf.problem.scoring.estimates import default_penalty
from coyote_opf.problem.scoring.operating_limits import OperatingLimits
from coyote_opf.problem.scoring.space import Space
from coyote_opf.problem.scoring.state import State
from coyote_opf.problem.scoring.terms import summed, tabulated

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
    objectives: Floats  # a column for each that is weighted in
    violation: Floats  # the largest, in p.u.
    total_violation: Floats
    fitness: Floats  # Equations 27 and 28
    values: Floats  # the controls, with the voltages that were reached
    flows: Flows
    formulas: dict[int, Floats]  # what `largest_of` gave, by the objective's column
    _own_constraints: list[Floats]
    _limits: OperatingLimits

    @property
    def converged(self) -> Booleans:
        return self.flows.converged

    @cached_property
    def constraints(self) -> Floats:
        """A column for each limit, in p.u.; it holds where the value is at most 0."""
        return np.hstack([*self._own_constraints, self._limits.constraints(self.flows)])


class Problem:
    def __init__(
        self,
        system: System,
        goal: Goal,
        penalty: float | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
        solver: str = "batched",
        *,
        searching: bool = False,
        enforce: bool = False,
    ) -> None:
        self.system = system
        self.goal = goal
        self.penalty = default_penalty(system, goal) if penalty is None else penalty
        self.tolerance = tolerance
        self.enforce = enforce
        self.space = Space(system)
        set_points = system.controls.setting(Parameter.SET_POINT)
        self.layout = layout = Layout.of(
            system.network, list(set_points) * enforce, whole_state=goal.needs_whole_state
        )
        self.limits = OperatingLimits(system, layout, zone_margin=tolerance)
        self.solver = SOLVERS[solver](system.network, system.controls, layout)
        self.sums = [objective.terms(system) for objective in goal.objectives]
        self._terms = tabulated(system, layout, self.sums, SEARCH_MARGIN * searching)
        self._formulas = {i: o.largest_of for i, o in enumerate(goal.objectives) if o.largest_of}
        self._reached = {
            set_points[bus]: layout.columns.released_voltage + index
            for index, bus in enumerate(layout.released_buses.tolist())
            if bus in set_points
        }

    def evaluate(self, values: Floats, *, switching: bool = True) -> Evaluation:
        """One power flow for each row. Without `switching`, even `enforce` keeps set points."""
        converged, quantities = flows = self.solver.solve(values, switching and self.enforce)
        if self._reached:
            values, reached = values.copy(), quantities[:, list(self._reached.values())]
            values[np.flatnonzero(converged)[:, None], list(self._reached)] = reached[converged]
        scores = self.limits.score(flows)
        objectives = summed(self._terms, quantities, len(self.sums))
        formulas = {i: self._apply(formula, values, flows) for i, formula in self._formulas.items()}
        for index, columns in formulas.items():
            objectives[:, index] += columns.max(axis=1)
        own = [self._apply(constraint, values, flows) for constraint in self.goal.constraints]
        with np.errstate(all="ignore"):
            for excess in (np.maximum(columns, 0) for columns in own):
                scores[0] = np.maximum(scores[0], excess.max(axis=1))
                scores[1:] += excess.sum(axis=1), (excess**2).sum(axis=1)
            objectives[~converged] = np.inf
            objective = np.zeros(len(values))
            for weight, column in zip(self.goal.weights.values(), objectives.T, strict=True):
                objective += weight * column
            fitness = np.where(converged, objective + self.penalty * scores[2], np.inf)
        return Evaluation(
            objective,
            objectives,
            scores[0],
            scores[1],
            fitness,
            values,
            flows,
            formulas,
            own,
            self.limits,
        )

    def _apply(self, formula: Callable[[State], Floats], values: Floats, flows: Flows) -> Floats:
        """A formula sees only candidates that converged; a user's is not called without any."""
        solved = flows.converged
        if isinstance(formula, UserFunction) and not solved.any():
            return np.full((len(values), formula.columns or 1), np.inf)
        columns = formula(State(self.system, self.layout, values[solved], flows.quantities[solved]))
        result = np.full((len(values), columns.shape[1]), np.inf)
        result[solved] = columns
        return result

    def warn_of_collapse(self, evaluation: Evaluation) -> None:
        """Only runpf's solver tells the low-voltage branch, so show it the lowest voltages."""
        voltages = evaluation.flows.quantities[:, self.layout.span("load_voltage")]
        lowest = np.where(evaluation.converged, voltages.min(axis=1, initial=np.inf), np.inf)
        rows = np.argsort(lowest)[:_SUSPECTS]
        if len(rows := rows[lowest[rows] < _SUSPECT_VOLTAGE]):
            solver = SOLVERS["pypower"](self.system.network, self.system.controls, self.layout)
            solver.solve(evaluation.values[rows])
