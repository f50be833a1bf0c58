"""From one column of a table to a system's control values."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.errors import listing
from coyote_opf.grid.controls import POWER_UNITS
from coyote_opf.grid.solution_file.labels import plain_unit, read_label
from coyote_opf.grid.solution_file.names import Names, Notify
from coyote_opf.grid.solution_file.numbers import (
    decimal_mark,
    is_blank,
    last_digit,
    last_digits,
    read_number,
)
from coyote_opf.grid.solution_file.table import Cell, Column
from coyote_opf.grid.system import System

_FLAG = "add --per-unit to read powers in p.u."
_COARSEST_PU = 0.01  # a voltage printed as 1.1 is a limit, not a rounded 1.06


class Printed(NamedTuple):
    """A result that the table states."""

    label: str
    value: float
    last_digit: float


@dataclass(frozen=True)
class Solution:
    values: Floats  # empty if there are problems
    slack_mw: dict[str, float] = field(default_factory=dict)  # as the file states it
    name: str = ""
    printed: list[Printed] = field(default_factory=list)
    last_digits: Floats | None = None  # of the values, as printed
    problems: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class ColumnReader:
    system: System
    names: Names
    labels: list[Cell]
    matched: list[str | None]  # our name for each label
    per_unit: bool
    notify: Notify

    def read(self, column: Column) -> Solution:
        controls, problems = self.system.controls, list[str]()
        cells = {
            name: (*column.cells[index], self.labels[index][1])
            for index, name in enumerate(self.matched)
            if name and index in column.cells and not is_blank(column.cells[index][1])
        }
        if missing := [name for name in controls.names if name not in cells]:
            problems.append(f"missing controls of {self.system.name}: {listing(missing, 30)}")
        marks = {decimal_mark(text) for _, text, _ in cells.values()}
        mark = "." if "." in marks else "," if "," in marks else ""
        numbers = {}
        for name, (line, text, label) in cells.items():
            where = f"line {line}: {label}: '{text}'"
            if (number := read_number(text)) is None:
                problems.append(f"{where} is not a number")
            elif mark == "." and decimal_mark(text) == ",":
                problems.append(f"{where} is ambiguous, as other values have decimal points")
            else:
                numbers[name] = number
        if problems:
            return Solution(np.empty(0), name=column.name, problems=problems)
        stated = {name: read_label(label).unit for name, (_, _, label) in cells.items()}
        found, digits = self._in_our_units(numbers, stated, problems, exact=bool(column.keys))
        for name, value in controls.fixed.items():
            if abs(found.get(name, value) - value) > 5e-5:
                line, text, label = cells[name]
                fixes = f"{self.system.name} fixes it at {value:g}"
                problems.append(f"line {line}: {label}: is {text}, but {fixes}")
        values = np.array([found[name] for name in controls.names])
        for name, cause in controls.unknown_sites(self.system.network, values[None, :]).items():
            problems.append(f"line {cells[name][0]}: {name}: {cause}")
        return Solution(
            np.empty(0) if problems else values,
            {name: found[name] for name in self.names.slack if name in found},
            column.name,
            self._printed(column, mark),
            np.array([digits[name] for name in controls.names]),
            problems,
        )

    def _in_our_units(
        self, numbers: dict[str, Decimal], stated: dict[str, str], problems: list[str], exact: bool
    ) -> tuple[dict[str, float], dict[str, float]]:
        """The values, and what their last digits are worth."""
        units = {control.name: control.unit for control in self.system.controls.items}
        for name in numbers.keys() - units.keys():  # fixed, or a slack unit's
            alike = (unit for other, unit in units.items() if _sort(other) == _sort(name))
            units[name] = "MW" if name in self.system.network.unit_names else next(alike, "")
        groups = defaultdict(list)
        for name in numbers:
            groups[units[name], stated[name], _sort(name)].append(name)
        values, digits = {}, {}
        for (unit, given, _), group in groups.items():
            scale, is_power = Decimal(1), unit in POWER_UNITS
            if is_power and given == f"k{plain_unit(unit)[1:]}":
                scale = Decimal("0.001")
            elif is_power and given in ("", "pu") and not exact:
                scale = self._power_scale({n: float(numbers[n]) for n in group}, given, problems)
            elif (
                given not in ("", plain_unit(unit) or "pu")
                and group[0] in self.system.controls.names
            ):
                problems.append(f"{group[0]} is in {unit or 'no unit'}, not {given}")
            coarsest = np.inf if is_power or unit == "degrees" else _COARSEST_PU
            for name, digit in zip(group, last_digits([numbers[n] for n in group]), strict=True):
                values[name] = float(numbers[name] * scale)
                digits[name] = min(digit * float(scale), coarsest)
        return values, digits

    def _power_scale(self, values: dict[str, float], given: str, problems: list[str]) -> Decimal:
        base, first = self.system.network.base_mva, next(iter(values))
        controls = [control for control in self.system.controls.items if control.name in values]
        largest = max((max(-control.lower, control.upper) for control in controls), default=np.inf)
        size = max((abs(values[control.name]) for control in controls), default=0) * base
        if self.per_unit:
            if given or size <= 5 * largest:
                return Decimal(str(base))
            self.notify(f"{listing(values)} are too large for p.u., and are read as they stand.")
        elif given:
            problems.append(f"{first} is in {controls[0].unit if controls else 'MW'}; {_FLAG}")
        elif base >= 10 and 0.1 * largest < size <= 1.05 * largest:
            message = f"{listing(values)} look like p.u.; {_FLAG}"
            if any(0 < values[c.name] < c.lower / 2 <= values[c.name] * base for c in controls):
                problems.append(message)
            else:
                self.notify(f"{message} They are read as {controls[0].unit}.")
        return Decimal(1)

    def _printed(self, column: Column, mark: str) -> list[Printed]:
        printed = []
        for index, (line, text) in column.cells.items():
            label = self.labels[index][1]
            if self.matched[index] or is_blank(text) or not self.names.is_result(label):
                continue
            if (number := read_number(text, mark)) is None:
                self.notify(f"line {line}: {label}: passing over '{text}', which is not a number.")
                continue
            if number != read_number(text):
                self.notify(f"line {line}: {label}: reading '{text}' as {number}.")
            printed.append(Printed(label, float(number), last_digit(number)))
        return printed


def _sort(name: str) -> str:
    """The same for controls that a table prints alike."""
    return "".join(filter(str.isalpha, name))
