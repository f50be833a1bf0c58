"""A table's columns as named quantities."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.errors import InputError, listing, refuse, suggest
from coyote_opf.files.yaml_file import fold_key
from coyote_opf.readers.feeders.columns import COLUMNS, REST, SKIP, FeederColumn, heading_column
from coyote_opf.readers.feeders.table import FeederTable
from coyote_opf.readers.tables.numbers import is_blank, is_number

LINE_QUANTITIES = ("from", "to", "r", "x", "length", "status", "tie", "rating")
LOAD_QUANTITIES = ("p", "q", "s", "pf", "capacitor")
_OPTIONAL = (*LOAD_QUANTITIES, "rating", "tie")  # an empty cell is 0
_YES, _NO = ("true", "yes", "y"), ("false", "no", "n")
_WORDS = {
    "status": dict.fromkeys((*_YES, "closed", "close", "on", "nc"), 1.0)
    | dict.fromkeys((*_NO, "open", "off", "tie"), 0.0),
    "tie": dict.fromkeys((*_YES, "open", "tie"), 1.0) | dict.fromkeys((*_NO, "closed"), 0.0),
}
_LARGEST = 1e15
_LETTERED = re.compile(r"(\d+) ?([a-z]|\[\w+\])", re.IGNORECASE)


@dataclass(frozen=True)
class Quantities:
    table: FeederTable
    rows: list[int]  # of the table; those that are empty in these columns are left out
    columns: dict[str, FeederColumn]
    values: dict[str, Floats]  # in ohms, MW or km, unless in p.u.

    def where(self, row: int) -> str:
        return self.table.where(self.rows[row])


def column_names(table: FeederTable, given: Sequence[str] | None, where: str) -> list[str]:
    """One for each column of the table."""
    if given is None:
        if not table.headings:
            raise InputError(
                f"{where}: {table.source} has no headings that name its {table.width} columns. "
                "List them in `columns`, such as [skip, from, to, r_ohm, x_ohm] or [bus, kw, kvar]"
            )
        return [heading_column(heading)[0] for heading in table.headings]
    names = list(map(fold_key, given))
    if names[-1] == REST:
        names[-1:] = [SKIP] * (table.width - len(names) + 1)
    refuse(
        [
            f"{where} > columns: unknown column '{name}'. {_hint(name)}"
            for name in names
            if name not in (*COLUMNS, SKIP)
        ]
    )
    if len(names) != table.width:
        hint = ". Write `skip` for each one not needed" * (len(names) < table.width)
        raise InputError(
            f"{where} > columns: lists {len(names)} columns, but {table.where(0)} has "
            f"{table.width}: {listing(table.rows[0][1], 12)}{hint}"
        )
    return names


def _hint(name: str) -> str:
    meant = heading_column(name)[0]
    return suggest(name, [SKIP, *COLUMNS]) if meant == SKIP else f"Did you mean '{meant}'?"


def heading_notices(
    table: FeederTable, names: list[str], is_given: bool, used: Sequence[str]
) -> list[str]:
    """On units that a heading does not state, or states otherwise, and on columns left out."""
    assumed, unknown, notices = [], [], []
    for heading, name in zip(table.headings, names, strict=False):
        meant, is_assumed = heading_column(heading)
        if not is_given and name == SKIP:
            unknown += [f"'{heading}'"] if heading else []
        elif name == SKIP or COLUMNS[name].quantity not in used:
            continue
        elif not is_given and is_assumed:
            assumed.append(f"'{heading}' as {name}")
        elif meant not in (name, SKIP) and not is_assumed:
            notices.append(f"The column '{heading}' is read as {name}, as `columns` says.")
    if assumed:
        notices.append(f"With no unit in the heading, we read {listing(assumed)}.")
    if unknown:
        notices.append(f"These columns are ignored: {listing(unknown)}.")
    return [f"{table.source}: {notice}" for notice in notices]


def read_quantities(
    table: FeederTable, names: list[str], used: Sequence[str], where: str, notices: list[str]
) -> Quantities:
    places: dict[str, int] = {}
    for place, name in enumerate(names):
        if name != SKIP and (quantity := COLUMNS[name].quantity) in used:
            if quantity in places:
                raise InputError(
                    f"{where}: columns {places[quantity] + 1} and {place + 1} of {table.source} "
                    f"both give '{quantity}'; list the `columns`, with `skip` for one of them"
                )
            places[quantity] = place
    buses = [places[quantity] for quantity in ("from", "to", "bus") if quantity in places]
    totals = [
        row
        for row in range(len(table.rows))
        if table.is_total(row)
        and not (table.shows_gaps and buses and all(is_number(table.cell(row, p)) for p in buses))
    ]
    if totals:
        notices.append(f"{table.where(totals[0])} is a total, and is left out.")
    rows = [
        row
        for row in range(len(table.rows))
        if row not in totals and any(table.cell(row, place) for place in places.values())
    ]
    refuse(_ragged_rows(table, rows, places))
    columns = {quantity: COLUMNS[names[place]] for quantity, place in places.items()}
    values = {quantity: np.zeros(len(rows)) for quantity in places}
    problems, blanks = [], []
    for index, row in enumerate(rows):
        for quantity, place in places.items():
            text = table.cell(row, place)
            number = _WORDS.get(quantity, {}).get(text.casefold(), table.number(row, place))
            if number is None and quantity in _OPTIONAL and is_blank(text):
                blanks += [table.rows[row][0]] if quantity in ("p", "q", "s") else []
            elif cause := _fault(quantity, number, text):
                problems.append(f"{table.where(row)}: column {place + 1} ({names[place]}): {cause}")
            else:
                values[quantity][index] = (number or 0.0) * columns[quantity].scale
    refuse(problems)
    notices += _lettered_buses(table, rows, buses)
    if blanks:
        lines = listing(dict.fromkeys(blanks))
        notices.append(f"{table.source}: an empty load is read as 0, on line {lines}.")
    return Quantities(table, rows, columns, values)


def _lettered_buses(table: FeederTable, rows: list[int], places: list[int]) -> list[str]:
    """One letter after a bus number may mark a footnote. Several make several buses of it."""
    seen: dict[str, str] = {}
    notices = []
    for row, place in product(rows, places):
        if not (found := _LETTERED.fullmatch(text := table.cell(row, place))):
            continue
        where = f"{table.where(row)}: column {place + 1}"
        if (number := found[1]) not in seen:
            notices.append(f"{where}: '{text}' is read as bus {number}, with a footnote's mark.")
        if seen.setdefault(number, text) != text:
            raise InputError(
                f"{where}: '{seen[number]}' and '{text}' would both be bus {number}; "
                "give each bus a whole number of its own"
            )
    return notices


def _ragged_rows(table: FeederTable, rows: list[int], places: dict[str, int]) -> list[str]:
    """A row may end before its load, as a tie line does. Any other gap could be anywhere."""
    optional = [place for quantity, place in places.items() if quantity in _OPTIONAL]
    may_end = {table.width} | ({min(optional)} if optional and "from" in places else set())
    return [
        f"{table.where(row)}: has {len(cells)} values where other rows have {table.width}"
        for row in rows
        for cells in [table.rows[row][1]]
        if any(cells[table.width :]) or not (table.shows_gaps or len(cells) in may_end)
    ]


def _fault(quantity: str, number: float | None, text: str) -> str:
    if number is None:
        return f"expected a number, found '{text[:40]}'" if text else "is empty"
    if abs(number) > _LARGEST:
        return f"{number:g} is too large"
    if quantity in ("from", "to", "bus") and (number < 0 or number % 1):
        return f"a bus number must be a whole number, not negative; found {number:g}"
    if quantity in _WORDS and number not in (0, 1):
        return f"{number:g} is neither 0 nor 1"
    if quantity == "pf" and not 0 <= number <= 1:
        return f"a power factor is between 0 and 1; found {number:g}"
    if quantity in ("r", "length", "rating") and number < 0:
        return f"{number:g} is negative"
    return ""
