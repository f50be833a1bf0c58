"""From CSV, text or bare numbers to rows of cells."""

import csv
import re
from collections import Counter

from coyote_opf.readers.tables.numbers import is_number
from coyote_opf.readers.tables.workbook import Row

SPACES = " "
_DELIMITERS = (";", "\t", ",", "|", "&", SPACES)
_SAMPLE_LINES = 300
_PERCENT = (
    r"(?<=\d)%(?=\s*(?:[,;|&\t\"]|$)| +[-+]?[\d.]+%?(?: +[-+\d.%]+)*;?\s*$)|(?<=\d )%(?=[,|&\"]|;.)"
)
_COMMENT = re.compile(  # not a percent sign, or Excel's #REF!
    rf"(?:^|(?<=[\s;\d]))(?!{_PERCENT})(?:%|#(?![A-Z/0]+[!?]|N/A)|//)"
)
_BRACKETS = re.compile(r"^\s*(?:\w+\s*=\s*)?\[(?=[\s\d.+-]|$)|(?<![A-Za-z.])\]\s*;?\s*$|\\\\\s*$")


def split_text(text: str) -> tuple[list[Row], dict[int, str], str]:
    """The rows, the comments that have a line to themselves, and the delimiter."""
    lines, comments, uncut = [], {}, text.split("\n")
    for number, line in enumerate(uncut, 1):
        content, *comment = _COMMENT.split(line, maxsplit=1)
        if comment and not content.strip():
            comments[number] = comment[0].lstrip("%#")
        elif (content := _BRACKETS.sub("", content if _has_digit(content) else line)).strip():
            lines.append((number, content))
    sample = [line for _, line in lines[:_SAMPLE_LINES]]
    delimiter = max(_DELIMITERS, key=lambda mark: _aligned_numbers(sample, mark))
    rows: list[Row] = []
    for number, line in lines:
        cells = split_line(line, delimiter)
        if rows and delimiter != SPACES and len(cells) < (width := len(rows[-1][1])):
            # A mark inside a cell, as in `Cable #2`, starts no comment if the row needs the rest.
            whole = split_line(uncut[number - 1], delimiter)
            cells = whole if len(whole) == width and cells[-1:] != [""] else cells
        rows.append((number, cells))
    return [row for row in rows if "".join(row[1]).strip("-=:+_")], comments, delimiter


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter != ";":
        line = line.rstrip(" ").removesuffix(";")  # as a row of MATLAB ends
    if delimiter == SPACES:
        return line.strip().removesuffix(";").split()
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # a cell too long to be a number
        return [line[:100]]
    return [" ".join(cell.split()) for cell in cells]


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _aligned_numbers(lines: list[str], delimiter: str) -> int:
    """How many numbers stand in rows of the usual width."""
    by_width: Counter[int] = Counter()
    for line in lines:
        cells = split_line(line, delimiter)
        if (count := sum(map(is_number, cells))) > 1:
            by_width[len(cells)] += count
    return max(by_width.values(), default=0)
