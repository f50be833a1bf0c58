"""The smooth problem that remains when every discrete choice is fixed. It is scaled to [0, 1]."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from coyote_opf.algorithms.sqp.quadratic import Matrix, row_norms
from coyote_opf.algorithms.task import StructuredTask
from coyote_opf.arrays import Floats, Integers
from coyote_opf.problem.scoring.problem import Evaluation
from coyote_opf.problem.scoring.structure import Choice

_DIFFERENCE_STEP = 1e-6


@dataclass(frozen=True)
class Point:
    position: Floats
    evaluation: Evaluation
    objective: float  # the groups' maxima included
    terms: Floats
    constraints: Floats

    @property
    def violation(self) -> float:
        return float(self.constraints.max(initial=0))


@dataclass(frozen=True)
class Probes:
    """Evaluations a small step from a point. Each moves one control, in all periods at once."""

    evaluation: Evaluation
    coordinates: Integers  # of the first period
    steps: Floats  # blocks × probes; 0 where the control cannot move


@dataclass(frozen=True)
class Slopes:
    objective: Floats  # without the groups
    terms: Matrix  # a row for each term
    constraints: Matrix
    by_block: "Slopes | None" = None  # the same, with a shared control's slope split among blocks

    @property
    def of_blocks(self) -> "Slopes":
        return self.by_block or self

    @cached_property
    def steepness(self) -> Floats:
        """Of each constraint."""
        return row_norms(self.constraints)

    def with_column(self, column: int, stacked: Floats) -> "Slopes":
        """`stacked` has the objective's slope, then the terms', then the constraints'."""
        objective = self.objective.copy()
        objective[column], of_terms, of_constraints = (
            stacked[0],
            *np.split(stacked[1:], [self.terms.shape[0]]),
        )
        terms = _with_column(self.terms, column, of_terms)
        return Slopes(objective, terms, _with_column(self.constraints, column, of_constraints))


def _with_column(matrix: Matrix, column: int, values: Floats) -> Matrix:
    if sparse.issparse(matrix):
        parts = matrix[:, :column], sparse.csr_array(values[:, None]), matrix[:, column + 1 :]
        return sparse.hstack(parts, format="csr")
    changed = matrix.copy()
    changed[:, column] = values
    return changed


class SmoothProblem:
    """A piece for each unit, a site for each device, the open switches, and any held steps."""

    def __init__(
        self,
        task: StructuredTask,
        choice: Choice,
        sites: Choice,
        opened: Choice,
        held: dict[int, float] | None = None,
    ) -> None:
        self.task, self.choice, self.sites, self.opened = task, choice, sites, opened
        self.held, space = held or {}, task.space
        lower, upper = task.structure.bounds(choice)
        for column, cell in zip(space.sites, sites, strict=True):
            lower[column] = upper[column] = cell + 0.5
        if opened:
            columns = space.switch_columns
            lower[columns] = upper[columns] = space.radial.coordinates(np.array([opened]))[0]
        for column, value in self.held.items():
            lower[column] = upper[column] = value
        self._bounds = lower, upper
        self.width = np.where(task.upper > task.lower, task.upper - task.lower, 1.0)
        self.lower, self.upper = self.scaled(lower), self.scaled(upper)
        self._can_move = self.upper - self.lower > 2 * _DIFFERENCE_STEP
        # The controls to probe, each by its column in the first period.
        self.free = np.flatnonzero(self._can_move[task.structure.columns].any(axis=0))

    @property
    def key(self) -> object:
        siting = self.task.space.siting(self.sites)
        return self.choice, siting, self.opened, frozenset(self.held.items())

    def changed(self, **changes: Any) -> "SmoothProblem":
        own: dict[str, Any] = {
            "choice": self.choice,
            "sites": self.sites,
            "opened": self.opened,
            "held": self.held,
        }
        return SmoothProblem(self.task, **(own | changes))

    def scaled(self, point: Floats) -> Floats:
        return (point - self.task.lower) / self.width

    def unscaled(self, position: Floats) -> Floats:
        point = self.task.lower + position * self.width
        return np.minimum(np.maximum(point, self._bounds[0]), self._bounds[1])

    def measure(self, position: Floats) -> Point:
        """One power flow."""
        position = np.minimum(np.maximum(position, self.lower), self.upper)
        return self.view(position, self.task.evaluate_relaxed(self.unscaled(position[None, :])))

    def view(self, position: Floats, evaluation: Evaluation) -> Point:
        """An evaluation, perhaps made on another smooth problem, by the functions of this one."""
        smooth = self.task.structure.smooth(evaluation, self.choice)
        objective = smooth.objective[0]
        if evaluation.converged[0]:
            objective += self.task.structure.kinks.total(smooth.terms[0])
        return Point(position, evaluation, objective, smooth.terms[0], smooth.constraints[0])

    def probe(self, point: Point) -> Probes:
        """One batch of evaluations: forward differences, or backward ones at an upper bound."""
        at_top = point.position + _DIFFERENCE_STEP > self.upper
        step = np.where(at_top, -_DIFFERENCE_STEP, _DIFFERENCE_STEP) * self._can_move
        columns = self.task.structure.columns[:, self.free]
        positions = np.tile(point.position, (len(self.free), 1))
        positions[np.arange(len(self.free)), columns] += step[columns]
        evaluation = self.task.evaluate_relaxed(self.unscaled(positions))
        return Probes(evaluation, self.free, step[columns])

    def slopes(self, point: Point, probes: Probes) -> Slopes:
        """A coordinate whose probe diverged, or that was not probed, gets no slope."""
        structure, usable = self.task.structure, probes.evaluation.converged
        if len(structure.columns) > 1:
            return self._sparse_slopes(point, probes)
        near = structure.smooth(probes.evaluation, self.choice)
        here = point.objective - structure.kinks.total(point.terms)

        def differences(there: Floats, base: Floats | float) -> Floats:
            with np.errstate(all="ignore"):
                there -= base  # in place, as a large grid's probes fill many megabytes
            there /= probes.steps.T
            if len(there) == len(point.position) and usable.all():
                return there.T
            slopes = np.zeros((len(point.position), there.shape[1]))
            slopes[probes.coordinates[usable]] = there[usable]
            return slopes.T

        return Slopes(
            differences(near.objective[:, None], here)[0],
            differences(near.terms, point.terms),
            differences(near.constraints, point.constraints),
        )

    def _sparse_slopes(self, point: Point, probes: Probes) -> Slopes:
        structure = self.task.structure
        by_block = structure.block_slopes(
            point.evaluation, probes.evaluation, self.choice, probes.coordinates, probes.steps
        )
        # A shared control's slope is the sum of its slopes in all blocks.
        gather = sparse.eye_array(len(point.position), format="csr")[structure.columns.ravel()]
        objective, terms, constraints = (part @ gather for part in by_block)
        return Slopes(objective, terms, constraints, Slopes(*by_block))
