"""What is certain from the text of a label: its quantity, its numbers and its unit."""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

from coyote_opf.grid.switches import OPEN
from coyote_opf.grid.system import System
from coyote_opf.readers.tables.numbers import is_number, is_value, plain

SITE, SIZE, POWER_FACTOR = "site", "size", "power factor"  # of a device
ACTIVE, REACTIVE, VOLTAGE, RATIO = "P", "Qc", "V", "T"  # as the controls' kinds are called

_UNIT = (
    r"[mk]wh?|[mk] ?var?|p\.? ?u\.?|per unit|deg(?:rees?|\.)?|°|rad"
    r"|\$(?: ?/ ?hr?)?|[a-z]+ ?/ ?hr?|%"
)
UNIT = re.compile(rf"[(\[]?({_UNIT}|bus|branch)[)\]]?", re.IGNORECASE)
POWER_UNIT = re.compile(r"(?<![a-z])[mk](?:w| ?var?)(?![a-z])|p\.?u\b", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.*\d) ?(\D+)")
_LAST_UNIT = re.compile(rf"(?:[ ,/_]+(?:in )?)({_UNIT})$")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_ENDS = re.compile(r"(\d{1,9}) ?(?:-+|,|to) ?(?:bus ?)?(\d{1,9})")
_PLACE = r"bus(?:es)?|nodes?|branch(?:es)?|lines?"
_NUMBERED_PLACE = re.compile(rf"(?:(?:at|on|of) )?(?:{_PLACE})(?: no\.?| number)?[ _#-]*(?=\d)")


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])")


OF_DEVICES = {
    SITE: _words(rf"{_PLACE}|loc|locations?|sit(?:es?|t?ing)|positions?|place(?:ment)?s?"),
    SIZE: _words("siz(?:es?|ing)|capacit(?:y|ies)|ratings?"),
    POWER_FACTOR: _words(r"p\.?f|power ?factors?|cos ?\w*"),
}
_IN_WORDS = {
    VOLTAGE: _words("voltages?"),
    RATIO: _words("taps?|transformers?|oltc|ratios?"),
    REACTIVE: _words(r"reactive|shunts?|capacitors?|compensat\w+|var"),
    ACTIVE: _words("active|real|outputs?|power"),
}
_AS_SYMBOLS = {  # by their first letter, whatever the subscript
    ACTIVE: re.compile(r"p\w{0,5}"),
    VOLTAGE: re.compile(r"v\w{0,5}|ug?(en)?"),
    RATIO: re.compile(r"t\w{0,5}"),
    REACTIVE: re.compile(r"q\w{0,5}|b(sh|c|s|svc)?|c(b|ap)?|s(h|vc|c)"),
}
_NO_CONTROL = re.compile(
    r"loss|cost|emiss|deviation|index|time|iter|reduc|saving|total|load|demand|angle|flow|populat"
    r"|average|mean|worst|tax|system|result|ieee|(?:min|max)(?:imum)?(?![a-z])"
    r"|(?<![a-z])(?:case|step|test|table|trial|scenario)"
)
_OF_SWITCHES = _words("open(ed)?|switch(es)?|ties?")
_IN_PERIOD = re.compile(r"(?<=\w)@(\d{1,9})")
_BARE = re.compile(rf"(g|gen\w*|unit|{_PLACE})?[ _]?\d[\d ,-]*")
_LIMITS = re.compile(
    r"([pqvtx]?(min|max)(imum)?|low(er)?|upper|high|[lu]b|limits?|bounds?|range)+(values?)?"
)
_REMARKS = re.compile(r"(notes?|remarks?|comments?|units?|bus(no)?|s?no|step(size)?)")
_CORNER = re.compile(
    r"(control|decision|design|variables?|parameters?|names?|items?|settings?|quantity|and|"
    r"algorithms?|methods?)+"
)


class Label(NamedTuple):
    text: str
    words: str  # without brackets and unit
    unit: str
    quantities: tuple[str, ...] = ()  # several if a cell holds them together; none if no control's
    device: str = ""
    stem: str = ""  # its letters, which labels of one family share
    numbers: tuple[int, ...] = ()
    ends: tuple[int, int] | None = None  # of a branch
    period: int = 0  # after an @, as in P2@5


def plain_unit(text: str) -> str:
    unit = re.sub(r"[. ]", "", text).casefold().replace("/hr", "/h")
    return "degrees" if unit.startswith(("deg", "°")) else unit.replace("perunit", "pu")


@lru_cache(maxsize=4096)
def words_and_unit(text: str) -> tuple[str, str, list[str]]:
    """And what else stands in brackets."""
    text = " ".join(plain(text[:200]).casefold().split()).rstrip(":= ")
    text = re.sub(r"(?<=[a-z]{2}) ?\[\d+\]", "", text)  # a citation
    words, unit, remarks = " ".join(_BRACKETS.sub(" ", text).split()), "", []
    for remark in map(str.strip, _BRACKETS.findall(text)):
        if found := re.fullmatch(rf"(?:in )?({_UNIT})", remark):
            unit = found[1]
        else:
            remarks.append(remark)
    if not unit and (last := _LAST_UNIT.search(words)):
        words, unit = words[: last.start()], last[1]
    return words, plain_unit(unit), remarks


def with_unit(label: str, values: list[str]) -> tuple[str, list[str]]:
    """A unit in a cell of its own, or after a number, moves to the label if it is the only one."""
    units, bare = set(), []
    powers = {plain_unit(unit) for value in values for unit in POWER_UNIT.findall(value)}
    if powers and any(";" in value for value in values):  # rows that were joined into a list
        powers |= {words_and_unit(label)[1]} - {""}
    for value in values:
        number, unit = match.groups() if (match := _WITH_UNIT.fullmatch(value)) else ("", value)
        if found := UNIT.fullmatch(unit):
            units.add(found[1])
        bare.append(number if found else value)
    if len(units) > 1 or len(powers) > 1:
        return label, values
    if not label:  # it goes on with the list above, which may be in another unit
        return label, [" ".join([v, *units]) if powers and is_number(v) else v for v in bare]
    return label + "".join(f" ({unit})" for unit in units), bare


class Labels:
    """Reads labels such as `PG2`, `Q_C10 (MVAr)`, `T11 (6-9)` and `DG size in kW (bus)`."""

    def __init__(self, system: System, is_result: Callable[[str], bool]) -> None:
        self.is_result = cache(is_result)
        self.read = cache(self._read)
        controls = (*system.controls.items, *system.controls.held)
        kinds = {control.kind for control in controls} - {ACTIVE, REACTIVE, VOLTAGE, RATIO, OPEN}
        self.has_switches = bool(system.controls.opened)
        self.quantities = {*OF_DEVICES, *(control.kind for control in controls)}
        self.devices = {kind.casefold(): kind for kind in sorted(kinds)}
        if "pv" in self.devices:
            self.devices["sp"] = "PV"  # the paper's name for its plant's site
        elif kinds == {"DG"}:
            self.devices |= dict.fromkeys(("pv", "wt"), "DG")
        self.branch_ends = system.network.buses_by_branch()

    def is_control(self, text: str) -> bool:
        """Beyond doubt, which `Pss` or `Voltage` is not. The system need not have it."""
        label = self.read(text)
        is_marked = label.numbers or label.ends or label.device or SIZE in label.quantities
        return bool(label.quantities and (is_marked or label.quantities == (SITE,)))

    def is_understood(self, text: str) -> bool:
        return bool(self.read(text).quantities) or self.is_result(text)

    def is_list(self, text: str) -> bool:
        """Whether it stands for all devices at once, as `DG size` does."""
        label = self.read(text)
        return not label.numbers and any(name in OF_DEVICES for name in label.quantities)

    def under(self, heading: str, text: str) -> str:
        """A label with what its group's heading adds: `G2` under `Voltage (p.u.)` is a voltage."""
        joined = f"{heading} {text}".strip()
        group, own, both = map(self.read, (heading, text, joined))
        if not text or UNIT.fullmatch(text) or _BARE.fullmatch(own.words):
            return joined if self.is_understood(joined) else text
        if {*group.quantities, *own.quantities} <= set(OF_DEVICES) and own.quantities:
            return joined if group.quantities and len(both.quantities) == 1 else text
        inherits = group.unit and not own.unit and own.quantities == group.quantities != ()
        return f"{text} ({group.unit})" if inherits else text

    def _read(self, text: str) -> Label:
        if timed := _IN_PERIOD.search(text):
            return self.read(text.replace(timed[0], "", 1))._replace(
                text=text, period=int(timed[1])
            )
        words, unit, remarks = words_and_unit(text)
        label, bare = Label(text, words, unit), _NUMBERED_PLACE.sub("", words)
        if is_value(text) or ";" in words:  # such as `754 kW (14)`, or a row that is split wrongly
            return label
        if _OF_SWITCHES.search(text.casefold()) and not self.is_result(text):
            numbers = tuple(map(int, re.findall(r"(?<=^open)\d{1,9}$", words)))
            is_other = _NO_CONTROL.search(words) or re.search(r"clos|number of|no\. of", words)
            if is_other or (re.search(r"\d", words) and not numbers):
                return label
            return Label(text, words, unit, (SITE,), OPEN, "open", numbers)
        if self.is_result(text) or _NO_CONTROL.search(words) or re.search(r"\d[.]\d|[(\[]", words):
            return label
        stem = re.sub(r"[\W\d_]", "", re.sub(r"(?<=\d)\^?[a-d]$", "", bare))
        device = next((kind for name, kind in self.devices.items() if name in stem), "")
        named = " ".join([bare, *(_NUMBERED_PLACE.sub("", remark) for remark in remarks)])
        if not (quantities := _quantities(named, stem, unit, device)):
            return label
        numbers, ends = _numbers(bare, remarks)
        if ends and quantities not in ((RATIO,), (SITE,)) and not numbers:
            return label  # such as the flow P1-2
        if quantities == (RATIO,) and len(numbers) == 2:
            ends, numbers = (numbers[0], numbers[1]), ()
        return Label(text, words, unit, quantities, device, stem, numbers, ends)


def _quantities(words: str, stem: str, unit: str, device: str) -> tuple[str, ...]:
    by_unit = {"w": ACTIVE, "r": REACTIVE}.get(unit[-1:], "") if unit[:1] in ("m", "k") else ""
    by_word = next((name for name, pattern in _IN_WORDS.items() if pattern.search(words)), "")
    by_symbol = next((name for name, pattern in _AS_SYMBOLS.items() if pattern.fullmatch(stem)), "")
    found = {
        name: m.start() for name, pattern in OF_DEVICES.items() if (m := pattern.search(words))
    }
    if not device and (not found or (by_word in (VOLTAGE, RATIO) and SIZE not in found)):
        return tuple(filter(None, [by_word or by_symbol or by_unit]))
    if device == "PV":
        return (SITE,) * (not by_unit)  # its size is no control
    if not found or (unit[:1] in ("m", "k") and SIZE not in found):
        found[SIZE] = -1
    return tuple(sorted(found, key=found.__getitem__))


def _numbers(words: str, remarks: list[str]) -> tuple[tuple[int, ...], tuple[int, int] | None]:
    pair = next(filter(None, map(_ENDS.search, [words, *remarks])), None)
    numbers = re.findall(r"\d{1,9}", _ENDS.sub("", words))
    for remark in remarks:
        place = _NUMBERED_PLACE.match(remark)
        if (number := remark[place.end() if place else 0 :]).isdecimal() and (place or not numbers):
            numbers = [number[:9]]
    return tuple(map(int, numbers)), pair and (int(pair[1]), int(pair[2]))


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", words_and_unit(text)[0])


def heads_limits(text: str) -> bool:
    return bool(_LIMITS.fullmatch(_letters(text)))


def heads_remarks(text: str) -> bool:
    return bool(_REMARKS.fullmatch(_letters(text)))


def may_head_a_solution(text: str) -> bool:
    """Of the headings of limits, those that also name levels of load."""
    return _letters(text) in ("low", "high")


def heads_serial_numbers(text: str) -> bool:
    """Or else it is a method of that name."""
    return _letters(text) in ("no", "sno")


def heads_years(text: str) -> bool:
    return _letters(text) == "year"


def heads_names(text: str) -> bool:
    return bool(_CORNER.fullmatch(_letters(text)))
