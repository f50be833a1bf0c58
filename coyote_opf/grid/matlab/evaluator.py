"""Runs a case file's statements, every one of them."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from coyote_opf import limits
from coyote_opf.grid.matlab import indexing, syntax, values
from coyote_opf.grid.matlab.functions import FUNCTIONS, INDEX_FUNCTIONS
from coyote_opf.grid.matlab.parser import parse
from coyote_opf.grid.matlab.syntax import Expression, Statement
from coyote_opf.grid.matlab.tokens import MatlabError

_COPY_DISCOUNT = 20
_CELL_WEIGHT = 100  # a cell costs about as much time and memory as this many numbers


@dataclass(frozen=True)
class Workspace:
    outputs: list[str]
    variables: dict[str, Any]
    row_lines: dict[str, list[int]]  # where each row of `mpc.bus` and the like was typed


def evaluate(source: str) -> Workspace:
    program = parse(source)
    machine = _Machine()
    with np.errstate(all="ignore"):
        machine.run(program.body)
    return Workspace(program.outputs, machine.variables, machine.row_lines)


class _Machine:
    def __init__(self) -> None:
        self.variables: dict[str, Any] = {}
        self.row_lines: dict[str, list[int]] = {}
        self.edited: dict[str, Any] = {}  # matrices that no other variable shares
        self.ends: list[int] = []
        self.elements = 0
        self.returned = False

    def run(self, statements: list[Statement]) -> None:
        for statement in statements:
            if self.returned:
                return
            try:
                self.execute(statement)
            except MatlabError as error:
                error.line = error.line or statement.line
                raise
            except RecursionError:
                raise MatlabError("this statement is too long", statement.line) from None

    def execute(self, statement: Statement) -> None:
        match statement:
            case syntax.Assignment(_, target, expression):
                self.assignment(target, expression)
            case syntax.Unpacking(_, names, function):
                numbers = INDEX_FUNCTIONS.get(function)
                if numbers is None:
                    raise MatlabError(f"several outputs from '{function}' are not supported")
                if len(names) > len(numbers):
                    raise MatlabError(f"{function} has only {len(numbers)} outputs")
                self.define(dict(zip(names, numbers.values(), strict=False)))
            case syntax.Conditional(_, condition, then, otherwise):
                self.run(then if values.is_true(self.value(condition)) else otherwise)
            case syntax.Command(_, "define_constants"):
                for constants in INDEX_FUNCTIONS.values():
                    self.define(constants)
            case syntax.Command(_, "return"):
                self.returned = True
            case syntax.Command(_, word):
                if word not in self.variables:  # a lone variable is only displayed
                    raise MatlabError(f"unknown command '{word}'")

    def define(self, constants: dict[str, int]) -> None:
        self.variables.update({name: values.matrix_of(n) for name, n in constants.items()})

    # Assignment

    def assignment(self, target: Expression, expression: Expression) -> None:
        deletes = expression == syntax.Matrix([], braces=False)
        if deletes and isinstance(target, syntax.Index) and not target.braces:
            array = self.value(target.owner)
            self.store(target.owner, indexing.delete(array, self.subscripts(array, target)))
            self.row_lines.pop(_path(target.owner), None)
            return
        value = self.value(expression)
        is_edit = isinstance(target, syntax.Index) and not target.braces
        if not is_edit and not (values.is_matrix(value) and value.size == 1):
            self.edited.clear()  # the value may be, or hold, an edited matrix
        self.store(target, value)
        if isinstance(expression, syntax.Matrix):
            self.row_lines[_path(target)] = [row.line for row in expression.rows]
        else:
            self.row_lines.pop(_path(target), None)

    def store(self, target: Expression, value: Any) -> None:
        match target:
            case syntax.Name(name):
                self.variables[name] = value
            case syntax.Field(owner, name):
                struct = self.current(owner)
                if isinstance(struct, np.ndarray) and struct.size == 0:
                    struct = {}
                if not isinstance(struct, dict):
                    raise MatlabError(f"cannot set the field '{name}' of what is not a struct")
                self.count(len(struct))
                self.store(owner, {**struct, name: value})
            case syntax.Index(owner, _, braces):
                array = self.current(owner)
                subscripts = self.subscripts(array, target)
                content = values.cell_of(value) if braces else value
                changed = indexing.assign(array, subscripts, content)
                growth = changed.size - array.size
                if self.edited.get(_path(owner)) is array and not values.is_cell(changed):
                    # This copy only replaces the last one, as when a file edits row after row.
                    self.count(growth + changed.size // _COPY_DISCOUNT)
                else:
                    self.counted(changed)
                self.edited[_path(owner)] = changed
                self.store(owner, changed)

    def current(self, target: Expression) -> Any:
        """The value that an assignment changes; empty if it does not exist yet."""
        if isinstance(target, syntax.Name):
            return self.variables.get(target.name, np.empty((0, 0)))
        if isinstance(target, syntax.Field):
            owner = self.current(target.owner)
            fields = owner if isinstance(owner, dict) else {}
            return fields.get(target.name, np.empty((0, 0)))
        return self.value(target)

    # Expressions

    def count(self, elements: int) -> None:
        self.elements += elements
        if self.elements > limits.MATLAB_ELEMENTS:
            raise MatlabError(
                f"the file computes more than the limit of {limits.MATLAB_ELEMENTS:,} elements"
            )

    def counted(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            self.count(value.size * (_CELL_WEIGHT if values.is_cell(value) else 1))
        elif isinstance(value, str):
            self.count(len(value))
        return value

    def value(self, expression: Expression) -> Any:
        match expression:
            case syntax.Constant(constant):
                return constant if isinstance(constant, str) else values.matrix_of(constant)
            case syntax.Name("end") if self.ends:
                return values.matrix_of(self.ends[-1])
            case syntax.Name(name):
                return self.variables[name] if name in self.variables else self.call(name, [])
            case syntax.Handle(name):
                return _function(name)
            case syntax.Field(owner, name):
                struct = self.value(owner)
                if not isinstance(struct, dict) or name not in struct:
                    raise MatlabError(f"there is no field '{name}'")
                return struct[name]
            case syntax.Index(syntax.Name(name), arguments, False) if name not in self.variables:
                return self.counted(self.call(name, arguments))
            case syntax.Index():
                return self.counted(self.selection(expression))
            case syntax.Operation(operator, operands):
                return self.counted(self.operation(operator, operands))
            case syntax.Matrix(rows, braces):
                joined = [self.row(row, braces=braces) for row in rows]
                return self.counted(values.join_rows(joined, [row.line for row in rows]))
        raise MatlabError("':' stands alone only as a subscript")

    def call(self, name: str, arguments: list[Expression]) -> Any:
        function = _function(name)
        if arguments:
            try:
                inspect.signature(function).bind(*arguments)
            except TypeError:
                raise MatlabError(
                    f"'{name}' with {len(arguments)} arguments is not supported"
                ) from None
            return function(*(self.counted(self.value(argument)) for argument in arguments))
        try:
            return function()
        except TypeError:
            raise MatlabError(f"'{name}' needs arguments") from None

    def selection(self, index: syntax.Index) -> Any:
        array = self.value(index.owner)
        chosen = indexing.select(array, self.subscripts(array, index))
        if not index.braces:
            return chosen
        if not values.is_cell(chosen) or chosen.size != 1:
            raise MatlabError("braces must pick exactly one cell of a cell array")
        content = chosen[0, 0]
        return np.empty((0, 0)) if isinstance(content, int) else content  # a cell never set

    def subscripts(self, array: Any, index: syntax.Index) -> list[Any]:
        subscripts = []
        extents = indexing.extents(array, len(index.arguments))
        for argument, extent in zip(index.arguments, extents, strict=True):
            self.ends.append(extent)
            everything = isinstance(argument, syntax.Everything)
            subscripts.append(None if everything else self.value(argument))
            self.ends.pop()
        return subscripts

    def operation(self, operator: str, operands: list[Expression]) -> Any:
        if operator in ("&&", "||"):
            truths = (values.is_true(self.value(operand)) for operand in operands)
            return np.array([[all(truths) if operator == "&&" else any(truths)]])
        arguments = [self.value(operand) for operand in operands]
        if operator == ":":
            return values.colon(*arguments)
        if len(arguments) == 1:
            return values.unary(operator, *arguments)
        return values.binary(operator, *arguments)

    def row(self, row: syntax.Row, *, braces: bool) -> Any:
        if isinstance(row.elements, str):
            return np.array([row.elements.replace(",", " ").split()], dtype=float)
        try:
            elements = [self.value(element) for element in row.elements]
            joined = values.join_row(list(map(values.cell_of, elements)) if braces else elements)
            return joined if braces else self.counted(joined)
        except MatlabError as error:
            error.line = error.line or row.line
            raise


def _function(name: str) -> Callable[..., Any]:
    if name not in FUNCTIONS:
        raise MatlabError(f"unknown function or variable '{name}'")
    return FUNCTIONS[name]


def _path(target: Expression) -> str:
    """`mpc.bus` for that target; empty for one with subscripts."""
    if isinstance(target, syntax.Field):
        return f"{_path(target.owner)}.{target.name}"
    return target.name if isinstance(target, syntax.Name) else ""
