"""The measures of a front, from moocore, on (f - ideal) / (worst - ideal)."""

from typing import NamedTuple

import numpy as np

from coyote_opf.arrays import Floats, Integers


class Scale(NamedTuple):
    ideal: tuple[float, ...]
    worst: tuple[float, ...]

    def normalised(self, objectives: Floats) -> Floats:
        return np.asarray((objectives - self.ideal) / np.subtract(self.worst, self.ideal))

    def hypervolume(self, objectives: Floats) -> float:
        """Up to (1, ..., 1). A point beyond that adds nothing."""
        import moocore

        reference = np.ones(len(self.ideal))
        return (
            float(moocore.hypervolume(self.normalised(objectives), ref=reference))
            if len(objectives)
            else 0.0
        )

    def igd_plus(self, objectives: Floats, target: Floats) -> float:
        """The mean distance by which the target's points are better than the nearest of these."""
        import moocore

        if not (len(objectives) and len(target)):
            return np.nan
        return float(moocore.igd_plus(self.normalised(objectives), ref=self.normalised(target)))


def nondominated(objectives: Floats) -> Integers:
    """The rows that no other is as good as in every objective, by their first objective."""
    import moocore

    rows = np.flatnonzero(moocore.is_nondominated(objectives) if len(objectives) else [])
    return rows[np.lexsort(objectives[rows].T[::-1])]


def extent(objectives: Floats) -> Floats:
    """Of each objective. Where the points hardly differ, a small share of its size."""
    return np.asarray(
        np.maximum(np.ptp(objectives, axis=0), 1e-6 * np.abs(objectives).max(axis=0) + 1e-12)
    )


def best_compromise(objectives: Floats) -> int:
    """The row with the largest sum of fuzzy memberships, (worst - f) / (worst - best)."""
    return int(((objectives.max(axis=0) - objectives) / extent(objectives)).sum(axis=1).argmax())
