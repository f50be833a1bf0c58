"""A quasi-Newton model of the Lagrangian's second derivatives."""

from dataclasses import dataclass

import numpy as np

from coyote_opf.algorithms.sqp.patch import Slopes
from coyote_opf.arrays import Floats


@dataclass(frozen=True)
class Curvature:
    matrix: Floats  # of the Lagrangian divided by `scale`
    scale: float

    @classmethod
    def first(cls, slopes: Slopes) -> "Curvature":
        """Scale the steepest slope to 1, and expect stiffness where the limits move fastest.

        A direction that drives large flows through the network also bends the losses most.
        """
        scale = max(np.abs(slopes.objective).max(), np.abs(slopes.terms).max(initial=0)) or 1.0
        stiffness = slopes.constraints.T @ slopes.constraints
        stiffness /= stiffness.diagonal().mean() or 1.0
        return cls(0.03 * np.eye(len(stiffness)) + 0.3 * stiffness, float(scale))

    def updated(self, moved: Floats, slope_change: Floats) -> "Curvature":
        """BFGS, with Powell's damping to keep the matrix positive definite."""
        change, expected = slope_change / self.scale, self.matrix @ moved
        modelled, measured = float(moved @ expected), float(moved @ change)
        if not modelled > 1e-20:
            return self
        # BFGS is slow to unlearn too much curvature, so shrink it all (Al-Baali's scaling).
        size = min(max(measured / modelled, 0.5), 1.0)
        expected, modelled = size * expected, size * modelled
        if measured < 0.2 * modelled:
            share = 0.8 * modelled / (modelled - measured)
            change = share * change + (1 - share) * expected
        matrix = size * self.matrix - np.outer(expected, expected / modelled)
        return Curvature(matrix + np.outer(change, change / (moved @ change)), self.scale)
