"""The quadratic program of one SQP step, solved by DAQP.

    minimise    g·d + ½ d·B·d + Σ over groups of max(terms + T·d)
    subject to  constraints + J·d <= 0, and d within its box

Each group's maximum is an extra variable that is at least every one of its terms.
"""

from dataclasses import dataclass
from functools import cached_property

import daqp
import numpy as np

from coyote_opf.algorithms.sqp.curvature import Curvature
from coyote_opf.algorithms.sqp.patch import Patch, Point, Slopes
from coyote_opf.arrays import Floats, Integers

_SOFT = 8  # DAQP's mark for a constraint that may be violated at a quadratic price
_UNBOUNDED = 1e30
_CEILING_CURVATURE = 1e-4  # DAQP needs some, and this little leaves the step as it is

Box = tuple[Floats, Floats]


@dataclass(frozen=True)
class Step:
    direction: Floats
    change: float  # of the objective, as predicted
    multipliers: Floats
    term_multipliers: Floats

    def lagrangian_slope(self, slopes: Slopes) -> Floats:
        pulls = self.multipliers @ slopes.constraints + self.term_multipliers @ slopes.terms
        return slopes.objective + pulls


@dataclass(frozen=True)
class Subproblem:
    patch: Patch
    point: Point
    slopes: Slopes
    curvature: Curvature

    def solve(self, radius: float, corrected_by: Point | None = None) -> Step | None:
        """None if the linear constraints cannot be met.

        A second-order correction shifts them to pass through the values at a trial point.
        """
        point, slopes, scale = self.point, self.slopes, self.curvature.scale
        constraints, terms = point.constraints, point.terms
        if corrected_by:
            moved = corrected_by.position - point.position
            constraints = corrected_by.constraints - slopes.constraints @ moved
            terms = corrected_by.terms - slopes.terms @ moved
        box = self._box(radius)
        near = self._within_reach(constraints, box)
        hessian, gradient, term_rows, ceilings = self._with_groups
        rows = np.zeros((len(near) + len(terms), len(gradient)))
        rows[: len(near), : len(point.position)], rows[len(near) :] = (
            slopes.constraints[near],
            term_rows,
        )
        room = np.concatenate([-constraints[near], (ceilings - terms) / scale])
        if (solved := _solve(hessian, gradient, rows, room, box, sense=0)) is None:
            return None
        solution, duals = solved
        direction = solution[: len(point.position)]
        change = gradient @ solution + 0.5 * direction @ self.curvature.matrix @ direction
        multipliers = np.zeros(len(constraints))
        multipliers[near] = duals[: len(near)] * scale
        return Step(direction, float(change) * scale, multipliers, duals[len(near) :])

    @cached_property
    def _with_groups(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The Hessian, the gradient, the terms' rows, and the most that each term may now be."""
        kinks, scale, count = (
            self.patch.task.structure.kinks,
            self.curvature.scale,
            len(self.point.position),
        )
        hessian = _CEILING_CURVATURE * np.eye(count + len(kinks.weights))
        hessian[:count, :count] = self.curvature.matrix
        return (
            hessian,
            np.concatenate([self.slopes.objective / scale, kinks.weights]),
            np.concatenate([self.slopes.terms / scale, kinks.coupling], axis=1),
            -kinks.coupling @ kinks.maxima(self.point.terms),
        )

    def restore(self, radius: float) -> Floats | None:
        """A short step towards the least squares of the violations."""
        box, count = self._box(radius), len(self.point.position)
        near = self._within_reach(self.point.constraints, box)
        rows, room = self.slopes.constraints[near], -self.point.constraints[near]
        solved = _solve(np.eye(count), np.zeros(count), rows, room, box, sense=_SOFT)
        return solved[0] if solved else None

    def _box(self, radius: float) -> Box:
        lower, upper = (
            self.patch.lower - self.point.position,
            self.patch.upper - self.point.position,
        )
        return np.minimum(np.maximum(-radius, lower), upper), np.maximum(
            np.minimum(radius, upper), lower
        )

    def _within_reach(self, constraints: Floats, box: Box) -> Integers:
        """The constraints that some step in the box could violate."""
        slopes, (lower, upper) = self.slopes.constraints, box
        highest = constraints + slopes @ (lower + upper) / 2 + np.abs(slopes) @ (upper - lower) / 2
        return np.flatnonzero(highest > 0)


def _solve(
    hessian: Floats, gradient: Floats, rows: Floats, room: Floats, box: Box, sense: int
) -> tuple[Floats, Floats] | None:
    """The solution and the rows' multipliers."""
    lower, upper = box
    senses = np.zeros(len(lower) + len(rows), dtype=np.intc)
    senses[len(lower) :] = sense
    solution, _, status, details = daqp.solve(
        np.array(hessian, order="C"),
        gradient,
        np.ascontiguousarray(rows),
        np.concatenate([upper, room]),
        np.concatenate([lower, np.full(len(rows), -_UNBOUNDED)]),
        senses,
        primal_tol=1e-10,
        rho_soft=1e-3,
    )
    if status < 1 or not np.isfinite(solution).all():
        return None
    return solution, details["lam"][len(lower) :]
