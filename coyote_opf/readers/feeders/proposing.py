"""Recognizes feeder tables that were given as a case, and proposes the entry that reads them."""

import json
import re
from pathlib import Path

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.readers.feeders.columns import REST, SKIP, heading_column
from coyote_opf.readers.feeders.table import FeederTable
from coyote_opf.readers.tables.numbers import read_number

_MOST_COLUMNS = 10  # MATPOWER's branch table has more
_FEW_ROWS = 10  # among other tables, a shorter list of numbered rows could be anything
_LOAD_COLUMNS = {"kw", "mw", "kva", "w", "p_pu"}
_LINES = "{file: YOUR_LINES, columns: [from, to, r_ohm, x_ohm]}"
_LOADS = "{file: YOUR_LOADS, columns: [bus, kw, kvar]}"


def feeder_proposal(path: Path, tables: list[FeederTable]) -> str | None:
    """The columns are a guess from the table's shape, so only the user may apply them."""
    lines = next(((t, names) for t in tables if (names := _line_columns(t))), None)
    others = [table for table in tables if not _line_columns(table)]
    loads = next(((t, names) for t in others if (names := _load_columns(t))), None)
    if not lines and not (loads and (len(tables) == 1 or len(loads[0].rows) > _FEW_ROWS)):
        return None
    entry = ["feeder:", "  kv:   # fill in the line-to-line voltage, in kV"]
    if lines and loads and not lines[0].headings:
        lines = lines[0], [SKIP if name in ("kw", "kvar") else name for name in lines[1]]
    entry.append(f"  lines: {_keys(*lines, tables) if lines else _LINES}")
    if loads or not (lines and _LOAD_COLUMNS & set(lines[1])):
        entry.append(f"  loads: {_keys(*loads, tables) if loads else _LOADS}")
    return (
        f"{path}: this is not a MATPOWER case; it looks like a feeder table. Put this entry in a "
        "YAML file beside it, fill it in, and give that file as the system. Check each column and "
        "its unit: they are a guess. docs/feeders.md lists the others.\n\n" + "\n".join(entry)
    )


def _keys(table: FeederTable, names: list[str], tables: list[FeederTable]) -> str:
    keys = [f"file: {_quoted(table.path.name)}"]
    if table.variable:
        keys.append(f"variable: {table.variable}")
    else:
        if any(other.sheet != table.sheet for other in tables):
            keys.append(f"sheet: {_quoted(table.sheet)}")
        if sum(other.sheet == table.sheet for other in tables) > 1:
            keys.append(f"line: {table.rows[0][0]}")
    names = [*names, *[SKIP] * table.width][: table.width]
    while names[-3:] == [SKIP] * 3 or names[-2:] == [SKIP, REST]:
        names[-2:] = [REST]
    return "{" + ", ".join([*keys, f"columns: [{', '.join(names)}]"]) + "}"


def _quoted(text: str) -> str:
    return text if re.fullmatch(r"[\w.]+", text) else json.dumps(text, ensure_ascii=False)


def _line_columns(table: FeederTable) -> list[str]:
    names = [heading_column(heading)[0] for heading in table.headings]
    if {"from", "to"} <= set(names):
        return names
    figures = _figures(table)
    for start in (1, 0):
        if not start + 4 <= table.width <= _MOST_COLUMNS:
            continue
        ends = figures[:, start : start + 2]
        # A feeder is nearly a tree, which has one bus more than it has lines.
        is_tree = 0.7 * len(ends) < len(np.unique(ends)) <= len(ends) + 3
        has_impedance = figures[:, start + 2 : start + 4].any(axis=1).mean() > 0.5
        if is_tree and has_impedance and _are_buses(ends) and np.mean(np.diff(ends) == 0) < 0.1:
            # A status or a rating is nearly the same in every row, and a load is not.
            varies = len(np.unique(figures[:, start + 4])) > min(2, len(ends) - 1)
            loads = ["kw", "kvar"] if table.width >= start + 6 and varies else []
            return [*[SKIP] * start, "from", "to", "r_ohm", "x_ohm", *loads]
    return []


def _load_columns(table: FeederTable) -> list[str]:
    names = [heading_column(heading)[0] for heading in table.headings]
    if "bus" in names and _LOAD_COLUMNS & set(names):
        return names
    first = _figures(table)[:, 0]
    is_listing = _are_buses(first) and len(first) > 2 and (np.diff(first) > 0).all()
    return ["bus", "kw", "kvar"] if is_listing and 3 <= table.width <= 5 else []


def _figures(table: FeederTable) -> Floats:
    """The first six columns."""
    cells = ([read_number(table.cell(row, i)) for i in range(6)] for row in range(len(table.rows)))
    return np.array([[np.nan if n is None else float(n) for n in row] for row in cells])


def _are_buses(numbers: Floats) -> bool:
    return bool(((numbers >= 0) & (numbers == np.floor(numbers))).all())
