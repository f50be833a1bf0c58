"""Finds a table with a control in each row, and a solution in each column."""

import re
from collections import Counter
from pathlib import Path

from coyote_opf.errors import InputError, refuse
from coyote_opf.readers.tables.cells import Cells
from coyote_opf.readers.tables.headings import (
    delimited_headings,
    passed_over,
    pasted_headings,
    with_limits_placed,
)
from coyote_opf.readers.tables.labels import (
    POWER_UNIT,
    SITE,
    UNIT,
    Labels,
    heads_limits,
    heads_names,
    heads_remarks,
    with_unit,
)
from coyote_opf.readers.tables.numbers import is_blank, is_number, is_value
from coyote_opf.readers.tables.table import Column, Notify, PrintedTable
from coyote_opf.readers.tables.workbook import Row

Line = tuple[int, str, list[str]]  # its number, its label and its values

_COMMAS = "; with decimal commas, separate cells by semicolons"
_SPACE_IN_NUMBER = re.compile(r"((?<![\d.,])\d{1,3}(?= \d{3}(?!\d))|\u2212(?= \d)) ")


def table_down(path: Path, found: Cells, labels: Labels, notify: Notify) -> PrintedTable:
    rows = found.rows
    starts = (
        index
        for index, (_, cells) in enumerate(rows)
        if any(map(labels.is_control, cells)) or any(map(labels.is_result, cells[:2]))
        if any(map(_is_filled, cells)) or labels.read(cells[0]).numbers
    )
    first = next(starts, 0)
    if not any(labels.is_control(cell) for _, cells in rows[first:] for cell in cells):
        raise InputError(f"{path}: holds 0 solutions: no control has a value beside it")
    above = [cells for _, cells in rows[:first]]
    split = _pasted if found.delimiter == " " else _delimited
    headings, lines = split(path, above, rows[first:], labels)
    lines = [(line, *with_unit(label, values)) for line, label, values in lines]
    controls = [line for line in lines if labels.is_control(line[1])]
    if found.delimiter == ",":
        sizes = [line for line in controls if labels.read(line[1]).quantities != (SITE,)]
        _refuse_split_decimals(path, headings, sizes)
    headings = with_limits_placed(headings, above, [values for _, _, values in controls])
    table = PrintedTable([], [Column(heading) for heading in headings])
    whole = [(label, values) for _, label, values in lines if len(values) >= len(headings)]
    others = passed_over(headings, whole, labels, notify)
    wanted = [column for place, column in enumerate(table.columns) if place not in others]
    problems, has_lists = [], any(labels.is_list(label) for _, label, _ in lines)
    for line, label, values in lines:
        if len(wanted) + 1 == len(values) < len(headings) and is_blank(values[0]):
            values.pop(0)  # one merged cell under both limits
        is_pasted = found.delimiter == " "
        may_lack_limits = is_pasted or not labels.is_control(label) or len(wanted) == 1
        columns = _columns_of(values, table.columns, wanted if may_lack_limits else [], is_pasted)
        if columns is None and len(values) == 1 and has_lists and not any(headings):
            columns = wanted[:1]  # the other columns are further devices
        if label:
            table.labels.append((line, label))
        elif not (table.labels and labels.is_list(table.labels[-1][1])):
            continue  # such as limits that stand between the rows of their group
        if columns is not None:
            for column, value in zip(columns, values, strict=False):
                column.extend(len(table.labels) - 1, (line, value))
        elif len(wanted) == 1 and labels.is_list(table.labels[-1][1]):
            wanted[0].extend(len(table.labels) - 1, (line, "; ".join(values)))
        elif labels.is_control(label):
            expected = "one value" if len(headings) == 1 else f"{len(headings)} values"
            hint = {",": _COMMAS, " ": "; write - in an empty cell"}.get(found.delimiter, "")
            problems.append(
                f"{path}: line {line}: expected a control and {expected}, "
                f"found '{label}' and {len(values)} values{hint}"
            )
        elif any(map(is_number, values)):
            notify(f"line {line}: passing over '{label}', whose values do not fit the columns.")
    refuse(problems)
    table.columns = [c for c in wanted if any(_is_filled(text) for _, text in c.cells.values())]
    return table


def _is_filled(text: str) -> bool:
    return is_value(text) and any(map(str.isdigit, text))


def _begins_a_block(cells: list[str], labels: Labels) -> bool:
    is_label = labels.is_control(cells[0]) or labels.is_result(cells[0])
    return is_label and any(map(is_number, cells)) and not UNIT.fullmatch(cells[0])


def _delimited(
    path: Path, above: list[list[str]], rows: list[Row], labels: Labels
) -> tuple[list[str], list[Line]]:
    """A long table may be printed as several blocks side by side."""
    first = min(i for _, cells in rows for i, cell in enumerate(cells) if labels.is_control(cell))
    widths = Counter(len(cells) for _, cells in rows if any(map(labels.is_control, cells)))
    later = (
        i
        for _, cells in rows
        for i in range(first + 1, len(cells))
        if labels.is_understood(cells[i]) and _begins_a_block(cells[i:], labels)
    )
    starts = sorted({first, *later})
    width = widths.most_common(1)[0][0]
    header = delimited_headings(above, starts[0], width)
    for line, cells in rows:
        renamed = sum(map(bool, cells)) > 2 and not any(map(is_number, cells))
        is_repeated = cells[first + 1 :] in (upper[first + 1 :] for upper in above)
        if renamed and not is_repeated and heads_names("".join(cells[starts[0] :][:1])):
            raise InputError(f"{path}: line {line}: other headings begin; keep one table in a file")
    if not any(any(map(_is_filled, cells[starts[0] :])) for _, cells in rows):
        place = starts[0]  # the values are on the left
        return header[:place], [(n, c[place], c[:place]) for n, c in rows if len(c) > place]
    lines: list[Line] = []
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
            if cells not in above and any(values := cells[start + 1 : end]):
                lines.append((line, next(filter(None, reversed(left)), ""), values))
    return headings, lines


def _pasted(
    _: Path, above: list[list[str]], rows: list[Row], labels: Labels
) -> tuple[list[str], list[Line]]:
    lines: list[Line] = []
    blocks = max(sum(map(labels.is_control, cells)) for _, cells in rows)
    for line, cells in rows:
        start = len(lines)
        if all(map(is_value, cells)):
            lines.append((line, "", []))
        for cell in cells:
            is_power = len(lines) > start and POWER_UNIT.fullmatch(unit := cell.rstrip(",;"))
            if is_power and any(map(is_number, lines[-1][2][-1:])):
                lines[-1][2][-1] += unit  # the next value may have another
            elif len(lines) > start and UNIT.fullmatch(cell):
                lines[-1] = (line, f"{lines[-1][1]} ({cell.strip('()[]')})", lines[-1][2])
            elif not is_value(cell):
                lines.append((line, cell, []))
            elif len(lines) > start:
                lines[-1][2].append(cell)
    lines = [(line, *with_unit(label, values)) for line, label, values in lines]
    counts = Counter(len(values) for _, label, values in lines if labels.is_control(label))
    count = next((n for n, _ in counts.most_common() if n), 1)
    # Limits may be given once for a group of rows.
    count += 2 * any(
        len(values) == count + 2 and "\u2212" not in values and labels.is_control(label)
        for _, label, values in lines
    )
    # Lists do not show where they end, but each solution has one of each result.
    solutions = max((len(v) for _, label, v in lines if labels.is_result(label)), default=0)
    has_lists = any(labels.is_list(label) for _, label, _ in lines)
    has_limits = any(heads_limits(cell) for cells in above for cell in cells)
    if has_lists and not has_limits and solutions > 1 and not count % solutions:
        count = solutions
    for _line, label, values in lines:
        if labels.is_list(label) and count == solutions > 1 and values and not len(values) % count:
            size = len(values) // count
            values[:] = ["; ".join(values[i : i + size]) for i in range(0, len(values), size)]
        elif len(values) > count and not labels.is_list(label):
            values[:] = _SPACE_IN_NUMBER.sub(r"\1", " ".join(values)).split()
    if blocks > 1:
        above = [cells[: len(cells) // blocks] for cells in above]
    return pasted_headings(above, count), [line for line in lines if line[2]]


def _columns_of(
    values: list[str], every: list[Column], wanted: list[Column], pasted: bool
) -> list[Column] | None:
    """A row of results often has no cells for the limits."""
    if len(values) == len(wanted) < len(every) and all(map(is_value, values)) and all(values):
        return wanted
    if any(values[len(every) :]) or (pasted and len(values) < len(every)):
        return None
    return every


def _refuse_split_decimals(path: Path, headings: list[str], lines: list[Line]) -> None:
    """`48,7616` must not pass for 48, and 7616 in the next column."""
    has_points = any("." in value for _, _, values in lines for value in values)
    for index, heading in enumerate(headings[1:], 1):
        pairs = [(n, label, v[index - 1 : index + 1]) for n, label, v in lines if v[index:]]
        sparse = sum(is_number(pair[1]) for _, _, pair in pairs) <= len(lines) / 4
        for line, label, pair in pairs:
            split = re.fullmatch(r"-?\d+,\d+", ",".join(pair))
            doubtful = heads_remarks(heading) or not heading or len(pair[1]) > 3
            if split and (not has_points or (sparse and doubtful)):
                raise InputError(
                    f"{path}: line {line}: {label}: '{split[0]}' may be one value or two{_COMMAS}"
                )
