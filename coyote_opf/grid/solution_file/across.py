"""Finds a table with a solution in each row, as in solutions.csv or a front's file."""

from pathlib import Path

from coyote_opf.errors import InputError
from coyote_opf.grid.solution_file.cells import Cells
from coyote_opf.grid.solution_file.labels import UNIT, heads_limits, heads_names, heads_remarks
from coyote_opf.grid.solution_file.names import Names
from coyote_opf.grid.solution_file.numbers import is_blank, is_number
from coyote_opf.grid.solution_file.table import Column, Table
from coyote_opf.grid.solution_file.workbook import Row

_KEYS = ("label", "trial")
_NAMING = ("case", "run", "point", "solution", "scenario")


def is_header(cells: list[str], names: Names) -> bool:
    if any(map(is_number, cells)):
        return False
    others = any(cell.casefold() == "trial" or names.is_result(cell) for cell in cells)
    return sum(map(names.is_control, cells)) + others > 1


def table_across(path: Path, found: Cells, names: Names) -> Table:
    """A wide table may go on below, under a header of further controls."""
    parts: list[tuple[Row, list[Row]]] = []
    for line, cells in found.rows:
        if parts and cells == parts[-1][0][1]:
            continue
        if is_header(cells, names):
            parts.append(((line, cells), []))
        elif parts and not cells[0].startswith("#"):
            parts[-1][1].append((line, cells))
    table = Table([], [])
    for header, rows in parts:
        columns = _part(path, table, header, rows, names, pasted=found.delimiter == " ")
        if not table.columns:
            table.columns = columns
        elif [column.name for column in columns] != [column.name for column in table.columns]:
            raise InputError(f"{path}: line {header[0]}: other rows follow than in the table above")
        else:
            for column, more in zip(table.columns, columns, strict=True):
                column.cells |= more.cells
    return table


def _part(
    path: Path, table: Table, header: Row, rows: list[Row], names: Names, pasted: bool
) -> list[Column]:
    """Adds the header's labels to the table."""
    headings = list(header[1])
    if pasted:
        first = next(i for i, h in enumerate(headings) if names.is_control(h) or names.is_result(h))
        named = any(not is_number(cells[0]) for _, cells in rows if len(cells) > len(headings))
        headings = [""] * (named and not first) + headings
    for _, cells in rows[:1]:
        if len(cells) == len(headings) and sum(bool(UNIT.fullmatch(c)) for c in cells) > 1:
            headings = [
                f"{heading} ({cell.strip('()[]')})" if UNIT.fullmatch(cell) else heading
                for heading, cell in zip(headings, cells, strict=True)
            ]
    keys = {key: i for i, heading in enumerate(headings) if (key := heading.casefold()) in _KEYS}
    controls = [i for i, heading in enumerate(headings) if names.is_control(heading)]
    valued = [
        i
        for i, heading in enumerate(headings)
        if heading and heading.casefold() not in (*_KEYS, *_NAMING)
        if not (heads_names(heading) or heads_remarks(heading))
    ]
    start, columns = len(table.labels), list[Column]()
    table.labels += [(header[0], headings[i]) for i in valued]
    for line, cells in rows:
        if not any(map(is_number, cells)) or (not keys and heads_limits(cells[0])):
            continue
        if any(cells[len(headings) :]) or any(headings[len(cells) :]):
            if (
                pasted
                and not is_number(cells[0])
                and sum(map(is_number, cells)) < len(controls) / 2
            ):
                continue  # a footnote
            raise InputError(
                f"{path}: line {line}: {len(cells)} values under {len(headings)} headings"
            )
        words = [cells[i] for i in keys.values()] or [
            cell
            for i, cell in enumerate(cells[: controls[0]])
            if not is_blank(cell) and not names.is_result(headings[i])
            if i not in valued or not is_number(cell)
        ]
        values = {start + place: (line, cells[i]) for place, i in enumerate(valued)}
        name = " ".join(words) or str(len(columns) + 1)
        columns.append(Column(name, values, {key: cells[i] for key, i in keys.items()}))
    return columns
