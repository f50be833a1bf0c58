"""An experiment's verdict, in words."""

import math

import pandas as pd

from coyote_opf.experiment.results import Results
from coyote_opf.problem.objectives.goal import goal_name
from coyote_opf.problem.programming.bound.claims import rounded_down
from coyote_opf.report import statistics
from coyote_opf.report.overview import measure_factor
from coyote_opf.report.table import counted, decimals_for, in_words, number
from coyote_opf.report.units import ShownUnits

_FEW_TRIALS = 6  # with 3 each, no rank-sum test can give p < 0.05


def verdict(results: Results) -> str:
    trials, partial = results.trials, "" if results.complete else " The run is not complete."
    if not trials.feasible.any():
        proof = " It is proven that none can be." * (results.bound == math.inf)
        return f"None of {len(trials)} trials is feasible.{proof}{partial}"
    units = ShownUnits.of(results)
    factor = measure_factor(results, units)
    unit = "" if results.objectives else f" {units.unit(results.config.objective)}".rstrip()
    wins = statistics.significant_wins(results)
    leaders, summary = _leaders(results, wins), results.summary.set_index("label")
    figures = {label: _figures(results, summary.loc[label], factor, unit) for label in leaders}
    first = figures[leaders[0]]
    if len(leaders) == 1:
        text = f"{leaders[0]} {'ranks first, with' if results.labels[1:] else 'has'} {first}."
    elif set(figures.values()) == {first}:
        text = f"{in_words(leaders)} tie for first place. Each has {first}."
    else:
        each = " ".join(f"{label} has {own}." for label, own in figures.items())
        text = f"{in_words(leaders)} tie for first place. {each}"
    text += _significance(results, leaders, wins)
    if results.bound_fault:
        text += f" {results.bound_fault}"
    elif results.bound is not None:
        text += f" No feasible point is below {rounded_down(factor * results.bound)}{unit}."
    return text + partial


def _leaders(results: Results, wins: set[tuple[str, str]]) -> list[str]:
    """The best mean rank, and those with the same success rate and median that it does not beat."""
    trials = results.trials.assign(rank=statistics.ranks(results.trials))
    mean_ranks = trials.groupby("label")["rank"].mean()
    best = list(mean_ranks.index[mean_ranks == mean_ranks.min()])
    summary = results.summary.set_index("label")

    def does_as_well(label: str, leader: str) -> bool:
        return (
            summary.success_rate[label] == summary.success_rate[leader]
            and statistics.are_tied(summary["median"][label], summary["median"][leader])
            and (leader, label) not in wins
        )

    return [
        label
        for label in results.labels
        if label in best or any(does_as_well(label, leader) for leader in best)
    ]


def _figures(results: Results, row: pd.Series, factor: float, unit: str) -> str:
    text = f"{row.successes} of {row.trials} trials feasible"
    if not row.successes:
        return text
    measure = "hypervolume" if results.objectives else goal_name(results.config.objective)
    median = factor * row["median"]
    text += f" and a median {measure} of {number(median, decimals_for(median))}{unit}"
    if not results.reference:
        return text
    gap = round(results.gap(row["median"]), 4)
    if not gap:
        return f"{text}, within 0.0001% of IPOPT's"
    return f"{text}, {abs(gap):.4f}% {'better' if gap < 0 else 'worse'} than IPOPT's"


def _significance(results: Results, leaders: list[str], wins: set[tuple[str, str]]) -> str:
    others = [label for label in results.labels if label not in leaders]
    subject = "They are" if leaders[1:] else "It is"
    if close := [other for other in others if any((one, other) not in wins for one in leaders)]:
        negation = "not all" if any((a, b) in wins for a in leaders for b in close) else "not"
        fewest = results.trials.label.value_counts().min()
        caution = f" With only {counted(fewest, 'trial')}, the test may miss a real difference."
        caution *= bool(fewest < _FEW_TRIALS)
        return f" {subject} {negation} significantly better than {in_words(close, 'or')}.{caution}"
    return f" {subject} significantly better than every other algorithm." * bool(others)
