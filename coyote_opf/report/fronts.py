"""The figures and the table of an experiment with several objectives."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from coyote_opf.experiment.results import Results, best_of_each
from coyote_opf.problem.fronts.indicators import best_compromise
from coyote_opf.report import plotting
from coyote_opf.report.overview import evaluations_title
from coyote_opf.report.progress import Progress
from coyote_opf.report.units import ShownUnits


def best_fronts(results: Results) -> dict[str, tuple[int, pd.DataFrame]]:
    """Each label's trial of the largest hypervolume, with its front."""
    trials = best_of_each(results.trials[results.trials.feasible])
    return {
        row.label: (row.trial, results.front(row.label, row.trial)) for row in trials.itertuples()
    }


def notable_points(results: Results, front: pd.DataFrame) -> dict[str, int]:
    """The row of each objective's extreme, and that of the fuzzy best compromise."""
    points = results.points_of(front)
    extremes = zip(results.objectives, points.argmin(axis=0).tolist(), strict=True)
    return {f"least {name}": row for name, row in extremes} | {
        "compromise": best_compromise(points)
    }


def fronts_figure(results: Results) -> Figure:
    """A panel for each pair of objectives. Beyond two, a front is a cloud in each."""
    side, fronts = len(results.objectives) - 1, best_fronts(results)
    title = f"{results.name}: the front of each best trial"
    figure, _ = plotting.new_figure(title, 0, 0.6 + 2.2 * min(side, 2.7), wide=side > 1)
    panels = figure.subplots(side, side, squeeze=False, sharex="col", sharey="row")
    for row, column in zip(*np.triu_indices(side, 1), strict=True):
        panels[row, column].remove()
    for across, up in combinations(range(side + 1), 2):
        axes, names = panels[up - 1, across], [results.objectives[across], results.objectives[up]]
        factors = [ShownUnits.of(results).factor({name: 1}) for name in names]
        if results.reference_front is not None:
            look: plotting.Look = {
                "color": "#C4C4C4",
                "marker": "o",
                "markersize": 4,
                "markeredgewidth": 0,
            }
            axes.plot(
                *(results.reference_front[names] * factors).to_numpy().T,
                linestyle="",
                gid="IPOPT",
                **look,
            )
        for label, (_, front) in fronts.items():
            series = results.labels.index(label)
            look = plotting.point_style(series) | {
                "markersize": 1.6,
                "markeredgewidth": 0,
            }
            points = (front[names] * factors).to_numpy()
            axes.plot(*points.T, gid=label, zorder=3 - series / 100, **look)
        axes.set(xlabel=_axis_title(results, names[0]), ylabel=_axis_title(results, names[1]))
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.label_outer()
    if not fronts:
        plotting.say(panels[0, 0], "no feasible trial")
    plotting.add_legend(figure, panels[0, 0], markerscale=2)
    return figure


def _axis_title(results: Results, name: str) -> str:
    return plotting.short(ShownUnits.of(results).title({name: 1}))


def hypervolume_figure(results: Results, progress: Mapping[str, Progress]) -> Figure:
    figure, [axes] = plotting.new_figure(f"{results.name}: median and quartiles of the trials")
    medians = [
        plotting.band(axes, series, label, curves.evaluations, -curves.fitness)
        for series, (label, curves) in enumerate(progress.items())
    ]
    plotting.mark_level(axes, results.reference, "IPOPT")
    top = max(results.reference or 0, *(median[-1] for median in medians))
    if (reach := top - min(median[len(median) // 5] for median in medians)) > 0:
        axes.set_ylim(max(top - 1.5 * reach, 0), top + 0.1 * reach)  # the start would flatten them
    axes.set(xlabel=evaluations_title(results), ylabel="Hypervolume")
    axes.xaxis.set_major_locator(MaxNLocator(5))
    plotting.add_legend(figure, axes)
    return figure
