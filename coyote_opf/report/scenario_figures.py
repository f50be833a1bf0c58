"""The best solution over its periods, and after each outage."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from coyote_opf.experiment.results import Results, best_first, best_of_each
from coyote_opf.report import plotting
from coyote_opf.report.site_order import device_names
from coyote_opf.report.statistics import are_tied

_MOST_LINES = 8  # in a panel; the smaller outputs are summed
_MOST_PERIODS = 168  # a week of hours
_MOST_TICKS = 45


def best_title(results: Results) -> str:
    best = best_first(results.trials).iloc[0]
    title = f"{results.name}: best solution ({plotting.short(best.label)}, trial {best.trial}"
    if not best.feasible:
        return f"{title}, not feasible)"
    bests = best_of_each(results.trials).query("feasible").objective
    ties = sum(are_tied(objective, best.objective) for objective in bests)
    return title + ("; others tie)" if ties > 1 else ")")


def periods_figure(results: Results) -> Figure:
    table, note = _busiest_part(_in_site_order(results))

    def series(kind: str) -> dict[str, pd.DataFrame]:
        return dict(list(table[table["kind"] == kind].groupby("element", sort=False)))

    stores, outputs = series("stored energy"), series("output")
    hours = results.best_periods.query("kind == 'hours'")
    before = hours.value[hours.period < series("hours")[""].period.min()].sum()
    edges = np.cumsum([before, *series("hours")[""].value])
    count = 3 + 2 * bool(stores)
    figure, panels = plotting.new_figure(
        best_title(results) + note, count, 0.6 + 1.15 * count, sharex=True
    )
    load, units, *storage, voltage = panels
    _steps(load, edges, series("load")[""].value, color="black")
    load.set(ylabel="Load (MW)", ylim=(min(0, load.get_ylim()[0]), None))
    plants = {
        name: rows.groupby("period").value.sum().to_numpy()  # old folders may repeat a name
        for name, rows in outputs.items()
        if name not in stores
    }
    for index, (name, values) in enumerate(_largest(plants).items()):
        _steps(units, edges, values, label=name, **plotting.line_style(index))
    units.set_ylabel("Output (MW)")
    for index, (name, rows) in enumerate(list(stores.items())[:_MOST_LINES]):
        look = plotting.line_style(index)
        _steps(storage[0], edges, outputs[name].value, label=name, **look)
        storage[1].plot(edges, rows.value, **look)
        for limit in (rows.lower.iloc[0], rows.upper.iloc[0]):
            storage[1].axhline(limit, color=look["color"], linewidth=0.5, alpha=0.6, zorder=1.6)
        storage[0].set_ylabel("Discharge (MW)")
        storage[1].set_ylabel("State of charge\n(MWh)")
    lowest, highest = (series("voltage")[name] for name in ("lowest", "highest"))
    low, high = (np.append(rows.value, rows.value.iloc[-1]) for rows in (lowest, highest))
    voltage.fill_between(edges, low, high, step="post", color=plotting.colour(1), alpha=0.5)
    for limit in filter(np.isfinite, (lowest.lower.iloc[0], lowest.upper.iloc[0])):
        voltage.axhline(
            limit, gid="limit" if limit == lowest.lower.iloc[0] else None, **plotting.line_style(0)
        )
    voltage.set(ylabel="Load voltages\n(p.u.)", xlabel="Time (h)", xlim=(edges[0], edges[-1]))
    voltage.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 4, 6, 10]))
    for axes in (units, *storage[:1]):
        layout = {"ncols": 3 if axes in storage else 4, "columnspacing": 1, "borderaxespad": 0}
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), fontsize=6, **layout)
    plotting.add_legend(figure, voltage)
    figure.align_ylabels()
    return figure


def _in_site_order(results: Results) -> pd.DataFrame:
    table, best = results.best_periods, best_first(results.trials).iloc[0]
    names = device_names(results, results.solution(best.label, best.trial))
    place = {name: place for place, name in enumerate(table.element.unique())}
    renamed = table.assign(element=table.element.replace(names))
    return renamed.sort_values("element", key=lambda names: names.map(place), kind="stable")


def _busiest_part(table: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The periods around the heaviest load, and words for the title. A year would be a blot."""
    loads = table.value[table["kind"] == "load"].to_numpy()
    if len(loads) <= _MOST_PERIODS:
        return table, ""
    skipped = int(np.clip(loads.argmax() - _MOST_PERIODS // 2, 0, len(loads) - _MOST_PERIODS))
    first = skipped + (table["kind"] != "stored energy")  # which has a value before each period
    shown = table[(table.period >= first) & (table.period <= skipped + _MOST_PERIODS)]
    return shown, f", in the {_MOST_PERIODS} of {len(loads):,} periods around the heaviest load"


def _steps(axes: Axes, edges: np.ndarray, values: np.ndarray, **look: Any) -> None:
    values = np.asarray(values)
    axes.plot(edges, np.append(values, values[-1]), drawstyle="steps-post", **look)


def _largest(outputs: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    if len(outputs) <= _MOST_LINES:
        return outputs
    names = sorted(outputs, key=lambda name: -np.abs(outputs[name]).sum())
    kept, others = names[: _MOST_LINES - 1], names[_MOST_LINES - 1 :]
    rest = np.sum([outputs[name] for name in others], axis=0)
    return {name: outputs[name] for name in kept} | {f"{len(others)} others": rest}


def outages_figure(results: Results) -> Figure:
    """A panel for each kind of limit. A point below 0 is a violation."""
    table = results.best_outages
    kinds, outages = table.groupby("kind", sort=False), list(table.outage.unique())
    title = f"{best_title(results)}: the least margin to a limit after each outage"
    figure, panels = plotting.new_figure(
        title, len(kinds), 0.8 + 1.0 * len(kinds), wide=len(outages) > 12, sharex=True
    )
    for axes, (kind, rows) in zip(panels, kinds, strict=True):
        places = rows.outage.map(dict(zip(outages, range(len(outages)), strict=True)))
        axes.axhline(0, gid="limit", **plotting.line_style(0))
        axes.vlines(places, 0, rows.margin, color=plotting.colour(1), linewidth=1)
        axes.plot(places, rows.margin, gid="margin", **plotting.point_style(1))
        axes.set_ylabel(f"{kind.capitalize()}\n({rows.unit.iloc[0]})")
        axes.grid(axis="x", visible=False)
    ticks = range(0, len(outages), -(-len(outages) // _MOST_TICKS))
    panels[-1].set_xticks(ticks, [str(outages[tick] or "–") for tick in ticks], fontsize=6)
    panels[-1].set_xlabel("Branch that is lost (– for none)")
    plotting.add_legend(figure, panels[0])
    figure.align_ylabels()
    return figure
