"""The columns that only label the periods. They show a row that is missing, or one too many."""

import re
from collections.abc import Mapping

import numpy as np

from coyote_opf.arrays import Floats, Integers
from coyote_opf.errors import notices

_COUNTERS = ("", "period", "hour", "step", "t", "time", "index", "no", "no.")
_TOTALS = re.compile(r"(grand )?total|sum|mean|average|max(imum)?|min(imum)?", re.IGNORECASE)
_CLOCK = re.compile(r"(?<![\d:+])(\d\d?):(\d\d)(?::\d\d)? ?([ap]m)?", re.IGNORECASE)
_DAY_MINUTES = 24 * 60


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
    return problems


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
