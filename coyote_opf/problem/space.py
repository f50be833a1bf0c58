"""The box that algorithms search, and how a point in it becomes control values.

A point equals its control values, except that the photovoltaic site is a coordinate in
[0, number of sites]. Each site has a cell of width 1, so a uniform draw favours none.
"""

import numpy as np

from coyote_opf.arrays import Floats, Integers
from coyote_opf.grid.system import System
from coyote_opf.problem.pieces import allowed_ranges


class Space:
    def __init__(self, system: System) -> None:
        controls = self._controls = system.controls
        self.lower, self.upper = controls.lower.copy(), controls.upper.copy()
        self.step = controls.step
        self._sites = np.array(controls.photovoltaic_sites, dtype=float)
        self.site_count = len(self._sites)
        if self.site_count:
            self.lower[-1], self.upper[-1] = 0, self.site_count
        self.stepped = controls.stepped
        self._allowed = {
            column: np.array(allowed_ranges(curves, self.lower[column], self.upper[column]))
            for column, unit in enumerate(controls.elements("P"))
            if (curves := system.curves[unit]).prohibited_mw
        }
        self.is_continuous = not (len(self.stepped) or self._allowed)

    def clip(self, points: Floats) -> Floats:
        """Equations 18, 19 and 33 to 36."""
        return np.minimum(np.maximum(points, self.lower), self.upper)

    def snap(self, points: Floats) -> Floats:
        """The nearest points within bounds, on their steps and outside the prohibited zones."""
        points = self._controls.on_steps(self.clip(points))
        for column, ranges in self._allowed.items():
            output = points[:, [column]]
            options = np.clip(output, ranges[:, 0], ranges[:, 1])
            points[:, column] = options[np.arange(len(points)), np.abs(options - output).argmin(1)]
        return points

    def site_index(self, points: Floats) -> Integers:
        return np.minimum(points[..., -1].astype(int), self.site_count - 1)

    def values(self, points: Floats) -> Floats:
        if not self.site_count:
            return points
        values = points.copy()
        values[:, -1] = self._sites[self.site_index(points)]
        return values

    def with_values(self, point: Floats, values: Floats) -> Floats:
        """The point with every coordinate but a site taken from these values."""
        return np.where(np.arange(len(point)) < len(point) - bool(self.site_count), values, point)
