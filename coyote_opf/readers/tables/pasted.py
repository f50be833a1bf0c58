"""Splits text whose cells only spaces part, though labels have spaces too."""

import re

from coyote_opf.readers.tables.labels import (
    SITE,
    UNIT,
    Labels,
    heads_limits,
    heads_names,
    heads_years,
)
from coyote_opf.readers.tables.numbers import is_number, is_value, plain
from coyote_opf.readers.tables.table import KEYS, Cell
from coyote_opf.readers.tables.workbook import Row

_WORD = re.compile(r"(?:[(\[][^()\[\]]{0,40}[)\]]|\S)+")
_NARROW_SPACE = re.compile(r"(?<=\d)[\u2009\u202f](?=\d{3}(?!\d))|(?<=\u2212)[\u2009\u202f]")
_NUMBERED = re.compile(r"(.* )?(case|scenario|run|test|point|solution|table)", re.IGNORECASE)
_SPACED_ENDS = re.compile(r"\b[A-Za-z_]+ ?(\d{1,9}) [-\u2013\u2212] (\d{1,9})(?![\d.,])")
_AWAITS_NUMBER = re.compile(r".*\b(bus|node|line|branch|unit|gen\w*|no\.?)|\w{1,6}( \w{1,2})?")
_CITATION = re.compile(r"\[\d+\]")
_LONGEST_CELL = 500  # characters; each word that joins a cell has it read again
_LONGEST_HEADING = 6  # words; a longer line is a caption


def split_pasted(text: str, labels: Labels) -> list[Row]:
    lines = _NARROW_SPACE.sub("", text).split("\n")
    rows = [(n, cells) for n, line in enumerate(lines, 1) if (cells := _cells(line, labels))]
    valued = [cells for _, cells in rows if any(map(is_value, cells))]
    in_rows = [cells for cells in valued if not all(map(is_value, cells)) or cells[1:]]
    has_whole_row = any("." in cells[-1] and _is_label(cells[0], labels) for cells in in_rows)
    if has_whole_row or 2 * len(in_rows) >= len(valued):
        return rows
    whole: list[Cell] = []
    for line, _ in rows:
        cell = " ".join(lines[line - 1].split())
        if whole and _CITATION.fullmatch(cell) and not _is_label(whole[-1][1], labels):
            whole[-1] = whole[-1][0], f"{whole[-1][1]} {cell}"
        else:
            whole.append((line, cell))
    return _folded(whole, labels)


def _is_label(text: str, labels: Labels) -> bool:
    return labels.is_control(text) or labels.is_result(text)


def _folded(cells: list[Cell], labels: Labels) -> list[Row]:
    """Web pages copy each cell to a line of its own. After the header, each text begins a row."""
    texts = [text for _, text in cells]
    start = next((i for i, text in enumerate(texts) if is_value(text)), 0)
    before, after = (sum(map(labels.is_control, part)) for part in (texts[:start], texts[start:]))
    if before > after + 1:  # a solution in each row, after its name
        start -= not _is_label(texts[start - 1], labels)
    elif start and (texts[start] != "1" or any(_is_label(t, labels) for t in texts[:start][-2:])):
        start -= 1 + (start > 1 and _is_unit(texts[start - 1]))
        start -= start > 0 and _heads_a_group(texts[start - 1], labels)
    corner = next((i for i in range(start) if heads_names(texts[i]) or heads_limits(texts[i])), 0)
    header = [text for text in texts[corner:start] if len(text.split()) <= _LONGEST_HEADING]
    if header[1:].count(texts[corner]):  # blocks side by side
        header = header[: header.index(texts[corner], 1)]
    rows: list[Row] = []
    serial = 1 if texts[start] == "1" else None  # of the next row, if they are numbered
    for (line, text), following in zip(cells[start:], [*texts[start + 1 :], "0"], strict=True):
        if serial and text == str(serial) and not is_value(following):
            serial += 1
        elif rows and (is_value(text) or _is_unit(text)):
            rows[-1][1].append(text)
        else:
            rows.append((line, [text]))
    return [(cells[corner][0], header), *rows] if header else rows


def _is_unit(text: str) -> bool:
    return bool(UNIT.fullmatch(text)) and text.casefold() not in ("bus", "branch")


def _heads_a_group(text: str, labels: Labels) -> bool:
    """In words, since the name of a method such as PSO looks like a symbol."""
    return len(labels.read(text).stem) > len("PSOGSA")


def _cells(line: str, labels: Labels) -> list[str]:
    def closed_up(found: re.Match[str]) -> str:
        ends = {int(found[1]), int(found[2])}
        is_branch = ends in map(set, labels.branch_ends.values())
        return found[0].replace(" ", "") if is_branch else found[0]

    line = _SPACED_ENDS.sub(closed_up, line)
    words = [word for word in _WORD.findall(line) if plain(word) not in ("", "=", ":")]
    cells: list[str] = []
    is_header = not any(is_number(word) and not plain(word).isdigit() for word in words[1:])
    is_header = is_header and sum(map(labels.is_understood, words)) > 1 and not is_number(words[-1])
    for index, word in enumerate(words, 1):
        has_room = cells and len(cells[-1]) < _LONGEST_CELL
        goes_on = has_room and _continues(cells[-1], word, index == len(words), labels)
        if goes_on and not (is_header and _begins_a_heading(cells[-1], word, labels)):
            cells[-1] += f" {word}"
        elif not (cells and is_number(cells[-1]) and word in "abcd"):  # a footnote's letter
            cells.append(word)
    if any(labels.is_control(cell) or is_value(cell) for cell in cells):
        return cells
    wide = re.split(r"\s{2,}|\t", line.strip())
    is_wrapped = len(cells) == 1 and (line.lstrip()[:1].islower() or labels.is_understood(line))
    return wide if len(wide) > 1 or is_wrapped else _headings(words)


def _continues(cell: str, word: str, is_last: bool, labels: Labels) -> bool:
    if is_value(cell):  # a list goes on, or a site follows its size
        is_joint = word in ("/", "@", "at", "and", "±") or (word[0] == "(" and is_value(word))
        return is_joint or (cell.endswith((*",;/@±", "at", "and")) and is_value(word))
    if word[0] in "([":
        return not (word[0] == "[" and is_value(word) and re.search("[, ]", word))  # a list
    if not is_value(word):
        return not _is_numbered(word, labels) or cell.casefold() in labels.devices or len(cell) == 1
    if not re.fullmatch(r"[1-9]\d*(-\d+)?:?", plain(word)):
        return False
    label = labels.read(cell)
    is_open = not (_is_numbered(cell, labels) or label.unit or is_last)
    has_values = label.quantities == (SITE,) and labels.devices  # as in `Bus 14 24 30`
    is_ours = labels.quantities.intersection(label.quantities)  # on a feeder, PSO is no power
    awaits = is_open and _AWAITS_NUMBER.fullmatch(label.words) and is_ours
    is_size = labels.is_list(cell) and not label.device and labels.devices
    return bool(_NUMBERED.fullmatch(cell) or (awaits and not has_values and not is_size))


def _is_numbered(text: str, labels: Labels) -> bool:
    return bool(labels.read(text).numbers or labels.read(text).ends)


def _begins_a_heading(cell: str, word: str, labels: Labels) -> bool:
    """In a row of headings, one begins with a capital once the one before it is whole."""
    label = labels.read(cell)
    if word[0] in "([" or is_value(word) or (UNIT.fullmatch(word) and word != "Bus"):
        return False
    if heads_years(cell) or word == "Year":
        return True
    if heads_names(cell):
        return not heads_names(f"{cell} {word}")
    if len(cell) == 1:
        return False
    if label.unit or word.casefold() in (*KEYS, *labels.devices) or _is_numbered(word, labels):
        return True
    is_whole = _is_numbered(cell, labels) or labels.is_result(cell) or labels.is_list(cell)
    is_whole = is_whole and label.stem not in labels.devices
    return bool(is_whole and word[0].isupper())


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
