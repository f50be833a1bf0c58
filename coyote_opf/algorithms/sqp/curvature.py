"""A quasi-Newton model of the Lagrangian's second derivatives.

The Lagrangian is a sum over blocks, and each block has a small matrix of its own (partitioned BFGS,
Griewank and Toint, 1982). So one step teaches all periods at once, and their sum stays sparse.

A few limits bend far more sharply than the rest, such as the rating of a very short line. BFGS
needs many steps to learn that. So where there is one block, each active limit also has a *bend* b
of its own, and b·bᵀ stands for its Hessian. A rating is a circle in P and Q, and bends just so.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from coyote_opf.algorithms.sqp.quadratic import Matrix, row_norms
from coyote_opf.algorithms.sqp.smooth_problem import Slopes
from coyote_opf.arrays import Floats, Integers

_LEAST_WEIGHT = 5e-7  # of a limit that counts as active
# A change of slope may be noise if it is small, or nearly at right angles to the step.
_LEAST_CHANGE = 0.01  # of the slope
_LEAST_COSINE = 1e-3


@dataclass(frozen=True)
class Curvature:
    blocks: list[Floats]  # of the Lagrangian divided by `scale`
    columns: Integers  # of each block's controls
    scale: float
    bends: dict[int, Floats] = field(default_factory=dict)  # by limit
    weights: Floats = field(default_factory=lambda: np.empty(0))  # of the bends

    @classmethod
    def first(cls, slopes: Slopes, columns: Integers) -> "Curvature":
        """Scale the steepest slope to 1, and expect stiffness where the limits move fastest.

        A direction that drives large flows through the network also bends the losses most.
        """
        own, width = slopes.of_blocks, columns.shape[1]
        steepest_term = abs(own.terms).max() if own.terms.shape[0] else 0.0
        scale = max(np.abs(own.objective).max(), steepest_term) or 1.0
        rows = own.constraints
        if len(columns) > 1:  # all blocks start alike
            rows = rows @ np.tile(np.eye(width), (len(columns), 1))
        stiffness = rows.T @ rows
        stiffness /= stiffness.diagonal().mean() or 1.0
        return cls([0.03 * np.eye(width) + 0.3 * stiffness] * len(columns), columns, float(scale))

    @cached_property
    def matrix(self) -> Matrix:
        if self.bends:
            weighted = self._bend_rows * np.sqrt(self.weights)[:, None]
            return self.blocks[0] + weighted.T @ weighted
        if len(self.blocks) == 1:
            return self.blocks[0]
        rows, columns = np.broadcast_arrays(self.columns[:, :, None], self.columns[:, None, :])
        return sparse.csr_array((np.ravel(self.blocks), (rows.ravel(), columns.ravel())))

    @cached_property
    def _bend_rows(self) -> Floats:
        return np.array(list(self.bends.values()))

    def with_bends(
        self, moved: Floats, before: Slopes, after: Slopes, multipliers: Floats
    ) -> "Curvature":
        """b = y / √(y·moved), where y is the change of a limit's slope."""
        if len(self.blocks) > 1:
            return self
        weights = multipliers / self.scale
        active = np.flatnonzero(weights > _LEAST_WEIGHT)
        changes = after.constraints[active] - before.constraints[active]
        rises, sizes = changes @ moved, row_norms(changes)
        is_clear = sizes > _LEAST_CHANGE * after.steepness[active]
        is_clear &= rises > _LEAST_COSINE * sizes * np.linalg.norm(moved)
        rows = changes[is_clear] / np.sqrt(rises[is_clear])[:, None]
        bends = self.bends | dict(zip(active[is_clear].tolist(), rows, strict=True))
        return replace(self, bends=bends, weights=weights[list(bends)])

    def updated(self, moved: Floats, slope_change: Floats, multipliers: Floats) -> "Curvature":
        """The blocks learn what the bends do not explain of the Lagrangian's `slope_change`.

        That is given by block, and `moved` by control.
        """
        if self.bends:
            rows = self._bend_rows
            slope_change = slope_change - (multipliers[list(self.bends)] * (rows @ moved)) @ rows
        changes = slope_change.reshape(self.columns.shape) / self.scale
        return replace(self, blocks=list(map(_updated, self.blocks, moved[self.columns], changes)))


def _updated(matrix: Floats, moved: Floats, change: Floats) -> Floats:
    """BFGS, with Powell's damping to keep the matrix positive definite."""
    expected = matrix @ moved
    modelled, measured = float(moved @ expected), float(moved @ change)
    if not modelled > 1e-20:
        return matrix
    # BFGS is slow to unlearn too much curvature, so shrink it all (Al-Baali's scaling).
    size = min(max(measured / modelled, 0.5), 1.0)
    expected, modelled = size * expected, size * modelled
    if measured < 0.2 * modelled:
        share = 0.8 * modelled / (modelled - measured)
        change = share * change + (1 - share) * expected
    matrix = size * matrix - np.outer(expected, expected / modelled)
    return np.asarray(matrix + np.outer(change, change / (moved @ change)))
