"""A table that lacks only its values. Whatever a paper prints can be copied into it."""

import re
from collections.abc import Iterable
from pathlib import Path

from coyote_opf.files.writing import csv_lines
from coyote_opf.grid.system import System

_HEADER = ("control", "unit", "min", "max", "value")


def blank_table_text(system: System, results: Iterable[str]) -> str:
    controls = [c for c in system.controls.items if c.varies]
    rows = [(c.name, c.unit, f"{c.lower:g}", f"{c.upper:g}", "") for c in controls]
    rows += [(result, "", "", "", "") for result in results]
    return csv_lines([_HEADER, *rows])


def began_as_blank_table(path: Path) -> bool:
    """A spreadsheet may have saved it with other delimiters, or in another encoding."""
    with path.open("rb") as file:
        start = file.read(200).replace(b"\0", b"").decode("ascii", "ignore")
    return tuple(re.findall(r"\w+", start)[: len(_HEADER)]) == _HEADER
