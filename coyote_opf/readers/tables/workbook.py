"""The cells of an Excel workbook, as text."""

import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING

from coyote_opf import limits
from coyote_opf.errors import InputError, missing_extra
from coyote_opf.files.text import read_bytes

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.cell.read_only import EmptyCell, ReadOnlyCell

Row = tuple[int, list[str]]  # a line's number and its cells
WORKBOOKS = (".xlsx", ".xlsm")


def read_sheets(path: Path) -> dict[str, list[Row]]:
    try:
        import openpyxl
    except ImportError:
        raise InputError(missing_extra(f"{path}: reading it", "openpyxl", "excel")) from None
    content = io.BytesIO(read_bytes(path, limits.WORKBOOK_BYTES))
    try:
        with zipfile.ZipFile(content) as archive:
            if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_BYTES:
                most = limits.WORKBOOK_BYTES // 1024
                raise InputError(f"{path}: unpacked, larger than the limit of {most:,} KiB")
        with warnings.catch_warnings(action="ignore"):
            return _sheets(path, openpyxl.load_workbook(content, read_only=True, data_only=True))
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise InputError(f"{path}: not a readable .xlsx workbook: {error}") from None


def _sheets(path: Path, workbook: "Workbook") -> dict[str, list[Row]]:
    sheets: dict[str, list[Row]] = {}
    count = 0
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly
        rows = sheets[sheet.title] = []
        for line, cells in enumerate(sheet.iter_rows(), 1):
            if (count := count + len(cells) + 1) > limits.WORKBOOK_CELLS:
                raise InputError(f"{path}: more than {limits.WORKBOOK_CELLS:,} cells")
            if any(texts := [_text(cell) for cell in cells]):
                rows.append((line, texts))
    return sheets


def _text(cell: "ReadOnlyCell | EmptyCell") -> str:
    """A number keeps all its digits, and the trailing zeros that its format shows."""
    if type(cell.value) not in (int, float):
        return "" if cell.value is None else " ".join(str(cell.value).split())
    if zeros := re.fullmatch(r"[#,]*0\.(0+)", cell.number_format or ""):
        shown = f"{cell.value:.{len(zeros[1])}f}"
        if float(shown) == cell.value:
            return shown
    return f"{cell.value:.15g}"
