"""Trust-region SQP on one smooth problem.

A gradient costs a power flow for every control, and a trial point only one. So each step is
corrected for the constraints' curvature several times before another gradient is spent.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coyote_opf.algorithms.sqp.curvature import Curvature
from coyote_opf.algorithms.sqp.smooth_problem import Point, Probes, Slopes, SmoothProblem
from coyote_opf.algorithms.sqp.subproblem import Step, Subproblem
from coyote_opf.arrays import Floats

_FIRST_RADIUS = 0.2  # of each control's range
_SMALLEST_RADIUS = 1e-7
_CORRECTIONS = 3
_PRECISION = 1e-9  # of the objective, relative
_STEEP = 10  # p.u. over a control's range; a steeper limit is priced by its distance
_TIE = 1e-6
_SLOW_RESTORATIONS = 4


class _Attempt(NamedTuple):
    point: Point  # the origin, if nothing was better
    length: float
    quality: float  # the gain as a share of the predicted gain


class Descent:
    def __init__(
        self, problem: SmoothProblem, start: Point, curvature: Curvature | None = None
    ) -> None:
        self.problem = problem
        self.point = start
        self.curvature = curvature
        self.probed: tuple[Point, Probes] | None = None  # the last differences, and where
        self.model: Subproblem | None = None  # the last
        self._step: Step | None = None
        self._radius = _FIRST_RADIUS
        self._prices = np.zeros(len(start.constraints))

    @property
    def feasible(self) -> bool:
        return self.point.violation <= self.problem.task.tolerance

    @property
    def can_go_on(self) -> bool:
        """Whether other smooth problems can be judged from here: it has slopes, or needs none."""
        return bool(
            self.model or (np.isfinite(self.point.objective) and not len(self.problem.free))
        )

    @property
    def standard(self) -> float:
        """The objective that others must beat."""
        return self.point.objective if self.feasible else np.inf

    def beats(self, other: "Descent") -> bool:
        if self.feasible and other.feasible:
            return self.point.objective < other.point.objective - _TIE * abs(other.point.objective)
        return self.feasible or (
            not other.feasible and self.point.violation < 0.99 * other.point.violation
        )

    def merit(self, functions: Floats) -> Floats:
        """The Lagrangian of objective, terms and constraints; if infeasible, their violation."""
        if self._step and self.feasible:
            return functions @ np.r_[1, self._step.term_multipliers, self._step.multipliers]
        if self.feasible and not len(self.problem.free):
            return functions[..., 0] + functions[..., 1 : 1 + len(self.point.terms)].max(
                axis=-1, initial=0
            )
        return np.linalg.norm(np.maximum(functions[..., 1 + len(self.point.terms) :], 0), axis=-1)

    def run(
        self,
        to_beat: float = np.inf,
        reserve: int = 0,
        *,
        precision: float = _PRECISION,
        optimism: float = 100,
    ) -> None:
        """Descend until converged, stuck, or down to `reserve`.

        Or until `optimism` times the gain that a step predicted would not beat a value.
        """
        model, step, slow_restorations = None, None, 0
        self._radius = max(self._radius, _FIRST_RADIUS / 10)
        while self._can_probe(reserve) and slow_restorations < _SLOW_RESTORATIONS:
            model = self.model = self._next_model(model, step)
            step = self._advance(model)
            if self.point is model.point:
                break
            if step is None:
                before = _infeasibility(model.point.constraints, model.slopes)
                if _infeasibility(self.point.constraints, model.slopes) > 0.98 * before:
                    slow_restorations += 1
            elif self.feasible:
                settled = abs(step.change) <= precision * abs(self.point.objective)
                if settled or self.point.objective - optimism * abs(step.change) > to_beat:
                    break
        if model:
            self.point = self._landed(model)

    def _can_probe(self, reserve: int) -> bool:
        affordable = 0 < len(self.problem.free) < self.problem.task.remaining - reserve
        return affordable and bool(np.isfinite(self.point.objective))

    def _next_model(self, last: Subproblem | None, step: Step | None) -> Subproblem:
        """Spend a gradient here, and learn curvature from the step that led here."""
        self.probed = self.point, self.problem.probe(self.point)
        slopes = self.problem.slopes(*self.probed)
        self.curvature = self.curvature or Curvature.first(
            slopes, self.problem.task.structure.columns
        )
        if last and step:
            moved = self.point.position - last.point.position
            change = step.lagrangian_slope(slopes.of_blocks) - step.lagrangian_slope(
                last.slopes.of_blocks
            )
            # Half a price is a multiplier that is slow to fall.
            bent = self.curvature.with_bends(moved, last.slopes, slopes, self._prices / 2)
            self.curvature = bent.updated(moved, change, step.multipliers)
        return Subproblem(self.problem, self.point, slopes, self.curvature, self._step)

    def _advance(self, model: Subproblem) -> Step | None:
        """Move to a better point if there is one. None unless that was a step of SQP."""
        while self._radius > _SMALLEST_RADIUS:
            step = model.solve(self._radius)
            self._step = step or self._step
            self.point, length, quality = (
                self._descend(model, step) if step else self._restore(model)
            )
            if quality > 0.5:
                self._radius = min(max(self._radius, 2 * length), 1.0)
            elif quality < 0.1:
                self._radius = min(length, self._radius) / 3
            if self.point is not model.point:
                return step
        return None

    def _descend(self, model: Subproblem, step: Step) -> _Attempt:
        # Powell's rule keeps each price above its multiplier. A limit with no multiplier yet
        # still has a price, or steps would run through it.
        self._prices = np.maximum(2 * step.multipliers, self._prices / 2 + step.multipliers)
        least_prices = model.curvature.scale / np.maximum(model.slopes.steepness, _STEEP)
        prices = np.maximum(self._prices, least_prices)

        def penalty(point: Point) -> float:
            return float(prices @ np.maximum(point.constraints, 0))

        origin = best = model.point
        predicted, gained, last = penalty(origin) - step.change, 0.0, -np.inf
        if predicted <= 1e-3 * _PRECISION * abs(origin.objective):
            return _Attempt(origin, 0.0, 0.0)
        corrected: Step | None = step
        for corrections_left in range(_CORRECTIONS, -1, -1):
            if corrected is None:
                break
            trial = self.problem.measure(origin.position + corrected.direction)
            if not np.isfinite(trial.objective):
                break
            gain = origin.objective + penalty(origin) - trial.objective - penalty(trial)
            if gain > gained:
                best, gained = trial, gain
            if gain < last:  # the corrections diverge
                break
            # With kinks, a correction also mends the terms, until it stops helping.
            is_mended = (
                not trial.terms.size or gained > 0.6 * predicted or gain < last + 0.1 * predicted
            )
            little_to_correct, last = penalty(trial) < 0.1 * predicted and is_mended, gain
            if gained > 0.9 * predicted or little_to_correct or not corrections_left:
                break
            corrected = model.solve(self._radius, corrected_by=trial)
        return _Attempt(best, np.abs(step.direction).max(), gained / predicted)

    def _restore(self, model: Subproblem) -> _Attempt:
        """No step in the region meets the limits, so only reduce their violation."""
        origin, slopes, landed = model.point, model.slopes, self._landed(model)
        if landed.violation < origin.violation / 2:
            return _Attempt(landed, np.abs(landed.position - origin.position).max(), 1.0)
        if (direction := model.restore(self._radius)) is None:
            return _Attempt(origin, self._radius, 0.0)
        trial = self.problem.measure(origin.position + direction)
        start = _infeasibility(origin.constraints, slopes)
        predicted = start - _infeasibility(
            origin.constraints + slopes.constraints @ direction, slopes
        )
        gained = start - _infeasibility(trial.constraints, slopes)
        quality = gained / predicted if predicted > 0 else 0.0
        return _Attempt(trial if gained > 0 else origin, np.abs(direction).max(), quality)

    def _landed(self, model: Subproblem) -> Point:
        """SQP approaches its limits from outside. Step onto them with the slopes at hand."""
        point, slopes = self.point, model.slopes
        level = replace(slopes, objective=0 * slopes.objective, terms=0 * slopes.terms)
        for _ in range(2 * _CORRECTIONS):
            if point.violation <= self.problem.task.tolerance:
                break
            step = Subproblem(self.problem, point, level, model.curvature).solve(radius=1.0)
            if step is None:
                break
            trial = self.problem.measure(point.position + step.direction)
            if trial.violation >= point.violation:
                break
            point = trial
        return point


def _infeasibility(constraints: Floats, slopes: Slopes) -> float:
    """The violations as distances in control space, which makes their units comparable."""
    return float(np.linalg.norm(np.maximum(constraints, 0) / np.maximum(slopes.steepness, 1e-3)))
