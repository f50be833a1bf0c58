"""What the text of a label or a heading says, before it is matched with a system."""

import re
from functools import lru_cache
from typing import NamedTuple

from coyote_opf.grid.kinds.catalogue import KINDS
from coyote_opf.grid.solution_file.numbers import plain

SPELLINGS = {spelt: prefix for kind in KINDS for spelt, prefix in kind.spellings.items()}
ON_BRANCHES = {p for k in KINDS if "branches" in k.model_fields for p in k.spellings.values()}
_DEVICES = "|".join(kind.label() for kind in KINDS if kind.key == "devices")

_UNIT = r"[mk]w|[mk]var|mva|p\.? ?u\.?|per unit|deg(?:rees)?|\$(?: ?/ ?hr?)?|[a-z]+ ?/ ?hr?|%"
UNIT = re.compile(rf"[(\[]?({_UNIT}|bus|branch)[)\]]?", re.IGNORECASE)
_LAST_UNIT = re.compile(rf"(?:[ ,/]+(?:in )?)({_UNIT})$")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_TYPESETTING = re.compile(r"\\(?:math|text)[a-z]*|[{}\\]|\$(?![/)\]]| /)")
_ENDS = re.compile(r"(?:bus(?:es)?|line|branch)? ?(\d{1,9}) ?(?:-+|,|to) ?(\d{1,9})")
_NAME = re.compile(r"([a-z]+?)(?:bus)?-?(?:(\d{1,9})(?:(-+|[_,])(\d{1,9}))?(?:\^?[a-d])?)?")
_DEVICE = re.compile(rf"({_DEVICES})(\d+)_?([a-z]{{2,}})")
_LIMITS = re.compile(
    r"([pqvtx]?(min|max)(imum)?|low(er)?|upper|high|[lu]b|limits?|bounds?|range)+(values?)?"
)
_REMARKS = re.compile(r"(notes?|remarks?|comments?|units?|bus(no)?|s?no|step(size)?)")
_CORNER = re.compile(
    r"(control|decision|design|variables?|parameters?|names?|items?|settings?|quantity|and|"
    r"algorithms?|methods?)+"
)


class Label(NamedTuple):
    words: str  # without brackets and unit
    unit: str
    spelt: str = ""  # the prefix, if it is that of a control
    prefix: str = ""  # as we spell it
    number: str = ""  # what follows the prefix in our names
    ends: tuple[int, int] | None = None

    @property
    def name(self) -> str:
        return self.prefix + self.number


def plain_unit(text: str) -> str:
    unit = re.sub(r"[. ]", "", text).casefold()
    return {"perunit": "pu", "deg": "degrees"}.get(unit, unit).replace("/hr", "/h")


@lru_cache(maxsize=4096)
def read_label(text: str) -> Label:
    """Of `PG2`, `v_g1`, `Q_{C10} (MVAr)`, `T11 (6-9)`, `SVC1_bus` and the like."""
    text = " ".join(_TYPESETTING.sub("", plain(text[:200])).casefold().split()).rstrip(":= ")
    words, unit, ends, numbers = " ".join(_BRACKETS.sub(" ", text).split()), "", None, []
    for remark in map(str.strip, _BRACKETS.findall(text)):
        if pair := _ENDS.fullmatch(remark):
            ends = int(pair[1]), int(pair[2])
        elif number := re.fullmatch(r"(?:at )?(bus|branch|line)? ?(\d{1,9})", remark):
            numbers.append(number)
        elif len(remark) > 1 and not _LIMITS.fullmatch(remark) and "slack" not in remark:
            unit = remark.removeprefix("in ")
    compact = _compact(words)
    if device := _DEVICE.fullmatch(compact):
        ending = f"{int(device[2])}_{device[3]}"
        return Label(words, plain_unit(unit), device[1], device[1].upper(), ending)
    if not unit and (last := _LAST_UNIT.search(words)):
        words, unit = words[: last.start()], last[1]
    label = Label(words, plain_unit(unit))
    if not (name := _NAME.fullmatch(_compact(words))) or name[1] not in SPELLINGS:
        return label
    spelt, first, joint, second = name.groups("")
    for number in numbers:
        first = number[2] if number[1] or not first else first
    if SPELLINGS[spelt] not in ON_BRANCHES:
        if (ends and not first) or joint not in ("", "_"):
            return label  # such as the flow P1-2
        ends = None
    elif second:
        first, second, ends = "", "", (int(first), int(second))
    ending = "_".join(str(int(part)) for part in (first, second) if part)
    return label._replace(spelt=spelt, prefix=SPELLINGS[spelt], number=ending, ends=ends)


def _compact(words: str) -> str:
    """A space between digits stays, since it may part a name from its value."""
    return re.sub(r"(?<!\d) | (?!\d)|(?<=[a-z])[_,.]", "", words)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", read_label(text).words)


def heads_limits(text: str) -> bool:
    return bool(_LIMITS.fullmatch(_letters(text)))


def heads_remarks(text: str) -> bool:
    return bool(_REMARKS.fullmatch(_letters(text)))


def heads_names(text: str) -> bool:
    return bool(_CORNER.fullmatch(_letters(text)))
