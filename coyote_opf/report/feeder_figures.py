"""A feeder's voltage profiles, and the one-line drawing of its best solution."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from coyote_opf.experiment.records import FeederRecord
from coyote_opf.experiment.results import Results, best_first
from coyote_opf.report import plotting
from coyote_opf.report.feeder import STORED
from coyote_opf.report.one_line import one_line_drawing
from coyote_opf.report.scenario_figures import best_title

_MOST_BUSES_IN_A_COLUMN = 70  # of a journal; a larger profile takes both


def feeder_figures(results: Results) -> Iterator[tuple[str, Figure]]:
    if not (results.labels and (feeder := results.feeder) and feeder.best):
        return
    yield "voltages", _profiles(results, feeder)
    if best := feeder.best.get(best_first(results.trials).label.iloc[0]):
        yield "network", one_line_drawing(best_title(results), feeder, best.state)


def _profiles(results: Results, feeder: FeederRecord) -> Figure:
    title = f"{results.name}: voltages before and after"
    title += ", each bus's lowest in any period" * bool(results.manifest.system.periods)
    wide = len(feeder.buses) > _MOST_BUSES_IN_A_COLUMN
    figure, [axes] = plotting.new_figure(title, wide=wide)
    order = np.argsort(feeder.buses)
    grey: plotting.Look = {"color": plotting.GREY}
    profiles = [(STORED, feeder.stored, grey)] if feeder.stored else []
    profiles += [
        (label, feeder.best[label], plotting.line_style(series))
        for series, label in enumerate(results.labels)
        if label in feeder.best
    ]
    for name, result, look in profiles:
        voltages = np.array(result.voltages)[order]
        axes.plot(np.arange(len(order)) + 1, voltages, gid=name, linewidth=1, **look)
        axes.plot(voltages.argmin() + 1, voltages.min(), "v", color=look["color"], markersize=4)
    axes.plot([], [], "v", color="black", markersize=4, gid="lowest voltage")
    numbers: dict[float, int] = dict(enumerate(sorted(feeder.buses), 1))
    axes.xaxis.set_major_locator(MaxNLocator(8 * (1 + wide), integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(lambda x, _: str(numbers.get(x, "")))
    axes.set(xlabel="Bus", ylabel="Voltage (p.u.)", xlim=(0, len(order) + 1))
    plotting.add_legend(figure, axes)
    return figure
