"""Tests between algorithms. Failed trials are never dropped: they rank last, by violation."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from coyote_opf.arrays import Floats
from coyote_opf.experiment.results import Results

SIGNIFICANCE = 0.05
TARGET_GAPS = (1.0, 0.1, 0.01)  # percent

# Objectives this close differ by the power flow's tolerance, not by the search.
_SIGNIFICANT_DIGITS = 8


def ranks(trials: pd.DataFrame) -> Floats:
    """From 1 for the best trial, with ties sharing their mean rank."""
    measure = trials.objective.where(trials.feasible, trials.max_violation)
    rounded = np.array([float(f"{value:.{_SIGNIFICANT_DIGITS}g}") for value in measure])
    feasible, result = trials.feasible.to_numpy(), np.empty(len(trials))
    result[feasible] = stats.rankdata(rounded[feasible])
    result[~feasible] = stats.rankdata(rounded[~feasible]) + feasible.sum()
    return result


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
        test = stats.mannwhitneyu(theirs, ours)
        p_value = 1.0 if np.isnan(test.pvalue) else test.pvalue  # NaN when all trials tie
        rows.append((first, second, test.statistic / (len(ours) * len(theirs)), p_value))
    frame = pd.DataFrame(rows, columns=["first", "second", "a12", "p"])
    return frame.assign(p_holm=holm(list(frame.p)))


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
    testable = len(labels) > 2 and (frame.nunique() > 1).any()
    return frame, stats.friedmanchisquare(*frame.to_numpy()).pvalue if testable else np.nan
