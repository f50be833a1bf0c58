"""Numbers as they are printed, with the digits that they were printed to."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal

HALF_DIGIT = 5e-5  # the most that printing four decimals changes a value

_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-")
_RAISED = "\u2070\xb9\xb2\xb3\u2074-\u2079"
_POWER_OF_TEN = re.compile(rf"\s*[\xd7x\xb7]\s*10(?:\^\(?|(?=[\u207b\u2212{_RAISED}-]))(\S+?)\)?$")
_MARKS = re.compile(rf"[*\u2217†‡§¶\u200b\xad\u02b0-\u02b8\u1d43-\u1d5b\u1d9c\u1da0{_RAISED}]")
_PRINTED = re.compile(
    r"\$? ?([-+]?) ?((?:\d[\d.,' ]*)?\d\.?|[.,]\d+)(e[-+]?\d{1,3})?(?: ?\^?[a-d]| ?\[\w+\])?",
    re.IGNORECASE | re.ASCII,
)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_PLAIN = re.compile(r"\d*[.,]?\d*")
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_LIST = re.compile(
    r"(?=\D*\d)(?![a-z])(?:[-\d.,;:/@&±%()\[\] ]|bus|at|and|[mk](?:w|var?)|p\.?u|(?<=\d)pf)+",
    re.IGNORECASE,
)
_BLANKS = ("", "na", "n/a", "n.a.", "nr", "...")


def plain(text: str) -> str:
    """Without footnote marks, and with ordinary dashes, spaces and subscripts."""
    if not text.isascii() or "*" in text or "^" in text:
        text = _POWER_OF_TEN.sub(lambda m: "e" + unicodedata.normalize("NFKC", m[1]), text)
        text = unicodedata.normalize("NFKC", _MARKS.sub("", text)).translate(_DASHES)
    return text.replace("\u2019", "'").strip()


def is_blank(text: str) -> bool:
    return plain(text).strip("-").casefold() in _BLANKS


def is_value(text: str) -> bool:
    """A number, a list, a range, or the mark of an empty cell."""
    return is_number(text) or is_blank(text) or bool(_LIST.fullmatch(plain(text)))


def figures_in(text: str) -> list[re.Match[str]]:
    """The numbers of a list such as `14, 24, 30` or `0.76 (14); 1.09 (24)`."""
    text = plain(text)
    with_comma = r"(?<!,)(?:[1-9],\d{3}\.\d{1,30}|\d,\d{3}(?!\d|,\d))"
    if "." not in text and re.search(r"[;(/]", text):  # commas are not what parts this list
        with_comma += r"|\d{1,30},(?!\d{3}\b)\d{1,30}"
    return list(re.finditer(rf"(?<![\d.])-?(?:{with_comma}|(?:\d*\.)?\d{{1,30}})", text))


def is_number(text: str) -> bool:
    return read_number(text) is not None


def read_number(text: str, marks: str = "") -> Decimal | None:
    """`marks` are the decimal marks of the other values, and decide what 41,630 is."""
    if not (match := _PRINTED.fullmatch(plain(text))):
        return None
    sign, digits, exponent = match.groups("")
    if grouped := _GROUPED.fullmatch(digits):
        if not _THOUSANDS_OR_DECIMALS.fullmatch(digits) or (marks and grouped[1] not in marks):
            digits = digits.replace(grouped[1], "")
    elif not _PLAIN.fullmatch(digits):
        return None
    number = Decimal(sign + digits.replace(",", ".") + exponent)
    return number if math.isfinite(number) else None


def decimal_marks(texts: Iterable[str]) -> str:
    """The point, the comma, both or neither. Only numbers with one meaning can show them."""
    shown = set()
    for text in set(texts):
        if (marks := re.findall("[.,]", text)) and is_number(text) and not is_ambiguous(text):
            is_grouping = marks.count(marks[-1]) > 1  # 1,250,000 has a decimal point, if any
            shown.add(".,".replace(marks[-1], "") if is_grouping else marks[-1])
    return "".join(mark for mark in ".," if mark in shown)


def is_ambiguous(text: str) -> bool:
    """Such as 1,250 or 1.250, whose mark may part thousands or decimals."""
    return ("." in text or "," in text) and read_number(text, ".") != read_number(text, ",")


def is_undecided(text: str, marks: str) -> bool:
    """Whether `marks` leave its meaning open. A point is decimal unless a comma casts doubt."""
    return len(marks) != 1 and "," in text + marks and is_ambiguous(text)


def last_digit(number: Decimal) -> float:
    """What a 1 in its last place is worth."""
    return 10.0 ** min(int(number.as_tuple().exponent), 300)


def last_digits(numbers: Sequence[Decimal]) -> list[float]:
    """Of values printed alike: 1.1 beside 1.0879 has only lost its zeros."""
    finest = min(map(last_digit, numbers))
    significant = max(len(number.as_tuple().digits) for number in numbers)
    return [
        max(finest, 10.0 ** (number.adjusted() + 1 - significant)) if number else finest
        for number in numbers
    ]
