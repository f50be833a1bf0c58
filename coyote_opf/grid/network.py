"""The equipment in service, in named arrays. Buses are referred to by position."""

from collections import Counter
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import scipy  # which loads its parts when they are first used

from coyote_opf.arrays import Booleans, Floats, Integers

TYPICAL_LOSS = 0.02  # of the load


@dataclass(frozen=True)
class Buses:
    row: Integers  # in the case's table, from 0
    number: Integers
    load_mw: Floats
    load_mvar: Floats
    shunt_mw: Floats
    shunt_mvar: Floats
    voltage: Floats
    angle_degrees: Floats
    min_voltage: Floats
    max_voltage: Floats

    def __len__(self) -> int:
        return len(self.row)


@dataclass(frozen=True)
class Units:
    row: Integers
    bus: Integers
    is_slack: Booleans
    on_load_bus: Booleans  # the case gives its bus type 1
    output_mw: Floats
    output_mvar: Floats
    voltage: Floats
    min_mw: Floats
    max_mw: Floats
    min_mvar: Floats
    max_mvar: Floats

    def __len__(self) -> int:
        return len(self.row)


@dataclass(frozen=True)
class Branches:
    row: Integers
    from_bus: Integers
    to_bus: Integers
    resistance: Floats
    reactance: Floats
    charging: Floats
    ratio: Floats
    shift_degrees: Floats
    rating_mva: Floats  # infinite where there is none, like the angle limits
    min_angle_degrees: Floats
    max_angle_degrees: Floats
    status: Floats  # 1, or 0 where a switch or an outage has opened it

    def __len__(self) -> int:
        return len(self.row)


@dataclass(frozen=True)
class Network:
    base_mva: float
    buses: Buses
    units: Units
    branches: Branches
    island: Integers  # of each bus

    @cached_property
    def generator_buses(self) -> Integers:
        return np.array(list(dict.fromkeys(self.units.bus)), dtype=np.int64)

    @cached_property
    def load_buses(self) -> Integers:
        return np.setdiff1d(np.arange(len(self.buses)), self.generator_buses)

    @cached_property
    def slack_units(self) -> Integers:
        return np.flatnonzero(self.units.is_slack)

    @cached_property
    def slack_buses(self) -> Integers:
        return self.units.bus[self.slack_units]

    @cached_property
    def set_points(self) -> Floats:
        """Of each bus: that of its last unit, as in MATPOWER, or 1 without a unit."""
        set_points = np.ones(len(self.buses))
        set_points[self.units.bus] = self.units.voltage
        return set_points

    @cached_property
    def reactive_limits_mvar(self) -> Floats:
        """Rows of each bus's lower and upper limit."""
        return np.array([self.per_bus(self.units.min_mvar), self.per_bus(self.units.max_mvar)])

    @cached_property
    def fixed_reactive_buses(self) -> Integers:
        """Where the units have no reactive range, and so hold their Q and not their voltage."""
        lower, upper = self.reactive_limits_mvar
        buses = np.setdiff1d(self.generator_buses, self.slack_buses)
        return buses[lower[buses] == upper[buses]]

    @cached_property
    def unit_names(self) -> list[str]:
        """`P2` for the first running unit on bus 2, `P2_2` for the second."""
        seen: Counter[int] = Counter()
        names = []
        for number in self.buses.number[self.units.bus]:
            seen[number] += 1
            names.append(f"P{number}" if seen[number] == 1 else f"P{number}_{seen[number]}")
        return names

    def buses_by_branch(self) -> dict[int, tuple[int, int]]:
        """As users number them: for each branch's row, its from-bus and its to-bus."""
        numbers, branches = self.buses.number, self.branches
        starts, ends = numbers[branches.from_bus].tolist(), numbers[branches.to_bus].tolist()
        return dict(zip((branches.row + 1).tolist(), zip(starts, ends, strict=True), strict=True))

    def branch_name(self, branch: int) -> str:
        ends = self.buses.number[[self.branches.from_bus[branch], self.branches.to_bus[branch]]]
        return f"branch {self.branches.row[branch] + 1} ({ends[0]}-{ends[1]})"

    def unfed_buses(self, closed: Booleans) -> Integers:
        """Those with no path to a slack bus along these branches."""
        ends = self.branches.from_bus[closed], self.branches.to_bus[closed]
        graph = scipy.sparse.coo_array((np.ones(closed.sum()), ends), shape=(len(self.buses),) * 2)
        _, part = scipy.sparse.csgraph.connected_components(graph, directed=False)
        return np.flatnonzero(~np.isin(part, part[self.slack_buses]))

    def per_bus(self, unit_values: Floats) -> Floats:
        """Sum a quantity of the units by bus."""
        return np.bincount(self.units.bus, unit_values, len(self.buses)).astype(float)

    def balanced_outputs_mw(self, loss: float = TYPICAL_LOSS, load: float = 1.0) -> Floats:
        """Every unit of an island at the same share of its range, so as to meet its load."""
        demand = np.bincount(self.island, self.buses.load_mw) * load * (1 + loss)
        reach = 2 * np.abs(self.buses.load_mw).sum()
        lower = np.maximum(self.units.min_mw, np.minimum(-reach, self.units.max_mw))
        upper = np.minimum(self.units.max_mw, np.maximum(reach, lower))
        island = self.island[self.units.bus]
        room = np.maximum(np.bincount(island, upper - lower), 1e-9)
        share = np.clip((demand - np.bincount(island, lower)) / room, 0, 1)
        return np.asarray(lower + share[island] * (upper - lower))

    def as_stored(self) -> "Network":
        """MATPOWER's power flow: a unit on a type 1 bus is negative load, and Q has no limit."""
        buses, unlimited = self.buses, np.full(len(self.units), np.inf)
        units = replace(self.units, min_mvar=-unlimited, max_mvar=unlimited)
        fixed = units.on_load_bus & ~np.isin(units.bus, self.slack_buses)
        return replace(
            self,
            buses=replace(
                buses,
                load_mw=buses.load_mw - self.per_bus(units.output_mw * fixed),
                load_mvar=buses.load_mvar - self.per_bus(units.output_mvar * fixed),
            ),
            units=Units(**{f.name: getattr(units, f.name)[~fixed] for f in fields(units)}),
        )
