"""The single values of one solution: lists are taken apart, and sites are parted from sizes."""

import math
import re
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import product
from typing import NamedTuple

from coyote_opf.grid.switches import OPEN
from coyote_opf.readers.tables.labels import (
    POWER_FACTOR,
    POWER_UNIT,
    SITE,
    SIZE,
    Label,
    Labels,
    plain_unit,
    with_unit,
)
from coyote_opf.readers.tables.numbers import (
    decimal_marks,
    figures_in,
    is_ambiguous,
    is_blank,
    is_number,
    is_undecided,
    is_value,
    last_digit,
    last_digits,
    plain,
    read_number,
)
from coyote_opf.readers.tables.solution import Printed
from coyote_opf.readers.tables.table import Cell, Column, Notify

_BRANCH = re.compile(r"(?:(\d+) ?)??\(?(\d+) ?- ?(\d+)\)?")  # `6-9`, or `11 (6-9)`
_WITH_SITE = re.compile(r"\d\D*[(@]\D*\d")  # `0.76 (14)`
_AT_FACTOR = re.compile(r"@([\d.]+)pf")  # as `cells.py` closes up `2 MW at 0.9 pf`
_MARKS = {".": "decimal points", ",": "decimal commas"}
_EXTREME = re.compile(r"v\w* ?m(in|ax)|m(in|ax)\S* v")  # a voltage, which its bus may follow


class Entry(NamedTuple):
    line: int
    label: Label
    quantity: str
    value: Decimal
    how: str = ""  # if its number has two meanings
    last_digit: float | None = None  # if it is derived, what the printed digits leave open


@dataclass
class Entries:
    controls: list[Entry] = field(default_factory=list)
    printed: list[Printed] = field(default_factory=list)
    others: list[str] = field(default_factory=list)  # labels that were not understood
    problems: list[str] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)  # words in place of a value, such as `none`


def entries_of(column: Column, texts: list[Cell], labels: Labels, notify: Notify) -> list[Entries]:
    """For each decimal mark that the column may have, the likelier first."""
    cells = [
        (line, labels.read(label), text)
        for position, (line, given) in column.cells.items()
        if not is_blank(given)
        for label, [text] in [with_unit(texts[position][1], [given])]
    ]
    of_controls = [
        figure
        for _, label, text in cells
        if label.quantities and label.device != OPEN
        if label.quantities != (SITE,) or _WITH_SITE.search(text)
        for figure in ([text] if is_number(text) else [found[0] for found in figures_in(text)])
    ]
    of_results = [_result(text) for _, label, text in cells if labels.is_result(label.text)]
    marks, every = decimal_marks(of_controls), of_controls + of_results
    hint = decimal_marks(of_results)
    if marks or not any(is_undecided(figure, ".," * ("," in hint)) for figure in every):
        return [_entries(cells, labels, marks[:1], notify, is_sure=True)]
    may_have_points = any(map(is_ambiguous, of_controls)) or "." in "".join(every)
    order = ",." if hint == "," or not may_have_points else ".,"
    return [_entries(cells, labels, mark, notify, is_sure=False) for mark in order]


def _result(text: str) -> str:
    return re.split(r" ?[(±]", plain(text))[0]  # a remark may follow


def _entries(
    cells: list[tuple[int, Label, str]], labels: Labels, mark: str, notify: Notify, is_sure: bool
) -> Entries:
    found, other_mark = Entries(), {".": ",", ",": "."}.get(mark)
    before = ""
    for line, label, text in cells:
        is_of_extreme = label.quantities == (SITE,) and not label.device and _EXTREME.search(before)
        before = label.words
        where = f"line {line}: {label.text}"
        if labels.is_result(label.text):
            figure = _result(text)
            if (number := read_number(figure, mark)) is None:
                notify(f"{where}: passing over '{text}', which is not a number.")
                continue
            if is_sure and number != read_number(figure):
                notify(f"{where}: reading '{text}' as {number}.")
            found.printed.append(Printed(label.text, float(number), last_digit(number)))
        elif not label.quantities or (
            is_of_extreme and any(e.quantity == SITE for e in found.controls)
        ):
            found.others += [label.text] * is_value(text)
        elif (
            is_sure
            and re.findall("[.,]", text)[-1:] == [other_mark]
            and is_number(text)
            and not labels.is_list(label.text)
        ):
            found.problems.append(
                f"{where}: '{text}' is ambiguous, as other values have {_MARKS[mark]}"
            )
        elif values := _values(label, text, labels):
            found.controls += [
                Entry(line, own, quantity, number, "" if is_sure else _how(figure, mark))
                for own, quantity, figure in values
                if (number := read_number(figure, mark)) is not None
            ]
        elif labels.is_control(label.text):
            faults = found.problems if re.search(r"\d", text) else found.gaps
            faults.append(f"{where}: '{text}' is not a number")
    found.controls = _as_active_power(_with_sites_of_labels(found.controls), found.problems)
    return found


def _how(figure: str, mark: str) -> str:
    if not is_ambiguous(figure):
        return ""
    return f"with {_MARKS[mark]}" if mark in figure else "with thousands"


def _values(label: Label, text: str, labels: Labels) -> list[tuple[Label, str, str]]:
    """Each number of a cell, with its label in the number's own unit, and its quantity."""
    quantities, is_list = list(label.quantities), labels.is_list(label.text)
    if SIZE in quantities and (factors := _AT_FACTOR.findall(text)):
        sizes = _values(label, _AT_FACTOR.sub("", text), labels)
        return sizes and sizes + [(label._replace(unit=""), POWER_FACTOR, f) for f in factors]
    if label.device == OPEN:
        return [(label, SITE, str(row)) for row in _open_rows(plain(text), labels)]
    if quantities == [SITE] and (branch := _BRANCH.fullmatch(plain(text))):
        ends = {int(branch[2]), int(branch[3])}
        rows = [row for row, pair in labels.branch_ends.items() if set(pair) == ends]
        return [(label, SITE, str(row)) for row in rows if len(rows) == 1 or str(row) == branch[1]]
    may_be_several = is_list and (" " in text or SITE in quantities)
    if len(quantities) == 1 and not may_be_several and is_number(text):
        return [(label, quantities[0], text)]
    if not is_value(text):
        return []
    figures = figures_in(text)
    numbers = [found[0] for found in figures]
    if quantities in ([SITE], [SIZE]) and _WITH_SITE.search(text):
        quantities = [SIZE, SITE]
    width = len(quantities)
    if len(numbers) % width or (label.numbers and len(numbers) > width):
        return []
    parts = [numbers[place::width] for place in range(width)]
    if SITE in quantities and width > 1:  # whatever the label's order, sites are small and whole
        whole = [part for part in parts if all(n.isdecimal() and int(n) for n in part)]
        largest = [max(map(int, part)) for part in whole]
        if len(whole) == 1 or (whole and max(largest) > len(labels.branch_ends) + 1):
            quantities.remove(SITE)
            quantities.insert(parts.index(whole[largest.index(min(largest))]), SITE)
    return [
        (label._replace(unit=_unit(figure, label)) if name == SIZE else label, name, figure[0])
        for place, name in enumerate(quantities)
        for figure in figures[place::width]
    ]


def _unit(figure: re.Match[str], label: Label) -> str:
    """The one right after the number, or else the label's, or else the next one in the list."""
    unit = POWER_UNIT.search(figure.string, figure.end())
    if unit and (unit.start() <= figure.end() + 1 or not label.unit):
        return plain_unit(unit[0])
    return label.unit


def _open_rows(text: str, labels: Labels) -> list[int]:
    """Of `7, 9, 14`, `7-9-14`, `7 (7-8), 9 (9-10)` or `7-8, 9-10`. Empty if it is none of them."""
    text = re.sub(r"(?<=\d) ?\(\d+ ?- ?\d+\)|(?<=\d)\.0+\b", "", text)
    pairs = re.findall(r"(?<![\d-])(\d{1,9}) ?- ?(\d{1,9})(?![\d-])", text)
    numbers = re.findall(r"\d{1,9}", text)
    if not is_value(text) or "." in text:
        return []
    if len(numbers) != 2 * len(pairs):
        return list(map(int, numbers))
    rows = [
        [row for row, ends in labels.branch_ends.items() if set(ends) == set(map(int, pair))]
        for pair in pairs
    ]
    return [row for [row] in rows] if all(len(between) == 1 for between in rows) else []


def _with_sites_of_labels(entries: list[Entry]) -> list[Entry]:
    """Where no row gives the sites, `DG at bus 14` or `P_DG14` does, unless it is a count."""
    for device in {entry.label.device for entry in entries} - {""}:
        own = [entry for entry in entries if entry.label.device == device]
        if any(e.quantity == SITE and e.label.device in ("", device) for e in entries):
            continue
        sites = {entry.label.numbers: entry for entry in own}
        if any(len(numbers) != 1 for numbers in sites) or max(sites)[0] <= len(sites):
            continue
        own += [e._replace(quantity=SITE, value=Decimal(site)) for (site,), e in sites.items()]
        counts = {numbers: (count,) for count, numbers in enumerate(sites, 1)}
        entries = [entry for entry in entries if entry.label.device != device] + [
            e._replace(label=e.label._replace(numbers=counts[e.label.numbers])) for e in own
        ]
    return entries


def _as_active_power(entries: list[Entry], problems: list[str]) -> list[Entry]:
    """Generators given by S and power factor, or by P and Q, get P and power factor."""
    in_order = sorted(entries, key=lambda entry: entry.label.numbers)
    sizes = [e for e in in_order if e.quantity == SIZE and e.label.device in ("", "DG")]
    active, reactive, apparent = (
        [size for size in sizes if size.label.unit.endswith(ending)]
        for ending in ("w", "var", "va")
    )
    if not (reactive or apparent):
        return entries
    factors = [entry for entry in in_order if entry.quantity == POWER_FACTOR]
    kept = [entry for entry in entries if entry not in (*reactive, *apparent)]
    if apparent and not active and len(factors) == len(apparent):
        for s, factor in zip(_with_digits(apparent), _with_digits(factors), strict=True):
            share = abs(factor.value)
            digit = _digit(s) * float(share) + _digit(factor) * float(abs(s.value)) * (share != 1)
            kept.append(s._replace(value=s.value * share, last_digit=digit))
        return kept
    if not active or len(reactive or apparent) != len(active):
        return entries
    pairs = zip(_with_digits(active), _with_digits(reactive or apparent), strict=True)
    for p, other in pairs if not factors else ():
        if derived := _power_factor(p, other):
            kept.append(derived)
        else:
            cause = f"the apparent power {other.value} is below the active power {p.value}"
            problems.append(f"line {other.line}: {other.label.text}: {cause}")
    return kept


def _with_digits(entries: list[Entry]) -> list[Entry]:
    """Those in one unit count as printed alike."""
    digits = {
        unit: iter(last_digits([entry.value for entry in entries if entry.label.unit == unit]))
        for unit in {entry.label.unit for entry in entries}
    }
    return [entry._replace(last_digit=next(digits[entry.label.unit])) for entry in entries]


def _digit(entry: Entry) -> float:
    return entry.last_digit or last_digit(entry.value)


def _power_factor(active: Entry, other: Entry) -> Entry | None:
    """From P, and Q or S. It is only as exact as they are. None if S is below P."""

    def span(entry: Entry) -> list[float]:
        """As printed, and the least and the most that round to that; in MW, MVAr or MVA."""
        size, half = float(abs(entry.value)), _digit(entry) / 2
        scale = 1e-3 if entry.label.unit.startswith("k") else 1
        return [scale * size, scale * max(size - half, 0), scale * (size + half)]

    def factor(power: float, second: float) -> float:
        total = math.hypot(power, second) if is_reactive else max(power, second)
        return power / total if total else 1.0

    is_reactive, powers, seconds = other.label.unit.endswith("var"), span(active), span(other)
    if not is_reactive and max(seconds) < min(powers):
        return None
    printed, *possible = (factor(*pair) for pair in product(powers, seconds))
    error = max(abs(one - printed) for one in possible) if powers[0] else 0
    return other._replace(
        label=other.label._replace(unit=""),
        quantity=POWER_FACTOR,
        value=Decimal(f"{printed:.5f}").copy_sign(other.value or 1),
        last_digit=max(2 * error, 1e-5),
    )
