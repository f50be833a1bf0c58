"""Proposes the unit of each value: the one that its label states, or any that fits its range."""

import math
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import product
from typing import NamedTuple

from coyote_opf.grid.controls import POWER_UNITS, Control
from coyote_opf.grid.switches import OPEN
from coyote_opf.readers.tables.matching import Match, Proposal
from coyote_opf.readers.tables.numbers import last_digits
from coyote_opf.readers.tables.solution import GUESS, Interpretation

_LEAST_SHARE = 0.02  # of its range; in a unit that leaves all values below this, none is printed
_COARSEST_PU = 0.1  # a voltage printed as 1 is no rounded 1.4


class Value(NamedTuple):
    value: float  # in the control's unit, like its last digit
    last_digit: float
    line: int
    label: str
    interpretation: Interpretation | None


class Values(NamedTuple):
    by_control: dict[str, Value]
    doubt: int
    fits: bool


def scaled(
    proposal: Proposal, controls: dict[str, Control], base_mva: float, unmarked: str
) -> Iterator[Values]:
    """`unmarked` is the unit of powers whose labels have none, if the user has said."""
    by_unit = defaultdict[str, dict[Control, Match]](dict)
    for name, match in proposal.matches.items():
        by_unit[match.entry.label.unit][controls[name]] = match
    options = [_options(alike, stated, base_mva, unmarked) for stated, alike in by_unit.items()]
    for parts in product(*options):
        yield Values(
            {name: value for part in parts for name, value in part.by_control.items()},
            proposal.doubt + sum(part.doubt for part in parts),
            all(part.fits for part in parts),
        )


def _options(
    alike: dict[Control, Match], stated: str, base_mva: float, unmarked: str
) -> list[Values]:
    """The first is in the unit that the labels state, or else in ours."""
    ours = next(iter(alike)).unit
    scales = {ours: 1.0}
    if ours in POWER_UNITS:
        scales |= {f"k{ours[1:]}": 1e-3, "p.u.": base_mva}
    elif ours not in ("bus", "branch"):
        scales |= {"rad": 180 / math.pi} if ours == "degrees" else {"%": 0.01}
    said = next((unit for unit in scales if stated and unit[:1].lower() == stated[0]), None)
    numbers = {control: float(match.entry.value) for control, match in alike.items()}
    fitting = [
        unit
        for unit, scale in scales.items()
        if _fits(numbers, scale, must_fill=unit not in (said or ours, unmarked))
    ]
    if not said and unmarked in fitting:
        said, fitting = unmarked, [unmarked]
    first = said or ours
    if first in fitting and "@" in next(iter(alike)).name:
        fitting = [first]  # a small value in one period is no sign of another unit
    options = []
    for unit in dict.fromkeys([first, *fitting]):
        doubt = 0 if unit == first else GUESS if said else 1
        how = f"in {unit}" if unit != first or (not said and fitting[1:]) else ""
        how = how or f"with {stated.upper()} taken as {unit}" * stated.endswith("va")
        options.append(Values(_values(alike, scales[unit], how), doubt, unit in fitting))
    if next(iter(alike)).kind == OPEN:  # Python programs number their branches from 0
        shifted = {
            c: Match(m.entry._replace(value=m.entry.value + 1), m.how) for c, m in alike.items()
        }
        options.append(Values(_values(shifted, 1.0, "numbered from 0"), GUESS, True))
    return options


def _fits(numbers: dict[Control, float], scale: float, must_fill: bool) -> bool:
    """Loosely, because a value outside its range is a finding, and no reason to read otherwise."""
    inside, shares = 0, []
    for control, number in numbers.items():
        value, size = number * scale, max(-control.lower, control.upper, 1e-9)
        if math.isfinite(size):
            inside += control.lower - 0.01 * size <= value <= control.upper + 0.01 * size
            shares.append(abs(value) / size)
    largest = max(shares, default=0.5)
    return 2 * inside >= len(shares) and _LEAST_SHARE * must_fill <= largest <= 2


def _values(alike: dict[Control, Match], scale: float, unit: str) -> dict[str, Value]:
    found, digits = {}, last_digits([match.entry.value for match in alike.values()])
    for (control, (entry, how)), digit in zip(alike.items(), digits, strict=True):
        how = ", ".join(filter(None, (how, unit, entry.how)))
        digit = min(digit * scale, _COARSEST_PU if control.unit in ("p.u.", "") else math.inf)
        found[control.name] = Value(
            float(entry.value * Decimal(str(scale))),
            entry.last_digit * scale if entry.last_digit else digit,
            entry.line,
            entry.label.text,
            Interpretation(entry.label.text, control.name, how) if how else None,
        )
    return found
