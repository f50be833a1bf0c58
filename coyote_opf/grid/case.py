"""A MATPOWER case's tables as its file has them, in the columns of format version 2."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

from coyote_opf.arrays import Floats

LOAD_BUS, GENERATOR_BUS, SLACK_BUS, ISOLATED_BUS = 1, 2, 3, 4
PIECEWISE_LINEAR, POLYNOMIAL = 1, 2


class Bus(IntEnum):
    NUMBER, TYPE, PD, QD, GS, BS, AREA, VM, VA, BASE_KV, ZONE, VMAX, VMIN = range(13)


class Gen(IntEnum):
    BUS, PG, QG, QMAX, QMIN, VG, MBASE, STATUS, PMAX, PMIN, PC1, PC2 = range(12)


class Branch(IntEnum):
    FROM, TO, R, X, B, RATE_A, RATE_B, RATE_C, RATIO, SHIFT, STATUS, ANGMIN, ANGMAX = range(13)


class Cost(IntEnum):
    MODEL, STARTUP, SHUTDOWN, COUNT, FIRST = range(5)


GEN_COLUMNS = 21
NO_ANGLE_LIMITS = (-360.0, 360.0)


@dataclass(frozen=True)
class Case:
    source: str
    base_mva: float
    bus: Floats
    gen: Floats
    branch: Floats
    gencost: Floats
    dcline: Floats
    other_fields: Mapping[str, object]  # as MATLAB's values, for `export` to carry along
    row_lines: Mapping[str, list[int]]
    notices: tuple[str, ...] = ()  # what reading the file had to assume
    gencost_fault: str | None = None  # why `gencost` could not be read, and is empty here

    def where(self, table: str, row: int) -> str:
        """The file, line and row of an element, to begin a message with."""
        lines = self.row_lines.get(table, [])
        line = f"line {lines[row]}: " if len(lines) == len(getattr(self, table)) else ""
        return f"{self.source}: {line}{table} row {row + 1}"
