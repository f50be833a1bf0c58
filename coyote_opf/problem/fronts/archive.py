"""A bounded set of non-dominated points. It knows no scale but that of its own points."""

import numpy as np

from coyote_opf.arrays import Floats, Integers
from coyote_opf.problem.fronts.indicators import extent, nondominated

MARGIN = 0.1  # of the front's extent: how far beyond its worst values volume still counts

_RESOLUTION = 1e-4  # of the extent; of points closer than this, one is enough
_BACKLOG = 2000  # points that wait to be sorted in
_EXACT_OBJECTIVES = 3  # with more, exact contributions take a thousand times as long


class Archive:
    def __init__(self, size: int, objective_count: int, control_count: int) -> None:
        self._size, self._count = size, objective_count
        self._blocks, self._waiting = [np.empty((0, objective_count + control_count))], 0

    def add(self, objectives: Floats, values: Floats) -> None:
        self._blocks.append(np.concatenate([objectives, values], axis=1))
        self._waiting += len(objectives)
        if self._waiting > _BACKLOG:
            self.front()

    def front(self) -> tuple[Floats, Floats]:
        """The objectives and control values of at most `size` points."""
        if self._waiting:
            rows = np.vstack(self._blocks)
            rows = rows[nondominated(rows[:, : self._count])]
            self._blocks, self._waiting = [rows[_kept(rows[:, : self._count], self._size)]], 0
        return self._blocks[0][:, : self._count], self._blocks[0][:, self._count :]


def _kept(objectives: Floats, size: int) -> Integers:
    """Drop near twins, then one at a time the point that adds least. The extremes stay."""
    scaled = (objectives - objectives.min(axis=0)) / extent(objectives)
    is_extreme = np.isin(np.arange(len(scaled)), objectives.argmin(axis=0))
    order = np.lexsort((scaled.sum(axis=1), ~is_extreme))
    cells = np.floor(scaled[order] / _RESOLUTION).astype(np.int64)
    codes = cells @ (round(2 / _RESOLUTION) ** np.arange(scaled.shape[1], dtype=np.int64))
    rows = np.union1d(order[np.unique(codes, return_index=True)[1]], np.flatnonzero(is_extreme))
    thinned = _by_volume if scaled.shape[1] <= _EXACT_OBJECTIVES else _by_distance
    return rows[thinned(scaled[rows], np.where(is_extreme[rows], np.inf, 0), size)]


def _by_volume(scaled: Floats, bonus: Floats, size: int) -> Integers:
    import moocore

    rows, reference = np.arange(len(scaled)), np.full(scaled.shape[1], 1 + MARGIN)
    while len(rows) > size:
        worth = moocore.hv_contributions(scaled[rows], ref=reference) + bonus[rows]
        rows = np.delete(rows, worth.argmin())
    return rows


def _by_distance(scaled: Floats, bonus: Floats, size: int) -> Integers:
    """A point's worth is how far the nearest other must move to dominate it, as in IGD+."""
    squares = sum(np.maximum(column - column[:, None], 0) ** 2 for column in scaled.T)
    distances = np.asarray(squares + np.diag(np.full(len(scaled), np.inf)))
    nearest, is_kept = distances.argmin(axis=1), np.ones(len(scaled), dtype=bool)
    for _ in range(len(scaled) - size):
        rows = np.flatnonzero(is_kept)
        dropped = rows[(distances[rows, nearest[rows]] + bonus[rows]).argmin()]
        is_kept[dropped], distances[:, dropped] = False, np.inf
        nearest[nearest == dropped] = distances[nearest == dropped].argmin(axis=1)
    return np.flatnonzero(is_kept)
