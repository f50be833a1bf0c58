"""The table that each paper prints: the best solutions, control by control."""

from collections import defaultdict

import pandas as pd

from coyote_opf.experiment import layout
from coyote_opf.experiment.results import Results, best_of_each
from coyote_opf.files.writing import csv_text
from coyote_opf.problem.objectives.goal import goal_title
from coyote_opf.report.fronts import best_fronts, notable_points
from coyote_opf.report.table import MISSING, Table, decimals_for, number

Column = tuple[pd.Series, dict[str, str]]  # control values, and the rows below them


def solutions_table(results: Results) -> Table | None:
    columns = _of_fronts(results) if results.objectives else _of_trials(results)
    if not columns:
        return None
    ranges, rows = _ranges(results), []
    for name in results.manifest.system.controls:
        lower, upper, unit = ranges.get(name, (MISSING, MISSING, ""))
        decimals = 0 if unit in ("bus", "branch") else 5
        values = (number(solution[name], decimals) for solution, _ in columns.values())
        rows.append([f"{name} ({unit})" if unit else name, lower, upper, *values])
    belows = [below for _, below in columns.values()]
    for name in max(belows, key=len):
        rows.append([name, MISSING, MISSING, *(below.get(name, MISSING) for below in belows)])
    if results.objectives:
        title = f"{results.name}: extremes and best compromise of each best front"
        notes = ["The compromise has the largest sum of (worst - f) / (worst - best) on its front."]
    else:
        title, notes = f"{results.name}: the best solution of each algorithm", []
    notes.append("Figures are those of runpf, at the controls' full precision.")
    return Table(title, ["Control", "Min", "Max", *columns], rows, notes)


def _ranges(results: Results) -> dict[str, tuple[str, str, str]]:
    kinds = dict.fromkeys(layout.CONTROL_COLUMNS, float) | {"control": str, "unit": str}
    return {
        c.control: (f"{c.lower:g}", f"{c.upper:g}", c.unit)
        for c in results.optional_table(layout.CONTROLS, kinds).itertuples()
    }


def _figure(value: float) -> str:
    return number(value, decimals_for(value))


def _of_trials(results: Results) -> dict[str, Column]:
    best = best_of_each(results.trials)
    kinds = dict(zip(layout.FIGURE_COLUMNS, (str, int, str, float), strict=True))
    stored = defaultdict[tuple[str, int], dict[str, str]](dict)
    for label, trial, figure, value in results.optional_table(layout.BEST_FIGURES, kinds).values:
        stored[label, trial][figure] = _figure(value)
    return {
        row.label: (
            results.solution(row.label, row.trial),
            {
                **stored[csv_text(row.label), row.trial],
                goal_title(results.config.objective): _figure(row.objective),
                "Feasible": "yes" if row.feasible else "no",
                "Trial": str(row.trial),
            },
        )
        for row in best.itertuples()
    }


def _of_fronts(results: Results) -> dict[str, Column]:
    return {
        f"{label}\n{name}": (
            front.iloc[row],
            {goal_title({o: 1}): _figure(front[o].iloc[row]) for o in results.objectives}
            | {"Trial": str(trial), "Point": str(row + 1)},
        )
        for label, (trial, front) in best_fronts(results).items()
        for name, row in notable_points(results, front).items()
    }
