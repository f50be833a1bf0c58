"""Reads a control vector from a CSV file: a column of controls, or a row of solutions.csv."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from coyote_opf import limits
from coyote_opf.arrays import Floats
from coyote_opf.errors import InputError, listing, notices, refuse, suggest
from coyote_opf.files.text import read_text
from coyote_opf.files.writing import csv_text
from coyote_opf.grid.kinds.catalogue import KINDS
from coyote_opf.grid.system import System

_NAME = re.compile(r"(?P<prefix>[a-z]+)0*(?P<rest>\d+(_\d+)?)?", re.ASCII)
_DEVICE_NAME = re.compile(r"([a-z]+\d+)_?([a-z]+)", re.ASCII)
_SPELLINGS = {spelt: prefix for kind in KINDS for spelt, prefix in kind.spellings.items()}
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_NAME_HEADINGS = ("control", "variable", "control variable", "name")
_MEASURE = re.compile(r"\s*[(\[](.*)[)\]]$")

_UNITS = ("mw", "mvar", "pu", "bus", "branch", "degrees")

Row = tuple[int, list[str]]  # a line's number and its cells
Entry = tuple[int, str, str]  # a line's number, a name and a value


@dataclass(frozen=True)
class Solution:
    values: Floats
    slack_mw: dict[str, float]  # as the file states it


def read_solution(
    path: Path, system: System, label: str | None = None, trial: int | None = None
) -> Solution:
    if not (rows := _rows(path)):
        raise InputError(f"{path}: the file is empty")
    header = next((i for i, (_, cells) in enumerate(rows) if _heads_columns(cells)), None)
    if header is not None:
        entries = _entries_of_row(path, rows[header], rows[header + 1 :], label, trial)
    elif label is None and trial is None:
        entries = _entries_of_column(path, _named_columns(rows))
    else:
        raise InputError(
            f"{path}: has no columns `label` and `trial`, so --label and --trial do not apply"
        )
    return _match(path, system, entries)


def _control_name(text: str) -> str | None:
    """Our name for `PG2`, `v_g1`, `SVC5 (MVAr)`, `SP` and the like."""
    plain = re.sub(r"\s|(?<=[a-z])_", "", _MEASURE.sub("", text).casefold())
    if device := _DEVICE_NAME.fullmatch(plain):
        return f"{device[1].upper()}_{device[2]}"
    if not (match := _NAME.fullmatch(plain)) or match["prefix"] not in _SPELLINGS:
        return None
    return _SPELLINGS[match["prefix"]] + (match["rest"] or "")


def _count_controls(cells: list[str]) -> int:
    return sum(_control_name(cell) is not None for cell in cells)


def _heads_columns(cells: list[str]) -> bool:
    return _count_controls(cells) + ("trial" in map(str.casefold, cells)) > 1


def _rows(path: Path) -> list[Row]:
    """The rows that are not empty, split at the delimiter that sets off the most controls."""
    text = read_text(path, limits.CSV_BYTES)

    def split(content: str, delimiter: str) -> list[Row]:
        reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise InputError(f"{path}: line {reader.line_num}: {error}") from None
        return [(line, cells) for line, cells in rows if any(cells)]

    def controls_found(delimiter: str) -> int:
        return sum(_count_controls(cells) for _, cells in split(text[:100_000], delimiter))

    return split(text, max(",;\t| ", key=controls_found))


def _named_columns(rows: list[Row]) -> list[Row]:
    """Below a header such as `value;control;remarks`, only the control and its value."""
    for index, (_, header) in enumerate(rows):
        keys = [cell.casefold() for cell in header]
        names = [column for column, key in enumerate(keys) if key in _NAME_HEADINGS]
        if len(names) == 1 and keys.count("value") == 1:
            name, value = names[0], keys.index("value")
            return [
                (line, [cells[name], cells[value]] if _is_whole(cells, header, value) else cells)
                for line, cells in rows[index + 1 :]
                if cells != header
            ]
    return rows


def _is_whole(cells: list[str], header: list[str], value: int) -> bool:
    """Not if a decimal comma may have split the value and pushed its digits into the next cell."""
    split = (
        len(cells) > value + 1 and cells[value].lstrip("-").isdigit() and cells[value + 1].isdigit()
    )
    return len(cells) == len(header) and not split


def _entries_of_column(path: Path, rows: list[Row]) -> list[Entry]:
    entries: list[Entry] = []
    problems = []
    for line, cells in rows:
        name, *values = list(filter(None, cells)) or [""]
        numbers = [value for value in values if _NUMBER.fullmatch(value)]
        is_entry = entries or _control_name(name) or (len(values) == 1 and numbers)
        if not is_entry or name.startswith("#"):
            continue  # a title, the header or a comment
        if len(values) > 1 and _plain_unit(values[-1]) in _UNITS:
            name = f"{_MEASURE.sub('', name)} ({values.pop()})"
        if len(values) == 1:
            entries.append((line, name, values[0]))
        else:
            hint = (
                "; keep one column of values, and with decimal commas separate by semicolons"
                if len(numbers) > 1
                else ""
            )
            problems.append(
                f"{path}: line {line}: expected a control and one value, "
                f"found '{name}' and {len(values)} values{hint}"
            )
    refuse(problems)
    return entries


def _entries_of_row(
    path: Path, header: Row, rows: list[Row], label: str | None, trial: int | None
) -> list[Entry]:
    names = header[1]
    keys = [name.casefold() for name in names]
    rows = [row for row in rows if row[1] != names]
    for key, wanted in (("label", label), ("trial", trial)):
        if wanted is None:
            continue
        if key not in keys:
            raise InputError(f"{path}: line {header[0]}: there is no column '{key}' to choose by")
        column = slice(keys.index(key), keys.index(key) + 1)
        spellings = ([str(wanted)], [csv_text(str(wanted))], [f"{wanted}.0"])
        matching = [row for row in rows if row[1][column] in spellings]
        if not matching:
            found = listing(dict.fromkeys("".join(cells[column]) for _, cells in rows))
            raise InputError(f"{path}: no row has the {key} '{wanted}'. It has: {found}")
        rows = matching
    if len(rows) != 1:
        hint = "; choose one with --label and --trial" if rows else ""
        raise InputError(f"{path}: holds {len(rows)} solutions{hint}")
    line, cells = rows[0]
    if any(cells[len(names) :]) or any(names[len(cells) :]):
        raise InputError(f"{path}: line {line}: {len(cells)} values under {len(names)} headings")
    # A column of remarks is passed over, but never a number that could be a misspelt control.
    return [
        (line, name, value)
        for name, value in zip(names, cells, strict=False)
        if name.casefold() not in ("", "label", "trial")
        and (_control_name(name) or _NUMBER.fullmatch(value))
    ]


def _plain_unit(text: str) -> str:
    return text.replace(".", "").casefold()


def _renumbering(path: Path, system: System, given: set[str]) -> dict[str, str]:
    """The paper's appendix counts compensators and taps from 1, not by bus and branch."""
    renamed: dict[str, str] = {}
    for kind in ("Qc", "T"):
        ours = [control.name for control in system.controls.items if control.kind == kind]
        counted = [f"{kind}{number}" for number in range(1, len(ours) + 1)]
        if {name for name in given if name.startswith(kind)} == set(counted) != set(ours):
            renamed |= dict(zip(counted, ours, strict=True))
            notices.warning(
                f"{path}: reading {counted[0]} to {counted[-1]} as {listing(ours)}, in this order."
            )
    return renamed


def _match(path: Path, system: System, entries: list[Entry]) -> Solution:
    names = system.controls.names
    slack_names = [system.network.unit_names[unit] for unit in system.network.slack_units]
    renamed = _renumbering(path, system, {_control_name(text) or text for _, text, _ in entries})
    units = {control.name: control.unit for control in system.controls.items}
    fixed = system.controls.fixed
    has_points = any("." in value for _, _, value in entries)
    found: dict[str, float] = {}
    lines: dict[str, int] = {}
    problems = []
    for line, text, value in entries:
        name = _control_name(text) or text
        name, where = renamed.get(name, name), f"{path}: line {line}: {text}"
        number, measure = value.replace("−", "-"), _MEASURE.search(text)
        if name not in (*names, *slack_names, *fixed):
            problems.append(f"{where}: not a control of {system.name}. {suggest(name, names)}")
        elif name in lines:
            problems.append(f"{where}: repeated (first on line {lines[name]})")
        elif (
            measure
            and name not in fixed
            and _plain_unit(measure[1]) != _plain_unit(units.get(name, "MW"))
        ):
            problems.append(f"{where}: {name} is in {units.get(name, 'MW')}")
        elif not _NUMBER.fullmatch(number) or np.isinf(float(number.replace(",", "."))):
            problems.append(f"{where}: '{value}' is not a number")
        elif "," in number and has_points:
            problems.append(f"{where}: '{value}' is ambiguous, as other values have decimal points")
        else:
            found[name] = float(number.replace(",", "."))
            if abs(found[name] - fixed.get(name, found[name])) > 5e-5:
                problems.append(
                    f"{where}: is {value}, but {system.name} fixes it at {fixed[name]:g}"
                )
        lines.setdefault(name, line)
    if missing := [name for name in names if name not in lines]:
        problems.insert(0, f"{path}: missing controls of {system.name}: {listing(missing, 30)}")
    refuse(problems)
    values = np.array([found[name] for name in names])
    unknown = system.controls.unknown_sites(system.network, values[None, :])
    refuse([f"{path}: line {lines[name]}: {name}: {cause}" for name, cause in unknown.items()])
    slack_mw = {name: found[name] for name in slack_names if name in found}
    return Solution(values, slack_mw)
