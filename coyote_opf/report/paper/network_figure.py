"""A small network, with the photovoltaic sites that were chosen."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from coyote_opf.arrays import Floats
from coyote_opf.grid.network import Network
from coyote_opf.grid.system import System
from coyote_opf.report import plotting

_LAYOUT_STEPS = 300


def network_figure(title: str, system: System, chosen: Mapping[str, int]) -> Figure:
    network, position = system.network, _layout(system.network)
    figure, [axes] = plotting.new_figure(title, inches=3.7)
    for ends in zip(network.branches.from_bus, network.branches.to_bus, strict=True):
        axes.plot(*position[list(ends)].T, color="#AAAAAA", linewidth=0.8)
    for bus, number in enumerate(network.buses.number):
        fill = "#CDE8F7" if number in system.controls.photovoltaic_sites else "white"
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
        axes.text(*position[bus], str(number), ha="center", va="center_baseline", fontsize=6.5)
    for name, marker, fill, edge in (
        ("generator bus", "s", "white", 0.5),
        ("candidate site", "o", "#CDE8F7", 0.5),
        ("chosen site", "o", plotting.colour(2), 1.5),
    ):
        look = {"markersize": 7, "markeredgecolor": "black", "markeredgewidth": edge}
        axes.plot([], [], marker, color=fill, gid=name, **look)
    lines = [
        f"Bus {site}: {', '.join(name for name in chosen if chosen[name] == site)}"
        for site in sorted(set(chosen.values()))
    ]
    axes.text(0.5, 0, "\n".join(lines), transform=axes.transAxes, ha="center", va="top", fontsize=7)
    axes.set_axis_off()
    plotting.add_legend(figure, axes)
    return figure


def _layout(network: Network) -> Floats:
    """Distances on paper that follow those in the graph: classical scaling, then SMACOF."""
    count = len(network.buses)
    links = np.zeros((count, count))
    links[network.branches.from_bus, network.branches.to_bus] = 1
    hops = shortest_path(links, directed=False)
    centering = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-0.5 * centering @ hops**2 @ centering)
    position = vectors[:, -2:] * np.sqrt(values[-2:]) * np.sign(vectors[0, -2:])
    position += 0.01 * np.random.default_rng(0).standard_normal(position.shape)  # parts twin buses

    def laplacian(weights: Floats) -> Floats:
        return np.diag(weights.sum(axis=1)) - weights

    weights = (1 - np.eye(count)) / (hops + np.eye(count)) ** 2
    inverse = np.linalg.pinv(laplacian(weights))
    for _ in range(_LAYOUT_STEPS):
        position = (
            inverse @ laplacian(weights * hops / (cdist(position, position) + 1e-12)) @ position
        )
    return np.asarray(position)
