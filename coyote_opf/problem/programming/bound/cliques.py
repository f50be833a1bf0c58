"""The maximal cliques of a chordal extension of a graph.

A matrix that is given on a chordal graph has a semidefinite completion exactly if its block on
each maximal clique is semidefinite. So many small cones do the work of one large one.
"""

import functools
from collections import defaultdict
from itertools import combinations


@functools.lru_cache(maxsize=16)
def cliques(edges: tuple[tuple[int, int], ...]) -> list[list[int]]:
    """By eliminating, each time, the node whose neighbours lack the fewest edges."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    for one, other in edges:
        neighbours[one].add(other)
        neighbours[other].add(one)

    def fill(node: int) -> tuple[int, int, int]:
        missing = sum(b not in neighbours[a] for a, b in combinations(neighbours[node], 2))
        return missing, len(neighbours[node]), node

    fills = {node: fill(node) for node in neighbours}
    found: list[list[int]] = []
    holding: dict[int, list[set[int]]] = defaultdict(list)
    while fills:
        *_, node = min(fills.values())
        del fills[node]
        around = neighbours.pop(node)
        for other in around:
            neighbours[other] = (neighbours[other] | around) - {node, other}
        fills |= {other: fill(other) for other in around}
        clique = around | {node}
        if not any(clique <= earlier for earlier in holding[node]):
            found.append(sorted(clique))
            for other in around:
                holding[other].append(clique)
    return found
