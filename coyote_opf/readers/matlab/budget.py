"""The work that a case file may cause, together with every file that it calls."""

from typing import TypeVar

import numpy as np

from coyote_opf import limits
from coyote_opf.readers.matlab import syntax
from coyote_opf.readers.matlab.parser import parse
from coyote_opf.readers.matlab.tokens import MatlabError, tokenize
from coyote_opf.readers.matlab.values import is_cell

_CELL_WEIGHT = 100  # a cell or field costs about as much time and memory as this many numbers

Counted = TypeVar("Counted")


class WorkLimit:
    def __init__(self) -> None:
        self.tokens = 0
        self.steps = 0
        self.elements = 0

    def parsed(self, source: str) -> syntax.Program:
        tokens = tokenize(source, limits.MATLAB_TOKENS - self.tokens)
        self.tokens += len(tokens)
        return parse(tokens)

    def step(self, steps: int = 1) -> None:
        """One pass through the text is free: the limit on tokens bounds that."""
        self.steps += steps
        if self.steps > limits.MATLAB_STEPS + self.tokens:
            raise MatlabError(
                f"loops and calls take more than the limit of {limits.MATLAB_STEPS:,} steps"
            )

    def count(self, elements: int) -> None:
        self.elements += elements
        if self.elements > limits.MATLAB_ELEMENTS:
            raise MatlabError(
                f"the file computes more than the limit of {limits.MATLAB_ELEMENTS:,} elements"
            )

    def counted(self, value: Counted, depth: int = 0) -> Counted:
        """Count a value with all that it holds, which also bounds any later walk through it."""
        if depth > limits.NESTING_DEPTH:
            raise MatlabError(f"a value is nested deeper than the limit of {limits.NESTING_DEPTH}")
        if isinstance(value, dict) or is_cell(value):
            parts = list(value.values()) if isinstance(value, dict) else value.ravel()
            self.count(len(parts) * _CELL_WEIGHT)
            for part in parts:
                self.counted(part, depth + 1)
        elif isinstance(value, np.ndarray):
            self.count(max(value.size, *value.shape))  # an empty matrix can be long
        elif isinstance(value, str | tuple):
            self.count(len(value) if isinstance(value, str) else len(value) + sum(map(len, value)))
        return value
