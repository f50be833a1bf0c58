"""A table of numbers with optional headings, whichever kind of file it came from."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from coyote_opf.errors import InputError
from coyote_opf.readers.tables.numbers import decimal_marks, is_undecided, read_number
from coyote_opf.readers.tables.workbook import Row

TOTAL = re.compile(r"(?:grand )?(?:totals?|sum)\b", re.IGNORECASE)


@dataclass
class FeederTable:
    path: Path
    rows: list[Row]  # the line is 0 where a row has none
    width: int
    headings: list[str] = field(default_factory=list)
    variable: str = ""
    sheet: str = ""
    delimiter: str = ""  # of a text file
    notices: list[str] = field(default_factory=list)

    @property
    def source(self) -> str:
        return f"{self.path}: sheet '{self.sheet}'" if self.sheet else str(self.path)

    @property
    def name(self) -> str:
        if self.variable:
            return f"variable '{self.variable}'"
        return f"sheet '{self.sheet}'" if self.sheet else f"the table at line {self.rows[0][0]}"

    @property
    def shows_gaps(self) -> bool:
        """Where spaces part the cells, an empty one leaves no trace."""
        return self.delimiter != " "

    def is_total(self, row: int) -> bool:
        return any(map(TOTAL.match, self.rows[row][1]))

    def where(self, row: int) -> str:
        line = self.rows[row][0]
        return f"{self.source}: " + (f"line {line}" if line else f"{self.variable} row {row + 1}")

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row][1]
        return cells[column] if column < len(cells) else ""

    def number(self, row: int, column: int) -> float | None:
        """None for anything but a number."""
        text = self.cell(row, column)
        if is_undecided(text, self._marks):
            raise InputError(
                f"{self.where(row)}: column {column + 1}: '{text}' could be "
                f"{read_number(text, '.')} or {read_number(text, ',')}; write every number with a "
                "decimal point and no thousands separator"
            )
        number = read_number(text, self._marks)
        return None if number is None else float(number)

    @cached_property
    def _marks(self) -> str:
        shown = decimal_marks(cell for _, cells in self.rows for cell in cells)
        return shown or ".," * (self.delimiter == ";")  # semicolons make room for either
