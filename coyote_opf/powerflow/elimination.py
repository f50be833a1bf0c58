"""Gaussian elimination on 2x2 blocks: planned once for a network, then replayed on lanes.

Rows are eliminated one at a time in a small scratch row, with the right-hand side carried
along. Only the upper factor is ever stored, which keeps large networks in cache. There is no
pivoting beyond the inverse of each diagonal block; Newton's method checks its own result.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coyote_opf.arrays import Floats, Integers
from coyote_opf.powerflow import lane_math as math
from coyote_opf.powerflow.compiling import inner
from coyote_opf.powerflow.lanes import spread

Indices = NDArray[np.uint32]  # unsigned, so that numba adds no code for negative subscripts


class Elimination(NamedTuple):
    """The filled pattern. Row i takes the scratch row's slots as: lower, diagonal, upper."""

    lower_start: Indices
    lower_column: Indices
    upper_start: Indices
    upper_column: Indices
    update_start: Indices  # of each row, in `update_slot`
    update_slot: Indices  # where each product of a lower and an upper block is subtracted


def indices(values: object) -> Indices:
    return np.array(values, dtype=np.uint32)


def starts(groups: list[list[int]]) -> Indices:
    return indices(np.cumsum([0, *map(len, groups)]))


def flattened(groups: list[list[int]]) -> Indices:
    return indices([item for group in groups for item in group])


def plan_elimination(neighbours: list[set[int]]) -> tuple[Integers, Elimination, list[list[int]]]:
    """Order the buses by minimum degree.

    Gives each bus's place in that order, the plan, and the columns of each row's slots.
    """
    place, filled = _minimum_degree(neighbours)
    upper = [sorted(place[list(filled[bus])].tolist()) for bus in np.argsort(place)]
    lower: list[list[int]] = [[] for _ in upper]
    for row, columns in enumerate(upper):
        for column in columns:
            lower[column].append(row)
    slots = [[*lower[row], row, *upper[row]] for row in range(len(upper))]
    updates = []
    for row, columns in enumerate(slots):
        slot_of = {column: slot for slot, column in enumerate(columns)}
        updates.append([slot_of[column] for pivot in lower[row] for column in upper[pivot]])
    parts = [part(groups) for groups in (lower, upper, updates) for part in (starts, flattened)]
    return place, Elimination(*parts), slots


def _minimum_degree(neighbours: list[set[int]]) -> tuple[Integers, list[set[int]]]:
    """Each bus's place, and its neighbours at the moment that it is eliminated."""
    graph = [set(adjacent) for adjacent in neighbours]
    queue = sorted((len(adjacent), bus) for bus, adjacent in enumerate(graph))
    place = np.full(len(graph), -1)
    eliminated = 0
    while queue:
        degree, bus = heapq.heappop(queue)
        if place[bus] >= 0 or degree != len(graph[bus]):
            continue
        place[bus] = eliminated
        eliminated += 1
        for other in graph[bus]:
            graph[other] |= graph[bus]
            graph[other] -= {bus, other}
            heapq.heappush(queue, (len(graph[other]), other))
    return place, graph


@inner
def clear_row(plan: Elimination, row: int, scratch: Floats) -> None:
    lower_count = plan.lower_start[row + 1] - plan.lower_start[row]
    upper_count = plan.upper_start[row + 1] - plan.upper_start[row]
    zero = spread(0.0)
    for slot in range(lower_count + upper_count + 1):
        math.store_block(scratch, slot, (zero, zero, zero, zero))


@inner
def diagonal_slot(plan: Elimination, row: int) -> int:
    return int(plan.lower_start[row + 1]) - int(plan.lower_start[row])


@inner
def eliminate_row(
    plan: Elimination, row: int, right: math.Pair, scratch: Floats, upper: Floats, solution: Floats
) -> None:
    """Reduce the row in `scratch` by the rows before it, and scale it to a unit diagonal."""
    update = np.uint64(plan.update_start[row])
    slot = 0
    for entry in range(plan.lower_start[row], plan.lower_start[row + 1]):
        pivot = plan.lower_column[entry]
        factor = math.load_block(scratch, slot)
        right = math.minus_applied(right, factor, math.load_pair(solution, pivot))
        for block in range(plan.upper_start[pivot], plan.upper_start[pivot + np.uint32(1)]):
            target = plan.update_slot[update]
            current, above = math.load_block(scratch, target), math.load_block(upper, block)
            math.store_block(scratch, target, math.minus_product(current, factor, above))
            update += np.uint64(1)
        slot += 1
    scale = math.inverse(math.load_block(scratch, slot))
    math.store_pair(solution, row, math.apply(scale, right))
    for block in range(plan.upper_start[row], plan.upper_start[row + 1]):
        slot += 1
        math.store_block(upper, block, math.product(scale, math.load_block(scratch, slot)))


@inner
def substitute_back(plan: Elimination, upper: Floats, solution: Floats) -> None:
    for row in range(len(plan.upper_start) - 2, -1, -1):
        value = math.load_pair(solution, row)
        for block in range(plan.upper_start[row], plan.upper_start[row + 1]):
            known = math.load_pair(solution, plan.upper_column[block])
            value = math.minus_applied(value, math.load_block(upper, block), known)
        math.store_pair(solution, row, value)
