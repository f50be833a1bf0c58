"""Splits text whose cells only spaces part, though names have spaces too."""

import re

from coyote_opf.grid.solution_file.labels import UNIT, heads_limits, heads_names, read_label
from coyote_opf.grid.solution_file.names import Names
from coyote_opf.grid.solution_file.numbers import is_blank, is_number, plain
from coyote_opf.grid.solution_file.workbook import Row

_WORD = re.compile(r"(?:[(\[][^()\[\]]{0,40}[)\]]|\S)+")
_NARROW_SPACE = re.compile(r"(?<=\d)[\u2009\u202f](?=\d{3}(?!\d))")
_NUMBERED = re.compile(r"(.* )?(case|scenario|run|test|point|solution|table)", re.IGNORECASE)
_SPACED_ENDS = re.compile(r"\b[A-Za-z_]+ ?\d+ [-\u2013\u2212] \d+(?![\d.,])")
_KEYS = ("label", "trial")


def split_pasted(text: str, names: Names) -> list[Row]:
    lines = enumerate(_NARROW_SPACE.sub("", text).split("\n"), 1)
    rows = [(line, cells) for line, content in lines if (cells := _cells(content, names))]
    if any(len(cells) > 1 and any(map(names.is_control, cells)) for _, cells in rows):
        return rows
    folded: list[Row] = []  # some viewers copy each cell to a line of its own
    for line, cells in rows:
        named = names.is_control(cells[0]) or names.is_result(cells[0])
        if not folded or named or (_is_value(folded[-1][1][-1]) and not _is_value(cells[0])):
            folded.append((line, []))
        folded[-1][1].extend(cells)
    return folded


def _is_value(word: str) -> bool:
    return is_number(word) or is_blank(word)


def _cells(line: str, names: Names) -> list[str]:
    line = _SPACED_ENDS.sub(
        lambda m: m[0].replace(" ", "") if names.names_branch(m[0]) else m[0], line
    )
    words = [word for word in _WORD.findall(line) if plain(word) not in ("", "=", ":")]
    cells: list[str] = []
    for index, word in enumerate(words):
        if cells and _continues(cells[-1], word, words[index + 1 : index + 3], names):
            cells[-1] += f" {word}"
        elif not (cells and is_number(cells[-1]) and word in "abcd"):  # a footnote's letter
            cells.append(word)
    if any(names.is_control(cell) or is_number(cell) for cell in cells):
        return cells
    wide = re.split(r"\s{2,}|\t", line.strip())
    return wide if len(wide) > 1 else _headings(words)


def _continues(cell: str, word: str, following: list[str], names: Names) -> bool:
    if _is_value(cell):
        return False
    joined, label = f"{cell} {word}", read_label(cell)
    if _is_value(word):
        unnumbered = label.spelt and following and not names.is_control(cell)
        return plain(word).isdigit() and bool(unnumbered or _NUMBERED.fullmatch(cell))
    if word[0] == "[" and "," in word:
        return False  # a range
    if word[0] in "([" or UNIT.fullmatch(word):
        return True
    if names.is_control(joined) or names.is_result(joined) or heads_names(joined):
        return True
    if names.is_control(cell) or names.is_control(word) or word.casefold() in _KEYS:
        return False
    if following and names.is_control(f"{word} {following[0]}") and not label.unit:
        return not (heads_names(cell) or names.is_result(cell))
    return not (label.unit or heads_names(cell) or (names.is_result(cell) and word[0].isupper()))


def _headings(words: list[str]) -> list[str]:
    """A word each, but for `Case 1`, `PSO [12]` and `Lower limit`."""
    cells: list[str] = []
    for word in words:
        limit = word.casefold().startswith(("limit", "bound", "value"))
        last = cells[-1] if cells else ""
        numbered = _NUMBERED.fullmatch(last) and re.fullmatch(r"\d+\w?|[IVX]+|[A-Z]", word)
        if last and (word[0] in "([" or numbered or (limit and heads_limits(last))):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells
