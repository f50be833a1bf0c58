"""The tables that a file holds, and the one that a `feeder` entry asks for."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from coyote_opf import limits
from coyote_opf.arrays import Floats
from coyote_opf.errors import InputError, listing, suggest
from coyote_opf.files.text import read_text
from coyote_opf.grid.feeder_keys import TableKeys
from coyote_opf.readers.cases.mat_file import mat_variables
from coyote_opf.readers.cases.script import Script, read_script, saved_script
from coyote_opf.readers.feeders.blocks import sheet_tables, text_tables
from coyote_opf.readers.feeders.table import FeederTable
from coyote_opf.readers.tables.workbook import WORKBOOKS, read_sheets

Source = Script | list[FeederTable]

_MATRIX = re.compile(r"(?m)^[^%#\n=]*= *(?:\.\.\.\s*)?\[")
_ASSIGNMENT = re.compile(r"(?m)^[^%#\n=]*=")
_CHOOSE = " With `line` beside `variable`, the table is read as it is typed at that line."


def read_source(path: Path) -> Source:
    suffix = path.suffix.lower()
    if suffix in (".xls", ".xlsb", ".ods", ".doc", ".docx", ".pdf"):
        raise InputError(f"{path}: this format is not read; save its table as .xlsx or CSV")
    if suffix == ".mat":
        return saved_script(path, mat_variables(path))
    if suffix in WORKBOOKS:
        sheets = read_sheets(path)
        return [table for name in sheets for table in sheet_tables(path, name, sheets[name])]
    text = read_text(path, limits.FEEDER_BYTES)
    if (_ASSIGNMENT if suffix == ".m" else _MATRIX).search(text):
        return read_script(path, text)
    return text_tables(path, text)


def all_tables(source: Source) -> list[FeederTable]:
    """Of a script, the matrices that can be read and are more than a vector."""
    if not isinstance(source, Script):
        return source
    tables = []
    for name, history in source.assignments.items():
        if any(step.value is not None and min(step.value.shape) > 1 for step in history):
            with suppress(InputError):
                tables.append(_variables(source, [name], None))
    return tables


def choose_table(
    source: Source, path: Path, keys: TableKeys, where: str, fits: Callable[[FeederTable], bool]
) -> FeederTable:
    """`fits` tells the tables apart where the keys do not."""
    is_script = isinstance(source, Script)
    if keys.variable and not is_script:
        raise InputError(f"{where}: {path} has no variables; leave out `variable`")
    if isinstance(source, Script) and keys.variable:
        for name in keys.variable:
            if name not in source.assignments:
                hint = suggest(name, source.assignments)
                raise InputError(f"{where}: {path} has no matrix '{name}'. {hint}")
        return _variables(source, keys.variable, keys.line)
    if is_script and keys.line:
        raise InputError(f"{where}: `line` needs `variable` beside it")
    tables = all_tables(source)
    if keys.sheet is not None:
        sheets = [table.sheet for table in tables if table.sheet]
        tables = [t for t in tables if t.sheet.strip().casefold() == keys.sheet.strip().casefold()]
        if not tables:
            hint = suggest(keys.sheet, sheets) if sheets else "Leave out `sheet`."
            raise InputError(f"{where}: {path} has no table on a sheet '{keys.sheet}'. {hint}")
    if keys.line:
        tables = [table for table in tables if keys.line <= table.rows[-1][0]][:1]
    if not tables:
        if isinstance(source, Script):
            _raise_typing_fault(source)
        place = f" at line {keys.line}" if keys.line else ""
        raise InputError(f"{where}: {path} has no table of numbers{place}")
    if len(tables) == 1:
        return tables[0]
    if len(fitting := list(filter(fits, tables))) != 1:
        key = "variable" if is_script else "sheet" if tables[0].sheet != tables[1].sheet else "line"
        found = listing(f"{t.name} ({len(t.rows)} by {t.width})" for t in tables)
        raise InputError(f"{where}: {path} has several tables; choose one with `{key}`: {found}")
    return fitting[0]


def _raise_typing_fault(script: Script) -> None:
    for name, history in script.assignments.items():
        if history[0].is_typed and history[0].fault:
            script.value_of(name, history[0])


def _variables(script: Script, names: list[str], line: int | None) -> FeederTable:
    notices = list(script.notices)
    found = [
        _typed_at(script, name, line) if line else script.matrix(name, notices, _CHOOSE)
        for name in names
    ]
    parts = [value.T if len(names) > 1 and len(value) == 1 else value for value, _ in found]
    if len({len(part) for part in parts}) > 1:
        lengths = listing(f"'{n}' has {len(part)}" for n, part in zip(names, parts, strict=True))
        raise InputError(f"{script.path}: the variables differ in their rows: {lengths}")
    matrix, lines = np.hstack(parts), found[0][1]
    if matrix.size > limits.WORKBOOK_CELLS:
        raise InputError(f"{script.path}: '{names[0]}' has over {limits.WORKBOOK_CELLS:,} cells")
    lines = lines if len(lines) == len(matrix) else [0] * len(matrix)
    rows = [(n, list(map(repr, row))) for n, row in zip(lines, matrix.tolist(), strict=True)]
    return FeederTable(
        script.path, rows, matrix.shape[1], variable=", ".join(names), notices=notices
    )


def _typed_at(script: Script, name: str, line: int) -> tuple[Floats, list[int]]:
    """The value that the last statement to begin by that line gives it."""
    history = script.assignments[name]
    if not (steps := [step for step in history if 0 < step.line <= line]):
        hint = f"; line {history[0].line} is the first to set it" if history[0].line else ""
        raise InputError(f"{script.path}: '{name}' is not set by line {line}{hint}")
    return script.value_of(name, steps[-1]), steps[-1].row_lines
