"""The box that algorithms search, and how a point in it becomes control values.

A point equals its control values, except that a site is a coordinate in [0, number of sites].
Each site has a cell of width 1, so a uniform draw favours none. `radial.py` has the coordinates
of switches.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from coyote_opf.arrays import Booleans, Floats, Integers, plain
from coyote_opf.grid.parameters import Parameter
from coyote_opf.grid.sitings import twins
from coyote_opf.grid.system import System
from coyote_opf.powerflow.compiling import compiled, inner
from coyote_opf.powerflow.packing import packed
from coyote_opf.problem.scoring.coupling import EFFICIENCY, LEAST, MOST, START, drain
from coyote_opf.problem.scoring.pieces import allowed_ranges
from coyote_opf.problem.scoring.radial import Graph, RadialNetworks, graph_of, open_switches


class Grid(NamedTuple):
    """Where each coordinate may lie."""

    lower: Floats
    upper: Floats
    step: Floats
    gapped: Integers  # the columns with steps or zones
    first_range: Integers  # of each column, in `ranges`; it has none unless it has zones
    ranges: Floats
    sited: Integers  # the columns, in the order in which they choose
    kind: Integers  # of each of those; equal for rivals
    first_site: Integers  # of each column, in `sites`
    sites: Floats
    hours: Floats
    battery_columns: Integers  # batteries × periods
    batteries: Floats  # as in `coupling.py`
    graph: Graph
    first_switch: int  # the column of `Open1`


class Space:
    def __init__(self, system: System) -> None:
        controls = system.controls
        self.lower, self.upper = controls.lower.copy(), controls.upper.copy()
        self.step, self.stepped, self._rivals = controls.step, controls.stepped, controls.rivals
        self.sites = {c: np.array(controls.items[c].sites, dtype=float) for c in controls.sited}
        self._twins = [list(map(controls.sited.index, group)) for group in twins(controls)]
        # What each site's device brings along: its size first.
        self.sizes = {
            site: list(
                dict.fromkeys(
                    column
                    for effect in controls.effects
                    if effect.site == site
                    for column in (effect.size, effect.argument)
                    if column is not None and column not in controls.periodic
                )
            )
            for site in controls.sited
        }
        for column, sites in self.sites.items():
            self.lower[column], self.upper[column] = 0, len(sites)
        self.switch_columns = controls.opened
        self.lower[controls.opened], self.upper[controls.opened] = 0, 1
        ranges: list[list[tuple[float, float]]] = [[] for _ in controls.items]
        for unit, column in controls.setting(Parameter.OUTPUT).items():
            if zones := system.curves[unit].prohibited_mw:
                for own in set(controls.columns[:, column].tolist()):
                    ranges[own] += allowed_ranges(zones, self.lower[own], self.upper[own])
        order = sorted(self.sites, key=lambda column: len(self.sites[column]))
        kinds = [controls.items[column].kind for column in order]
        grid = Grid(
            self.lower,
            self.upper,
            self.step,
            np.flatnonzero((self.step != 0) | np.array(list(map(bool, ranges)), dtype=bool)),
            np.cumsum([0, *map(len, ranges)]),
            np.array([pair for allowed in ranges for pair in allowed]).reshape(-1, 2),
            np.array(order, dtype=np.int64),
            np.array([kinds.index(kind) for kind in kinds], dtype=np.int64),
            np.cumsum([0, *(len(self.sites.get(column, ())) for column in range(len(controls)))]),
            np.concatenate([np.empty(0), *self.sites.values()]),
            system.scenarios.hours,
            np.array(controls.columns[:, list(system.batteries)].T, order="C"),
            np.array(list(system.batteries.values()), dtype=float).reshape(-1, 4),
            graph_of(controls.switches),
            min(controls.opened, default=0),
        )
        self.grid = packed(grid)

    @cached_property
    def radial(self) -> RadialNetworks:
        return RadialNetworks(self.grid.graph)

    @property
    def has_sites_or_switches(self) -> bool:
        return bool(self.sites or self.switch_columns)

    def clip(self, points: Floats) -> Floats:
        """Equations 18, 19 and 33 to 36."""
        return np.minimum(np.maximum(points, self.lower), self.upper)

    def values(self, points: Floats) -> Floats:
        """The nearest values within bounds, on their steps and outside the prohibited zones."""
        return self.decoded(points, relaxed=False)[0]

    def decoded(self, points: Floats, *, relaxed: bool) -> tuple[Floats, Booleans]:
        """`relaxed` values stay between steps and inside zones. Also, which rows have none.

        A relaxed schedule is not cut either. Its battery's limits then count as violations.
        """
        values, admissible = np.empty(points.shape), np.empty(len(points), dtype=bool)
        decode(self.grid, plain(points), relaxed, values, admissible)
        return values, admissible

    def siting(self, cells: tuple[int, ...]) -> object:
        """The same for cells that differ only in which of some twins is where."""
        return tuple(tuple(sorted(cells[device] for device in group)) for group in self._twins)

    def free_cells(self, cells: tuple[int, ...], device: int) -> list[int]:
        """Those that a device can move to. Devices count in the order of `sites`."""
        columns = list(self.sites)
        kin = {columns[device]}.union(*(pair for pair in self._rivals if columns[device] in pair))
        taken = [self.sites[c][cell] for c, cell in zip(columns, cells, strict=True) if c in kin]
        return np.flatnonzero(~np.isin(self.sites[columns[device]], taken)).tolist()

    def point(self, values: Floats) -> Floats:
        """The one that gives these values, with each site in the middle of its cell."""
        point = values.copy()
        for column, sites in self.sites.items():
            point[column] = np.flatnonzero(sites == values[column])[0] + 0.5
        if self.switch_columns:
            opened = self.radial.switches(values[None, self.switch_columns])
            point[self.switch_columns] = self.radial.coordinates(opened)[0]
        return point


@compiled
def decode(grid: Grid, points: Floats, relaxed: bool, values: Floats, admissible: Booleans) -> None:
    for row in range(len(points)):
        admissible[row] = True
        for column in range(len(grid.lower)):
            value = max(points[row, column], grid.lower[column])
            values[row, column] = min(value, grid.upper[column])
        for index in range(len(grid.gapped)):
            column = grid.gapped[index]
            nearest = _nearest(grid, column, values[row, column])
            if not relaxed:
                values[row, column] = nearest
            admissible[row] &= values[row, column] == nearest
        for turn in range(len(grid.sited)):
            values[row, grid.sited[turn]] = _site(grid, turn, values, row)
        if len(grid.graph.ties):
            open_switches(grid.graph, values, row, grid.first_switch)
        for battery in range(0 if relaxed else len(grid.batteries)):
            _follow_schedule(grid, battery, values, row)


@inner
def _follow_schedule(grid: Grid, battery: int, values: Floats, row: int) -> None:
    """Period by period, cut the power to what the store can give or take.

    The store must also keep enough to end as full as it began, by charging in all later periods.
    """
    efficiency, start = grid.batteries[battery, EFFICIENCY], grid.batteries[battery, START]
    fastest = -efficiency * grid.lower[grid.battery_columns[battery, 0]]  # MWh stored an hour
    energy, hours_left = start, 0.0
    for period in range(len(grid.hours)):
        hours_left += grid.hours[period]
    for period in range(len(grid.hours)):
        column, hours = grid.battery_columns[battery, period], grid.hours[period]
        hours_left = max(hours_left - hours, 0.0)
        least = max(grid.batteries[battery, LEAST], start - fastest * hours_left)
        # Draining by the inverse efficiency undoes a drain.
        highest = drain((energy - least) / hours, 1 / efficiency)
        lowest = drain((energy - grid.batteries[battery, MOST]) / hours, 1 / efficiency)
        power = min(max(values[row, column], lowest), highest)
        values[row, column] = min(max(power, grid.lower[column]), grid.upper[column])
        energy -= hours * drain(values[row, column], efficiency)


@register_jitable
def nearest_step(value: float, lower: float, upper: float, step: float) -> float:
    count = min(np.rint((value - lower) / step), np.floor((upper - lower) / step + 1e-9))
    # Rounding makes 0.9 + 3·0.0125 the number that a person writes, 0.9375.
    return float(min(max(np.rint((lower + count * step) * 1e12) / 1e12, lower), upper))


@inner
def _nearest(grid: Grid, column: int, value: float) -> float:
    lower, upper, step = grid.lower[column], grid.upper[column], grid.step[column]
    if step:
        return nearest_step(value, lower, upper, step)
    nearest, distance = value, np.inf
    for index in range(grid.first_range[column], grid.first_range[column + 1]):
        option = min(max(value, grid.ranges[index, 0]), grid.ranges[index, 1])
        if abs(option - value) < distance:
            nearest, distance = option, abs(option - value)
    return nearest


@inner
def _site(grid: Grid, turn: int, values: Floats, row: int) -> float:
    """The site of the coordinate's cell. If a rival has it, the place within the cell picks
    among the free sites, which keeps every siting equally likely."""
    column = grid.sited[turn]
    first, end = grid.first_site[column], grid.first_site[column + 1]
    cell = min(int(values[row, column]), end - first - 1)
    if _is_free(grid, turn, values, row, grid.sites[first + cell]):
        return float(grid.sites[first + cell])
    free = 0
    for index in range(first, end):
        free += _is_free(grid, turn, values, row, grid.sites[index])
    passed = min(int((values[row, column] - cell) * free), free - 1)
    for index in range(first, end):
        passed -= _is_free(grid, turn, values, row, grid.sites[index])
        if passed < 0:
            break
    return float(grid.sites[index])


@inner
def _is_free(grid: Grid, turn: int, values: Floats, row: int, site: float) -> bool:
    taken = False
    for earlier in range(turn):
        taken |= grid.kind[earlier] == grid.kind[turn] and values[row, grid.sited[earlier]] == site
    return not taken
