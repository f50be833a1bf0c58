"""The results that a table prints, beside the replayed ones."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from coyote_opf.grid.system import System
from coyote_opf.problem.auditing.rounding import Reach
from coyote_opf.problem.objectives.catalogue import OBJECTIVES
from coyote_opf.readers.tables.labels import plain_unit, words_and_unit
from coyote_opf.readers.tables.solution import Printed

WEIGHTED_SUM = "objective"
_FILLERS = re.compile(
    "total|best|optim(al|um)|(min|max)(imum)?|largest|real|active|power|generation|generating"
    "|transmission|system|network|line|value|function|of|the|sum|overall|final|load|bus(es)?"
)
_OTHER_QUANTITY = re.compile("reduc|saving|improve|reactive|qloss|time|iter|std|standard|energy")
_SEVERAL_MEANINGS = ("vsi", "voltagestabilityindex", "pl")  # PL is also the load
# Fillers that can make another quantity of an objective, as in `Load cost`.
_NOT_OF_GENERATION = "max|largest|load|line|transmission|network|bus"
_QUALIFIERS = {
    "cost": _NOT_OF_GENERATION,
    "emission": _NOT_OF_GENERATION,
    "loss": "max|largest|load|generat",
    "voltage_deviation": "min",  # may be the deviation of the least voltage
}
_SAME_UNITS = {"ton/h": "t/h", "tons/h": "t/h", "tonne/h": "t/h", "usd/h": "$/h", "$": "$/h"}
_SOLVER_ERROR = 1e-6  # relative
_COARSE = 1e-3  # relative; rounding that moves a result by more can hide a false one
_TELLING_DIGITS = 3  # with fewer, a value matches another definition or unit by chance


class Figure(NamedTuple):
    """One definition of a result, as replayed."""

    value: float
    reach: Reach


@dataclass(frozen=True)
class Comparison:
    objective: str
    label: str  # as the table has it
    stated: float  # in the objective's unit
    computed: float | None
    allowance: float | None  # for the printed digits of it and of the controls
    agrees: bool | None  # None: it cannot be told, or was not compared
    remark: str  # why not, or the other definition that it matches
    unit: str = ""  # the table's
    scale: float = 1.0  # one of the table's unit, in the objective's


def _key(text: str) -> str:
    words = [w for w in re.findall(r"[^\W_]+", text.casefold()) if not _FILLERS.fullmatch(w)]
    return re.sub(r"(?<=ss)es$|(?<!s)s$", "", "".join(words))


_BY_KEY = {
    _key(spelt): name
    for name, objective in OBJECTIVES.items()
    for spelt in (name, objective.title, *objective.spellings)
} | {WEIGHTED_SUM: WEIGHTED_SUM}


def objective_named(label: str) -> str | None:
    """A built-in objective, a user's such as mine.py:index, or the weighted sum."""
    if re.fullmatch(r"(\S+|.+\.py):[^\W\d]\w*", label):
        return label
    return _BY_KEY.get(_key(words_and_unit(label)[0]))


def objective_meant(label: str) -> str | None:
    """Also for a label that only contains an objective's name, such as `Gross cost`."""
    words, unit, _ = words_and_unit(label)
    if _OTHER_QUANTITY.search(_key(words)) or unit.endswith(("%", "var")):
        return None
    contained = (name for key, name in _BY_KEY.items() if len(key) > 3 and key in _key(words))
    return objective_named(label) or next(contained, None)


def is_result(label: str) -> bool:
    return objective_meant(label) is not None


def judge(stated: float, last_digit: float, figure: Figure) -> tuple[bool | None, float]:
    """Whether a printed value agrees, and how large a difference rounding explains."""
    value, (likely, worst, fine) = figure.value, map(float, figure.reach)
    own, difference = last_digit / 2 + _SOLVER_ERROR * abs(value), abs(stated - value)
    is_coarse = likely > max(2 * fine, _COARSE * abs(value))
    if difference <= own + likely * (not is_coarse):
        return True, own + likely
    return (None if difference <= own + worst else False), own + likely


def compare(
    printed: Printed, figures: Mapping[str, Mapping[str, Figure]], system: System
) -> Comparison:
    """`figures` has each objective's definitions, with our own under the empty name."""
    name, given = objective_meant(printed.label) or "", words_and_unit(printed.label)[1]
    scales = _scales(name, system)
    unit = next((u for u in scales if plain_unit(u) in (given, _SAME_UNITS.get(given))), "")
    is_foreign = bool(given and not unit and name in OBJECTIVES)
    if is_foreign or name not in figures:
        remark = "it has no value here" if name in OBJECTIVES else "name it with --objective"
        remark, scale = f"its unit is {given}" if is_foreign else remark, scales.get(unit, 1.0)
        stated = printed.value * scale
        return Comparison(name, printed.label, stated, None, None, None, remark, unit, scale)
    ours = figures[name][""]
    if not given:
        unit = next((u for u in scales if _is_near(printed.value * scales[u], ours.value)), "")
    unit = unit or next(iter(scales))
    stated, last_digit = printed.value * scales[unit], printed.last_digit * scales[unit]
    figure, remark = ours, ""
    agrees, allowance = judge(stated, last_digit, ours)
    for definition, other in figures[name].items():
        if agrees is False and (verdict := judge(stated, last_digit, other))[0] is not False:
            is_telling = abs(stated) >= last_digit * 10 ** (_TELLING_DIGITS - 1)
            agrees, allowance = (verdict[0] if is_telling else None), verdict[1]
            figure, remark = other, f"as {definition}"
    if agrees is None:
        remark = ", ".join(filter(None, [remark, "the table has too few digits"]))
    elif not agrees and not _is_certain(printed.label, name):
        agrees, remark = None, f"it is not our {name}, but the label may mean something else"
    return Comparison(
        name, printed.label, stated, figure.value, allowance, agrees, remark, unit, scales[unit]
    )


def _is_certain(label: str, name: str) -> bool:
    """Not `Loss (before)` or `Cost ($/year)`, nor `Max cost`, which is that of another trial."""
    words, _, remarks = words_and_unit(label)
    return (
        objective_named(label) is not None
        and _key(words) not in _SEVERAL_MEANINGS
        and not (name in _QUALIFIERS and re.search(f"(?<![a-z])({_QUALIFIERS[name]})", words))
        and all(not _key(remark) or objective_named(remark) == name for remark in remarks)
    )


def _scales(name: str, system: System) -> dict[str, float]:
    """The units in which an objective is printed, our own first."""
    ours = OBJECTIVES[name].unit_of(system.scenarios.has_periods) if name in OBJECTIVES else ""
    others = {
        "MW": {"kW": 1e-3, "p.u.": system.network.base_mva},
        "MWh": {"kWh": 1e-3},
        "t/h": {"kg/h": 1e-3},
        "": {"p.u.": 1.0},
    }
    return {ours: 1.0, **others.get(ours, {})}


def _is_near(one: float, other: float) -> bool:
    return one * other > 0 and abs(math.log(one / other)) < math.log(3)
