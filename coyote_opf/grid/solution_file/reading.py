"""Reads the solutions of a file: CSV, pasted text or a workbook."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

from coyote_opf.errors import InputError, listing, notices, refuse, suggest
from coyote_opf.grid.solution_file.across import is_header, table_across
from coyote_opf.grid.solution_file.cells import read_cells
from coyote_opf.grid.solution_file.down import table_down
from coyote_opf.grid.solution_file.names import Names, Notify
from coyote_opf.grid.solution_file.numbers import is_number
from coyote_opf.grid.solution_file.solution import ColumnReader, Solution
from coyote_opf.grid.solution_file.table import Choice, Table
from coyote_opf.grid.system import System


def read_solutions(
    path: Path,
    system: System,
    choice: Choice | None = None,
    per_unit: bool = False,
    is_result: Callable[[str], bool] = lambda _: False,
) -> list[Solution]:
    """At least one of them has no problems."""

    @cache  # once, however many columns give cause
    def notify(message: str) -> None:
        notices.warning(f"{path}: {message}")

    names = Names(system, is_result)
    table = _table(path, system, names, notify)
    columns = (choice or Choice()).among(path, table.columns)
    matched = _matched(path, system, table, names, notify)
    reader = ColumnReader(system, names, table.labels, matched, per_unit, notify)
    solutions = [reader.read(column) for column in columns]
    if all(solution.problems for solution in solutions):
        refuse(
            [
                f"{path}: {f'{solution.name}: ' * (len(solutions) > 1)}{problem}"
                for solution in solutions
                for problem in solution.problems
            ]
        )
    return solutions


def _table(path: Path, system: System, names: Names, notify: Notify) -> Table:
    found = read_cells(path, names, notify)
    if not found.rows:
        raise InputError(f"{path}: the file is empty")
    rows = [cells for _, cells in found.rows if not cells[0].startswith("#")]
    if not (rows := [cells for cells in rows if any(map(names.is_control, cells))]):
        raise InputError(
            f"{path}: missing controls of {system.name}: {listing(system.controls.names, 30)}"
        )
    if 2 * sum(is_header(cells, names) for cells in rows) > len(rows):
        table = table_across(path, found, names)
    else:
        table = table_down(path, found, names, notify)
    if not table.columns:
        raise InputError(f"{path}: holds 0 solutions: it has no numbers but limits and remarks")
    return table


def _matched(
    path: Path, system: System, table: Table, names: Names, notify: Notify
) -> list[str | None]:
    matched = names.match([text for _, text in table.labels], notify)
    lines: dict[str, int] = {}
    problems, others = [], []
    for index, ((line, text), name) in enumerate(zip(table.labels, matched, strict=True)):
        where = f"{path}: line {line}: {text}"
        if name is None:
            values = (column.cells.get(index, (0, ""))[1] for column in table.columns)
            if not names.is_result(text) and any(map(is_number, values)):
                others.append(f"'{text}'")
        elif name not in names.known:
            hint = suggest(name, system.controls.names)
            problems.append(f"{where}: not a control of {system.name}. {hint}")
        elif name in lines:
            problems.append(f"{where}: repeated (first on line {lines[name]})")
        else:
            lines[name] = line
    if others:
        notify(f"passing over {listing(others, 20)}: neither controls nor objectives.")
    if missing := [name for name in system.controls.names if name not in lines]:
        problems.insert(0, f"{path}: missing controls of {system.name}: {listing(missing, 30)}")
    refuse(problems)
    return matched
