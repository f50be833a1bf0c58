"""A user's own algorithm: a (μ/μ, λ) evolution strategy with a shrinking step.

Run it with `coyote-opf run examples/my_search.yaml`.
"""

import numpy as np

from coyote_opf import Task

OFFSPRING, PARENTS = 24, 6


def search(task: Task) -> None:
    width, budget = task.upper - task.lower, task.remaining
    mean = task.rng.uniform(task.lower, task.upper)
    while task.remaining:
        # From 30% of each control's range down to 1%, as the budget is spent.
        step = 0.01 * 30 ** (task.remaining / budget) * width
        noise = task.rng.standard_normal((min(OFFSPRING, task.remaining), len(width)))
        points = np.clip(mean + step * noise, task.lower, task.upper)
        result = task.evaluate(points)
        # Least violation first; among feasible points, the lowest objective.
        ranking = np.lexsort((result.objective, result.violation))
        mean = points[ranking[:PARENTS]].mean(axis=0)
