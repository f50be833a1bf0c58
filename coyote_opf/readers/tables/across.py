"""Finds a table with a solution in each row, as in solutions.csv or a comparison of methods."""

import re
from itertools import cycle, islice
from pathlib import Path

from coyote_opf.errors import InputError
from coyote_opf.readers.tables.cells import Cells
from coyote_opf.readers.tables.headings import passed_over
from coyote_opf.readers.tables.labels import (
    SITE,
    Labels,
    heads_limits,
    heads_names,
    heads_remarks,
    heads_years,
)
from coyote_opf.readers.tables.numbers import is_blank, is_number, is_value
from coyote_opf.readers.tables.table import KEYS, Column, Notify, PrintedTable
from coyote_opf.readers.tables.workbook import Row

_YEAR = re.compile(r"\(?(19|20)\d\d\)?")
_NAMING = ("case", "run", "point", "solution", "scenario")


def is_across(rows: list[list[str]], labels: Labels) -> bool:
    """By where most controls are named, since a row's name such as `PSO 2` may look like one."""
    in_headers, in_rows = set[str](), set[str]()
    for cells in rows:
        if not _is_header(cells, labels):
            in_rows.update(filter(labels.is_control, cells if cells[1:] else ()))
        elif "trial" in cells or sum(map(labels.is_list, cells)) > 1:
            return True
        else:
            in_headers.update(filter(labels.is_control, cells))
    return len(in_headers) > len(in_rows)


def _is_header(cells: list[str], labels: Labels) -> bool:
    if any(cell and is_value(cell) and not is_blank(cell) for cell in cells):
        return False
    others = any(cell.casefold() == "trial" or labels.is_result(cell) for cell in cells)
    return sum(map(labels.is_control, cells)) + others > 1 or any(map(labels.is_list, cells[1:]))


def table_across(path: Path, found: Cells, labels: Labels, notify: Notify) -> PrintedTable:
    """A wide table may go on below, under a header of further controls."""
    table = PrintedTable([], [])
    for header, rows in _parts(found, labels):
        columns = _columns(path, table, header, rows, labels, pasted=found.delimiter == " ")
        columns = _without_limits(columns, table, labels, notify)
        if not table.columns:
            table.columns = columns
        elif [column.name for column in columns] != [column.name for column in table.columns]:
            raise InputError(f"{path}: line {header[0]}: other rows follow than in the table above")
        else:
            for column, more in zip(table.columns, columns, strict=True):
                column.cells |= more.cells
    return table


def _without_limits(
    columns: list[Column], table: PrintedTable, labels: Labels, notify: Notify
) -> list[Column]:
    marked = [column for column in columns if not column.keys and heads_limits(column.name)]
    rows = [
        (table.labels[position][1], [column.cells[position][1] for column in marked])
        for position in (marked[0].cells if marked else ())
    ]
    places = passed_over([column.name for column in marked], rows, labels, notify)
    return [column for column in columns if not any(column is marked[place] for place in places)]


def _parts(found: Cells, labels: Labels) -> list[tuple[Row, list[Row]]]:
    """Each header with the rows below it. A header may take two rows, as with units."""
    parts: list[tuple[Row, list[Row]]] = []
    seen: list[list[str]] = []
    for line, cells in found.rows:
        has_values = any(is_value(cell) and not is_blank(cell) for cell in cells)
        if cells in seen:
            continue
        if parts and not parts[-1][1] and not has_values and len(cells) == len(parts[-1][0][1]):
            upper, spanning = parts[-1][0][1], ""
            for place, lower in enumerate(cells):
                spanning = upper[place] or spanning * bool(lower)
                upper[place] = labels.under(spanning, lower) or upper[place]
            seen.append(cells)
        elif _is_header(cells, labels):
            parts.append(((line, list(cells)), []))
            seen = [cells]
        elif parts and has_values:
            parts[-1][1].append((line, cells))
    return parts


def _columns(
    path: Path, table: PrintedTable, header: Row, rows: list[Row], labels: Labels, pasted: bool
) -> list[Column]:
    """A solution for each row. Adds the header's labels to the table."""
    headings = header[1]
    keys = {key: i for i, heading in enumerate(headings) if (key := heading.casefold()) in KEYS}
    first = next((i for i, heading in enumerate(headings) if labels.is_understood(heading)), 0)
    valued = [
        i
        for i, heading in enumerate(headings)
        if heading and heading.casefold() not in (*KEYS, *_NAMING) and not heads_names(heading)
        if not heads_years(heading)
        if labels.is_list(heading) or not heads_remarks(heading)
    ]
    start, columns = len(table.labels), list[Column]()
    table.labels += [(header[0], headings[i]) for i in valued]
    for line, cells in rows:
        words, name = cells[:first], cells[0]
        may_be_limits = not keys and heads_limits(name)
        if pasted and not keys:
            words, values = _names_and_values(cells, headings[:first], headings[first:], labels)
            if 2 * len(values) < sum(map(labels.is_control, headings)):
                continue  # a footnote
            cells = [""] * first + values
        if may_be_limits:  # results have none
            cells = cells + [""] * (len(headings) - len(cells))
        if any(cells[len(headings) :]) or any(headings[len(cells) :]):
            raise InputError(
                f"{path}: line {line}: {len(cells)} values under {len(headings)} headings"
            )
        named = [
            cells[i] for i, heading in enumerate(headings) if heads_names(heading) and cells[i]
        ]
        words = [cells[i] for i in keys.values()] or named or [w for w in words if not is_blank(w)]
        words = [name] if may_be_limits else words
        cell_of = {start + place: (line, cells[i]) for place, i in enumerate(valued)}
        columns.append(Column(" ".join(words), cell_of, {k: cells[i] for k, i in keys.items()}))
    return columns


def _names_and_values(
    cells: list[str], naming: list[str], headings: list[str], labels: Labels
) -> tuple[list[str], list[str]]:
    """Pasted text shows neither empty cells nor where a list ends, so its values are counted."""
    lists = [i for i, heading in enumerate(headings) if labels.is_list(heading)]
    start = next(i for i, cell in enumerate(cells) if is_value(cell) and not is_blank(cell))
    has_year = any(map(heads_years, naming)) and len(cells) - start > len(headings)
    if has_year and _YEAR.fullmatch(cells[start]):
        later = (i for i in range(start + 1, len(cells)) if is_value(cells[i]))
        start = next(later, start)
    if naming and not start and is_number(cells[0]) and len(cells) == len(headings) + 1:
        start = 1
    while start and is_blank(cells[start - 1]) and len(cells) - start < len(headings):
        start -= 1  # a base case has no devices
    values, singles = cells[start:], len(headings) - len(lists)
    if lists and len(values) == len(lists):  # one more device of the solution above
        rest = iter(values)
        return cells[:start], [next(rest) if i in lists else "" for i in range(len(headings))]
    if not lists or len(values) <= len(headings) or (len(values) - singles) % len(lists):
        return cells[:start], values
    length = (len(values) - singles) // len(lists)
    rest = iter(values)
    parted = ["; ".join(islice(rest, length if i in lists else 1)) for i in range(len(headings))]
    if any("." in parted[i] for i in lists if labels.read(headings[i]).quantities == (SITE,)):
        parted = values[: len(headings)]  # no site has decimals, so the devices come one by one
        for i, value in zip(cycle(lists), values[len(headings) :]):
            parted[i] += f"; {value}"
    return cells[:start], parted
