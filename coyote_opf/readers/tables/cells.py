"""From a file to rows of cells."""

import csv
import io
import re
from pathlib import Path
from typing import NamedTuple

from coyote_opf import limits
from coyote_opf.errors import InputError, listing, withheld_notices
from coyote_opf.files.text import read_text
from coyote_opf.readers.tables.labels import Labels
from coyote_opf.readers.tables.markup import without_markup
from coyote_opf.readers.tables.numbers import is_number, is_value
from coyote_opf.readers.tables.pasted import split_pasted
from coyote_opf.readers.tables.table import KEYS, Notify
from coyote_opf.readers.tables.workbook import WORKBOOKS, Row, read_sheets
from coyote_opf.readers.tables.wrapping import whole_labels

UNREAD_FORMATS = (".xls", ".ods", ".doc", ".docx", ".pdf")
_NAMED_SITE = re.compile(r"(?i)(?<=\S)([;\t,]| {0,80}[|&]) {0,80}(?:bus|node) (?=\d)")  # a value
_WITH_FACTOR = re.compile(  # as in `2 MW at 0.9 pf`
    r"(?i)(?<=\d) ?([mk](?:w|va))(?:,? at | ?@ ?| |( ?\())"
    r"(?:(\d(?:\.\d+)?) ?p\.?f\b\.?|p\.?f\.? ?[=:]? ?(\d(?:\.\d+)?)\b)(?: lag(?:ging)?)?(?(2)\))"
)
_BEFORE_ARROW = re.compile(  # the first value of `202.68 kW -> 139.55 kW`
    r"(?i)(?<![\w.])(?:\d+\.\d+(?: ?p\.?u\.?)?|[\d.]+ ?[mk](?:wh?|var?))"
    r" {0,20}(?:-{1,2}>|=>|\u2192) {0,20}(?=\d)"
)
_NAMED_SWITCH = re.compile(r"(?<![\w.])(?:S|s|SW|sw|L)_?(?=\d+\b)")  # as in S7, S9
_MARKDOWN_RULE = re.compile(r"(?m)^\| ?:?--+:? ?\|")
_BUS_MATRIX = re.compile(r"\w\.bus *= *\[")
_WHERE_RUN_CONTROLS_ARE = "The controls of a run are in its solutions.csv."
_SAMPLE = 100_000  # characters that decide the delimiter


class Cells(NamedTuple):
    rows: list[Row]  # those that are not empty
    delimiter: str  # a space for pasted text, which does not show its empty cells


def check_readable(path: Path) -> None:
    """Raises what is wrong with the file itself, whatever the system."""
    suffix = path.suffix.casefold()
    if suffix in UNREAD_FORMATS:
        raise InputError(f"{path}: save its table as .xlsx or CSV, or paste it into a text file")
    if path.is_dir():
        raise InputError(f"{path}: is a folder, not a table. {_WHERE_RUN_CONTROLS_ARE}")
    with withheld_notices():
        if suffix in WORKBOOKS:
            read_sheets(path)
            return
        is_matlab_data = suffix == ".mat" and path.exists()
        text = "" if is_matlab_data else read_text(path, limits.CSV_BYTES)
    if is_matlab_data or (suffix == ".m" and _BUS_MATRIX.search(text)):
        raise InputError(
            f"{path}: is MATLAB data or a MATPOWER case, not a table of controls. "
            f"`coyote-opf inspect` solves a case as it stands. {_WHERE_RUN_CONTROLS_ARE}"
        )
    if not text.strip():
        raise InputError(f"{path}: the file is empty")


def read_cells(path: Path, labels: Labels, notify: Notify) -> Cells:
    """Without comments. In a run's file, a whole row is none: its label may start with #."""
    found, rows = _all_cells(path, labels, notify), []
    header = next((cells for _, cells in found.rows if {*KEYS} <= {*cells}), [])
    for line, cells in found.rows:
        heads_numbers = cells[0] == "#" and not any(map(is_number, cells))
        if not cells[0].startswith("#") or heads_numbers or len(cells) == len(header):
            rows.append((line, cells))
        elif any(is_value(cell) and re.search(r"\d", cell) for cell in cells[1:][-1:]):
            notify(f"line {line}: passing over '{cells[0]}', as # starts a comment.")
    return found._replace(rows=rows)


def _all_cells(path: Path, labels: Labels, notify: Notify) -> Cells:
    def count(rows: list[Row]) -> int:
        return sum(labels.is_control(cell) for _, cells in rows if len(cells) > 1 for cell in cells)

    if path.suffix.casefold() in WORKBOOKS:
        sheets = read_sheets(path)
        titles = [title for title, rows in sheets.items() if count(rows)] or list(sheets)[:1]
        if titles[1:]:
            notify(f"reading the sheet '{titles[0]}', and not {listing(titles[1:])}.")
        return Cells(sheets[titles[0]] if titles else [], "")
    text = read_text(path, limits.CSV_BYTES)
    if text.startswith("label,trial,"):  # a run's own file, whose labels must stay as they are
        return Cells(_split(path, text, ","), ",")
    text, arrows = _BEFORE_ARROW.subn("", without_markup(text))
    if arrows:
        notify("of two values with an arrow between them, only the second is read.")
    if labels.devices:
        text = _WITH_FACTOR.sub(r"\1@\3\4pf", _NAMED_SITE.sub(r"\1", text))
    if labels.has_switches:
        text = _NAMED_SWITCH.sub("", text)
    sample = text[:_SAMPLE]
    if _MARKDOWN_RULE.search(sample):
        return Cells(_split(path, text, "|"), "|")
    splits = {mark: _split(path, sample, mark) for mark in ";\t,|&"}
    splits[" "] = split_pasted(sample, labels)
    counts = {mark: count(rows) for mark, rows in splits.items()}
    if not any(counts.values()):  # a label such as `Bus 2` needs the heading of its group
        parted = {mark: rows for mark, rows in splits.items() if mark in sample}
        counts |= {mark: count(whole_labels(rows, labels)) for mark, rows in parted.items()}
    delimiter = max(";\t,|&", key=lambda mark: (counts[mark], sample.count(mark)))
    # A title may name a control too, so spaces must win by a margin.
    if counts[" "] > 1.5 * counts[delimiter]:
        return Cells(split_pasted(text, labels), " ")
    return Cells(_split(path, text, delimiter), delimiter)


def _split(path: Path, text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [" ".join(cell.split()) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{path}: line {reader.line_num}: {error}") from None
    return [(line, cells) for line, cells in rows if "".join(cells).strip("-:=+")]
