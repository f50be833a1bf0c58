"""A table of text, and its forms for the terminal, Markdown and CSV."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from coyote_opf.files.writing import csv_lines, csv_text

_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?(e[-+]?\d+)?")
# Also `≈690`, `47 of 50`, `none (n=0)` and the like.
_FIGURE = re.compile(rf"-|yes|no|(≈?{_NUMBER.pattern}|none)( \(.*\)| (of|to) [\d.]+| feasible)?")
MISSING = "-"


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]  # a heading may have several lines
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = field(default_factory=list)

    def numeric_columns(self) -> list[bool]:
        return [
            all(_FIGURE.fullmatch(row[column]) for row in self.rows)
            for column in range(len(self.header))
        ]

    @property
    def flat_header(self) -> list[str]:
        return [heading.replace("\n", " ") for heading in self.header]


def number(value: float | None, decimals: int) -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{round(value, decimals) + 0.0:.{decimals}f}"  # adding 0 avoids "-0.00"


def significant(value: float, digits: int = 3) -> str:
    return MISSING if math.isnan(value) else f"{value:.{digits}g}"


def decimals_for(size: float) -> int:
    """Enough decimals for seven digits of an objective of this size."""
    if not math.isfinite(size) or size == 0:
        return 4
    return min(max(6 - math.floor(math.log10(abs(size))), 2), 9)


def as_text(table: Table) -> str:
    lines = [table.flat_header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    sides = list(zip(widths, table.numeric_columns(), strict=True))
    body = [
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, (width, right) in zip(line, sides, strict=True)
        ).rstrip()
        for line in lines
    ]
    return "\n".join([table.title, "", *body, *([""] if table.notes else []), *table.notes]) + "\n"


def markdown_text(text: str) -> str:
    # An underscore inside a word is plain already, and names such as ieee30_cost are full of them.
    return re.sub(r"[\\`*\[\]<>|#~$&]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))


def as_markdown(table: Table, level: int = 2) -> str:
    header, *rows = (map(markdown_text, row) for row in (table.flat_header, *table.rows))
    rule = ["---:" if right else "---" for right in table.numeric_columns()]
    body = "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *rows))
    notes = "\n".join(f"- {markdown_text(note)}" for note in table.notes)
    return (
        "\n\n".join(filter(None, [f"{'#' * level} {markdown_text(table.title)}", body, notes]))
        + "\n"
    )


def as_csv(table: Table) -> str:
    def cell(text: str) -> str:
        return "" if text == MISSING else text if _NUMBER.fullmatch(text) else csv_text(text)

    return csv_lines(map(cell, row) for row in (table.flat_header, *table.rows))


def counted(count: int, noun: str) -> str:
    plural = noun[:-1] + "ies" if noun[-1] == "y" else noun + ("es" if noun[-1] in "sh" else "s")
    return f"{count:,} {noun if count == 1 else plural}"


def in_words(items: Sequence[str], conjunction: str = "and") -> str:
    """Such as `a, b and c`."""
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def aligned(pairs: list[tuple[str, str]]) -> str:
    width = max(len(name) for name, _ in pairs)
    return "\n".join(f"{name:<{width}}  {value}" for name, value in pairs)
