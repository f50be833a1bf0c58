"""A quadratic program, and what its two solvers have in common.

    minimise    gradient·x + ½ x·hessian·x
    subject to  rows·x <= room, and lower <= x <= upper

One SQP step solves the same program several times, each time with another room or another box.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import sparse

from coyote_opf.arrays import Floats

SOFTNESS = 1e-3  # the inverse of the price of a soft row's squared violation

Matrix = Any  # a NumPy array, or a sparse array of SciPy


class Box(NamedTuple):
    """Of the first variables. The others are free."""

    lower: Floats
    upper: Floats


class QuadraticProgram(NamedTuple):
    hessian: Matrix
    gradient: Floats
    rows: Matrix
    soft: int = 0  # so many of the first rows may be violated, at a quadratic price


class Minimum(NamedTuple):
    point: Floats
    multipliers: Floats  # of the rows
    bound_multipliers: Floats  # above 0 at an upper bound, and below 0 at a lower one


class QuadraticSolver(Protocol):
    def solve(self, room: Floats, box: Box) -> Minimum | None:
        """None if no point meets the rows and the box."""


def row_norms(rows: Matrix) -> Floats:
    if sparse.issparse(rows):
        return np.asarray(np.sqrt(rows.multiply(rows).sum(axis=1))).ravel()
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", rows, rows)))
