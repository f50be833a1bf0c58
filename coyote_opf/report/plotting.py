"""One look for all figures: a journal column wide, and legible without colour."""

import textwrap
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

COLUMN_INCHES = 3.5

# Okabe and Ito's colours, each with its own dashes and marker.
_COLOURS = ("#D55E00", "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", (0, (4, 1, 1, 1, 1, 1)), (0, (1, 1)))
_MARKERS = "os^Dv<>P"
GREY = "#666666"
_BEYOND = "beyond the axis"

Look = dict[str, Any]  # keywords for matplotlib, each of its own type

_SETTINGS: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3,
    "text.parse_math": False,  # labels are users' text, and $ is a currency
    "text.usetex": False,
    "pdf.fonttype": 42,
}


def house_style() -> AbstractContextManager[None]:
    return matplotlib.rc_context(_SETTINGS)


def colour(series: int) -> str:
    return _COLOURS[series % len(_COLOURS)]


def line_style(series: int) -> Look:
    return {"color": colour(series), "linestyle": _DASHES[series % len(_DASHES)]}


def point_style(series: int) -> Look:
    return {"color": colour(series), "marker": _MARKERS[series % len(_MARKERS)], "linestyle": ""}


def new_figure(
    title: str, panels: int = 1, inches: float = 2.6, *, wide: bool = False, **options: Any
) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(COLUMN_INCHES * (1 + wide), inches), layout="constrained")
    figure.suptitle(textwrap.fill(title, 55 * (1 + wide)), fontsize=8)
    return figure, list(figure.subplots(panels, squeeze=False, **options)[:, 0]) if panels else []


def short(label: str) -> str:
    return label if len(label) <= 28 else f"{label[:17]}…{label[-10:]}"


def add_legend(figure: Figure, axes: Axes, **options: Any) -> None:
    """Below the plot, where it hides nothing. A line enters it by having a `gid`."""
    lines = [line for line in axes.lines if line.get_gid()]
    lines.sort(key=lambda line: line.get_gid() == _BEYOND)
    if lines:
        figure.set_figheight(figure.get_figheight() + 0.15 * ((len(lines) + 1) // 2))
        legend = figure.legend(
            lines,
            ["x"] * len(lines),
            loc="outside lower center",
            ncols=2,
            handlelength=2.5,
            **options,
        )
        # Set afterwards, as matplotlib drops labels that begin with an underscore.
        for text, line in zip(legend.get_texts(), lines, strict=True):
            text.set_text(short(str(line.get_gid())))


def band(axes: Axes, series: int, label: str, x: np.ndarray, values: np.ndarray) -> np.ndarray:
    # NumPy's own interpolation turns an infinite value into NaN, with a warning.
    sides = [np.quantile(values, [0.25, 0.5, 0.75], axis=0, method=m) for m in ("lower", "higher")]
    low, median, high = (sides[0] + sides[1]) / 2
    axes.plot(x, median, gid=label, **line_style(series))
    axes.fill_between(x, low, high, color=colour(series), alpha=0.18, linewidth=0)
    return np.asarray(median)


def mark_level(axes: Axes, level: float | None, name: str) -> None:
    if level is not None:
        axes.axhline(level, color=GREY, linewidth=0.6, gid=name, zorder=1)


def mark_place(axes: Axes, x: float, name: str) -> None:
    axes.axvline(x, color=colour(3), linewidth=0.8, linestyle=":", zorder=1)
    look: Look = {"rotation": 90, "ha": "center", "va": "bottom", "fontsize": 6}
    axes.text(x, 1.01, name, transform=axes.get_xaxis_transform(), **look)


def say(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", color=GREY)


def outlier_edge(samples: Sequence[np.ndarray]) -> float:
    """Where to end an axis so that a few far trials do not squeeze all the others."""
    if not (samples := [sample for sample in samples if len(sample)]):
        return np.inf
    low, bulk = min(map(np.min, samples)), max(np.quantile(sample, 0.9) for sample in samples)
    return float(low + 2 * (bulk - low)) if bulk > low else np.inf


def plot_points(
    axes: Axes,
    values: np.ndarray,
    places: np.ndarray,
    edge: float,
    look: Look,
    along: str,
) -> None:
    """Values beyond the edge are drawn on it, as crosses."""
    beyond = values > edge
    order = 1 if along == "x" else -1
    axes.plot(*(values[~beyond], places[~beyond])[::order], **look)
    if beyond.any():
        cross: Look = {"marker": "x", "linestyle": "", "markersize": 4}
        axes.plot(
            *(np.full(beyond.sum(), edge), places[beyond])[::order], color=look["color"], **cross
        )
        if not any(line.get_gid() == _BEYOND for line in axes.lines):
            axes.plot([], [], color=GREY, gid=_BEYOND, **cross)


def look_past_penalties(axes: Axes, curves: Sequence[np.ndarray], floor: float | None) -> None:
    """Scale the axis to the later part of the curves. Early penalties would flatten them."""
    finite = [curve[np.isfinite(curve)] for curve in curves]
    if not (finite := [curve for curve in finite if len(curve)]):
        say(axes, "no power flow converged")
        return
    low = min([curve[-1] for curve in finite] + ([] if floor is None else [floor]))
    ends, early = (
        np.array([curve[int(at * (len(curve) - 1))] for curve in finite]) for at in (1, 0.1)
    )
    reach = max(ends.max() - low, 1e-3 * abs(low), 1e-9)
    height = np.clip(early.max() - low, 1.5 * reach, 4 * reach)
    axes.set_ylim(low - 0.04 * height, low + height)
