"""What is still undecided on a radial network: the branch that feeds each bus, and the sites.

In a radial network, every bus but a slack bus is fed through exactly one branch. An arc is a branch
with a direction: arc 2·b feeds the to bus of branch b, and arc 2·b + 1 feeds its from bus. So
`arc ^ 1` is the reverse arc. A switch is open if neither of its arcs is in use.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from coyote_opf.grid.sitings import twins
from coyote_opf.grid.system import System


class FeederGraph:
    """The arcs of a system."""

    def __init__(self, system: System) -> None:
        network, self.controls = system.network, system.controls
        branches, switches = network.branches, self.controls.switches
        ends = np.column_stack([branches.from_bus, branches.to_bus])
        self.tail: list[int] = ends.ravel().tolist()
        self.head: list[int] = ends[:, ::-1].ravel().tolist()
        self.is_switch = np.isin(branches.row + 1, switches.rows if switches else [])
        self.slack_buses = set(network.slack_buses.tolist())
        self.bus_count = len(network.buses)
        self.position = {number: bus for bus, number in enumerate(network.buses.number.tolist())}
        self.twins = {column: group for group in twins(self.controls) for column in group}


@dataclass(frozen=True)
class Choices:
    feeder: FeederGraph
    arcs: frozenset[int]  # that may be in use
    sites: Mapping[int, tuple[int, ...]]  # by a device's column, the buses where it may be

    @classmethod
    def every(cls, system: System) -> "Choices":
        feeder, controls = FeederGraph(system), system.controls
        arcs = frozenset(a for a, bus in enumerate(feeder.head) if bus not in feeder.slack_buses)
        sites = {
            column: tuple(feeder.position[number] for number in controls.items[column].sites)
            for column in controls.sited
        }
        return cls(feeder, arcs, sites).without(())

    @cached_property
    def into(self) -> list[list[int]]:
        """By bus, the arcs that may feed it."""
        into: list[list[int]] = [[] for _ in range(self.feeder.bus_count)]
        for arc in sorted(self.arcs):
            into[self.feeder.head[arc]].append(arc)
        return into

    @property
    def is_empty(self) -> bool:
        """True only if they hold no radial network, or no siting."""
        feeder, sites, arcs = self.feeder, self.sites, self.arcs
        leaving: list[list[int]] = [[] for _ in range(feeder.bus_count)]
        for arc in arcs:
            leaving[feeder.tail[arc]].append(feeder.head[arc])
        fed, waiting = set(feeder.slack_buses), list(feeder.slack_buses)
        for bus in waiting:
            waiting += (new := set(leaving[bus]) - fed)
            fed |= new
        closed = np.flatnonzero(~feeder.is_switch).tolist()
        return (
            len(fed) < feeder.bus_count
            or any(2 * branch not in arcs and 2 * branch + 1 not in arcs for branch in closed)
            or any(len(sites[a]) == 1 and sites[a] == sites[b] for a, b in feeder.controls.rivals)
        )

    def without(self, unused: Iterable[int]) -> "Choices":
        """Also without the arcs that no radial network can then use."""
        feeder, arcs = self.feeder, self.arcs.difference(unused)
        narrowed = replace(self, arcs=arcs)
        while True:
            into, ruled_out = narrowed.into, set[int]()
            for arc in narrowed.arcs:
                tail = feeder.tail[arc]
                if tail not in feeder.slack_buses and into[tail] in ([], [arc ^ 1]):
                    ruled_out.add(arc)  # its tail must be fed from somewhere else
                if not feeder.is_switch[arc // 2] and arc ^ 1 not in narrowed.arcs:
                    ruled_out.update(other for other in into[feeder.head[arc]] if other != arc)
            if not ruled_out:
                return narrowed
            narrowed = replace(self, arcs=narrowed.arcs - ruled_out)

    def split_arc(self, arc: int) -> list["Choices"]:
        """It is in use, or it is not."""
        others = (other for other in self.into[self.feeder.head[arc]] if other != arc)
        return [self.without(others), self.without([arc])]

    def alike(self, column: int) -> list[int]:
        """This device and those that can still swap places with it."""
        return [
            twin for twin in self.feeder.twins[column] if self.sites[twin] == self.sites[column]
        ]

    def split_sites(self, column: int, inside: set[int]) -> Iterator["Choices"]:
        """By how many of the like devices are inside. It does not matter which of them are."""
        alike = self.alike(column)
        near = tuple(bus for bus in self.sites[column] if bus in inside)
        far = tuple(bus for bus in self.sites[column] if bus not in inside)
        for count in range(max(len(alike) - len(far), 0), min(len(alike), len(near)) + 1):
            sites = {twin: near if place < count else far for place, twin in enumerate(alike)}
            yield replace(self, sites={**self.sites, **sites})
