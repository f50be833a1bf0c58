"""Reads the solutions of a file: CSV, pasted text, LaTeX or a workbook."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise
from pathlib import Path

from coyote_opf.errors import InputError, listing, notices
from coyote_opf.grid.switches import OPEN
from coyote_opf.grid.system import System
from coyote_opf.readers.tables.across import is_across, table_across
from coyote_opf.readers.tables.cells import read_cells
from coyote_opf.readers.tables.down import table_down
from coyote_opf.readers.tables.entries import entries_of
from coyote_opf.readers.tables.labels import Labels
from coyote_opf.readers.tables.matching import Groups
from coyote_opf.readers.tables.numbers import figures_in, is_blank, is_value
from coyote_opf.readers.tables.proposing import readings_of
from coyote_opf.readers.tables.solution import Readings
from coyote_opf.readers.tables.table import Choice, Column, Notify, PrintedTable
from coyote_opf.readers.tables.wrapping import whole_labels


class NoControlsError(InputError):
    """The table names no control of this system, but may suit another."""


def read_solutions(
    path: Path, system: System, is_result: Callable[[str], bool], choice: Choice, per_unit: bool
) -> list[Readings]:
    @cache  # once, however many columns give cause
    def notify(message: str) -> None:
        notices.warning(f"{path}: {message}")

    labels = Labels(system, is_result)
    table, groups = _table(path, system, labels, notify), Groups(system, labels)
    return [
        readings_of(
            column.name,
            entries_of(column, table.labels, labels, notify),
            system,
            groups,
            "p.u." * per_unit,
            notify,
        )
        for column in choice.among(path, table.columns)
    ]


def _table(path: Path, system: System, labels: Labels, notify: Notify) -> PrintedTable:
    found = read_cells(path, labels, notify)
    rows = [cells for _, cells in found.rows]
    if is_across(rows, labels):
        table = table_across(path, found, labels, notify)
    else:
        found = found._replace(rows=whole_labels(found.rows, labels))
        if not any(labels.is_control(c) for _, cells in found.rows for c in cells):
            texts = [
                f"'{c}'"
                for cells in rows
                for c in cells
                if not is_value(c) and not labels.is_result(c)
            ]
            raise NoControlsError(
                f"{path}: missing controls of {system.name}: {listing(_needed(system), 30)}\n"
                f"{path}: not understood: {listing(dict.fromkeys(texts), 30)}"
            )
        table = table_down(path, found, labels, notify)
    if not table.columns:
        raise InputError(f"{path}: holds 0 solutions: it has no numbers but limits and remarks")
    if len(system.controls.sited + system.controls.opened) > 1:
        table.columns = _devices_together(table, labels)
    if len({bool(column.name) for column in table.columns}) > 1:
        notify("not every solution has a clear heading; those without are numbered from 1.")
    for number, column in enumerate(table.columns, 1):
        column.name = column.name or str(number)
    return table


def _needed(system: System) -> list[str]:
    return [control.name for control in system.controls.items if control.varies]


def _devices_together(table: PrintedTable, labels: Labels) -> list[Column]:
    """Each device may have a row of its own. The results then stand in one row of a solution."""
    lists = {
        i: labels.read(text) for i, (_, text) in enumerate(table.labels) if labels.is_list(text)
    }
    filled = [{i: t for i, (_, t) in c.cells.items() if not is_blank(t)} for c in table.columns]
    if not lists or any(
        len(figures_in(cells.get(i, ""))) > len(label.quantities)
        for cells in filled
        for i, label in lists.items()
        if label.device != OPEN or {one.device for one in lists.values()} == {OPEN}
    ):
        return table.columns
    with_devices = [n for n, cells in enumerate(filled) if cells.keys() & lists.keys()]
    heads = [
        n
        for n, cells in enumerate(filled)
        if any(labels.is_result(table.labels[i][1]) for i in cells)
    ]
    offset = next((n - with_devices[0] for n in heads if n in with_devices), 0)
    starts = sorted({0, *(n - offset * (n in with_devices) for n in heads), len(filled)})
    merged = []
    for start, end in pairwise(starts):
        names = [
            column.name for column in table.columns[start:end] if not labels.is_control(column.name)
        ]
        merged.append(Column(" ".join(name for name in names if name and not is_value(name))))
        for column, cells in zip(table.columns[start:end], filled[start:end], strict=True):
            for position in cells:
                merged[-1].extend(position, column.cells[position])
    return merged
