"""The quadratic program of one SQP step.

    minimise    g·d + ½ d·B·d + Σ over groups of max(terms + T·d)
    subject to  constraints + J·d <= 0, and d within its box

Each group's maximum is an extra variable that is at least every one of its terms. With blocks or
batteries, all matrices are sparse.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from coyote_opf.algorithms.sqp.curvature import Curvature
from coyote_opf.algorithms.sqp.dense_solver import DenseSolver
from coyote_opf.algorithms.sqp.quadratic import (
    Box,
    Matrix,
    Minimum,
    QuadraticProgram,
    QuadraticSolver,
)
from coyote_opf.algorithms.sqp.smooth_problem import Point, Slopes, SmoothProblem
from coyote_opf.algorithms.sqp.sparse_solver import SparseSolver
from coyote_opf.algorithms.sqp.storage import StorageRows, storage_rows
from coyote_opf.arrays import Floats

_CEILING_CURVATURE = 1e-4  # DAQP needs some, and this little leaves the step as it is


@dataclass(frozen=True)
class Step:
    direction: Floats
    change: float  # of the objective, as predicted
    multipliers: Floats
    term_multipliers: Floats
    minimum: Minimum  # where the next quadratic program can start

    def lagrangian_slope(self, slopes: Slopes) -> Floats:
        pulls = self.multipliers @ slopes.constraints + self.term_multipliers @ slopes.terms
        return np.asarray(slopes.objective + pulls)


@dataclass(frozen=True)
class Subproblem:
    problem: SmoothProblem
    point: Point
    slopes: Slopes
    curvature: Curvature
    guess: Step | None = None  # of a similar subproblem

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
        room = np.concatenate([-constraints, (self._ceilings - terms) / scale, self._storage_room])
        if (minimum := self._step_solver.solve(room, self._box(radius))) is None:
            return None
        gradient = self._program.gradient
        direction = minimum.point[: len(point.position)]
        change = gradient @ minimum.point[: len(gradient)]
        change += 0.5 * direction @ self.curvature.matrix @ direction
        of_constraints = minimum.multipliers[: len(constraints)] * scale
        of_terms = minimum.multipliers[len(constraints) :][: len(terms)]
        return Step(direction, float(change) * scale, of_constraints, of_terms, minimum)

    def restore(self, radius: float) -> Floats | None:
        """A short step towards the least squares of the violations."""
        room = np.concatenate([-self.point.constraints, self._storage_room])
        minimum = self._restoration_solver.solve(room, self._box(radius))
        return minimum.point[: len(self.point.position)] if minimum else None

    @cached_property
    def _program(self) -> QuadraticProgram:
        """The variables are the step and then the groups' maxima."""
        kinks, curvature = self.problem.task.structure.kinks, self.curvature
        count, groups = len(self.point.position), len(kinks.weights)
        hessian, rows = curvature.matrix, self.slopes.constraints
        if groups and sparse.issparse(self.slopes.terms):
            hessian = sparse.block_diag([hessian, sparse.csr_array((groups, groups))])
            terms = [self.slopes.terms / curvature.scale, kinks.coupling]
            rows = _above(rows, sparse.hstack(terms, format="csr"))
        elif groups:
            hessian = _CEILING_CURVATURE * np.eye(count + groups)
            hessian[:count, :count] = curvature.matrix
            terms = [self.slopes.terms / curvature.scale, kinks.dense_coupling]
            rows = _above(rows, np.concatenate(terms, axis=1))
        gradient = np.concatenate([self.slopes.objective / curvature.scale, kinks.weights])
        return QuadraticProgram(hessian, gradient, rows)

    @cached_property
    def _ceilings(self) -> Floats:
        """The most that each term may be at this point."""
        kinks = self.problem.task.structure.kinks
        coupling = kinks.coupling if sparse.issparse(self.slopes.terms) else kinks.dense_coupling
        return np.asarray(-coupling @ kinks.maxima(self.point.terms))

    @cached_property
    def _step_solver(self) -> QuadraticSolver:
        return self._solver(self._program, self.guess.minimum if self.guess else None)

    @cached_property
    def _restoration_solver(self) -> QuadraticSolver:
        rows, count = self.slopes.constraints, len(self.point.position)
        hessian = sparse.eye_array(count) if sparse.issparse(rows) else np.eye(count)
        return self._solver(QuadraticProgram(hessian, np.zeros(count), rows, soft=rows.shape[0]))

    def _solver(self, program: QuadraticProgram, guess: Minimum | None = None) -> QuadraticSolver:
        if self._storage:
            program = _with_storage(program, self._storage)
        return (
            SparseSolver(program) if sparse.issparse(program.rows) else DenseSolver(program, guess)
        )

    @cached_property
    def _storage(self) -> StorageRows | None:
        has_batteries = self.problem.task.structure.batteries
        return storage_rows(self.problem, self.point.position) if has_batteries else None

    @property
    def _storage_room(self) -> Floats:
        return self._storage.room if self._storage else np.empty(0)

    def _box(self, radius: float) -> Box:
        lower, upper = (
            self.problem.lower - self.point.position,
            self.problem.upper - self.point.position,
        )
        return Box(
            np.minimum(np.maximum(-radius, lower), upper),
            np.maximum(np.minimum(radius, upper), lower),
        )


def _with_storage(program: QuadraticProgram, storage: StorageRows) -> QuadraticProgram:
    """With the batteries' variables and rows after its own."""
    of_step, of_energy, room = storage
    groups, further = len(program.gradient) - of_step.shape[1], of_energy.shape[1]
    rows = sparse.hstack([of_step, sparse.csr_array((len(room), groups)), of_energy], format="csr")
    return program._replace(
        hessian=sparse.block_diag([program.hessian, sparse.csr_array((further, further))]),
        gradient=np.pad(program.gradient, (0, further)),
        rows=_above(program.rows, rows),
    )


def _above(top: Matrix, bottom: Matrix) -> Matrix:
    """The top rows get zeros for the variables that only the bottom rows have."""
    if sparse.issparse(bottom):
        top = sparse.csr_array(top)
        top.resize((top.shape[0], bottom.shape[1]))
        return sparse.vstack([top, bottom], format="csr")
    rows = np.zeros((len(top) + len(bottom), bottom.shape[1]))
    rows[: len(top), : top.shape[1]], rows[len(top) :] = top, bottom
    return rows
