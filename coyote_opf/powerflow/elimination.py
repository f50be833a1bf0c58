"""Gaussian elimination on 2x2 blocks: planned once for a network, then replayed on lanes.

The matrix becomes its factors in place, a row at a time. There is no pivoting beyond the inverse
of each diagonal block; Newton's method checks its own result.
"""

import heapq
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from coyote_opf.arrays import Floats, Integers
from coyote_opf.powerflow import lane_math as math
from coyote_opf.powerflow.compiling import compiled, inner

Indices = NDArray[np.uint32]  # unsigned, so that numba adds no code for negative subscripts
_ONE = np.uint32(1)


class Elimination(NamedTuple):
    """The filled pattern. A row's blocks are in the order of their columns."""

    row_start: Indices
    diagonal: Indices
    column: Indices
    update_start: Indices  # of each row, in `update_target`
    update_target: Indices  # where each product of a lower and an upper block is subtracted


def indices(values: object) -> Indices:
    return np.array(values, dtype=np.uint32)


def starts(groups: list[list[int]]) -> Indices:
    return indices(np.cumsum([0, *map(len, groups)]))


def flattened(groups: list[list[int]]) -> Indices:
    return indices([item for group in groups for item in group])


def plan_elimination(
    neighbours: list[set[int]],
) -> tuple[Integers, Elimination, dict[tuple[int, int], int]]:
    """Order the buses by minimum degree.

    Gives each bus's place in that order, the plan, and the block of each row and column.
    """
    place, filled = _minimum_degree(neighbours)
    upper = [sorted(place[list(filled[bus])].tolist()) for bus in np.argsort(place)]
    lower: list[list[int]] = [[] for _ in upper]
    for row, columns in enumerate(upper):
        for column in columns:
            lower[column].append(row)
    rows = [[*lower[row], row, *upper[row]] for row in range(len(upper))]
    block_of = numbered(rows)
    updates = [
        [block_of[row, column] for pivot in pivots for column in upper[pivot]]
        for row, pivots in enumerate(lower)
    ]
    diagonal = indices([block_of[row, row] for row in range(len(rows))])
    plan = Elimination(starts(rows), diagonal, flattened(rows), starts(updates), flattened(updates))
    return place, plan, block_of


def numbered(rows: list[list[int]]) -> dict[tuple[int, int], int]:
    """The position of each row's columns, once the rows are flattened."""
    pairs = ((row, column) for row, columns in enumerate(rows) for column in columns)
    return {pair: position for position, pair in enumerate(pairs)}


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
def clear_row(plan: Elimination, row: int, blocks: Floats) -> None:
    for block in range(plan.row_start[row], plan.row_start[row + 1]):
        math.store_block(blocks, block, (0.0, 0.0, 0.0, 0.0))


@inner
def factorize_row(plan: Elimination, row: int, blocks: Floats) -> None:
    """Reduce the row by those before it. The diagonal is inverted, and scales the upper blocks."""
    update, diagonal = np.uint64(plan.update_start[row]), plan.diagonal[row]
    for lower in range(plan.row_start[row], diagonal):
        pivot, factor = plan.column[lower], math.load_block(blocks, lower)
        for upper in range(plan.diagonal[pivot] + _ONE, plan.row_start[pivot + _ONE]):
            target = plan.update_target[update]
            current, above = math.load_block(blocks, target), math.load_block(blocks, upper)
            math.store_block(blocks, target, math.minus_product(current, factor, above))
            update += np.uint64(1)
    scale = math.inverse(math.load_block(blocks, diagonal))
    math.store_block(blocks, diagonal, scale)
    for upper in range(diagonal + _ONE, plan.row_start[row + 1]):
        math.store_block(blocks, upper, math.product(scale, math.load_block(blocks, upper)))


@inner
def substitute(plan: Elimination, factors: Floats, vector: Floats) -> None:
    """Turn a right-hand side into the solution. Factors of one lane serve every lane."""
    rows = np.uint64(len(plan.diagonal))
    for row in range(rows):
        diagonal = plan.diagonal[row]
        rest = _reduced(plan, factors, vector, row, plan.row_start[row], diagonal)
        math.store_pair(vector, row, math.apply(math.load_block(factors, diagonal), rest))
    for done in range(rows):
        late: Any = rows - done - _ONE
        first, end = plan.diagonal[late] + _ONE, plan.row_start[late + _ONE]
        math.store_pair(vector, late, _reduced(plan, factors, vector, late, first, end))


@inner
def _reduced(
    plan: Elimination, factors: Floats, vector: Floats, row: Any, first: Any, end: Any
) -> math.Pair:
    value = math.load_pair(vector, row)
    for block in range(first, end):
        known = math.load_pair(vector, plan.column[block])
        value = math.minus_applied(value, math.load_block(factors, block), known)
    return value


@compiled
def factorize(plan: Elimination, blocks: Floats) -> None:
    for row in range(len(plan.diagonal)):
        factorize_row(plan, row, blocks)
