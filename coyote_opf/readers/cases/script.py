"""The matrices of a MATLAB script that may go on to statements which we cannot evaluate."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from coyote_opf import limits
from coyote_opf.arrays import Floats
from coyote_opf.errors import InputError, listing
from coyote_opf.readers.cases.m_file import calling_machine
from coyote_opf.readers.matlab import syntax, values
from coyote_opf.readers.matlab.expression_parser import ExpressionParser
from coyote_opf.readers.matlab.parser import parse
from coyote_opf.readers.matlab.statements import Clause, statements, targets, typed_matrix
from coyote_opf.readers.matlab.tokens import END_OF_FILE, MatlabError, Token, tokenize_leniently

_FILE_READERS = ("load", "xlsread", "csvread", "dlmread", "readmatrix", "readtable", "importdata")


@dataclass(frozen=True)
class VariableChange:
    """One statement's effect on a variable."""

    line: int
    value: Floats | None  # None if it cannot be evaluated
    row_lines: list[int] = field(default_factory=list)
    fault: str = ""
    is_typed: bool = False  # as `name = [...]`
    is_certain: bool = True  # False where we cannot tell whether MATLAB runs it
    is_mistyped: bool = False  # typed in plain numbers, and yet it cannot be evaluated


@dataclass(frozen=True)
class Script:
    path: Path
    assignments: dict[str, list[VariableChange]]
    notices: list[str] = field(default_factory=list)

    def matrix(self, name: str, notices: list[str], remedy: str = "") -> tuple[Floats, list[int]]:
        """The last value that is known, and its rows' lines. `remedy` ends a message of doubt."""
        history = self.assignments[name]
        known = [step for step in history if step.value is not None and step.value.size]
        chosen = [step for step in known if step.is_certain][-1:] or known
        if len(chosen) > 1:
            raise InputError(
                f"{self.path}: '{name}' is typed on lines {listing(s.line for s in chosen)}, and "
                f"which one the script uses cannot be told.{remedy or ' Keep one.'}"
            )
        last = chosen[0] if chosen else next((s for s in history if s.fault), history[-1])
        value = self.value_of(name, last)
        position = next(index for index, step in enumerate(history) if step is last)
        if later := history[position + 1 :]:
            if later[0].is_mistyped:  # the older table must not stand in for it
                self.value_of(name, later[0])
            notices.append(
                f"{self.path}: '{name}' is read as line {last.line} leaves it. Line "
                f"{listing(s.line for s in later)} may change it, but cannot be evaluated.{remedy}"
            )
        typed = [s for s in known if s.is_typed and s.is_certain and s.line <= last.line]
        if typed and typed[0] is not last:
            notices.append(
                f"{self.path}: '{name}' is typed on line {typed[0].line}, but line {last.line} "
                f"changes it. The changed figures are read.{remedy}"
            )
        lines = (last.row_lines or typed[-1].row_lines) if typed else last.row_lines
        return value, lines if len(lines) == len(value) else []

    def value_of(self, name: str, step: VariableChange) -> Floats:
        if step.value is None:
            raise InputError(f"{self.path}: {step.fault}, so '{name}' cannot be read")
        if not step.value.size:
            raise InputError(f"{self.path}: line {step.line}: '{name}' is empty")
        return step.value


def saved_script(path: Path, variables: Mapping[str, object]) -> Script:
    """The variables of a MAT-file, which have no lines."""
    return Script(path, {name: [VariableChange(0, value)] for name, value in _matrices(variables)})


def read_script(path: Path, source: str) -> Script:
    try:
        tokens = tokenize_leniently(source, limits.MATLAB_TOKENS)
    except MatlabError as error:
        raise InputError(f"{path}: line {error.line}: {error}") from None
    runner = _Runner(path, len(tokens))
    is_reached = True
    with np.errstate(all="ignore"):
        for index, statement in enumerate(statements(tokens)):
            if statement[0][0].text == "function":
                is_reached = is_reached and not index  # a later one may never be called
            elif is_reached:
                is_reached = runner.run(statement) != "return"
            else:
                runner.pass_over(statement, "this part may never be run", is_reached=False)
    if runner.passed_over:
        runner.notices.append(
            f"{path}: only its data are read. Statements that cannot be evaluated are passed "
            f"over, on line {listing(dict.fromkeys(runner.passed_over), 4)}."
        )
    return Script(path, runner.assignments, runner.notices)


class _Runner:
    def __init__(self, path: Path, tokens: int) -> None:
        self.notices: list[str] = []
        self.machine = calling_machine(path, self.notices)
        self.machine.budget.tokens = tokens
        self.assignments: dict[str, list[VariableChange]] = {}
        self.passed_over: list[int] = []

    def run(self, statement: list[Clause]) -> str | None:
        machine, line = self.machine, statement[0][0].line
        if statement[0][0].text in ("global", "persistent"):
            return None
        before, heard = dict(machine.variables), len(self.notices)
        machine.unshared.clear()  # so that nothing in `before` is edited in place
        try:
            machine.budget.step(len(before) // 50)
            jump = machine.run(parse(_ended([t for clause in statement for t in clause])).body)
        except (MatlabError, RecursionError) as error:
            machine.variables, self.notices[heard:] = before, []
            machine.ends.clear()
            self.pass_over(statement, _fault(error, line))
            return None
        changed = {n: v for n, v in machine.variables.items() if v is not before.get(n)}
        old = dict(_matrices({name: before.get(name) for name in changed}))
        typed = [name for clause in statement if typed_matrix(clause) for name in targets(clause)]
        for name, value in _matrices(changed):
            if name not in old or not np.array_equal(value, old[name], equal_nan=True):
                lines = machine.row_lines.get(name, []) if name in typed else []
                self.record(name, VariableChange(line, value, lines, is_typed=name in typed))
        for name in typed:
            if isinstance(opaque := changed.get(name), values.Opaque):
                fault = f"line {opaque.line or line}: found {opaque.description}"
                self.record(name, VariableChange(line, None, fault=fault, is_typed=True))
        return jump

    def pass_over(self, statement: list[Clause], fault: str, is_reached: bool = True) -> None:
        """Tables typed in it are kept. All that it sets is unknown to the statements after it."""
        is_certain, steps = is_reached and len(statement) == 1, []
        for clause in statement:
            line = clause[0].line
            for name in targets(clause):
                if matrix := typed_matrix(clause):
                    steps.append((name, self.typed(matrix, line, is_certain)))
                elif is_reached:
                    cause = _other_file(clause) or fault
                    steps.append((name, VariableChange(line, None, fault=cause)))
        for name, step in steps:
            self.record(name, step)
            owner, *fields = name.split(".")
            unknown: values.Value = values.Opaque(
                f"'{name}', which line {step.line} leaves unknown"
            )
            if len(fields) == 1 and isinstance(s := self.machine.variables.get(owner, {}), dict):
                unknown = {**s, fields[0]: unknown}
            self.machine.variables[owner] = unknown
        if is_reached and not (is_certain and any(step.value is not None for _, step in steps)):
            self.passed_over.append(statement[0][0].line)

    def typed(self, tokens: list[Token], line: int, is_certain: bool) -> VariableChange:
        """A column of a + jb becomes two. The evaluator is real, so we put 0, 1 and 2 for j."""
        try:
            (real, lines), (once, _), (twice, _) = (self.with_unit(tokens, j) for j in (0, 1, 2))
            if not np.allclose(twice - once, once - real, atol=1e-12, equal_nan=True):
                raise MatlabError("complex numbers are read only in the form a + jb")
        except (MatlabError, RecursionError) as error:
            rows = sum(token.kind == "row" for token in tokens)
            is_plain = rows > 1 or all(token.kind != "name" for token in tokens)
            fault = _fault(error, line)
            return VariableChange(line, None, [], fault, True, is_certain, is_certain and is_plain)
        columns = np.flatnonzero(np.nan_to_num(once - real).any(axis=0))
        value = np.insert(real, columns + 1, (once - real)[:, columns], axis=1)
        return VariableChange(line, value, lines, "", True, is_certain)

    def with_unit(self, tokens: list[Token], unit: int) -> tuple[Floats, list[int]]:
        def real(token: Token) -> Token:
            if token.kind == "imaginary":
                return token._replace(kind="number", text=repr(float(token.text[:-1]) * unit))
            is_unit = token.kind == "name" and token.text in ("i", "j")
            if is_unit and not values.is_matrix(self.machine.variables.get(token.text)):
                return token._replace(kind="number", text=str(unit))
            return token

        parser = ExpressionParser(_ended(list(map(real, tokens))))
        expression = parser.expression()
        if parser.next.kind not in (";", ",", "newline", END_OF_FILE):
            raise parser.unexpected()
        rows = expression.rows if isinstance(expression, syntax.Matrix) else []
        return values.numeric(self.machine.value(expression)), [row.line for row in rows]

    def record(self, name: str, step: VariableChange) -> None:
        self.assignments.setdefault(name, []).append(step)


def _fault(error: Exception, line: int) -> str:
    if isinstance(error, MatlabError):
        return f"line {error.line or line}: {error}"
    return f"line {line}: this statement is too long"


def _other_file(clause: Clause) -> str:
    names = [token.text for token in clause if token.kind == "string"]
    if names and any(token.text in _FILE_READERS for token in clause):
        return f"line {clause[0].line}: it loads '{names[0][:80]}', which must be named directly"
    return ""


def _ended(tokens: list[Token]) -> list[Token]:
    return [*tokens, Token(END_OF_FILE, "", tokens[-1].line)]


def _matrices(variables: Mapping[str, object], depth: int = 0) -> Iterator[tuple[str, Floats]]:
    """With the fields of structs, as `owner.field`."""
    for name, value in variables.items():
        if values.is_matrix(value):
            yield name, np.asarray(value, dtype=float)
        elif isinstance(value, dict) and depth < 2:
            yield from ((f"{name}.{inner}", part) for inner, part in _matrices(value, depth + 1))
