"""Finds a table with a control in each row, and a solution in each column."""

import re
from collections import Counter
from pathlib import Path

from coyote_opf.errors import InputError, refuse
from coyote_opf.grid.solution_file.cells import Cells
from coyote_opf.grid.solution_file.headings import (
    delimited_headings,
    holds_no_solution,
    pasted_headings,
)
from coyote_opf.grid.solution_file.labels import UNIT, heads_names, heads_remarks
from coyote_opf.grid.solution_file.names import Names, Notify
from coyote_opf.grid.solution_file.numbers import is_blank, is_number, plain
from coyote_opf.grid.solution_file.table import Column, Table
from coyote_opf.grid.solution_file.workbook import Row

Entry = tuple[int, str, list[str]]  # a line, its label and its values

_COMMAS = "; with decimal commas, separate cells by semicolons"
_THOUSANDS = re.compile(r"(?<![\d.,])(\d{1,3}) (?=\d{3}(?!\d))")
_RANGE = re.compile(r"[(\[].*[)\]]|[\d.]+ ?- ?[\d.]+")
_WITH_UNIT = re.compile(r"(.*\d) ?(\D+)")


def table_down(path: Path, found: Cells, names: Names, notify: Notify) -> Table:
    rows = [(line, cells) for line, cells in found.rows if not re.match("#.", cells[0])]
    first = next(
        index
        for index, (_, cells) in enumerate(rows)
        if any(map(names.is_control, cells)) or _is_result(cells, names)
    )
    above = [cells for _, cells in rows[:first]]
    split = _pasted if found.delimiter == " " else _delimited
    headings, entries = split(path, above, rows[first:], names)
    entries = [_with_unit(*entry) for entry in entries]
    if found.delimiter == ",":
        _refuse_split_decimals(path, headings, [e for e in entries if names.is_control(e[1])])
    table = Table([], [Column(heading) for heading in headings])
    wanted = [column for column in table.columns if not holds_no_solution(column.name)]
    problems = []
    for line, label, values in entries:
        columns = _columns_of(values, table.columns, wanted, pasted=found.delimiter == " ")
        if columns is not None:
            for column, value in zip(columns, values, strict=False):
                column.cells[len(table.labels)] = (line, value)
            table.labels.append((line, label))
        elif names.is_control(label):
            expected = "one value" if len(headings) == 1 else f"{len(headings)} values"
            hint = {",": _COMMAS, " ": "; write - in an empty cell"}.get(found.delimiter, "")
            problems.append(
                f"{path}: line {line}: expected a control and {expected}, "
                f"found '{label}' and {len(values)} values{hint}"
            )
        elif any(map(is_number, values)):
            notify(f"line {line}: passing over '{label}', whose values do not fit the columns.")
    refuse(problems)
    table.columns = [c for c in wanted if any(is_number(text) for _, text in c.cells.values())]
    if len(table.columns) > 1 and not all(column.name for column in table.columns):
        notify("not every column has a clear heading; those without are numbered from 1.")
    for number, column in enumerate(table.columns, 1):
        column.name = column.name or str(number)
    return table


def _is_result(cells: list[str], names: Names) -> bool:
    """Not a header such as `control,cost,loss`."""
    return any(map(names.is_result, cells[:2])) and any(map(is_number, cells))


def _delimited(
    path: Path, above: list[list[str]], rows: list[Row], names: Names
) -> tuple[list[str], list[Entry]]:
    """A long table may be printed as several blocks side by side."""
    places = Counter(i for _, cells in rows for i, c in enumerate(cells) if names.is_control(c))
    widths = Counter(len(cells) for _, cells in rows if any(map(names.is_control, cells)))
    starts = [
        place
        for place in sorted(places)
        if place == min(places) or any(any(map(is_number, c[place:])) for _, c in rows)
    ]
    width = widths.most_common(1)[0][0]
    header = delimited_headings(above, starts[0], width)
    for line, cells in rows:
        renamed = sum(map(bool, cells)) > 2 and not any(map(is_number, cells))
        if renamed and cells not in above and heads_names("".join(cells[starts[0] :][:1])):
            raise InputError(f"{path}: line {line}: other headings begin; keep one table in a file")
    if not any(any(map(is_number, cells[starts[0] :])) for _, cells in rows):
        place = starts[0]  # the values are on the left
        return header[:place], [(n, c[place], c[:place]) for n, c in rows if len(c) > place]
    entries: list[Entry] = []
    ends: list[int | None] = [*starts[1:], None]
    headings = header[starts[0] + 1 : ends[0]]
    plain_header = next((c for c in reversed(above) if len(c) > starts[-1] + 1), [])
    for start, end in zip(starts, ends, strict=True):
        if start > starts[0] and plain_header:
            ours, theirs = plain_header[starts[0] + 1 : ends[0]], plain_header[start + 1 : end]
            if list(filter(None, ours)) != list(filter(None, theirs)):
                raise InputError(f"{path}: the blocks side by side have different headings")
        for line, cells in rows:
            left = cells[: start + 1] if start == starts[0] else cells[start : start + 1]
            if cells not in above and (label := next(filter(None, reversed(left)), "")):
                entries.append((line, label, cells[start + 1 : end]))
    return headings, entries


def _pasted(
    _: Path, above: list[list[str]], rows: list[Row], names: Names
) -> tuple[list[str], list[Entry]]:
    entries: list[Entry] = []
    blocks = max(sum(map(names.is_control, cells)) for _, cells in rows)
    for line, cells in rows:
        start = len(entries)
        for cell in cells:
            is_value = is_number(cell) or is_blank(cell) or _RANGE.fullmatch(plain(cell))
            if len(entries) > start and UNIT.fullmatch(cell):
                entries[-1] = (line, f"{entries[-1][1]} ({cell.strip('()[]')})", entries[-1][2])
            elif len(entries) > start and is_value:
                entries[-1][2].append(cell)
            elif not is_value:
                entries.append((line, cell, []))
    counts = Counter(len(values) for _, label, values in entries if names.is_control(label))
    count = counts.most_common(1)[0][0]
    for _line, _label, values in entries:
        if len(values) > count:
            values[:] = _THOUSANDS.sub(r"\1", " ".join(values)).split()
    if blocks > 1:
        above = [cells[: len(cells) // blocks] for cells in above]
    return pasted_headings(above, count), [entry for entry in entries if entry[2]]


def _with_unit(line: int, label: str, values: list[str]) -> Entry:
    """A unit in a cell of its own, or after a number, moves to the label."""
    units, bare = set(), []
    for value in values:
        number, unit = match.groups() if (match := _WITH_UNIT.fullmatch(value)) else ("", value)
        if found := UNIT.fullmatch(unit):
            units.add(found[1])
        bare.append(number if found else value)
    if len(units) > 1:
        return line, label, values
    return line, label + "".join(f" ({unit})" for unit in units), bare


def _columns_of(
    values: list[str], every: list[Column], wanted: list[Column], pasted: bool
) -> list[Column] | None:
    """A row of results often has no cells for the limits."""
    if len(values) == len(wanted) < len(every) and all(map(is_number, values)):
        return wanted
    if any(values[len(every) :]) or (pasted and len(values) < len(every)):
        return None
    return every


def _refuse_split_decimals(path: Path, headings: list[str], entries: list[Entry]) -> None:
    """`48,7616` must not pass for 48, and 7616 in the next column."""
    has_points = any("." in value for _, _, values in entries for value in values)
    for index, heading in enumerate(headings[1:], 1):
        pairs = [(n, label, v[index - 1 : index + 1]) for n, label, v in entries if v[index:]]
        sparse = sum(is_number(pair[1]) for _, _, pair in pairs) <= len(entries) / 4
        for line, label, pair in pairs:
            split = re.fullmatch(r"-?\d+,\d+", ",".join(pair))
            doubtful = heads_remarks(heading) or not heading or len(pair[1]) > 3
            if split and (not has_points or (sparse and doubtful)):
                raise InputError(
                    f"{path}: line {line}: {label}: '{split[0]}' may be one value or two{_COMMAS}"
                )
