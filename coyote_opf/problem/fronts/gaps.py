"""The gaps of a front, as boxes in which a new point could lie.

Each box has a corner that no known point is below in every objective, and every new point must be
below some corner (Klamroth, Lacour and Vanderpooten, 2015). Minimising the largest of
(f - corner) / (the box's sides) finds the point of a box, whether or not the front is convex, or
shows that the box is empty, as where the front is not connected.
"""

from typing import NamedTuple

import numpy as np

from coyote_opf.arrays import Floats, Integers
from coyote_opf.problem.fronts.archive import MARGIN
from coyote_opf.problem.fronts.indicators import extent

# Of the other objectives, beside the one that is minimised: it keeps a result from being dominated.
TIE_BREAK = 1e-5

_THINNEST = 1e-5  # side, as a share of the front's extent
_AGEING = 1.3
_SMALLEST = 1e-4  # box that is searched, by its size


class Gap(NamedTuple):
    corner: Floats
    weights: Floats  # one over each side
    size: float  # the sides' geometric mean, as a share of the front's extent
    neighbours: list[int]  # the points that bound it, in the order of their adding

    def holds(self, objectives: Floats) -> bool:
        """Whether the point is inside by more than a solver's inaccuracy."""
        return bool((objectives < self.corner - 0.01 / self.weights).all())


class Gaps:
    def __init__(self, extremes: Floats) -> None:
        """From each objective's own optimum. They still have to be added."""
        self._origin, self._extent = extremes.min(axis=0), extent(extremes)
        count = len(self._extent)
        # The first rows stand for the outer walls, each of which bounds one objective.
        self._points = np.where(np.eye(count), 1 + MARGIN, -np.inf)
        self._bounders = np.arange(count)[None, :]  # of each box, by objective
        self._urgency, self._ages = np.zeros(1), np.zeros(1, dtype=int)

    def add(self, objectives: Floats) -> None:
        """Split every box whose corner the point is below."""
        point, count = (objectives - self._origin) / self._extent, len(objectives)
        self._points = np.vstack([self._points, point])
        is_split = (point < self._points[self._bounders, np.arange(count)]).all(axis=1)
        split, parts, ages = self._bounders[is_split], [], [self._ages[~is_split]]
        # A box that other boxes' points keep splitting would never be the largest, so it ages.
        older = np.where(self._urgency[is_split] > 0, self._ages[is_split] + 1, 0)
        for objective in range(count):
            others = self._points[np.delete(split, objective, axis=1), objective]
            is_new = point[objective] >= others.max(axis=1)
            parts.append(split[is_new])
            parts[-1][:, objective] = len(self._points) - 1
            ages.append(older[is_new])
        new, self._ages = np.vstack(parts), np.concatenate(ages)
        self._bounders = np.vstack([self._bounders[~is_split], new])
        volumes = self._sides(new).prod(axis=1)
        urgency = np.where(
            volumes > _SMALLEST**count, volumes * _AGEING ** np.concatenate(ages[1:]), 0
        )
        self._urgency = np.append(self._urgency[~is_split], urgency)

    def take_largest(self) -> Gap | None:
        """Each is given once."""
        if not self._urgency[index := self._urgency.argmax()]:
            return None
        bounders, count = self._bounders[index], len(self._extent)
        sides, self._urgency[index] = self._sides(bounders[None, :])[0], 0
        # Aiming away from a wall would keep every point off the front's edge.
        is_inner = bounders >= count
        sides = np.where(is_inner, sides, sides[is_inner].mean() / 20)
        return Gap(
            self._origin + self._extent * self._points[bounders, np.arange(count)],
            1 / (sides * self._extent),
            float(sides.prod() ** (1 / count)),
            (bounders[is_inner] - count).tolist(),
        )

    def _sides(self, bounders: Integers) -> Floats:
        """From the corner down to the best of the points that bound the box."""
        points = self._points[bounders]
        lowest = np.where(np.isfinite(points), points, np.inf).min(axis=1)
        return np.asarray(np.maximum(points.diagonal(axis1=1, axis2=2) - lowest, _THINNEST))
