"""From one coordinate in [0, 1] for each tie to a radial network, and back.

Begin with one radial network, and close its ties one by one. Each closing makes exactly one loop,
and the tie's coordinate picks the switch to open on that loop. The result is always radial. Every
radial network is reached too: each loop holds a switch that the wanted network has open.

A loop is listed from its highest node, down one side, across the tie, and up the other side. So
coordinates that are near each other open switches that are near each other.
"""

from typing import NamedTuple

import numpy as np

from coyote_opf.arrays import Booleans, Floats, Integers
from coyote_opf.grid.switches import Switches
from coyote_opf.powerflow.compiling import compiled, inner
from coyote_opf.powerflow.packing import packed

_PARENT, _SWITCH = 0, 1  # the rows of a tree: each node's parent, and the switch that leads there


class Graph(NamedTuple):
    rows: Floats
    ends: Integers
    ties: Integers
    first_tree: Integers
    tree: Integers  # from here on, working memory
    is_above: Booleans  # of each node, while a loop is found
    loop: Integers
    opened: Integers


def graph_of(switches: Switches | None) -> Graph:
    empty = np.empty(0, dtype=np.int64)
    rows, ends, ties = (
        (switches.rows, switches.ends, switches.ties)
        if switches
        else (empty, empty.reshape(0, 2), empty)
    )
    nodes = int(ends.max(initial=0)) + 1
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(nodes)]
    for switch in np.setdiff1d(np.arange(len(rows)), ties).tolist():
        for here, there in (ends[switch], ends[switch][::-1]):
            neighbours[here].append((there, switch))
    tree, waiting = np.full((2, nodes), -1), [0]
    for node in waiting:
        for child, switch in neighbours[node]:
            if switch != tree[_SWITCH, node]:
                tree[:, child] = node, switch
                waiting.append(child)
    memory = (
        tree.copy(),
        np.zeros(nodes, dtype=bool),
        np.empty(nodes + 1, dtype=np.int64),
        ties.copy(),
    )
    return Graph(rows.astype(float), np.ascontiguousarray(ends), ties, tree, *memory)


class RadialNetworks:
    """For a search that moves from one to another. Switches are numbered from 0."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self.ties = packed(graph), graph.ties

    def switches(self, rows: Floats) -> Integers:
        return np.searchsorted(self._graph.rows, rows)

    def coordinates(self, opened: Integers) -> Floats:
        """Those that give each row of open switches."""
        _encode(self._graph, opened, coordinates := np.empty(opened.shape))
        return coordinates

    def loops(self, opened: Integers) -> Integers:
        """A row for each open switch: the loop that closing it would make, filled up with -1."""
        self.coordinates(opened[None, :])  # leaves its tree in the working memory
        _list_loops(self._graph, opened, loops := np.full((len(opened), len(self._graph.loop)), -1))
        return loops[:, : (loops >= 0).sum(axis=1).max()]


@inner
def open_switches(graph: Graph, values: Floats, row: int, first: int) -> None:
    """Replace the coordinates, from the column `first` on, by the open rows in rising order."""
    _begin(graph)
    opened = graph.opened
    for turn in range(len(graph.ties)):
        length, place = _find_loop(graph, graph.ties[turn])
        picked = min(int(values[row, first + turn] * length), length - 1)
        _exchange(graph, place, picked)
        later = turn
        while later and opened[later - 1] > graph.loop[picked]:
            opened[later], later = opened[later - 1], later - 1
        opened[later] = graph.loop[picked]
    for turn in range(len(opened)):
        values[row, first + turn] = graph.rows[opened[turn]]


@compiled
def _encode(graph: Graph, opened: Integers, coordinates: Floats) -> None:
    for row in range(len(opened)):
        _begin(graph)
        for turn in range(len(graph.ties)):
            length, place = _find_loop(graph, graph.ties[turn])
            picked = place
            for other in range(length):
                for wanted in opened[row]:
                    picked = other if graph.loop[other] == wanted else picked
            _exchange(graph, place, picked)
            coordinates[row, turn] = (picked + 0.5) / length


@compiled
def _list_loops(graph: Graph, opened: Integers, loops: Integers) -> None:
    for index in range(len(opened)):
        for place in range(_find_loop(graph, opened[index])[0]):
            loops[index, place] = graph.loop[place]


@inner
def _begin(graph: Graph) -> None:
    for node in range(graph.tree.shape[1]):
        graph.tree[_PARENT, node] = graph.first_tree[_PARENT, node]
        graph.tree[_SWITCH, node] = graph.first_tree[_SWITCH, node]


@inner
def _find_loop(graph: Graph, tie: int) -> tuple[int, int]:
    """Write it to `graph.loop`. Gives its length, and the tie's place on it."""
    tree, start, end = graph.tree, graph.ends[tie, 0], graph.ends[tie, 1]
    _mark_path(graph, start, True)
    highest, climb = end, 0
    while not graph.is_above[highest]:
        highest, climb = tree[_PARENT, highest], climb + 1
    _mark_path(graph, start, False)
    node, place = start, 0
    while node != highest:
        node, place = tree[_PARENT, node], place + 1
    graph.loop[place] = tie
    for step in range(1, place + 1):
        graph.loop[place - step], start = tree[_SWITCH, start], tree[_PARENT, start]
    for step in range(1, climb + 1):
        graph.loop[place + step], end = tree[_SWITCH, end], tree[_PARENT, end]
    return place + climb + 1, place


@inner
def _mark_path(graph: Graph, node: int, mark: bool) -> None:
    while node >= 0:
        graph.is_above[node], node = mark, graph.tree[_PARENT, node]


@inner
def _exchange(graph: Graph, place: int, picked: int) -> None:
    """Close the tie and open the picked switch. The nodes between them are fed the other way."""
    tree, switch = graph.tree, graph.loop[place]
    side = 0 if picked < place else 1
    node, parent = graph.ends[switch, side], graph.ends[switch, 1 - side]
    for _ in range(abs(picked - place)):
        above, upward = tree[_PARENT, node], tree[_SWITCH, node]
        tree[_PARENT, node], tree[_SWITCH, node] = parent, switch
        node, parent, switch = above, node, upward
