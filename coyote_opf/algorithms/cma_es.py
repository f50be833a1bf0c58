"""CMA-ES from the `cma` package, with restarts and a penalty that adapts itself.

The weight of the violation rises while few samples are feasible and falls while most are. That
holds the search on the boundary, where the optimum lies.
"""

import warnings

import numpy as np

from coyote_opf.algorithms.task import Task

_FIRST_STEP = 0.15  # of each control's range
_FEASIBLE_SHARE = 0.2
_ADAPTATION = 1.1


def search(task: Task, population: int | None = None) -> None:
    with warnings.catch_warnings(action="ignore"):  # it warns if it cannot plot
        import cma

    width, variables = task.upper - task.lower, len(task.lower)
    options = {
        "bounds": [0, 1],
        "randn": lambda *shape: task.rng.standard_normal(shape),
        "seed": np.nan,  # leaves NumPy's global generator alone
        "verbose": -9,
        "signals_filename": "",
        "CMA_diagonal_decoding": 1,  # learns the controls' scales within a small budget
        **({"popsize": population} if population else {}),
    }
    while task.remaining:
        # The package needs two variables, so a lone control gets an idle companion.
        start = task.rng.uniform(0.25, 0.75, max(variables, 2))
        strategy = cma.CMAEvolutionStrategy(start, _FIRST_STEP, options)
        weight = None
        while not strategy.stop():
            samples = strategy.ask()
            result = task.evaluate(task.lower + np.array(samples)[:, :variables] * width)
            solved = result.converged
            if not solved.any():
                break
            objective, violation = result.objective[solved], result.total_violation[solved]
            weight = weight or (np.ptp(objective) or 1.0) / (np.ptp(violation) or 1.0)
            feasible = np.mean(result.violation <= task.tolerance)
            weight *= _ADAPTATION if feasible < _FEASIBLE_SHARE else 1 / _ADAPTATION
            merit = objective + weight * violation
            ranked = np.full(len(samples), merit.max() + np.ptp(merit) + 1)  # diverged ones last
            ranked[solved] = merit
            strategy.tell(samples, ranked.tolist())
