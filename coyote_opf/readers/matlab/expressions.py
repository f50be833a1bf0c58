"""Gives expressions their values."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from coyote_opf.readers.matlab import indexing, syntax, values
from coyote_opf.readers.matlab.budget import WorkLimit
from coyote_opf.readers.matlab.columns import INDEX_FUNCTIONS
from coyote_opf.readers.matlab.commands import UNCOMPUTED
from coyote_opf.readers.matlab.functions import FUNCTIONS, QUERIES
from coyote_opf.readers.matlab.syntax import Expression
from coyote_opf.readers.matlab.tokens import MatlabError
from coyote_opf.readers.matlab.values import Value

_signature = cache(inspect.signature)


class Scope:
    """The variables of a function or script, and the values of expressions among them."""

    def __init__(self, budget: WorkLimit) -> None:
        self.budget = budget
        self.variables: dict[str, Value] = {}
        # Matrices that an assignment made and nothing has read whole since. Only one variable
        # holds each, so a loop can edit it row after row without a copy.
        self.unshared: dict[int, np.ndarray] = {}
        self.ends: list[int] = []

    def call_file(self, name: str, arguments: list[Value], wanted: int) -> list[Value]:
        raise MatlabError(f"unknown function or variable '{name}'")

    def value(self, expression: Expression) -> Value:
        """A value that the caller may keep."""
        value = self.peek(expression)
        if isinstance(value, dict):
            self.unshared.clear()
        self.unshared.pop(id(value), None)
        is_stored = isinstance(expression, syntax.Name | syntax.Field)
        return self.budget.counted(value) if is_stored else value

    def peek(self, expression: Expression) -> Value:
        """A value that the caller only looks into, which is free if it exists already."""
        self.budget.step()
        match expression:
            case syntax.Name(name) if name in self.variables:
                return self.variables[name]
            case syntax.Field(owner, name):
                struct = self.peek(owner)
                if not isinstance(struct, dict) or name not in struct:
                    raise MatlabError(f"there is no field '{name}'")
                return struct[name]
        return self.budget.counted(self.computed(expression))

    def computed(self, expression: Expression) -> Value:
        match expression:
            case syntax.Constant(constant):
                return constant if isinstance(constant, str) else values.matrix_of(constant)
            case syntax.Name("end") if self.ends:
                return values.matrix_of(self.ends[-1])
            case syntax.Name(name):
                return self.call(name, [], 1)[0]
            case syntax.Handle(name):
                return FUNCTIONS.get(name, values.Opaque("a function"))
            case syntax.Index(syntax.Name(name), arguments, False) if name not in self.variables:
                return self.call(name, arguments, 1)[0]
            case syntax.Index():
                return self.selection(expression)
            case syntax.Operation(operator, operands):
                return self.operation(operator, operands)
            case syntax.Matrix(rows, braces):
                joined = [self.row(row, braces=braces) for row in rows]
                return values.join_rows(joined, [row.line for row in rows])
        raise MatlabError("':' stands alone only as a subscript")

    def call(self, name: str, arguments: list[Expression], wanted: int) -> list[Value]:
        """At least `wanted` results."""
        given = [(self.peek if name in QUERIES else self.value)(part) for part in arguments]
        results: list[Value]
        if name in INDEX_FUNCTIONS and not given:
            results = list(map(values.matrix_of, INDEX_FUNCTIONS[name].values()))
        elif name in FUNCTIONS:
            results = [_apply(name, FUNCTIONS[name], given)]
            if name == "size" and wanted > 1:
                results = list(map(values.matrix_of, results[0].flat))
        elif name in UNCOMPUTED:
            results = [values.Opaque(f"the result of '{name}', which is not supported")]
        elif name == "exist" and len(given) == 2 and values.text(given[1]) == "var":
            results = [values.matrix_of(values.text(given[0]) in self.variables)]
        else:
            results = self.call_file(name, given, wanted)
        if len(results) < wanted:
            raise MatlabError(f"'{name}' gives {len(results)} results here, not {wanted}")
        return results

    def selection(self, index: syntax.Index) -> Value:
        array = self.peek(index.owner)
        chosen = indexing.select(array, self.subscripts(array, index))
        if not index.braces:
            return chosen
        if not values.is_cell(chosen) or chosen.size != 1:
            raise MatlabError("braces must pick exactly one cell of a cell array")
        return chosen[0, 0]

    def subscripts(self, array: object, index: syntax.Index) -> list[Value]:
        subscripts: list[Value] = []
        extents = indexing.extents(array, len(index.arguments))
        for argument, extent in zip(index.arguments, extents, strict=True):
            if isinstance(argument, syntax.Everything):
                self.budget.count(extent)
                subscripts.append(None)
            else:
                self.ends.append(extent)
                subscripts.append(self.value(argument))
                self.ends.pop()
        return subscripts

    def operation(self, operator: str, operands: list[Expression]) -> Value:
        if operator in ("&&", "||"):
            truths = (values.is_true(self.value(operand)) for operand in operands)
            return np.array([[all(truths) if operator == "&&" else any(truths)]])
        arguments = [self.value(operand) for operand in operands]
        if operator == ":":
            return values.colon(*arguments)
        if len(arguments) == 1:
            return values.unary(operator, *arguments)
        return values.binary(operator, *arguments)

    def row(self, row: syntax.Row, *, braces: bool) -> Value:
        if isinstance(row.elements, str):
            self.budget.step()
            self.budget.count(len(row.elements))
            return np.array([row.elements.replace(",", " ").split()], dtype=float)
        try:
            elements = [self.value(element) for element in row.elements]
            joined = values.join_row(list(map(values.cell_of, elements)) if braces else elements)
        except MatlabError as error:
            error.line = error.line or row.line
            raise
        return replace(joined, line=row.line) if isinstance(joined, values.Opaque) else joined


def _apply(name: str, function: Callable[..., Value], arguments: list[Value]) -> Value:
    try:
        _signature(function).bind(*arguments)
    except TypeError:
        raise MatlabError(f"'{name}' with {len(arguments)} arguments is not supported") from None
    return function(*arguments)
