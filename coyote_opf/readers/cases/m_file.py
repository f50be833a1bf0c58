"""Runs a `.m` file, and the files that it calls."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from coyote_opf import limits
from coyote_opf.errors import InputError
from coyote_opf.files.text import read_text
from coyote_opf.readers.cases.fields import VERSION_1_FIELDS, case_variable
from coyote_opf.readers.cases.mat_file import mat_fields, mat_variables
from coyote_opf.readers.cases.python_file import PYPOWER_CASES, matpower_fields
from coyote_opf.readers.cases.shapes import in_version_2
from coyote_opf.readers.matlab import commands, values
from coyote_opf.readers.matlab.budget import WorkLimit
from coyote_opf.readers.matlab.evaluator import Machine
from coyote_opf.readers.matlab.syntax import Expression, Field, Index, Name, Program, Statement
from coyote_opf.readers.matlab.tokens import MatlabError
from coyote_opf.readers.matlab.values import Value

RowLines = dict[str, list[int]]
_CALL_STEPS = 100  # looking for a file takes about as long


def m_fields(path: Path, source: str, notices: list[str]) -> tuple[dict[str, Value], RowLines]:
    """A case's fields, and the lines where their rows were typed."""
    files = _Files(path, notices)
    with _blaming(path):
        return _case(path, files.parsed(source), files)


def calling_machine(path: Path, notices: list[str]) -> Machine:
    """One for the statements of this file, which may call the files beside it."""
    return _CallingMachine(_Files(path, notices))


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except MatlabError as error:
        raise InputError(f"{path}: line {error.line or 1}: {error}") from None


def _case(path: Path, program: Program, files: "_Files") -> tuple[dict[str, Value], RowLines]:
    machine = _CallingMachine(files)
    machine.start(program, [])
    outputs, variables = program.outputs, machine.variables
    if len(outputs) > 1:
        names = dict(zip(VERSION_1_FIELDS, outputs, strict=False))
        if "gencost" in outputs:
            names["gencost"] = "gencost"
    elif struct := outputs[0] if outputs else case_variable(str(path), variables, files.notices):
        variables = variables.get(struct, {})
        if not isinstance(variables, dict):
            raise InputError(f"{path}: the function's result, '{struct}', is not a struct")
        variables = {f"{struct}.{field}": value for field, value in variables.items()}
        names = {name.partition(".")[2]: name for name in variables}
    else:
        names = {name: name for name in (*VERSION_1_FIELDS, "dcline", "version")}
    fields = {field: variables[name] for field, name in names.items() if name in variables}
    if machine.clearing_line and not {"baseMVA", "bus", "gen", "branch"} <= fields.keys():
        raise MatlabError("no whole case is left after this 'clear'", machine.clearing_line)
    if not fields and len(outputs) == 1:
        raise InputError(f"{path}: the function never sets fields of its result, '{outputs[0]}'")
    lines = {field: machine.row_lines.get(name, []) for field, name in names.items()}
    return files.budget.counted(fields), lines


class _Files:
    """What all the files of one case share, so that the limits hold for them together."""

    def __init__(self, path: Path, notices: list[str]) -> None:
        self.budget = WorkLimit()
        self.notices = notices
        self.running = [path]
        self.programs: dict[Path, Program] = {}
        self.bytes = 0
        self.path_command = ""

    def parsed(self, source: str) -> Program:
        self.add_bytes(len(source))
        return self.budget.parsed(source)

    def add_bytes(self, size: int) -> None:
        self.bytes += size
        if self.bytes > limits.CASE_BYTES:
            raise MatlabError(f"the files exceed the limit of {limits.CASE_BYTES // 2**20} MiB")

    def program(self, path: Path) -> Program:
        if path not in self.programs:
            self.programs[path] = self.parsed(read_text(path, limits.CASE_BYTES))
        return self.programs[path]

    def find(self, name: str, *suffixes: str) -> Path | str:
        """A file beside the one that is running, or else the name of a PYPOWER case."""
        self.budget.step(_CALL_STEPS)
        folder, given = self.running[-1].parent, name.replace("\\", "/")
        spellings = [given] if given.endswith(suffixes) else [given + end for end in suffixes]
        try:
            path = next((folder / file for file in spellings if (folder / file).is_file()), None)
        except (OSError, ValueError):  # not a possible file name
            path = None
        stem = given.removesuffix(".m")
        if not path and not (stem in PYPOWER_CASES and ".m" in suffixes):
            unknown = "function or variable" if suffixes == (".m",) else "case"
            raise MatlabError(
                f"unknown {unknown} '{name[:80]}': there is no "
                f"{' or '.join(file[:80] for file in spellings)} beside this file"
            )
        if self.path_command:
            raise MatlabError(f"after '{self.path_command}', '{name}' may mean another file")
        origin = f"the file {path}" if path else "PYPOWER's copy of MATPOWER's case"
        if (notice := f"{self.running[-1].name} takes '{name}' from {origin}.") not in self.notices:
            self.notices.append(notice)
        return path or stem

    @contextmanager
    def inside(self, path: Path) -> Iterator[None]:
        """An error there gives the line of the call, and then its own file and line."""
        if any(map(path.samefile, self.running)):
            names = " -> ".join(file.name for file in [*self.running, path])
            raise MatlabError(f"these files call each other in a circle: {names}")
        if len(self.running) >= limits.MATLAB_CALL_DEPTH:
            raise MatlabError(f"calls go deeper than the limit of {limits.MATLAB_CALL_DEPTH} files")
        self.running.append(path)
        try:
            with _blaming(path):
                if path.suffix == ".mat":  # unpacked anew each time, perhaps to the full limit
                    self.budget.step(limits.MATLAB_STEPS // limits.MAT_LOADS)
                yield
        except InputError as error:
            raise MatlabError(str(error)) from None
        finally:
            self.running.pop()


class _CallingMachine(Machine):
    def __init__(self, files: _Files) -> None:
        super().__init__(files.budget)
        self.files = files
        self.line = 1  # of the statement that is running

    def execute(self, statement: Statement) -> str | None:
        self.line = statement.line
        return super().execute(statement)

    def assignment(self, target: Expression, expression: Expression) -> None:
        """An error in `gencost` spoils that table alone, as only the objective `cost` needs it."""
        try:
            super().assignment(target, expression)
        except MatlabError as error:
            match table := target.owner if isinstance(target, Index) else target:
                case Name("gencost") | Field(_, "gencost"):
                    if not isinstance(self.current(table), values.Opaque):  # keep the first error
                        spoilt = f"a table with an error ({error})"
                        self.bind(table, values.Opaque(spoilt, error.line or self.line))
                case _:
                    raise

    def pass_over(self, name: str, arguments: list[Expression]) -> None:
        super().pass_over(name, arguments)
        if name in commands.SEARCH_PATH:
            self.files.path_command = name

    def call_file(self, name: str, arguments: list[Value], wanted: int) -> list[Value]:
        match name, arguments:
            case "loadcase", [case]:
                return self.loadcase(case, wanted)
            case "load", [file]:
                return self.load(values.text(file), wanted)
            case "feval" | "run", [function, *rest]:
                name, arguments = values.text(function), rest
            case "loadcase" | "load" | "feval" | "run", _:
                raise MatlabError(f"'{name}' with {len(arguments)} arguments is not supported")
        found = self.files.find(name, ".m")
        if isinstance(found, str):
            return [] if arguments else [self.bundled(found)]
        with self.files.inside(found):
            program = self.files.program(found)
            if not program.is_script:
                return self.function(program, arguments, wanted)
            if not wanted:
                self.script(program, arguments)
        return []

    def function(self, program: Program, arguments: list[Value], wanted: int) -> list[Value]:
        machine = _CallingMachine(self.files)
        machine.start(program, arguments)
        names = program.outputs[:wanted]
        if unset := [name for name in names if name not in machine.variables]:
            raise MatlabError(f"the function never sets its result, '{unset[0]}'")
        return [machine.variables[name] for name in names]

    def script(self, program: Program, arguments: list[Value]) -> None:
        """It shares our variables, but its lines are not ours."""
        clearing_line = self.clearing_line
        self.start(program, arguments)
        self.row_lines.clear()
        self.clearing_line = clearing_line

    def bundled(self, name: str) -> dict[str, Value]:
        self.budget.step(_CALL_STEPS * 10)
        return matpower_fields(name)

    def loadcase(self, case: object, wanted: int) -> list[Value]:
        found = case if isinstance(case, dict) else self.files.find(values.text(case), ".mat", ".m")
        if isinstance(found, Path):
            with self.files.inside(found):
                if found.suffix == ".mat":
                    found = mat_fields(found, self.files.notices)
                else:
                    found = _case(found, self.files.program(found), self.files)[0]
        fields = self.budget.counted(self.bundled(found) if isinstance(found, str) else found)
        if missing := [name for name in VERSION_1_FIELDS[:4] if name not in fields]:
            raise MatlabError(f"the case given to loadcase has no '{missing[0]}'")
        try:
            fields = in_version_2("loadcase", fields)
        except InputError as error:
            raise MatlabError(str(error)) from None
        if wanted < 3:
            return [fields]
        names = [name for name in VERSION_1_FIELDS if name != "areas" or wanted > 5]
        return [fields.get(name, values.join_row([])) for name in names]

    def load(self, name: str, wanted: int) -> list[Value]:
        path = Path(self.files.find(name, ".mat"))
        with self.files.inside(path):
            variables = self.budget.counted(mat_variables(path))
        if not wanted:
            self.variables.update(variables)
            self.row_lines.clear()
        return [variables]
