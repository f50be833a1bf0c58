"""Keeps the budget, the history and the best point, so that algorithms keep none of them."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numba
import numpy as np

from coyote_opf.algorithms.budget import Budget
from coyote_opf.arrays import Booleans, Floats
from coyote_opf.powerflow.compiling import compiled
from coyote_opf.powerflow.kernel import solve_batch
from coyote_opf.powerflow.packing import Packed, unpacked
from coyote_opf.problem.scoring.fitness import FITNESS, OBJECTIVE, VIOLATION, score, take_reached
from coyote_opf.problem.scoring.problem import SEARCH_MARGIN, Evaluation, Problem
from coyote_opf.problem.scoring.space import decode
from coyote_opf.problem.scoring.terms import add_terms

_RECORD = ("fitness", "objective", "max_violation")


class BudgetSpent(BaseException):
    """Ends a trial. It is no Exception, so that `except Exception` cannot keep one going."""


class _Books(NamedTuple):
    best_values: Floats
    record: Floats
    history: Floats
    tolerance: float
    population: int
    per_iteration: int


class Ledger:
    """For several trials that evaluate in step with each other."""

    def __init__(self, problem: Problem, budget: Budget, trials: int) -> None:
        self.problem = problem
        self.budget = budget
        self.used, self._allowed = 0, budget.evaluations
        self.tolerance = max(problem.tolerance - SEARCH_MARGIN, problem.tolerance / 2)
        self.best_values = np.full((trials, len(problem.space.lower)), np.nan)
        # The lowest fitness so far, then the best point's objective and violation.
        self.record = np.full((trials, len(_RECORD)), np.inf)
        self._history = np.empty((trials, budget.iterations + 1, len(_RECORD)))
        shape = float(self.tolerance), budget.population, budget.per_iteration
        self._books = Packed(_Books(self.best_values, self.record, self._history, *shape))

    @property
    def remaining(self) -> int:
        return self._allowed - self.used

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
        _enter(self._books, self.used, evaluation.values, evaluation.scores, admissible)
        self.used += each
        if cut_short:
            raise BudgetSpent
        return evaluation

    def fitness(self, point: Floats) -> float:
        """As `evaluate`, for one point of one trial. NaN, and not counted, if it holds a NaN."""
        if self.used == self._allowed:
            raise BudgetSpent
        if self._in_one_call is None:
            return (
                math.nan if np.isnan(point).any() else float(self.evaluate(point[None]).fitness[0])
            )
        fitness = self._in_one_call(point, self.used)
        self.used += not math.isnan(fitness)
        return fitness

    @cached_property
    def _in_one_call(self) -> Callable[[Floats, int], float] | None:
        problem: Any = self.problem
        if not problem.is_compiled:
            return None
        columns = len(problem.space.lower), problem.layout.columns.total, len(problem.sums), 0
        rows = (
            *(np.empty((1, count)) for count in columns),
            np.empty((4, 1)),
            *np.empty((2, 1), bool),
        )
        tables = (
            problem.space.grid,
            problem.solver.narrow,
            problem.terms,
            problem.rules,
            self._books,
        )
        packed = Packed((tables, rows, problem.enforce))
        signature = tuple(map(numba.typeof, (packed, problem.space.lower, 0)))
        # The machine code itself, which does not check the types again.
        return partial(_point_to_ledger.compile(signature), packed)  # type: ignore[attr-defined]

    def history(self, trial: int) -> tuple[list[int], Floats]:
        """The evaluations used, and the record, after each iteration's worth of them.

        Every algorithm is recorded at the same counts, so that their curves compare.
        """
        counts = list(range(self.budget.population, self.used, self.budget.per_iteration))
        records = np.vstack([self._history[trial, : len(counts)], self.record[trial]])
        return [*counts, self.used], records


@compiled
def _point_to_ledger(packed: Packed[Any], point: Floats, used: int) -> float:
    """The steps of `Ledger.evaluate`, with the same functions."""
    (grid, kernel, terms, rules, books), rows, switching = unpacked(packed)
    values, quantities, objectives, no_constraints, scores, admissible, converged = rows
    for column in range(len(point)):
        if math.isnan(point[column]):
            return math.nan
        values[0, column] = point[column]
    for column in range(objectives.shape[1]):
        objectives[0, column] = 0.0
    decode(grid, values, False, values, admissible)
    solve_batch(kernel, values, switching, converged, quantities)
    take_reached(rules, converged, quantities, values)
    add_terms(terms, quantities, objectives)
    score(rules, converged, quantities, objectives, no_constraints, scores)
    _enter(books, used, values, scores, admissible)
    return float(scores[FITNESS, 0])


@compiled
def _enter(
    packed: Packed[_Books], used: int, values: Floats, scores: Floats, admissible: Booleans
) -> None:
    best_values, record, history, tolerance, population, per_iteration = unpacked(packed)
    each = len(values) // len(record)
    for row in range(len(values)):
        trial, after_start = row // each, used - population + row % each + 1
        objective, violation = scores[OBJECTIVE, row], scores[VIOLATION, row]
        if record[trial, 2] <= tolerance:
            better = violation <= tolerance and objective < record[trial, 1]
        else:
            better = violation < record[trial, 2] or math.isnan(best_values[trial, 0])
        if admissible[row]:
            record[trial, 0] = min(record[trial, 0], scores[FITNESS, row])
            if better:
                record[trial, 1], record[trial, 2] = objective, violation
                for control in range(values.shape[1]):
                    best_values[trial, control] = values[row, control]
        if after_start >= 0 and after_start % per_iteration == 0:
            for column in range(record.shape[1]):
                history[trial, after_start // per_iteration, column] = record[trial, column]
