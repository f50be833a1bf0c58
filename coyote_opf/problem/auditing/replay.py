"""Some candidates, solved in all their scenarios, and the figures that an audit needs of them."""

from functools import cached_property

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import Layout, Solver
from coyote_opf.problem.auditing.printed import WEIGHTED_SUM
from coyote_opf.problem.auditing.violations import limited_quantities
from coyote_opf.problem.objectives.catalogue import OBJECTIVES
from coyote_opf.problem.objectives.definition import Objective
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.scoring.state import State, total_of


class Replay:
    """A candidate that diverges is replaced by the first, so that it moves no figure."""

    def __init__(
        self, system: System, layout: Layout, goal: Goal, solver: Solver, values: Floats
    ) -> None:
        self._system, self.layout, self._goal = system, layout, goal
        rows = system.snapshot.rows(values)
        converged, quantities = solver.solve(rows)
        places = np.arange(len(rows)).reshape(len(values), -1)
        self.diverged = np.flatnonzero(~converged[places[0]]).tolist()  # the first's scenarios
        places[~converged[places].all(axis=1)] = places[0]
        self.solved = rows[places.ravel()], quantities[places.ravel()]

    @cached_property
    def limited(self) -> Floats:
        return limited_quantities(self._system, self.layout, self._goal, *self.solved)

    @cached_property
    def outputs_mw(self) -> Floats:
        """Candidates × periods × units, in the intact grid."""
        return self._system.scenarios.intact(self.solved[1][:, self.layout.span("unit_mw")])

    def figure(self, objective: Objective) -> Floats:
        return total_of(objective, self._system, self.layout, *self.solved)

    @cached_property
    def figures(self) -> dict[str, Floats]:
        """Every objective that the system has, the user's, and their weighted sum."""
        system, goal = self._system, self._goal
        built_in = {name: one for name, one in OBJECTIVES.items() if not one.lacks(system)}
        objectives = built_in | {objective.name: objective for objective in goal.objectives}
        figures = {name: self.figure(objective) for name, objective in objectives.items()}
        if terms := [weight * figures[name] for name, weight in goal.weights.items()]:
            figures[WEIGHTED_SUM] = np.sum(terms, axis=0)
        return figures

    @cached_property
    def definitions(self) -> dict[str, dict[str, Floats]]:
        """Of each figure: our own under the empty name, and what else papers call so."""
        system, found = self._system, {name: {"": value} for name, value in self.figures.items()}
        if not system.scenarios.has_periods:
            intact = (part[:: len(system.scenarios)] for part in self.solved)
            state = State(system, self.layout, *intact)
            for name in found.keys() & OBJECTIVES.keys():
                found[name] |= OBJECTIVES[name].other_definitions(system, state)
        return found

    def parts(self) -> dict[str, dict[str, float]]:
        """Of the first candidate's objectives that have them."""
        system, found = self._system, dict[str, dict[str, float]]()
        if any(curves.cost_profile for curves in system.curves):
            return {}
        for name in filter(self.figures.__contains__, OBJECTIVES):
            for hours, outputs_mw in zip(system.scenarios.hours, self.outputs_mw[0], strict=True):
                if not (parts := OBJECTIVES[name].parts(system, outputs_mw)):
                    break
                total = found.setdefault(name, dict.fromkeys(parts, 0.0))
                for part, value in parts.items():
                    total[part] += float(hours * value)
        return found
