"""The one-line drawing of a feeder, with its open switches and devices. Its axes count inches."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from coyote_opf.arrays import Floats
from coyote_opf.experiment.records import FeederRecord
from coyote_opf.problem.auditing.feeder import FeederState
from coyote_opf.report import plotting
from coyote_opf.report.tree_layout import tree_layout

Places = dict[int, Floats]  # by bus

_WIDTH_INCHES, _MOST_HEIGHT_INCHES = 6.8, 8.0
_LEAST_NUMBERED_INCHES = 0.12  # between buses; any closer, and their numbers cannot be read
_CLEARANCE_INCHES = 0.14
_BOWS_INCHES = np.linspace(-0.8, 0.8, 21)
_OPEN_COLOUR = plotting.colour(0)


def one_line_drawing(title: str, feeder: FeederRecord, state: FeederState) -> Figure:
    closed = [ends for row, ends in feeder.branches.items() if row not in state.open_switches]
    cells, parents = tree_layout(feeder.substations, closed)
    columns, rows = np.max([*cells.values()], axis=0) + 1
    across, down = min(_WIDTH_INCHES / columns, 0.6), min(_MOST_HEIGHT_INCHES / rows, 0.45)
    places = {bus: np.array([across * x, -down * y]) for bus, (x, y) in cells.items()}
    points = float(np.clip(min(26 * across, 22 * down), 3, 7))  # the size of a bus's number

    figure, [axes] = plotting.new_figure(title, inches=0.7 + down * rows, wide=True)
    margin = (_WIDTH_INCHES - across * (columns - 1)) / 2
    axes.set(xlim=(-margin, _WIDTH_INCHES - margin), ylim=(-down * (rows - 1) - 0.3, 0.3))
    axes.set_axis_off()
    lines = [
        np.array([places[parent], (places[parent][0], places[bus][1]), places[bus]])
        for bus, parent in parents.items()
    ]
    axes.add_collection(LineCollection(lines, colors="black", linewidths=0.7))
    _mark(axes, [*places.values()], None, marker="o", color="black", markersize=points / 2.5)
    substations = [places[bus] for bus in feeder.substations]
    _mark(axes, substations, "substation", marker="s", color="black", markersize=points)
    above = np.array([0, 1.2 * points / 72])
    numbers = {bus: place + above for bus, place in places.items()}
    if min(across, down) >= _LEAST_NUMBERED_INCHES:
        for bus, place in numbers.items():
            _write(axes, place, bus, fontsize=points)
    if state.open_switches:
        ends = {row: [places[bus] for bus in feeder.branches[row]] for row in state.open_switches}
        _draw_open_switches(axes, ends, [*places.values(), *numbers.values()], lines, points)
    _draw_devices(axes, feeder, state, places, points)
    lowest, name = places[state.lowest_bus] - above, f"lowest voltage, {state.lowest_voltage:.5f}"
    _mark(axes, [lowest], name, marker="^", color=plotting.colour(3), markersize=0.7 * points)
    plotting.add_legend(figure, axes)
    return figure


def _draw_open_switches(
    axes: Axes,
    ends: dict[int, list[Floats]],
    buses: list[Floats],
    lines: list[Floats],
    points: float,
) -> None:
    """Each takes the arc that keeps clearest of other buses, or it would seem to end at one."""
    along = [np.linspace(line[k], line[k + 1], 12) for line in lines for k in (0, 1)]
    of_buses, of_lines = KDTree(buses), KDTree(np.vstack([buses, *along]))

    def crowding(arc: Floats) -> float:
        inner = arc[np.linalg.norm(arc[:, None] - arc[[0, -1]], axis=2).min(axis=1) > 0.05]
        near_buses, near_lines = (
            np.maximum(1 - tree.query(inner)[0] / _CLEARANCE_INCHES, 0) ** 3
            for tree in (of_buses, of_lines)
        )
        length = np.linalg.norm(np.diff(arc, axis=0), axis=1).sum()
        in_view = axes.viewLim.count_contains(arc) == len(arc)
        return float(
            length * (0.05 + np.sum(5 * near_buses + near_lines) / len(arc)) + (not in_view)
        )

    arcs = {
        row: min((_arc(start, end, bow) for bow in _BOWS_INCHES), key=crowding)
        for row, (start, end) in ends.items()
    }
    look: plotting.Look = {"color": _OPEN_COLOUR, "linestyle": (0, (3, 2)), "linewidth": 0.6}
    axes.plot([], [], gid="open switch, with its row", **look)
    labels: list[Floats] = []
    for row, arc in arcs.items():
        axes.plot(*arc.T, zorder=1, **look)
        others = [other for key, other in arcs.items() if key != row]
        of_texts = KDTree(np.vstack([buses, *labels]))
        room = np.minimum(
            0.6 * of_texts.query(arc)[0], KDTree(np.vstack([*along, *others])).query(arc)[0] + 0.03
        )
        off_centre = 1e-3 * np.abs(np.linspace(-1, 1, len(arc)))
        labels.append(arc[np.argmax(np.minimum(room, _CLEARANCE_INCHES) - off_centre)])
        _write(axes, labels[-1], row, fontsize=points, color=_OPEN_COLOUR, fontweight="bold")


def _arc(start: Floats, end: Floats, bow: float) -> Floats:
    share, (x, y) = np.linspace(0, 1, 120)[:, None], end - start
    sideways = np.array([y, -x]) / (np.hypot(x, y) or 1)
    return np.asarray(start + share * (end - start) + 4 * bow * share * (1 - share) * sideways)


def _draw_devices(
    axes: Axes, feeder: FeederRecord, state: FeederState, places: Places, points: float
) -> None:
    sites: dict[str, list[Floats]] = {}
    for device in state.devices:
        ends = [device.site] if device.element == "bus" else feeder.branches[device.site]
        # A closed branch reaches its farther bus along that bus's row.
        x, y = np.transpose([places[bus] for bus in ends])
        sites.setdefault(device.kind, []).append(np.array([x.mean(), y.min()]))
    for series, (kind, own) in enumerate(sites.items()):
        look = {"color": plotting.colour(series + 1), "marker": "oDsp"[series % 4]}
        _mark(axes, own, kind, markersize=points, fillstyle="none", markeredgewidth=1.4, **look)


def _write(axes: Axes, place: Floats, number: int, **look: Any) -> None:
    background = {"facecolor": "white", "edgecolor": "none", "pad": 0.1}
    x, y = place
    axes.text(x, y, str(number), ha="center", va="center", bbox=background, zorder=2.5, **look)


def _mark(axes: Axes, places: list[Floats], name: str | None, **look: Any) -> None:
    axes.plot(*np.transpose(places), gid=name, linestyle="", zorder=3, **look)
