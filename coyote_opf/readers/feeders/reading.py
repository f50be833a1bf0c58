"""From the `feeder` key of a system file to its tables."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from coyote_opf.errors import InputError, listing
from coyote_opf.files.bundled import typed_path
from coyote_opf.grid.case import Case
from coyote_opf.grid.feeder_keys import FeederKeys, TableKeys
from coyote_opf.readers.feeders.building import FeederTables
from coyote_opf.readers.feeders.columns import COLUMNS, SKIP
from coyote_opf.readers.feeders.quantities import (
    LINE_QUANTITIES,
    LOAD_QUANTITIES,
    Quantities,
    column_names,
    heading_notices,
    read_quantities,
)
from coyote_opf.readers.feeders.sources import all_tables, choose_table, read_source
from coyote_opf.readers.feeders.table import FeederTable

# Each table needs one quantity of each group.
_NEEDED: dict[str, dict[str, tuple[str, ...]]] = {
    "lines": {"from": ("from",), "to": ("to",), "r_ohm": ("r",), "x_ohm": ("x",)},
    "loads": {"kw": ("p", "s")},
}


def read_feeder(keys: FeederKeys, folder: Path, where: Callable[..., str]) -> Case:
    """`where` gives the place of a key within `feeder`."""
    notices: list[str] = []
    source_of = cache(read_source)  # one file often holds both tables

    def read(key: str, entry: TableKeys, used: tuple[str, ...]) -> Quantities:
        path, place = _find(entry.file, folder, where(key)), where(key)
        source = source_of(path)
        table = choose_table(source, path, entry, place, partial(_fits, key, entry))
        names = column_names(table, entry.columns, place)
        if not (entry.variable or entry.sheet or entry.line) and len(all_tables(source)) > 1:
            notices.append(f"{path}: the {key} are read from {table.name}.")
        if missing := _missing(key, names):
            given = listing(entry.columns or [f"'{h}'" for h in table.headings], 20)
            raise InputError(
                f"{place}: no column of {table.source} gives {listing(missing)}; it has {given}. "
                "Say what each column holds in `columns`"
            )
        if key == "loads" and "bus" not in names and "to" in names:
            names[names.index("to")] = "bus"  # the loads stand in a table of lines
        notices.extend(table.notices + heading_notices(table, names, bool(entry.columns), used))
        if keys.loads and key == "lines" and not _missing("loads", names):
            notices.append(f"{table.source}: its loads are ignored, since `loads` gives them.")
        found = read_quantities(table, names, used, place, notices)
        if not found.rows:
            raise InputError(f"{place}: these columns of {table.source} are empty")
        return found

    lines = read("lines", keys.lines, LINE_QUANTITIES + (() if keys.loads else LOAD_QUANTITIES))
    loads = read("loads", keys.loads, ("bus", *LOAD_QUANTITIES)) if keys.loads else lines
    if not {"p", "s"} & loads.values.keys():
        raise InputError(f"{where()}: needs `loads`, or the columns kw and kvar in `lines`")
    return FeederTables(keys, where, lines, loads, notices).case()


def _find(name: str, folder: Path, where: str) -> Path:
    try:
        if (path := folder / typed_path(name)).is_file():
            return path
    except (OSError, ValueError):  # not a possible file name
        pass
    raise InputError(f"{where}: {folder / name}: no such file")


def _missing(key: str, names: list[str]) -> list[str]:
    present = {COLUMNS[name].quantity for name in names if name != SKIP}
    return [name for name, group in _NEEDED[key].items() if present.isdisjoint(group)]


def _fits(key: str, entry: TableKeys, table: FeederTable) -> bool:
    try:
        return not _missing(key, column_names(table, entry.columns, ""))
    except InputError:
        return False
