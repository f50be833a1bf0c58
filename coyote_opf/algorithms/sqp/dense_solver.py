"""Dense quadratic programs, by DAQP's dual active set method.

Three things make a large program quick to solve:

1. DAQP sees only the *working rows*: those that were active before, and the nearest others. If its
   answer violates another row, it solves again with more.
2. It starts from the last active set, and keeps its factors while only the room and the box change.
3. With hessian = Rᵀ·R, it gets the program in u = R·x, whose Hessian is the identity. LAPACK makes
   this change of variables several times as fast as DAQP would.
"""

from functools import cached_property

import daqp
import numpy as np
from scipy.linalg import blas, lapack

from coyote_opf.algorithms.sqp.quadratic import SOFTNESS, Box, Minimum, QuadraticProgram, row_norms
from coyote_opf.arrays import Floats, Integers

_SOFT = 8  # DAQP's mark for a soft row
_UNBOUNDED = 1e30
_TOLERANCE = 1e-10
_SPARE_ROWS = 0.5  # for each variable
_SOFT_ROWS = 1000  # at most, and two more for each variable
_RIDGE = 1e-13  # of the Hessian's trace; rounding must not make it indefinite


class DenseSolver:
    def __init__(self, program: QuadraticProgram, guess: Minimum | None = None) -> None:
        """`guess` is the minimum of a similar program."""
        self._program, self._last = program, guess
        self._model: daqp.Model | None = None
        self._working: Integers = np.empty(0, int)

    def solve(self, room: Floats, box: Box) -> Minimum | None:
        if (inverse_root := self._inverse_root) is None:
            return None
        room = self._without_far_soft_rows(room)
        if self._model:
            upper, lower = self._sides(room, box)
            self._model.update(bupper=upper, blower=lower)
        else:
            self._set_up(inverse_root, room, box, slack=room)
        while minimum := self._solve_working_rows(inverse_root, box):
            self._last, slack = minimum, room - self._program.rows @ minimum.point
            is_violated = slack < -_TOLERANCE
            is_violated[self._working] = False
            if not is_violated.any():
                return minimum
            self._set_up(inverse_root, room, box, slack)
        self._model, self._working = None, self._working[:0]
        return None

    @cached_property
    def _inverse_root(self) -> Floats | None:
        """R⁻¹. None if the Hessian is not positive definite."""
        hessian = np.array(self._program.hessian, order="F")
        hessian.flat[:: len(hessian) + 1] += _RIDGE * hessian.trace()
        root, has_failed = lapack.dpotrf(hessian, overwrite_a=True)
        return None if has_failed else lapack.dtrtri(root, overwrite_c=True)[0]

    @cached_property
    def _steepness(self) -> Floats:
        return row_norms(self._program.rows) + 1e-12

    def _without_far_soft_rows(self, room: Floats) -> Floats:
        """Only the most violated ones steer the step, if there are very many.

        DAQP factorizes a matrix of all violated soft rows, and a year of hours can have 100,000.
        """
        soft, most = self._program.soft, _SOFT_ROWS + 2 * len(self._program.gradient)
        if soft <= most:
            return room
        kept = room.copy()
        kept[np.argsort((room / self._steepness)[:soft], kind="stable")[most:]] = np.inf
        return kept

    def _sides(self, room: Floats, box: Box) -> tuple[Floats, Floats]:
        """The upper and the lower sides of the box's rows, and then of the working rows."""
        upper = np.concatenate([box.upper, room[self._working]])
        return upper, np.concatenate([box.lower, np.full(len(self._working), -_UNBOUNDED)])

    def _set_up(self, inverse_root: Floats, room: Floats, box: Box, slack: Floats) -> None:
        """With more working rows: those without slack, and the nearest of those with some."""
        (_, gradient, rows, soft), last, bounded = self._program, self._last, len(box.lower)
        is_working = (slack < 0) | (last is not None and last.multipliers > 0)
        is_working[self._working] = True
        distances = np.where(is_working, np.inf, slack / self._steepness)
        is_working[np.argsort(distances, kind="stable")[: int(_SPARE_ROWS * len(gradient))]] = True
        self._working = working = np.flatnonzero(is_working & np.isfinite(room))
        changed_rows = np.empty((bounded + len(working), len(gradient)))
        changed_rows[:bounded] = inverse_root[:bounded]
        changed_rows[bounded:] = blas.dtrmm(1.0, inverse_root, rows[working].T, trans_a=True).T
        senses = np.zeros(len(changed_rows), dtype=np.intc)
        senses[bounded:] = _SOFT * (working < soft)
        model = daqp.Model()
        status, _ = model.setup(
            np.eye(len(gradient)),
            gradient @ inverse_root,
            changed_rows,
            *self._sides(room, box),
            senses,
            dual_start=last and np.append(last.bound_multipliers, last.multipliers[working]),
        )
        self._model = model if status >= 0 else None

    def _solve_working_rows(self, inverse_root: Floats, box: Box) -> Minimum | None:
        if not self._model:
            return None
        self._model.settings = {
            "primal_tol": _TOLERANCE,
            "rho_soft": SOFTNESS,
            "fval_bound": self._highest_value(inverse_root, box),
        }
        found, _, status, details = self._model.solve()
        if status < 1 or not np.isfinite(found).all():
            return None
        duals, bounded = np.array(details["lam"]), len(box.lower)
        multipliers = np.zeros(len(self._program.rows))
        multipliers[self._working] = duals[bounded:]
        return Minimum(inverse_root @ found, multipliers, duals[:bounded])

    def _highest_value(self, inverse_root: Floats, box: Box) -> float:
        """Of the objective in the box, counted from its unconstrained minimum, as DAQP counts.

        A dual value above this proves early that no point is feasible.
        """
        hessian, gradient, _, soft = self._program
        if soft or len(box.lower) < len(gradient):
            return _UNBOUNDED
        reach, shift = np.maximum(-box.lower, box.upper), gradient @ inverse_root
        return float(
            (reach @ abs(hessian) @ reach + shift @ shift) / 2 + abs(gradient) @ reach + 1e-9
        )
