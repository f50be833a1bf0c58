"""The table that each paper prints: the best solutions, control by control."""

from collections import defaultdict

import pandas as pd

from coyote_opf.experiment import layout
from coyote_opf.experiment.results import Results, best_of_each
from coyote_opf.files.writing import csv_text
from coyote_opf.problem.objectives.goal import Weights
from coyote_opf.report.fronts import best_fronts, notable_points
from coyote_opf.report.site_order import in_site_order, site_order_notes
from coyote_opf.report.table import MISSING, Table, decimals_for, number
from coyote_opf.report.units import ShownUnits

Column = tuple[pd.Series, dict[str, str]]  # control values, and the rows below them


def solutions_table(results: Results, *, stored_units: bool = False) -> Table | None:
    units = ShownUnits.of(results, stored=stored_units)
    columns = (_of_fronts if results.objectives else _of_trials)(results, units)
    if not columns:
        return None
    controls, rows = varying_controls(results), []
    shared = {name: figures for name, figures in controls.items() if "@" not in name}
    for name, (lower, upper, unit) in shared.items():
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
    if results.manifest.system.scenarios > 1 and not results.objectives:
        notes.append("runpf confirmed the objective and the limits in every scenario.")
    else:
        notes.append("Figures are those of runpf, at the controls' full precision.")
    if len(shared) < len(controls):
        notes.append("Controls that take a value in each period are in the schedule's table.")
    return Table(
        title, ["Control", "Min", "Max", *columns], rows, notes + site_order_notes(results)
    )


def varying_controls(results: Results) -> dict[str, tuple[str, str, str]]:
    """The range and unit of each control that can have more than one value."""
    if (table := _control_table(results)).empty:
        return dict.fromkeys(results.manifest.system.controls, (MISSING, MISSING, ""))
    return {
        c.control: (f"{c.lower:g}", f"{c.upper:g}", c.unit)
        for c in table.itertuples()
        if c.lower < c.upper
    }


def control_steps(results: Results) -> dict[str, float]:
    """Of the controls that have one."""
    return {c.control: c.step for c in _control_table(results).itertuples() if c.step}


def _control_table(results: Results) -> pd.DataFrame:
    kinds = dict.fromkeys(layout.CONTROL_COLUMNS, float) | {"control": str, "unit": str}
    return results.optional_table(layout.CONTROLS, kinds)


def _figure(value: float) -> str:
    return number(value, decimals_for(value))


def _objective(units: ShownUnits, weights: Weights, value: float) -> tuple[str, str]:
    return units.title(weights), _figure(units.factor(weights) * value)


def _of_trials(results: Results, units: ShownUnits) -> dict[str, Column]:
    best = best_of_each(results.trials)
    kinds = dict(zip(layout.FIGURE_COLUMNS, (str, int, str, float), strict=True))
    stored = defaultdict[tuple[str, int], dict[str, str]](dict)
    for label, trial, figure, value in results.optional_table(layout.BEST_FIGURES, kinds).values:
        is_loss = figure == ShownUnits.of(results, stored=True).title({"loss": 1})
        name, text = _objective(units, {"loss": 1}, value) if is_loss else (figure, _figure(value))
        stored[label, trial][name] = text
    return {
        row.label: (
            in_site_order(results, results.solution(row.label, row.trial)),
            {
                **stored[csv_text(row.label), row.trial],
                **dict([_objective(units, results.config.objective, row.objective)]),
                "Feasible": "yes" if row.feasible else "no",
                "Trial": str(row.trial),
            },
        )
        for row in best.itertuples()
    }


def _of_fronts(results: Results, units: ShownUnits) -> dict[str, Column]:
    return {
        f"{label}\n{name}": (
            in_site_order(results, front.iloc[row]),
            dict(_objective(units, {o: 1}, front[o].iloc[row]) for o in results.objectives)
            | {"Trial": str(trial), "Point": str(row + 1)},
        )
        for label, (trial, front) in best_fronts(results).items()
        for name, row in notable_points(results, front).items()
    }
