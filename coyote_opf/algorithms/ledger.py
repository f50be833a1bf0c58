"""Keeps the budget, the history and the best point, so that algorithms keep none of them."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numba
import numpy as np

from coyote_opf.algorithms.budget import Budget
from coyote_opf.arrays import Booleans, Floats
from coyote_opf.powerflow.batched import BatchedSolver
from coyote_opf.powerflow.compiling import compiled
from coyote_opf.powerflow.kernel import solve_batch
from coyote_opf.powerflow.lanes import WIDTH
from coyote_opf.powerflow.model import Model, Tile
from coyote_opf.powerflow.packing import packed
from coyote_opf.problem.scoring.coupling import Coupling, measure_coupling
from coyote_opf.problem.scoring.fitness import (
    FITNESS,
    OBJECTIVE,
    VIOLATION,
    ScoringRules,
    score,
    take_reached,
)
from coyote_opf.problem.scoring.problem import SEARCH_MARGIN, Evaluation, Problem
from coyote_opf.problem.scoring.space import Grid, decode
from coyote_opf.problem.scoring.terms import Terms, add_terms

_RECORD = ("fitness", "objective", "max_violation")


class BudgetSpent(BaseException):
    """Ends a trial. It is no Exception, so that `except Exception` cannot keep one going."""


class _Books(NamedTuple):
    best_values: Floats
    record: Floats
    history: Floats
    tolerance: float
    population: int
    stride: int


class _OnePoint(NamedTuple):
    """Every table that an evaluation reads, and room for what it writes."""

    grid: Grid
    model: Model
    tile: Tile
    terms: Terms
    rules: ScoringRules
    coupling: Coupling
    books: _Books
    switching: bool
    values: Floats
    rows: Floats  # with the scenarios' inputs in place
    quantities: Floats
    objectives: Floats
    excess: Floats  # past the limits between periods
    scores: Floats
    converged: Booleans
    admissible: Booleans


class Ledger:
    """For several trials that evaluate in step with each other."""

    def __init__(self, problem: Problem, budget: Budget, trials: int, stride: int = 0) -> None:
        """The history has a record every `stride` evaluations, or else every iteration."""
        self.stride = stride or budget.per_iteration
        self.problem = problem
        self.budget = budget
        self.used, self._allowed = 0, budget.evaluations
        self.restarts = 0
        self.tolerance = max(problem.tolerance - SEARCH_MARGIN, problem.tolerance / 2)
        self.best_values = np.full((trials, len(problem.space.lower)), np.nan)
        # The lowest fitness so far, then the best point's objective and violation.
        self.record = np.full((trials, len(_RECORD)), np.inf)
        self._history = np.empty((trials, budget.evaluations // self.stride + 1, len(_RECORD)))
        shape = float(self.tolerance), budget.population, self.stride
        self._books = packed(_Books(self.best_values, self.record, self._history, *shape))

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
        self._enter(evaluation, admissible)
        self.used += each
        if cut_short:
            raise BudgetSpent
        return evaluation

    def _enter(self, evaluation: Evaluation, admissible: Booleans) -> None:
        _enter(self._books, self.used, evaluation.values, evaluation.scores, admissible)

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
        problem = self.problem
        if not (problem.is_compiled and isinstance(problem.solver, BatchedSolver)):
            return None
        scenarios, values = problem.rules.scenarios, np.zeros((1, len(problem.space.lower)))
        work = _OnePoint(
            problem.space.grid,
            problem.solver.model,
            problem.solver.new_tile(WIDTH if scenarios > 1 else 1),
            problem.terms,
            problem.rules,
            problem.coupling,
            self._books,
            problem.enforce,
            values=values,
            rows=problem.system.snapshot.rows(values),
            quantities=np.empty((scenarios, problem.layout.columns.total)),
            objectives=np.empty((1, len(problem.sums))),
            excess=np.empty((1, problem.coupling.limits)),
            scores=np.empty((4, 1)),
            converged=np.empty(scenarios, dtype=bool),
            admissible=np.empty(1, dtype=bool),
        )
        signature = tuple(map(numba.typeof, (tables := packed(work), problem.space.lower, 0)))
        # The machine code itself, which does not check the types again.
        return partial(_point_to_ledger.compile(signature), tables)  # type: ignore[attr-defined]

    def compile(self, *, single_points: bool = True) -> None:
        """Or load from the cache, what `evaluate` needs, and `fitness` too. Runs no power flow."""
        self.evaluate(np.empty((0, len(self.problem.space.lower))))
        if single_points:
            self.fitness(self.problem.space.lower * np.nan)

    def history(self, trial: int) -> tuple[list[int], Floats]:
        """The evaluations used, and the record, after each stride.

        Every algorithm is recorded at the same counts, so that their curves compare.
        """
        counts = list(range(self.budget.population, self.used, self.stride))
        records = np.vstack([self._history[trial, : len(counts)], self.record[trial]])
        return [*counts, self.used], records


@compiled
def _point_to_ledger(work: _OnePoint, point: Floats, used: int) -> float:
    """The steps of `Ledger.evaluate`, with the same functions."""
    values, quantities, objectives, converged = (
        work.values,
        work.quantities,
        work.objectives,
        work.converged,
    )
    for column in range(len(point)):
        if math.isnan(point[column]):
            return math.nan
        values[0, column] = point[column]
    for column in range(objectives.shape[1]):
        objectives[0, column] = 0.0
    decode(work.grid, values, False, values, work.admissible)
    rows, columns = work.rows, work.rules.columns
    per_period = len(rows) // len(columns)
    for row in range(len(rows)):
        for control in range(columns.shape[1]):
            rows[row, control] = values[0, columns[row // per_period, control]]
    solve_batch(work.model, work.tile, rows, work.switching, converged, quantities)
    take_reached(work.rules, converged, quantities, values)
    add_terms(work.terms, rows, quantities, objectives)
    measure_coupling(work.coupling, rows, quantities, work.excess)
    score(work.rules, converged, quantities, objectives, work.excess, work.scores)
    _enter(work.books, used, values, work.scores, work.admissible)
    return float(work.scores[FITNESS, 0])


@compiled
def _enter(books: _Books, used: int, values: Floats, scores: Floats, admissible: Booleans) -> None:
    best_values, record, history = books.best_values, books.record, books.history
    tolerance, population, stride = books.tolerance, books.population, books.stride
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
        if after_start >= 0 and after_start % stride == 0:
            for column in range(record.shape[1]):
                history[trial, after_start // stride, column] = record[trial, column]
