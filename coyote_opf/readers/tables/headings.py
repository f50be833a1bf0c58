"""The headings of solutions, and of the limits and remarks beside them."""

from decimal import Decimal
from itertools import pairwise, takewhile

from coyote_opf.errors import listing
from coyote_opf.readers.tables.labels import (
    Labels,
    heads_limits,
    heads_names,
    heads_remarks,
    heads_serial_numbers,
    may_head_a_solution,
)
from coyote_opf.readers.tables.numbers import figures_in, is_number, read_number
from coyote_opf.readers.tables.table import Notify


def passed_over(
    headings: list[str], rows: list[tuple[str, list[str]]], labels: Labels, notify: Notify
) -> list[int]:
    """The places of limits and remarks. Each row is a label, and a value for each heading.

    A heading alone does not settle it: Low may be a level of load, and SNO a method.
    """
    controls = [values for label, values in rows if labels.is_control(label)]
    results = [values for label, values in rows if labels.is_result(label)]
    limits = [place for place, heading in enumerate(headings) if heads_limits(heading)]
    levels = [place for place in limits if may_head_a_solution(headings[place])]
    if any(is_number(values[place]) for values in results for place in levels) or not _are_limits(
        [[values[place] for place in levels] for values in controls], strictly=True
    ):
        limits = [place for place in limits if place not in levels]
    if not _are_limits(
        [[values[place] for place in limits] for values in controls], strictly=False
    ):
        limits = []
    places = limits + [
        place
        for place, heading in enumerate(headings)
        if heads_remarks(heading)
        if not heads_serial_numbers(heading) or _count_up([values[place] for _, values in rows])
    ]
    if names := [f"'{headings[p]}'" for p in places if any(figures_in(v[p]) for v in controls)]:
        notify(f"passing over {listing(names)}: limits or remarks, not solutions.")
    return places


def _are_limits(rows: list[list[str]], strictly: bool) -> bool:
    """No cell is a list, and of two columns one stays below the other."""
    if any(len({found[0] for found in figures_in(cell)}) > 2 for row in rows for cell in row):
        return False
    numbers = [[n for cell in row if (n := read_number(cell)) is not None] for row in rows]
    pairs = [row for row in numbers if len(row) == 2]
    rising, falling = sum(a < b for a, b in pairs), sum(a > b for a, b in pairs)
    if strictly:
        return max(rising, falling) > 0.9 * len(pairs)
    return min(rising, falling) <= max(1, len(pairs) / 10)  # a misprint is no reason to doubt


def _count_up(texts: list[str]) -> bool:
    """Serial numbers may skip some, or start again in each group."""
    numbers = [read_number(text) or 0 for text in texts if figures_in(text)]
    if not all(number and number == int(number) for number in numbers):
        return False
    steps = [after == before + 1 or after == 1 for before, after in pairwise(numbers)]
    return 2 * sum(steps) >= len(steps)


def _may_hold_no_solution(heading: str) -> bool:
    return heads_limits(heading) or heads_remarks(heading)


def with_limits_placed(
    headings: list[str], above: list[list[str]], rows: list[list[str]]
) -> list[str]:
    """Merged cells shift the headings, so the controls' values show where the limits stand."""
    first = _limits_at([[read_number(v) for v in row] for row in rows if len(row) == len(headings)])
    marked = [i for i, heading in enumerate(headings) if heads_limits(heading)]
    if first is None or (marked == [first, first + 1] and all(headings)):
        return headings
    is_mentioned = any(heads_limits(cell) for cells in above[-3:] for cell in cells)
    if any(headings[first : first + 2]) and not is_mentioned:
        return headings
    named = (
        [cell for cell in cells if cell and not (heads_names(cell) or _may_hold_no_solution(cell))]
        for cells in reversed(above[-3:])
    )
    count = len(headings) - 2
    kept = (
        headings[:first] + headings[first + 2 :]
        if {first, first + 1} <= {*marked}
        else [""] * count
    )
    names = next((words for words in named if len(words) == count), kept)
    return [*names[:first], "min", "max", *names[first:]]


def _limits_at(rows: list[list[Decimal | None]]) -> int | None:
    """The first of two columns that rise in every row, and enclose most of the other values."""
    for first in range(len(rows[0]) - 1 if rows else 0):
        rising, inside = [], []
        for row in rows:
            lower, upper = row[first : first + 2]
            if lower is not None and upper is not None:
                rising.append(lower < upper)
                others = (*row[:first], *row[first + 2 :])
                inside += [lower <= value <= upper for value in others if value is not None]
        if len(rising) > 2 and all(rising) and sum(inside) > 0.7 * len(inside):
            return first
    return None


def delimited_headings(above: list[list[str]], label: int, width: int) -> list[str]:
    """From the rows above the values. A blank or repeated heading takes in the one over it."""
    rows = [
        cells + [""] * (width - len(cells))
        for cells in above
        if len(cells) > label and any(cells[:label] + cells[label + 1 :])
        if not cells[label]
        or heads_names(cells[label])
        or cells[label].casefold() == "case"
        or not any(map(is_number, cells))
    ]
    if not rows:
        return [""] * width
    lower, upper = rows[-1], rows[-2] if rows[1:] else []
    headings, spanning = list(lower), ""
    for index, heading in enumerate(lower[: len(upper)]):
        spanning = upper[index] or spanning
        if not heading:
            headings[index] = upper[index]
        elif lower.count(heading) > 1 and not _may_hold_no_solution(heading):
            headings[index] = f"{spanning} {heading}".strip()
    return headings


def pasted_headings(above: list[list[str]], count: int) -> list[str]:
    """For `count` values. Where the words cannot be shared out, only the limits are named."""
    fallback = [""] * count
    for cells in reversed(above[-3:]):
        words = [cell for cell in cells if not heads_names(cell) and cell.casefold() != "unit"]
        if len(words) == count + 1 and heads_serial_numbers(cells[0]):
            words.pop(0)  # the numbers before the labels are not among the values
        if len(words) == count:
            return words
        first_limit = next((i for i, word in enumerate(words) if heads_limits(word)), None)
        if first_limit == len(words) - count:  # the words before it head the names
            return words[first_limit:]
        left = list(takewhile(_may_hold_no_solution, words))
        right = list(takewhile(_may_hold_no_solution, reversed(words[len(left) :])))[::-1]
        between, middle = count - len(left) - len(right), words[len(left) : len(words) - len(right)]
        if (left or right) and between > 0 and not any(fallback):
            fallback = left + ([" ".join(middle)] if between == 1 else [""] * between) + right
    return fallback
