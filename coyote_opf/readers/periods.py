"""The table of periods: a CSV file, a workbook, or the columns themselves."""

import csv
import difflib
import re
from collections.abc import Collection, Mapping
from itertools import pairwise
from pathlib import Path

import numpy as np

from coyote_opf import limits
from coyote_opf.arrays import Floats
from coyote_opf.errors import InputError, notices, refuse
from coyote_opf.files.bundled import typed_path
from coyote_opf.files.text import read_text
from coyote_opf.files.yaml_file import fold_key
from coyote_opf.grid.scenarios import HOURS, LOAD, REACTIVE_LOAD
from coyote_opf.grid.system_file import Settings
from coyote_opf.readers.period_labels import label_problems, spacings
from coyote_opf.readers.tables.numbers import decimal_marks, is_number, is_undecided, read_number
from coyote_opf.readers.tables.workbook import WORKBOOKS, Row, read_sheets

# What a heading may say in brackets. With any other unit, the numbers mean something else.
_FACTOR = re.compile(r"|-|p\.?u\.?|per.unit|factor|multiplier|share")
_UNITS = {HOURS: re.compile(r"|-|h|hrs?|hours?|probability"), LOAD: _FACTOR, REACTIVE_LOAD: _FACTOR}
_OTHER_WORDS = {HOURS: "duration|length|probab|weight|^dt$", LOAD: "load|demand"}
_WHOLES = (1, 24, 168, 8760)  # all probabilities, and the hours of a day, a week and a year
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")  # but not a spreadsheet's #N/A or #DIV/0!


def read_periods(settings: Settings) -> dict[str, Floats]:
    """Each column by its name. Empty without the key `periods`."""
    given = settings.keys.periods
    if given is None:
        return {}
    units: dict[str, str] = {}
    if isinstance(given, str):
        columns, units, places = _of_file(settings.folder("periods") / typed_path(given))
    else:
        columns = _of_mapping(given, settings)
        count = len(next(iter(columns.values())))
        places = [f"{settings.where('periods')}: period {n}" for n in range(1, count + 1)]
    if len(places) > limits.PERIODS:
        raise InputError(f"{places[-1]}: above the limit of {limits.PERIODS:,} periods")
    refuse(_misfits(columns, places))
    profiles = {fold_key(getattr(kind, "profile", "") or "") for _, kind in settings.entries()}
    for name in sorted(profiles & columns.keys()):
        _check_factor(name, units.get(name, ""), columns[name], places)
    return columns


def check_unused(columns: Collection[str], used: Collection[str], where: str) -> None:
    """The hours and the loads have defaults, so a misnamed column would pass in silence."""
    unused = [name for name in columns if name not in used]
    for name, words in (_OTHER_WORDS | {REACTIVE_LOAD: "reactive|^q_?load|^load_?q"}).items():
        alike = [other for other in unused if re.search(words, other)]
        alike += difflib.get_close_matches(name, set(unused) - {"hour"}, cutoff=0.75)
        if alike and name not in columns:
            raise InputError(
                f"{where}: nothing uses the column '{alike[0]}', and there is no column '{name}'; "
                "rename it, or remove it"
            )


def _check_factor(name: str, unit: str, profile: Floats, places: list[str]) -> None:
    """One sign of another unit is no proof: kW/m2 is a factor, and a size of 1 may scale MW."""
    period = int(np.abs(profile).argmax())
    is_large, has_unit = abs(profile[period]) > limits.LOAD_FACTOR, not _FACTOR.fullmatch(unit)
    value = f"{profile[period]:g} {unit}".strip()
    cause = f"{places[period]}: {name} is {value}, but multiplies a device's size"
    if is_large and has_unit:
        raise InputError(f"{cause}; convert it to a factor, with 1 for the full size")
    if is_large or has_unit:
        notices.warning(f"{cause}. We take it as a factor, with 1 for the full size.")


def _misfits(columns: dict[str, Floats], places: list[str]) -> list[str]:
    hours = columns.get(HOURS, np.ones(1))
    if _is_a_clock(hours):
        return [f"{places[0]}: 'hours' counts up like a clock, but is the length of each period"]
    problems = [f"{places[p]}: hours must be above 0" for p in np.flatnonzero(hours <= 0)]
    for name in (LOAD, REACTIVE_LOAD):
        shares = columns.get(name, np.ones(1))
        problems += [
            f"{places[p]}: {name} is {shares[p]:g}, but multiplies the case's loads; "
            "1 leaves them as they are"
            for p in np.flatnonzero(np.abs(shares) > limits.LOAD_FACTOR)[:1]
        ]
    return problems


def _is_a_clock(hours: Floats) -> bool:
    """It rises evenly, though it may start again. Lengths that make a whole can rise so too."""
    if len(hours) < 4 or np.isclose(hours.sum(), _WHOLES, rtol=1e-3).any():
        return False
    steps = np.diff(hours)
    usual = np.median(steps)
    return bool(usual > 0 and np.isclose(steps, usual, rtol=0.05).mean() > 0.75)


def _of_mapping(given: Mapping[str, list[float] | float], settings: Settings) -> dict[str, Floats]:
    """One number stands for a whole column."""
    count = max((len(column) for column in given.values() if isinstance(column, list)), default=1)
    if len({fold_key(name) for name in given}) < len(given):
        raise InputError(f"{settings.where('periods')}: repeats a column")
    refuse(
        [
            f"{settings.where('periods', name)}: has {len(column)} values, "
            f"but another column has {count}"
            for name, column in given.items()
            if isinstance(column, list) and len(column) != count
        ]
    )
    return {fold_key(name): np.full(count, column, dtype=float) for name, column in given.items()}


def _of_file(path: Path) -> tuple[dict[str, Floats], dict[str, str], list[str]]:
    """The columns that hold numbers, their units, and the place of each period."""
    rows = _rows(path)
    headings, body = _headings_and_body(path, rows)
    places = [f"{path}: line {line}" for line, _ in body]
    problems = [
        f"{place}: has more values than there are headings; "
        "with decimal commas, separate cells by semicolons"
        for place, (_, cells) in zip(places, body, strict=True)
        if any(cells[len(headings) :])
    ]
    columns, labels = {}, {}
    marks = decimal_marks(text for _, cells in body for text in cells)
    for index, heading in enumerate(headings):
        texts = [cells[index] if index < len(cells) else "" for _, cells in body]
        numbers, (name, unit) = (
            [read_number(text, marks) for text in texts],
            _name_and_unit(heading),
        )
        if name not in _UNITS:
            labels[name] = texts
            if not name or all(number is None for number in numbers):
                continue  # such as the time of day
        if name in columns:
            problems.append(f"{path}: repeats the column '{heading}'")
        if "%" in heading or (name in _UNITS and not _UNITS[name].fullmatch(unit)):
            meaning = "is in hours" if name == HOURS else "is a factor, with 1 for the full value"
            problems.append(f"{path}: the column '{heading}' {meaning}; convert its numbers")
        problems += [
            f"{place}: {heading}: " + (f"'{text}' is not a number" if text else "has no value")
            for place, text, number in zip(places, texts, numbers, strict=True)
            if number is None
        ]
        problems += [
            f"{place}: '{text}' has two meanings; write "
            f"{read_number(text)} or {re.sub('[.,]', '', text)}"
            for place, text in zip(places, texts, strict=True)
            if is_undecided(text, marks)
        ]
        columns[name] = np.array([float(number or 0) for number in numbers])
    refuse(problems)
    hours = columns.get(HOURS)
    refuse(label_problems(labels, hours, places))
    if not spacings(labels, hours):  # which would have shown a gap
        empty = _empty_lines([line for line, _ in rows if body[0][0] <= line <= body[-1][0]])
        refuse([f"{path}: line {line}: is empty; a period may be missing" for line in empty])
    if not columns:
        raise InputError(f"{path}: no column of numbers has a heading, such as load")
    return columns, dict(map(_name_and_unit, headings)), places


def _name_and_unit(heading: str) -> tuple[str, str]:
    name, *bracketed = re.split(r"[(\[]", heading.lstrip("#"), maxsplit=1)
    return fold_key(name), "".join(bracketed).strip(")] ").casefold()


def _headings_and_body(path: Path, rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Titles may stand above the headings, and a row of units below them."""
    data = [row for row in rows if not _COMMENT.match(row[1][0])]
    named = (
        line
        for line, cells in data
        if not any(map(is_number, cells)) and any(_name_and_unit(c)[0] in _UNITS for c in cells)
    )
    start = next(named, 0)
    first = next((line for line, cells in data if line > start and any(map(is_number, cells))), 0)
    # NumPy's savetxt writes its headings as a comment.
    above = [row for row in data if row[0] < first] or [row for row in rows if row[0] < first][-1:]
    if not above:
        raise InputError(
            f"{path}: needs a row of headings, such as hours,load, and then a row for each period"
        )
    known = [row for row in above if any(_name_and_unit(cell)[0] in _UNITS for cell in row[1])]
    line, headings = (known or above)[-1]
    body = [row for row in data if row[0] > line]
    if body[0][0] < first and any(
        re.fullmatch(r"[(\[]?(h|p\.?u\.?|%|[mk]w)[)\]]?", cell.casefold()) for cell in body[0][1]
    ):
        units = [cell.strip("()[]") for cell in body.pop(0)[1]] + [""] * len(headings)
        headings = [f"{h} ({u})" if u else h for h, u in zip(headings, units, strict=False)]
    return headings, body


def _empty_lines(lines: list[int]) -> list[int]:
    """Unless one follows every row, as some programs write them."""
    steps = np.diff(lines)
    usual = steps.min() if len(steps) > 1 else 1
    return [line + 1 for line, following in pairwise(lines) if following - line > usual]


def _rows(path: Path) -> list[Row]:
    """Those that are not empty."""
    if path.suffix.casefold() in WORKBOOKS:
        sheets = {name: rows for name, rows in read_sheets(path).items() if rows}
        if len(sheets) > 1:
            notices.warning(f"{path}: only its first sheet is read, '{next(iter(sheets))}'.")
        return next(iter(sheets.values()), [])
    lines = read_text(path, limits.CSV_BYTES).split("\n")
    reader = csv.reader(lines, delimiter=_delimiter(lines), skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{path}: line {reader.line_num}: {error}") from None
    return [(line, cells) for line, cells in rows if any(cells)]


def _delimiter(lines: list[str]) -> str:
    """By most rows of numbers, as a title or a comment may hold any mark."""
    rows = [line.strip() for line in lines if re.search(r"\d", line) and not _COMMENT.match(line)]
    common = (mark for mark in ";\t|, " if 2 * sum(mark in row for row in rows) > len(rows))
    return next(common, ",")
