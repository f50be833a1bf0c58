"""A small network, with the photovoltaic sites that were chosen."""

import functools
from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from coyote_opf.arrays import Floats
from coyote_opf.grid.system import System
from coyote_opf.report import plotting

_LAYOUT_STARTS = 60
_LAYOUT_STEPS = 150


def network_figure(title: str, system: System, chosen: Mapping[str, int]) -> Figure:
    network, position = system.network, _layout(system)
    figure, [axes] = plotting.new_figure(title, inches=3.7)
    for ends in zip(network.branches.from_bus, network.branches.to_bus, strict=True):
        axes.plot(*position[list(ends)].T, color="#AAAAAA", linewidth=0.8)
    for bus, number in enumerate(network.buses.number):
        fill = "#CDE8F7" if any(number in c.sites for c in system.controls.items) else "white"
        if number in chosen.values():
            fill = plotting.colour(2)
        axes.plot(
            *position[bus],
            marker="s" if bus in network.generator_buses else "o",
            markersize=11,
            color=fill,
            markeredgecolor="black",
            markeredgewidth=1.8 if number in chosen.values() else 0.5,
        )
        x, y = position[bus]
        axes.text(x, y, str(number), ha="center", va="center_baseline", fontsize=6.5)
    for name, marker, fill, edge in (
        ("generator bus", "s", "white", 0.5),
        ("candidate site", "o", "#CDE8F7", 0.5),
        ("chosen site", "o", plotting.colour(2), 1.5),
    ):
        look: plotting.Look = {
            "markersize": 7,
            "markeredgecolor": "black",
            "markeredgewidth": edge,
        }
        axes.plot([], [], marker, color=fill, gid=name, **look)
    lines = [
        f"Bus {site}: {', '.join(name for name in chosen if chosen[name] == site)}"
        for site in sorted(set(chosen.values()))
    ]
    axes.set_xlabel("\n".join(lines), fontsize=7)
    axes.set(xticks=[], yticks=[], frame_on=False)
    plotting.add_legend(figure, axes)
    return figure


@functools.lru_cache(maxsize=1)  # Figures 12 and 13 show the same network
def _layout(system: System) -> Floats:
    """Distances on paper that follow those in the graph, by stress majorization (SMACOF).

    Of several starts, it takes the one whose branches pass the other buses most clearly.
    """
    network = system.network
    count, ends = len(network.buses), (network.branches.from_bus, network.branches.to_bus)
    links = np.zeros((count, count))
    links[ends] = 1
    hops = shortest_path(links, directed=False)

    def laplacian(weights: Floats) -> Floats:
        return np.diag(weights.sum(axis=1)) - weights

    weights = (1 - np.eye(count)) / (hops + np.eye(count)) ** 2
    inverse = np.linalg.pinv(laplacian(weights))

    def relaxed(position: Floats) -> Floats:
        for _ in range(_LAYOUT_STEPS):
            pull = laplacian(weights * hops / (cdist(position, position) + 1e-12))
            position = inverse @ pull @ position
        return position

    def clearance(position: Floats) -> float:
        along_branches = np.linspace(position[ends[0]], position[ends[1]], 20)
        distances = np.linalg.norm(along_branches[:, :, None] - position, axis=3).min(axis=0)
        for end in ends:
            distances[np.arange(len(end)), end] = np.inf
        return float(distances.min())

    starts = np.random.default_rng(0).standard_normal((_LAYOUT_STARTS, count, 2))
    return max(map(relaxed, starts), key=clearance)
