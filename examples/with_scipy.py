"""One of SciPy's optimisers. Run it with `coyote-opf run examples/with_scipy.yaml`."""

from scipy.optimize import Bounds, minimize

from coyote_opf import Task


def search(task: Task, method: str = "Powell") -> None:
    # The task ends the trial when the budget is spent, and keeps the best point.
    while task.remaining:
        start = task.rng.uniform(task.lower, task.upper)
        minimize(task.fitness, start, method=method, bounds=Bounds(task.lower, task.upper))
