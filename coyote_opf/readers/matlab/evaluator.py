"""Runs a case file's statements."""

import math
from collections.abc import Iterator

import numpy as np

from coyote_opf.readers.matlab import commands, indexing, syntax, values
from coyote_opf.readers.matlab.budget import WorkLimit
from coyote_opf.readers.matlab.columns import INDEX_FUNCTIONS
from coyote_opf.readers.matlab.expressions import Scope
from coyote_opf.readers.matlab.syntax import Expression, Statement
from coyote_opf.readers.matlab.tokens import MatlabError
from coyote_opf.readers.matlab.values import Value

_COPY_DISCOUNT = 20  # a copy that replaces its original takes little time and no memory
_ROUND_STEPS = 4  # for the loop itself, however short its body
_UNSET = np.empty((0, 0), dtype=bool)  # unlike `[]`, it takes the type of what is put into it
_CONSTANTS = {
    name: values.matrix_of(number)
    for constants in INDEX_FUNCTIONS.values()
    for name, number in constants.items()
}


def evaluate(source: str) -> "Machine":
    """Run source that calls no other file."""
    machine = Machine(WorkLimit())
    machine.start(machine.budget.parsed(source), [])
    return machine


class Machine(Scope):
    def __init__(self, budget: WorkLimit) -> None:
        super().__init__(budget)
        self.row_lines: dict[str, list[int]] = {}  # where the rows of `mpc.bus` were typed
        self.clearing_line: int | None = None  # of the last `clear` that removed something

    def start(self, program: syntax.Program, arguments: list[Value]) -> None:
        if len(arguments) > len(program.parameters):
            raise MatlabError(f"takes {len(program.parameters)} arguments, not {len(arguments)}", 1)
        if not program.is_script:
            self.variables["nargin"] = values.matrix_of(len(arguments))
            self.variables.update(zip(program.parameters, arguments, strict=False))
        with np.errstate(all="ignore"):
            self.run(program.body)

    def run(self, statements: list[Statement]) -> str | None:
        """Gives the word that cut the statements short, such as `break`."""
        for statement in statements:
            try:
                self.budget.step()
                if jump := self.execute(statement):
                    return jump
            except MatlabError as error:
                error.line = error.line or statement.line
                raise
            except RecursionError:
                raise MatlabError("this statement is too long", statement.line) from None
        return None

    def execute(self, statement: Statement) -> str | None:
        match statement:
            case syntax.Assignment(_, target, expression):
                self.assignment(target, expression)
            case syntax.Unpacking(_, names, function, arguments):
                if function in self.variables:
                    raise MatlabError(f"'{function}' is a variable, not a function")
                self.budget.step(len(names))
                results = self.call(function, arguments, len(names))
                for name, result in zip(names, results, strict=False):
                    self.bind(syntax.Name(name), self.budget.counted(result))
            case syntax.Conditional(_, condition, then, otherwise):
                return self.run(then if values.is_true(self.value(condition)) else otherwise)
            case syntax.Loop():
                for _ in self.rounds(statement):
                    self.budget.step(_ROUND_STEPS)
                    if (jump := self.run(statement.body)) in ("break", "return"):
                        return jump if jump == "return" else None
            case syntax.Jump(_, word):
                return word
            case syntax.Command(line, expression):
                self.command(expression, line)
        return None

    def rounds(self, loop: syntax.Loop) -> Iterator[None]:
        if loop.name is None:
            while values.is_true(self.value(loop.control)):
                yield
            return
        columns = self.value(loop.control)
        if not isinstance(columns, np.ndarray):
            raise MatlabError(f"cannot loop over {values.kind_text(columns)}")
        self.bind(syntax.Name(loop.name), columns)  # which stays if there is no round
        for column in range(columns.shape[1] if columns.size else 0):
            self.variables[loop.name] = columns[:, [column]]
            yield

    def command(self, expression: Expression, line: int) -> None:
        name, arguments = syntax.call_parts(expression)
        if not name or name in self.variables:
            self.peek(expression)  # it is only displayed
        elif name == "define_constants":
            self.budget.step(len(_CONSTANTS))
            self.variables.update(_CONSTANTS)
        elif name in commands.PASSED_OVER:
            self.pass_over(name, arguments)
        elif name in ("clear", "clearvars"):
            words = [values.text(self.value(argument)) for argument in arguments]
            self.budget.step(len(self.variables) * (len(words) + 1) + sum(map(len, words)))
            for variable in commands.cleared(name, words, self.variables):
                del self.variables[variable]
                self.clearing_line = line
        elif name == "error":
            raise MatlabError("the file stops itself with an error")
        else:
            for result in self.call(name, arguments, 0):
                self.budget.counted(result)

    def pass_over(self, name: str, arguments: list[Expression]) -> None:
        for part in commands.parts(arguments):
            self.budget.step()
            commands.check_harmless(part, self.variables)

    # Assignment

    def assignment(self, target: Expression, expression: Expression) -> None:
        deletes = expression == syntax.Matrix([], braces=False)
        if deletes and isinstance(target, syntax.Index) and not target.braces:
            array = self.value(target.owner)
            self.bind(target.owner, indexing.delete(array, self.subscripts(array, target)))
            return
        self.bind(target, self.value(expression))
        if isinstance(expression, syntax.Matrix):
            self.row_lines[_path(target)] = [row.line for row in expression.rows]

    def bind(self, target: Expression, value: object) -> None:
        """Store a value, and forget where the one that it replaces was typed."""
        self.store(target, value)
        path = _path(target)
        self.row_lines.pop(path, None)
        if isinstance(value, dict):
            self.budget.step(len(self.row_lines))
            for field in [name for name in self.row_lines if name.startswith(f"{path}.")]:
                del self.row_lines[field]

    def store(self, target: Expression, value: object) -> None:
        self.budget.step()
        match target:
            case syntax.Name(name):
                self.variables[name] = value
            case syntax.Field(owner, name):
                struct = self.current(owner)
                if isinstance(struct, np.ndarray) and struct.size == 0:
                    struct = {}
                if not isinstance(struct, dict):
                    raise MatlabError(f"cannot set the field '{name}' of what is not a struct")
                self.budget.count(len(struct))
                self.store(owner, {**struct, name: value})
            case syntax.Index(owner):
                self.store(owner, self.edited(target, value))

    def edited(self, target: syntax.Index, value: object) -> np.ndarray:
        array = self.current(target.owner)
        subscripts = self.subscripts(array, target)
        places = math.prod(indexing.counts(array, subscripts))
        if target.braces and places != 1:
            raise MatlabError("braces must pick exactly one cell of a cell array")
        unshared = self.unshared.pop(id(array), None) is array
        content = values.cell_of(value) if target.braces else value
        changed = indexing.assign(array, subscripts, content, in_place=unshared)
        if not unshared or (values.is_cell(changed) and not target.braces):
            self.budget.counted(changed)
        elif changed is not array:
            discount = 1 if values.is_cell(changed) else _COPY_DISCOUNT
            self.budget.count(changed.size - array.size + changed.size // discount)
        self.budget.count(places)
        if _path(target.owner):  # a matrix inside a cell is shared with every copy of that cell
            self.unshared[id(changed)] = changed
        return changed

    def current(self, target: Expression) -> Value:
        """The value that an assignment changes; empty if it does not exist yet."""
        self.budget.step()
        if isinstance(target, syntax.Name):
            return self.variables.get(target.name, _UNSET)
        if isinstance(target, syntax.Field):
            owner = self.current(target.owner)
            fields = owner if isinstance(owner, dict) else {}
            return fields.get(target.name, _UNSET)
        return self.value(target)


def _path(target: Expression) -> str:
    """`mpc.bus` for that target; empty for one with subscripts."""
    if isinstance(target, syntax.Field):
        return (owner := _path(target.owner)) and f"{owner}.{target.name}"
    return target.name if isinstance(target, syntax.Name) else ""
