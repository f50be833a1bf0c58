"""What an algorithm's iterations cost, found on a formula and so without any power flow."""

import math
from collections.abc import Callable

import numpy as np

from coyote_opf.algorithms.ledger import BudgetSpent
from coyote_opf.algorithms.task import Task
from coyote_opf.arrays import Floats

_SHORT = (5, 10)  # iterations
_FULL_REHEARSALS = 4  # at most


class Bowl:
    """A fitness that counts its calls, and has a budget of its own."""

    def __init__(self, task: Task, most: float = math.inf) -> None:
        self._bottom = task.lower + 0.4 * (task.upper - task.lower)
        self._most = most
        self.calls = 0

    def __call__(self, point: Floats) -> float:
        if self.calls >= self._most:
            raise BudgetSpent
        self.calls += 1
        return 1000 + float(np.fmin(np.abs(point - self._bottom), 1e6).sum())


def fitted_iterations(cost: Callable[[int], int], budget: int, population: int) -> int:
    """The iterations that leave less than a population unspent; the last may be cut short.

    Two short runs give a line. A run of full length checks it, as some algorithms spend more
    every so often, or less as they go on.
    """
    base, iterations = _SHORT
    base_cost, spent = cost(base), cost(iterations)
    if spent <= base_cost:  # it may count evaluations rather than iterations
        iterations = max(budget // population, 2 * iterations)
        spent = cost(iterations)
    for rehearsal in range(_FULL_REHEARSALS + 1):
        slope = (spent - base_cost) / (iterations - base)
        if slope <= 0:
            break
        wanted = iterations + math.floor((budget - spent) / slope)
        wanted += budget - (spent + (wanted - iterations) * slope) >= population
        wanted = min(max(wanted, 1), budget)
        if abs(wanted - iterations) <= 1 or wanted <= _SHORT[1] or rehearsal == _FULL_REHEARSALS:
            return wanted
        if (more := cost(wanted)) == spent:  # it stops by itself, whatever it is allowed
            return max(iterations, budget // population)
        iterations, spent = wanted, more
    return max(budget // population, 1)
