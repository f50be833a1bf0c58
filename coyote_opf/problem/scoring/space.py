"""The box that algorithms search, and how a point in it becomes control values.

A point equals its control values, except that a site is a coordinate in [0, number of sites].
Each site has a cell of width 1, so a uniform draw favours none.
"""

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.grid.parameters import Parameter
from coyote_opf.grid.system import System
from coyote_opf.problem.scoring.pieces import allowed_ranges


class Space:
    def __init__(self, system: System) -> None:
        controls = self._controls = system.controls
        self.lower, self.upper = controls.lower.copy(), controls.upper.copy()
        self.step, self.stepped = controls.step, controls.stepped
        self.sites = {c: np.array(controls.items[c].sites, dtype=float) for c in controls.sited}
        for column, sites in self.sites.items():
            self.lower[column], self.upper[column] = 0, len(sites)
        self._allowed = {
            column: np.array(allowed_ranges(zones, self.lower[column], self.upper[column]))
            for unit, column in controls.setting(Parameter.OUTPUT).items()
            if (zones := system.curves[unit].prohibited_mw)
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

    def values(self, points: Floats) -> Floats:
        values = points.copy() if self.sites else points
        for column, sites in self.sites.items():
            values[:, column] = sites[np.minimum(points[:, column].astype(int), len(sites) - 1)]
        return values

    def point(self, values: Floats) -> Floats:
        """The one that gives these values, with each site in the middle of its cell."""
        point = values.copy()
        for column, sites in self.sites.items():
            point[column] = np.flatnonzero(sites == values[column])[0] + 0.5
        return point
