"""The columns that only label the periods. They show a row that is missing, or one too many."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date

import numpy as np

from coyote_opf.arrays import Floats, Integers
from coyote_opf.errors import notices

_COUNTERS = ("", "period", "hour", "step", "t", "time", "index", "no", "no.")
_TOTALS = re.compile(r"(grand )?total|sum|mean|average|max(imum)?|min(imum)?", re.IGNORECASE)
_CLOCK = re.compile(r"(?<![\d:+])(\d\d?):(\d\d)(?::\d\d)? ?([ap]m)?", re.IGNORECASE)
_DAY_MINUTES = 24 * 60
_DATE = re.compile(r"(?<![\d./-])(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})(?![\d./])")
# Where the year, the month and the day stand: 2024-01-31, 31/01/2024 and 01/31/2024.
_DATE_ORDERS = ((1, 3, 4), (4, 3, 1), (4, 1, 3))


def label_problems(
    labels: Mapping[str, list[str]], hours: Floats | None, places: list[str]
) -> list[str]:
    problems = [
        f"{places[-1]}: '{texts[-1]}' is not a period; remove this row"
        for texts in labels.values()
        if _TOTALS.fullmatch(texts[-1]) and not _TOTALS.fullmatch(texts[0])
    ]
    for name, steps in spacings(labels, hours).items():
        texts, (sizes, often) = labels[name], np.unique(steps, return_counts=True)
        usual = sizes[often.argmax()]
        problems += [
            f"{places[p + 1]}: '{texts[p + 1]}' follows '{texts[p]}'; a period is missing or "
            "repeated. If that is meant, remove this column"
            for p in np.flatnonzero(steps != usual)
        ]
    for texts in labels.values() if not problems else ():
        problems += _length_problems(texts, hours, places)
        _warn_of_other_days(texts, places)
    return problems


def _warn_of_other_days(texts: list[str], places: list[str]) -> None:
    """A clock cannot show a whole day that is missing or repeated.

    It is only a notice, because a study may pick some typical days.
    """
    readings = [_breaks(days, texts) for days in _day_numbers(texts)]
    if rows := min(readings, key=len, default=[]):
        notices.warning(
            f"{places[rows[0]]}: '{texts[rows[0]]}' follows '{texts[rows[0] - 1]}'; a day may be "
            "missing or repeated. We take the rows as they are, one directly after the other."
        )


def _day_numbers(texts: list[str]) -> Iterator[list[int]]:
    """For each order of year, month and day in which all the texts hold dates."""
    dates = [found for text in texts if (found := _DATE.search(text))]
    for order in _DATE_ORDERS if len(dates) == len(texts) else ():
        with suppress(ValueError):
            yield [date(*map(int, found.group(*order))).toordinal() for found in dates]


def _breaks(days: list[int], texts: list[str]) -> list[int]:
    """The rows that skip a day, go back, or repeat an earlier date and time."""
    steps = np.diff(days)
    if not (steps <= 1).any():
        return []  # a row stands for a week or a month
    is_break = (steps < 0) | (steps > 1)
    if (clock := _clock_steps(texts)) is not None and clock.any():
        first_rows = np.unique(texts, return_index=True)[1]
        is_break |= ~np.isin(np.arange(1, len(texts)), first_rows)
    return [int(row) + 1 for row in np.flatnonzero(is_break)]


def _length_problems(texts: list[str], hours: Floats | None, places: list[str]) -> list[str]:
    """Where `hours` can be probabilities, or count the days that a row stands for, a notice."""
    if (steps := _clock_steps(texts)) is None or not steps.any():
        return []
    lengths = np.ones(len(texts)) if hours is None else hours
    # A time may be the start of its period, or the end.
    starts, ends = (
        ~np.isclose(60 * part, steps, rtol=0.05) for part in (lengths[:-1], lengths[1:])
    )
    if not (starts.any() and ends.any()):
        return []
    row = int(starts.argmax())
    gap = f"{places[row + 1]}: is {steps[row]} minutes after the row before"
    remedy = f"'hours' with {steps[row] / 60:.6g} in each row"
    if hours is None:
        return [f"{gap}, but a period lasts an hour; add a column {remedy}"]
    if np.ptp(hours) or hours[0] > 1 or np.isclose(hours.sum(), 1, rtol=0.02):
        notices.warning(f"{gap}, but 'hours' is {hours[row]:g}. We use 'hours'.")
        return []
    return [f"{gap}, but 'hours' is {hours[row]:g}; fill {remedy}, or remove the times"]


def spacings(labels: Mapping[str, list[str]], hours: Floats | None) -> dict[str, Integers]:
    """The steps from row to row, of each clock (in minutes) and each column that counts."""
    if hours is not None and np.ptp(hours):
        return {}  # periods of several lengths need not be evenly spaced
    found = {}
    for name, texts in labels.items():
        if (steps := _clock_steps(texts)) is not None:
            found[name] = steps
        elif name in _COUNTERS and all(re.fullmatch(r"[0-9]{1,9}", text) for text in texts):
            counts = np.array(texts, dtype=int)
            # The hour of the day starts again each day.
            found[name] = np.diff(counts) % 24 if np.ptp(counts) == 23 else np.diff(counts)
    return {name: steps for name, steps in found.items() if len(steps)}


def _clock_steps(texts: list[str]) -> Integers | None:
    """In minutes. None if it is no clock."""
    if not all(clocks := [_CLOCK.search(text) for text in texts]):
        return None
    return np.diff([_minutes(clock) for clock in clocks if clock]) % _DAY_MINUTES


def _minutes(clock: re.Match[str]) -> int:
    hour, half = int(clock[1]), (clock[3] or "").lower()
    return 60 * (hour % 12 + 12 * (half == "pm") if half else hour) + int(clock[2])
