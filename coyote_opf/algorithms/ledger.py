"""Keeps the budget, the history and the best point, so that algorithms keep none of them."""

import numpy as np

from coyote_opf.algorithms.budget import Budget
from coyote_opf.arrays import Booleans, Floats
from coyote_opf.powerflow.compiling import compiled
from coyote_opf.problem.scoring.problem import SEARCH_MARGIN, Evaluation, Problem

_RECORD = ("fitness", "objective", "max_violation")


class BudgetSpent(BaseException):
    """Ends a trial. It is no Exception, so that `except Exception` cannot keep one going."""


class Ledger:
    """For several trials that evaluate in step with each other."""

    def __init__(self, problem: Problem, budget: Budget, trials: int) -> None:
        self.problem = problem
        self.budget = budget
        self.used = 0
        self.tolerance = max(problem.tolerance - SEARCH_MARGIN, problem.tolerance / 2)
        self.best_values = np.full((trials, len(problem.space.lower)), np.nan)
        # The lowest fitness so far, then the best point's objective and violation.
        self.record = np.full((trials, len(_RECORD)), np.inf)
        self._history = np.empty((trials, budget.iterations + 1, len(_RECORD)))

    @property
    def remaining(self) -> int:
        return self.budget.evaluations - self.used

    def evaluate(self, points: Floats, *, relaxed: bool = False) -> Evaluation:
        """Evaluate an equal share of the rows for each trial, the first trial's rows first.

        `relaxed` points stay off their steps and inside zones, and then cannot be a result. They
        keep their set points, too: a feasible point is the same with or without switching.
        """
        trials, columns = len(self.record), points.shape[1]
        each = min(len(points) // trials, self.remaining)
        if each == 0 < len(points):
            raise BudgetSpent
        if cut_short := each * trials < len(points):
            points = points.reshape(trials, -1, columns)[:, :each].reshape(-1, columns)
        values, admissible = self.problem.space.decoded(points, relaxed=relaxed)
        evaluation = self.problem.evaluate(values, switching=not relaxed)
        _enter(
            evaluation.values,
            evaluation.fitness,
            evaluation.objective,
            evaluation.violation,
            admissible,
            self.tolerance,
            self.used - self.budget.population,
            self.budget.per_iteration,
            self.best_values,
            self.record,
            self._history,
        )
        self.used += each
        if cut_short:
            raise BudgetSpent
        return evaluation

    def history(self, trial: int) -> tuple[list[int], Floats]:
        """The evaluations used, and the record, after each iteration's worth of them.

        Every algorithm is recorded at the same counts, so that their curves compare.
        """
        counts = list(range(self.budget.population, self.used, self.budget.per_iteration))
        records = np.vstack([self._history[trial, : len(counts)], self.record[trial]])
        return [*counts, self.used], records


@compiled
def _enter(
    values: Floats,
    fitness: Floats,
    objective: Floats,
    violation: Floats,
    admissible: Booleans,
    tolerance: float,
    used_after_start: int,
    per_iteration: int,
    best_values: Floats,
    record: Floats,
    history: Floats,
) -> None:
    each = len(values) // len(record)
    for row in range(len(values)):
        trial, used = row // each, used_after_start + row % each + 1
        if record[trial, 2] <= tolerance:
            better = violation[row] <= tolerance and objective[row] < record[trial, 1]
        else:
            better = violation[row] < record[trial, 2] or np.isnan(best_values[trial, 0])
        if admissible[row]:
            record[trial, 0] = min(record[trial, 0], fitness[row])
            if better:
                record[trial, 1], record[trial, 2] = objective[row], violation[row]
                for control in range(values.shape[1]):
                    best_values[trial, control] = values[row, control]
        if used >= 0 and used % per_iteration == 0:
            for column in range(record.shape[1]):
                history[trial, used // per_iteration, column] = record[trial, column]
