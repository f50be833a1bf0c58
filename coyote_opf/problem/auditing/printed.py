"""The results that a table prints, beside the replayed ones."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from coyote_opf.grid.solution_file.labels import plain_unit, read_label
from coyote_opf.grid.solution_file.solution import Printed
from coyote_opf.problem.objectives.catalogue import OBJECTIVES

WEIGHTED_SUM = "objective"
_FILLERS = {"total", "best", "optimal", "min", "minimum", "max", "maximum", "largest", "real"}
_FILLERS |= {"active", "power", "generation", "transmission", "system", "value", "function", "of"}
_SAME_UNITS = {"ton/h": "t/h", "tons/h": "t/h", "tonne/h": "t/h", "usd/h": "$/h", "$": "$/h"}
_SCALES = {("kw", "mw"): 1e-3, ("kg/h", "t/h"): 1e-3, ("pu", ""): 1.0}
_SOLVER_ERROR = 1e-6  # relative


@dataclass(frozen=True)
class Comparison:
    objective: str
    label: str  # as the table has it
    stated: float  # in the objective's unit
    computed: float | None
    allowance: float | None  # for the printed digits of it and of the controls
    agrees: bool | None
    remark: str  # why it could not be compared


def _key(text: str) -> str:
    words = [word for word in re.findall(r"[^\W_]+", text.casefold()) if word not in _FILLERS]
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
    return _BY_KEY.get(_key(read_label(label).words))


def compare(
    printed: Printed, figures: Mapping[str, float], reach: Mapping[str, float], base_mva: float
) -> Comparison:
    """`reach` is how far the rounding of the controls can move each figure."""
    name, given = objective_named(printed.label) or "", read_label(printed.label).unit
    given, scale = _SAME_UNITS.get(given, given), 1.0
    unit = plain_unit(OBJECTIVES[name].unit) if name in OBJECTIVES else given
    if given not in ("", unit):
        scale = (_SCALES | {("pu", "mw"): base_mva}).get((given, unit), 0.0)
    if not scale or name not in figures:
        remark = "it has no value here" if name in OBJECTIVES else "name it with --objective"
        remark = remark if scale else f"its unit is {given}"
        return Comparison(
            name, printed.label, printed.value * (scale or 1), None, None, None, remark
        )
    stated, computed = printed.value * scale, figures[name]
    allowance = printed.last_digit * scale / 2 + reach.get(name, 0) + _SOLVER_ERROR * abs(computed)
    agrees = abs(stated - computed) <= allowance
    return Comparison(name, printed.label, stated, computed, allowance, agrees, "")
