"""The branches of a feeder that may be open or closed, and what makes a choice of them radial.

A network is radial if every bus has exactly one path to a slack bus. Take all slack buses as one
node, the root, and join the ends of each branch that is no switch into one node too. The radial
networks are then the spanning trees of the graph whose edges are the switches.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # which loads its parts when they are first used
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from coyote_opf.arrays import Booleans, Integers
from coyote_opf.errors import listing
from coyote_opf.grid.network import Network

OPEN = "Open"  # the kind of their controls


@dataclass(frozen=True, eq=False)
class Switches:
    rows: Integers  # of each switch, from 1, rising
    ends: Integers  # switches × 2: its nodes. The root is 0.
    ties: Integers  # the switches that one radial network has open: the stored one, if it is radial


def _joined_slack_buses(network: Network) -> "scipy.cluster.hierarchy.DisjointSet":
    joined = scipy.cluster.hierarchy.DisjointSet(range(len(network.buses)))
    for bus in network.slack_buses.tolist():
        joined.merge(int(network.slack_buses[0]), bus)
    return joined


def _ends(network: Network) -> list[list[int]]:
    return np.column_stack([network.branches.from_bus, network.branches.to_bus]).tolist()


def switches_of(network: Network, is_switch: Booleans, is_stored_closed: Booleans) -> Switches:
    """The other branches must hold no loop."""
    joined, ends = _joined_slack_buses(network), _ends(network)
    for branch in np.flatnonzero(~is_switch):
        joined.merge(*ends[branch])
    leaders = [joined[bus] for bus in (int(network.slack_buses[0]), *range(len(network.buses)))]
    node = {leader: number for number, leader in enumerate(dict.fromkeys(leaders))}
    branches = np.flatnonzero(is_switch)
    nodes = np.array([[node[joined[bus]] for bus in ends[branch]] for branch in branches])
    closed_first = np.argsort(~is_stored_closed[branches], kind="stable")
    ties = [switch for switch in closed_first if not joined.merge(*ends[branches[switch]])]
    return Switches(network.branches.row[branches] + 1, nodes, np.sort(ties).astype(np.int64))


def first_loop(network: Network, closed: Booleans) -> list[int]:
    """The rows of a loop among these branches, in order. A path between two slack buses is one."""
    joined, ends, root = _joined_slack_buses(network), _ends(network), int(network.slack_buses[0])
    slack, neighbours = set(network.slack_buses.tolist()), dict[int, list[tuple[int, int]]]()
    for branch in np.flatnonzero(closed).tolist():
        start, end = (root if bus in slack else bus for bus in ends[branch])
        if not joined.merge(start, end):
            return (network.branches.row[[*_path(neighbours, start, end), branch]] + 1).tolist()
        neighbours.setdefault(start, []).append((end, branch))
        neighbours.setdefault(end, []).append((start, branch))
    return []


def _path(neighbours: dict[int, list[tuple[int, int]]], start: int, end: int) -> list[int]:
    paths, waiting = {start: list[int]()}, [start]
    for bus in waiting:
        for other, branch in neighbours.get(bus, []):
            if other not in paths:
                paths[other] = [*paths[bus], branch]
                waiting.append(other)
    return paths[end]


def feed_directions(network: Network, closed: Booleans) -> Integers:
    """For each row of `closed` and each branch: 1 if it feeds its to-bus, -1 if it feeds its
    from-bus, and 0 if neither. One search serves all rows, from a root above their slack buses."""
    firsts = np.arange(len(closed))[:, None] * len(network.buses)
    start, end = firsts + network.branches.from_bus, firsts + network.branches.to_bus
    slack, root = (firsts + network.slack_buses).ravel(), len(closed) * len(network.buses)
    links = np.append(start[closed], np.full(len(slack), root)), np.append(end[closed], slack)
    graph = csr_array((np.ones(len(links[0])), links), shape=(root + 1, root + 1))
    parent = breadth_first_order(graph, root, directed=False)[1]
    return np.asarray(closed * (1 * (parent[end] == start) - 1 * (parent[start] == end)))


def radial_faults(network: Network, opened: Sequence[float]) -> dict[str, str]:
    """What is wrong with opening these rows: a `loop`, `unfed buses`, or nothing."""
    closed = ~np.isin(network.branches.row + 1, opened)
    unfed = network.buses.number[network.unfed_buses(closed)].tolist()
    loop = first_loop(network, closed)
    faults = {"loop": loop and f"branches {listing(loop, 40)}"}
    faults["unfed buses"] = unfed and f"bus {listing(unfed, 40)}"
    return {kind: elements for kind, elements in faults.items() if elements}
