"""Sparse quadratic programs, by PIQP's interior point method."""

import numpy as np
from scipy import sparse

from coyote_opf.algorithms.sqp.quadratic import SOFTNESS, Box, Minimum, QuadraticProgram, row_norms
from coyote_opf.arrays import Floats, Integers


class SparseSolver:
    def __init__(self, program: QuadraticProgram) -> None:
        self._program = program

    def solve(self, room: Floats, box: Box) -> Minimum | None:
        import piqp

        hessian, gradient, rows, soft = self._program
        count, near = len(gradient), self._within_reach(room, box)
        rows, soft = rows[near], int((near < soft).sum())
        if soft:  # each such row gets a variable for its violation, in units of its steepness
            steepness = np.maximum(row_norms(rows[:soft]), 1e-6)
            rows = sparse.hstack([rows, sparse.diags_array(-steepness, shape=(len(near), soft))])
            hessian = sparse.block_diag([hessian, sparse.eye_array(soft) / SOFTNESS])
            gradient = np.pad(gradient, (0, soft))
        free = (0, len(gradient) - len(box.lower))
        solver = piqp.SparseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-9
        solver.settings.max_iter = 60
        solver.setup(
            P=sparse.csc_matrix(hessian),
            c=gradient,
            G=sparse.csc_matrix(rows),
            h_u=room[near],
            x_l=np.pad(box.lower, free, constant_values=-np.inf),
            x_u=np.pad(box.upper, free, constant_values=np.inf),
        )
        if solver.solve() != piqp.PIQP_SOLVED or not np.isfinite((found := solver.result).x).all():
            return None
        multipliers = np.zeros(len(room))
        multipliers[near] = found.z_u
        return Minimum(
            np.array(found.x[:count]), multipliers, (found.z_bu - found.z_bl)[: len(box.lower)]
        )

    def _within_reach(self, room: Floats, box: Box) -> Integers:
        """The rows that some point in the box could violate."""
        rows, (lower, upper) = self._program.rows, box
        free = (0, rows.shape[1] - len(lower))
        middle = np.pad((lower + upper) / 2, free)
        half_width = np.pad((upper - lower) / 2, free, constant_values=1e30)
        return np.flatnonzero(rows @ middle + abs(rows) @ half_width > room)
