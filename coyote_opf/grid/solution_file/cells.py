"""From a file to rows of cells."""

import csv
import io
from pathlib import Path
from typing import NamedTuple

from coyote_opf import limits
from coyote_opf.errors import InputError, listing
from coyote_opf.files.text import read_text
from coyote_opf.grid.solution_file.names import Names, Notify
from coyote_opf.grid.solution_file.pasted import split_pasted
from coyote_opf.grid.solution_file.workbook import Row, read_sheets

_SAMPLE = 100_000  # characters that decide the delimiter


class Cells(NamedTuple):
    rows: list[Row]  # those that are not empty
    delimiter: str  # a space for pasted text, which does not show its empty cells


def read_cells(path: Path, names: Names, notify: Notify) -> Cells:
    def count(rows: list[Row]) -> int:
        return sum(names.is_control(cell) for _, cells in rows if len(cells) > 1 for cell in cells)

    if path.suffix.casefold() in (".xls", ".ods", ".doc", ".docx", ".pdf"):
        raise InputError(f"{path}: save its table as .xlsx or CSV, or paste it into a text file")
    if path.suffix.casefold() in (".xlsx", ".xlsm"):
        sheets = read_sheets(path)
        titles = [title for title, rows in sheets.items() if count(rows)] or list(sheets)[:1]
        if titles[1:]:
            notify(f"reading the sheet '{titles[0]}', and not {listing(titles[1:])}.")
        return Cells(sheets[titles[0]] if titles else [], "")
    text = read_text(path, limits.CSV_BYTES)
    counts = {mark: count(_split(path, text[:_SAMPLE], mark)) for mark in ";\t,|&"}
    delimiter = max(counts, key=counts.__getitem__)
    # A title may name a control too, so spaces must win by a margin.
    if count(split_pasted(text[:_SAMPLE], names)) > 1.5 * counts[delimiter]:
        return Cells(split_pasted(text, names), " ")
    return Cells(_split(path, text, delimiter), delimiter)


def _split(path: Path, text: str, delimiter: str) -> list[Row]:
    if delimiter == "&":
        text = text.replace("\\\\", "").replace("\\hline", "")  # LaTeX ends its rows so
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [" ".join(cell.split()) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{path}: line {reader.line_num}: {error}") from None
    return [(line, cells) for line, cells in rows if "".join(cells).strip("-:=+")]
