"""Tests between algorithms. Failed trials are never dropped: they rank last, by violation."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations, permutations

import numpy as np
import pandas as pd
from scipy import stats

from coyote_opf.arrays import Floats, Integers
from coyote_opf.experiment.results import Results
from coyote_opf.report.rank_sum import SHUFFLES, rank_sum_p

SIGNIFICANCE = 0.05
TARGET_GAPS = (1.0, 0.1, 0.01)  # percent

# Objectives this close, relatively, differ by how much of the tolerance on limits they use.
TIE = 1e-6

_LISTED = 200_000  # outcomes


def are_tied(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=TIE)


def ranks(trials: pd.DataFrame) -> Floats:
    """From 1 for the best trial, with ties sharing their mean rank."""
    values = trials.objective.where(trials.feasible, trials.max_violation).to_numpy()
    feasible, result = trials.feasible.to_numpy(), np.empty(len(trials))
    result[feasible] = stats.rankdata(_with_ties_equal(values[feasible]))
    result[~feasible] = stats.rankdata(_with_ties_equal(values[~feasible])) + feasible.sum()
    return result


def _with_ties_equal(values: Floats) -> Floats:
    """Each takes the lowest value of its tie, so a chain of close values cannot all tie."""
    equal, lowest = np.empty(len(values)), -math.inf
    for index in np.argsort(values):
        lowest = equal[index] = lowest if are_tied(values[index], lowest) else values[index]
    return equal


def success_interval(successes: int, trials: int) -> tuple[float, float]:
    """Clopper and Pearson's exact 95% interval, in percent."""
    if not trials:
        return np.nan, np.nan
    interval = stats.binomtest(successes, trials).proportion_ci(1 - SIGNIFICANCE)
    return 100 * interval.low, 100 * interval.high


def holm(p_values: Sequence[float]) -> Floats:
    order, count = np.argsort(p_values), len(p_values)
    adjusted = np.empty(count)
    adjusted[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(count, 0, -1))
    return np.minimum(adjusted, 1)


def rank_sum_tests(
    results: Results, pairs: Sequence[tuple[str, str]] | None = None
) -> pd.DataFrame:
    """Two-sided tests, corrected together. A12 is the chance that the first beats the second."""
    scores, labels = ranks(results.trials), results.trials.label.to_numpy()
    rows = []
    for first, second in combinations(results.labels, 2) if pairs is None else pairs:
        ours, theirs = scores[labels == first], scores[labels == second]
        their_ranks = stats.rankdata(np.concatenate([theirs, ours]))[: len(theirs)]
        wins = their_ranks.sum() - len(theirs) * (len(theirs) + 1) / 2  # a tie is half a win
        p_value = _remembered_p(tuple(ours), tuple(theirs))
        rows.append((first, second, wins / (len(ours) * len(theirs)), p_value))
    frame = pd.DataFrame(rows, columns=["first", "second", "a12", "p"])
    return frame.assign(p_holm=holm(list(frame.p)))


@lru_cache(maxsize=1024)
def _remembered_p(first: tuple[float, ...], second: tuple[float, ...]) -> float:
    """One test can take half a second, and a summary needs it for its verdict and two tables."""
    return rank_sum_p(np.array(first), np.array(second))


def significant_wins(results: Results) -> set[tuple[str, str]]:
    """Pairs of a label and one that it is significantly better than."""
    tests = rank_sum_tests(results)
    return {
        (test.first, test.second) if test.a12 > 0.5 else (test.second, test.first)
        for test in tests[tests.p_holm < SIGNIFICANCE].itertuples()
    }


def friedman(experiments: Sequence[Results]) -> tuple[pd.DataFrame, float] | None:
    """Each label's place in each experiment, and the test's p-value (NaN for two labels).

    It takes the largest set of labels and experiments in which every label ran everywhere.
    """

    def having(labels: Sequence[str]) -> list[Results]:
        return [results for results in experiments if set(labels) <= set(results.labels)]

    shared = [
        [label for label in a.labels if label in b.labels] for a, b in combinations(experiments, 2)
    ]
    if not (shared := [labels for labels in shared if len(labels) > 1]):
        return None
    labels = max(shared, key=lambda labels: len(labels) * len(having(labels)))
    places = {}
    for results in having(labels):
        trials = results.trials[results.trials.label.isin(labels)]
        places[results.name] = (
            trials.assign(rank=ranks(trials)).groupby("label")["rank"].mean().rank()
        )
    frame = pd.DataFrame(places).loc[labels]
    return frame, friedman_p(frame.to_numpy().T) if len(labels) > 2 else np.nan


def friedman_p(places: Floats) -> float:
    """The chance of rank sums as uneven as these, if each row's places were shuffled.

    The χ² approximation needs more rows and labels than a study usually has. This is exact while
    the distribution of the sums is small enough to list, and beyond that a seeded permutation test.
    """
    rows = np.rint(2 * places).astype(int)  # ties give halves
    observed, labels = (rows.sum(axis=0) ** 2).sum(), rows.shape[1]
    sums = rows[:1]
    chances: np.ndarray = np.ones(1)
    for row in rows[1:]:
        if len(sums) * math.factorial(labels) > _LISTED:
            return _shuffled_p(rows, observed)
        orders = np.array(list(permutations(row)))
        # Which label has which sum does not matter.
        every = np.sort(sums[:, None] + orders, axis=2).reshape(-1, labels)
        sums, inverse = np.unique(every, axis=0, return_inverse=True)
        chances = np.bincount(inverse.ravel(), np.repeat(chances / len(orders), len(orders)))
    return min(float(chances[(sums**2).sum(axis=1) >= observed].sum()), 1.0)


def _shuffled_p(rows: Integers, observed: int) -> float:
    rng = np.random.default_rng(0)
    sums = sum(rng.permuted(np.tile(row, (SHUFFLES, 1)), axis=1) for row in rows)
    return float((np.sum(np.square(sums).sum(axis=1) >= observed) + 1) / (SHUFFLES + 1))
