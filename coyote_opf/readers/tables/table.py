"""A table as labels and the values of each solution, whichever way it was printed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from coyote_opf.errors import InputError, listing
from coyote_opf.files.writing import csv_text

Cell = tuple[int, str]  # its line and its text
Notify = Callable[[str], None]

KEYS = ("label", "trial")  # the headings that name a solution in a run's file


class ChoiceError(InputError):
    """The table was read, but has no such solution."""


@dataclass
class Column:
    """One solution, though the file may have it as a row."""

    name: str
    cells: dict[int, Cell] = field(default_factory=dict)  # by the position of the label
    keys: dict[str, str] = field(default_factory=dict)  # `label` and `trial`, in a run's file

    def extend(self, position: int, cell: Cell) -> None:
        """A second value under one label makes a list."""
        line, text = self.cells.get(position, (cell[0], ""))
        self.cells[position] = line, "; ".join(filter(None, (text, cell[1])))


@dataclass
class PrintedTable:
    labels: list[Cell]
    columns: list[Column]


@dataclass(frozen=True)
class Choice:
    label: str | None = None
    trial: int | None = None
    column: str | None = None
    point: int | None = None

    def among(self, path: Path, columns: list[Column]) -> list[Column]:
        for key, wanted in (("label", self.label), ("trial", self.trial)):
            if wanted is not None:
                columns = _with_key(path, columns, key, str(wanted))
        if self.column is not None:
            columns = _named(path, columns, str(self.column))
        if self.point is None:
            return columns
        if self.point not in range(1, len(columns) + 1):
            raise ChoiceError(f"{path}: has the points 1 to {len(columns)}, not {self.point!r}")
        return [columns[int(self.point) - 1]]


def _with_key(path: Path, columns: list[Column], key: str, wanted: str) -> list[Column]:
    if key not in columns[0].keys:
        raise ChoiceError(f"{path}: has no column '{key}', so --{key} does not apply")
    spellings = (wanted, csv_text(wanted), f"{wanted}.0")
    if not (matching := [column for column in columns if column.keys[key] in spellings]):
        found = listing(dict.fromkeys(column.keys[key] for column in columns))
        raise ChoiceError(f"{path}: no row has the {key} '{wanted}'. It has: {found}")
    return matching


def _named(path: Path, columns: list[Column], wanted: str) -> list[Column]:
    def folded(text: str) -> str:
        return "".join(text.casefold().split())

    matching = (
        [column for column in columns if column.name == wanted]
        or [column for column in columns if folded(column.name) == folded(wanted)]
        or [column for column in columns if folded(column.name.split("[")[0]) == folded(wanted)]
    )
    if not matching:
        found = listing((column.name for column in columns), 20)
        raise ChoiceError(f"{path}: no column of values is named '{wanted}'. It has: {found}")
    return matching
