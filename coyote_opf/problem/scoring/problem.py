"""The OPF problem: control values to objective, violations and fitness."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coyote_opf.arrays import Booleans, Floats
from coyote_opf.grid.parameters import Parameter
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import Flows, Layout
from coyote_opf.powerflow.packing import packed
from coyote_opf.powerflow.solvers import SOLVERS
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.objectives.user_function import UserFunction
from coyote_opf.problem.scoring.estimates import default_penalty
from coyote_opf.problem.scoring.fitness import (
    FITNESS,
    OBJECTIVE,
    TOTAL_VIOLATION,
    VIOLATION,
    Rules,
    score,
    take_reached,
)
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
    violation: Floats  # the largest, in p.u.
    total_violation: Floats
    fitness: Floats
    scores: Floats  # those four as rows
    objectives: Floats  # a column for each that is weighted in
    values: Floats  # the controls, with the voltages that were reached
    flows: Flows
    formulas: dict[int, Floats]  # what `largest_of` gave, by the objective's column
    _own_constraints: Floats
    _limits: OperatingLimits

    @property
    def converged(self) -> Booleans:
        return self.flows.converged

    @cached_property
    def constraints(self) -> Floats:
        """A column for each limit, in p.u.; it holds where the value is at most 0."""
        return np.hstack([self._own_constraints, self._limits.constraints(self.flows)])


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
        self.terms = tabulated(system, layout, self.sums, SEARCH_MARGIN * searching)
        self._formulas = {i: o.largest_of for i, o in enumerate(goal.objectives) if o.largest_of}
        self._constraints = goal.constraints
        reached = [
            (set_points[bus], layout.columns.released_voltage + index)
            for index, bus in enumerate(layout.released_buses.tolist())
            if bus in set_points
        ]
        self.rules = packed(
            Rules(
                np.array(list(goal.weights.values()), dtype=float),
                float(self.penalty),
                self.limits.bounds,
                layout.columns.from_flow,
                layout.columns.to_flow,
                self.limits.zones,
                np.array(reached, dtype=np.int64).reshape(-1, 2),
            )
        )

    @property
    def is_compiled(self) -> bool:
        """Whether no step of an evaluation needs Python."""
        in_python = self._formulas or self._constraints or getattr(self.solver, "formulas", True)
        return not in_python

    def evaluate(self, values: Floats, *, switching: bool = True) -> Evaluation:
        """One power flow for each row. Without `switching`, even `enforce` keeps set points."""
        flows = self.solver.solve(values, switching and self.enforce)
        if len(self.layout.released_buses):
            take_reached(self.rules, *flows, values := np.array(values, dtype=float, order="C"))
        objectives = summed(self.terms, flows.quantities, len(self.sums))
        formulas = {i: self._apply(formula, values, flows) for i, formula in self._formulas.items()}
        for index, columns in formulas.items():
            objectives[:, index] += columns.max(axis=1)
        own = np.empty((len(values), 0))
        if self._constraints:
            own = np.hstack(
                [self._apply(function, values, flows) for function in self._constraints]
            )
        score(self.rules, *flows, objectives, own, scores := np.empty((4, len(values))))
        rows = scores[OBJECTIVE], scores[VIOLATION], scores[TOTAL_VIOLATION], scores[FITNESS]
        return Evaluation(*rows, scores, objectives, values, flows, formulas, own, self.limits)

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
