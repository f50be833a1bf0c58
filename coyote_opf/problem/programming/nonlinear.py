"""A nonlinear program in casadi, built up one block of variables or constraints at a time."""

from typing import Any

import casadi
import numpy as np

from coyote_opf.arrays import Floats, Integers

Symbols = Any  # casadi's matrices, which mypy cannot see into


class NonlinearProgram:
    """If `elastic`, the operating limits may be exceeded, and `total_excess` says by how much."""

    def __init__(self, *, elastic: bool = False) -> None:
        self._elastic, self.total_excess = elastic, casadi.SX(0)
        self.size = 0  # the number of variables, and so the position of the next
        self.variables: list[Symbols] = []
        self.variable_data: list[Floats] = []  # rows of start, lower and upper
        self.constraints: list[Symbols] = []
        self.constraint_bounds: list[Floats] = []

    def variable(
        self, start: Floats, lower: Floats | float = -np.inf, upper: Floats | float = np.inf
    ) -> Symbols:
        self.variable_data.append(np.array(np.broadcast_arrays(start, lower, upper), dtype=float))
        self.variables.append(casadi.SX.sym("x", len(start)))
        self.size += len(start)
        return self.variables[-1]

    def require(self, expression: Symbols, lower: Floats | float, upper: Floats | float) -> None:
        count = expression.numel()
        self.constraints.append(casadi.vec(expression))
        self.constraint_bounds.append(np.array([np.full(count, lower), np.full(count, upper)]))

    def maximum(self, terms: Symbols) -> Symbols:
        """A variable that minimising presses down onto the largest of the terms."""
        ceiling = self.variable(np.zeros(1))
        self.require(ceiling - terms, 0, np.inf)
        return ceiling

    def excess(self, count: int) -> Symbols:
        """How far quantities are above their limits."""
        if not (self._elastic and count):
            return casadi.SX.zeros(count)
        excess = self.variable(np.zeros(count), 0)
        self.total_excess += casadi.sum1(excess)
        return excess

    def signed_excess(self, count: int) -> Symbols:
        """How far quantities are past their limits, to either side."""
        return self.excess(count) - self.excess(count)


def rows_of(symbols: Symbols, rows: Integers) -> Symbols:
    return symbols[rows.tolist(), 0] if len(rows) else casadi.SX(0, 1)
