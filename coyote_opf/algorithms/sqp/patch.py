"""One smooth part of the problem, in coordinates scaled to [0, 1]."""

from dataclasses import dataclass

import numpy as np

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
    """Evaluations a small step from a point, one along each coordinate that could move."""

    evaluation: Evaluation
    coordinates: Integers
    steps: Floats


@dataclass(frozen=True)
class Slopes:
    objective: Floats  # without the groups
    terms: Floats  # a row for each term
    constraints: Floats

    def with_column(self, column: int, stacked: Floats) -> "Slopes":
        """`stacked` has the objective's slope, then the terms', then the constraints'."""
        rows = np.vstack([self.objective, self.terms, self.constraints])
        rows[:, column] = stacked
        return Slopes(rows[0], *np.split(rows[1:], [len(self.terms)]))


class Patch:
    """A piece for every switch, a site for every device, and perhaps controls held on a step."""

    def __init__(
        self,
        task: StructuredTask,
        choice: Choice,
        sites: Choice,
        held: dict[int, float] | None = None,
    ) -> None:
        self.task, self.choice, self.sites, self.held = task, choice, sites, held or {}
        lower, upper = task.structure.bounds(choice)
        for column, cell in zip(task.space.sites, sites, strict=True):
            lower[column] = upper[column] = cell + 0.5
        for column, value in self.held.items():
            lower[column] = upper[column] = value
        self._bounds = lower, upper
        self.width = np.where(task.upper > task.lower, task.upper - task.lower, 1.0)
        self.lower, self.upper = self.scaled(lower), self.scaled(upper)
        self.free = np.flatnonzero(self.upper - self.lower > 2 * _DIFFERENCE_STEP)

    @property
    def key(self) -> object:
        return self.choice, self.task.space.siting(self.sites), frozenset(self.held.items())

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
        """An evaluation, perhaps made on another patch, by this patch's functions."""
        smooth = self.task.structure.smooth(evaluation, self.choice)
        objective = smooth.objective[0]
        if evaluation.converged[0]:
            objective += self.task.structure.kinks.total(smooth.terms[0])
        return Point(position, evaluation, objective, smooth.terms[0], smooth.constraints[0])

    def probe(self, point: Point) -> Probes:
        """One batch of power flows: forward differences, or backward ones at an upper bound."""
        at_top = point.position[self.free] + _DIFFERENCE_STEP > self.upper[self.free]
        steps = np.where(at_top, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)
        positions = np.tile(point.position, (len(steps), 1))
        positions[np.arange(len(steps)), self.free] += steps
        return Probes(self.task.evaluate_relaxed(self.unscaled(positions)), self.free, steps)

    def slopes(self, point: Point, probes: Probes) -> Slopes:
        """A coordinate whose probe diverged, or that was not probed, gets no slope."""
        structure, usable = self.task.structure, probes.evaluation.converged
        near = structure.smooth(probes.evaluation, self.choice)
        here = point.objective - structure.kinks.total(point.terms)

        def differences(there: Floats, base: Floats | float) -> Floats:
            slopes = np.zeros((len(point.position), there.shape[1]))
            slopes[probes.coordinates[usable]] = (there[usable] - base) / probes.steps[usable, None]
            return slopes.T

        return Slopes(
            differences(near.objective[:, None], here)[0],
            differences(near.terms, point.terms),
            differences(near.constraints, point.constraints),
        )
