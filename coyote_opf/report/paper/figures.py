"""Figures 2 to 17, drawn from our results. The paper's own curves are not available as data."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from coyote_opf.problem.objectives.goal import goal_title
from coyote_opf.report import plotting
from coyote_opf.report.paper.matching import Matches, Sample
from coyote_opf.report.paper.network_figure import network_figure
from coyote_opf.report.paper.published import Study, paper

# The figure of the trials; that of the best run's convergence follows it.
_TRIAL_FIGURES = {2: "ieee30_cost", 4: "ieee30_loss", 14: "ieee57_cost", 16: "ieee57_loss"}
# The first of three figures on the photovoltaic plant, and the figure of its site.
_PHOTOVOLTAIC_FIGURES = {"cost": (6, 12), "loss": (9, 13)}
_SERIES = {"mcoa": 0, "ocoa": 1, "mcoa-signed": 2, "mcoa-signed-q": 4, "mcoa-sqp": 3}


@dataclass(frozen=True)
class _Series:
    name: str
    sample: Sample
    style: int
    hollow: bool = False


def paper_figures(matches: Matches, has_curves: Mapping[str, bool]) -> Iterator[tuple[int, Figure]]:
    studies = paper().problems
    for index, name in _TRIAL_FIGURES.items():
        study = studies[name]
        if series := _series(matches, study, *_SERIES):
            yield index, _trials(index, study.system, study, series, matches)
        if series := [one for one in series if has_curves[one.sample.results.name]]:
            yield index + 1, _best_runs(index + 1, study, series, matches)
    for objective, (first, site_index) in _PHOTOVOLTAIC_FIGURES.items():
        plain, sited = studies[f"ieee30_{objective}"], studies[f"ieee30_pv_{objective}"]
        for index, algorithms in enumerate(
            (["ocoa", "ocoa-q"], ["mcoa", "mcoa-signed", "mcoa-signed-q"]), first
        ):
            without = _series(matches, plain, *algorithms, suffix=", no PV", hollow=True)
            if series := _series(matches, sited, *algorithms, suffix=", PV"):
                yield (
                    index,
                    _trials(index, "ieee30 with and without PV", sited, without + series, matches),
                )
        if series := _series(matches, sited, *_SERIES):
            yield first + 2, _trials(first + 2, "ieee30 with PV", sited, series, matches)
            chosen = {"published MCOA": int(sited.solution["PV"])} | {
                one.name: int(
                    one.sample.results.solution(one.sample.label, one.sample.best_trial)["PV"]
                )
                for one in series
                if len(one.sample.successes)
            }
            title = f"Figure {site_index}. The PV site of each best run, for {objective}"
            yield site_index, network_figure(title, matches.systems[sited.system], chosen)


def _series(
    matches: Matches, study: Study, *algorithms: str, suffix: str = "", hollow: bool = False
) -> list[_Series]:
    return [
        _Series(name + suffix, sample, _SERIES.get(name, len(_SERIES)), hollow)
        for name in algorithms
        if (sample := matches.sample(study, name))
    ]


def _legend_name(series: _Series) -> str:
    count = len(series.sample.successes)
    return series.name if count == paper().successes else f"{series.name} (n={count})"


def _trials(
    index: int, place: str, study: Study, series: list[_Series], matches: Matches
) -> Figure:
    figure, [axes] = plotting.new_figure(f"Figure {index}. Our successful runs on {place}")
    samples = [one.sample.objectives.to_numpy() for one in series]
    edge = plotting.outlier_edge(samples)
    for one, values in zip(series, samples, strict=True):
        look = plotting.point_style(one.style) | {"markeredgewidth": 0.6, "gid": _legend_name(one)}
        look["fillstyle"] = "none" if one.hollow else "full"
        plotting.plot_points(axes, values, np.arange(len(values)) + 1, edge, look, along="y")
    axes.set_xlabel("Successful run")
    return _finished(figure, axes, study, matches)


def _best_runs(index: int, study: Study, series: list[_Series], matches: Matches) -> Figure:
    figure, [axes] = plotting.new_figure(f"Figure {index}. Our best runs on {study.system}")
    curves = []
    for one in series:
        sample, curve = one.sample, []
        if len(sample.successes):
            curve = sample.results.convergence(sample.label, sample.best_trial).fitness.to_numpy()
            curves.append(curve)
        axes.plot(curve, gid=_legend_name(one), **plotting.line_style(one.style))
    if curves:
        plotting.look_past_penalties(axes, curves, matches.reference(study))
    axes.set_xlabel("Iteration")
    return _finished(figure, axes, study, matches, "\nwith penalties")


def _finished(
    figure: Figure, axes: Axes, study: Study, matches: Matches, suffix: str = ""
) -> Figure:
    plotting.mark_level(
        axes, matches.reference(study), "IPOPT, PV" if "PV" in study.solution else "IPOPT"
    )
    axes.set_ylabel(goal_title({study.objective: 1}) + suffix)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    plotting.add_legend(figure, axes)
    return figure
