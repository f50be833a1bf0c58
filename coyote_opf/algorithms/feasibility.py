"""Deb's feasibility rules: less violation wins, and between feasible points, less objective."""

import numpy as np

from coyote_opf.algorithms.task import Task
from coyote_opf.arrays import Booleans, Floats, Integers


def standing(task: Task, points: Floats) -> Floats:
    """Evaluate points. Each gets its total violation, 0 if it is feasible, and its objective."""
    result = task.evaluate(points)
    violation = np.where(result.violation <= task.tolerance, 0.0, result.total_violation)
    return np.column_stack([violation, result.objective])


def best_first(standings: Floats) -> Integers:
    return np.lexsort((standings[:, 1], standings[:, 0]))


def at_least_as_good(new: Floats, old: Floats) -> Booleans:
    return np.where(new[:, 0] == old[:, 0], new[:, 1] <= old[:, 1], new[:, 0] < old[:, 0])
