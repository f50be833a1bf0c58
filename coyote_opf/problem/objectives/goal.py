"""What is minimised: one objective or a weighted sum, as users spell it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from coyote_opf.errors import suggest
from coyote_opf.files.schema import Number
from coyote_opf.files.yaml_file import fold_key
from coyote_opf.problem.objectives.catalogue import OBJECTIVES
from coyote_opf.problem.objectives.definition import Objective
from coyote_opf.problem.objectives.user_function import UserFunction

Weights = Mapping[str, float]

_SPELLINGS = {
    spelling: name for name, objective in OBJECTIVES.items() for spelling in objective.spellings
}


def _by_name(value: object) -> dict[str, object]:
    if isinstance(value, str):
        value = {value: 1}
    if callable(value):
        raise ValueError("name a function by its file or module, as in mine.py:index")
    if not isinstance(value, Mapping):
        raise ValueError("expected a name, or weights such as {cost: 1, loss: 40}")
    if [fold_key(str(key)) for key in value] == ["weights"]:
        return _by_name(*value.values())
    weights = {}
    for key, weight in value.items():
        name = _SPELLINGS.get(fold_key(str(key)), fold_key(str(key)))
        if ":" in name:
            name = str(key).strip()
        elif name not in OBJECTIVES:
            hint = "Name its function too, as in mine.py:index." if "." in name else None
            raise ValueError(f"unknown objective '{key}'. {hint or suggest(name, OBJECTIVES)}")
        if name in weights:
            raise ValueError(f"'{key}' repeats the objective {name}")
        weights[name] = weight
    return weights


def names_typed(value: object) -> set[str]:
    """The objectives' names as the user spelt them, in a name, a list or weights."""
    if isinstance(value, Mapping):
        value = [*value, *value.values()]
    if isinstance(value, list | tuple):
        return set().union(*map(names_typed, value))
    return {fold_key(value)} if isinstance(value, str) else set()


def _positive_only(weights: dict[str, float]) -> dict[str, float]:
    if not any(weights.values()):
        raise ValueError("needs at least one positive weight")
    return {name: weights[name] for name in [*OBJECTIVES, *weights] if weights.get(name)}


WeightsField = Annotated[
    dict[str, Annotated[Number, Field(ge=0)]],
    BeforeValidator(_by_name),
    AfterValidator(_positive_only),
]


def _names(value: object) -> dict[str, object]:
    if not isinstance(value, list | tuple) or not 2 <= len(value) <= 4:
        raise ValueError("expected a list of two to four names; one sum goes under 'objective'")
    if not all(isinstance(name, str) for name in value):
        raise ValueError("expected names, without weights")
    if len(names := _by_name(dict.fromkeys(value, 1.0))) < len(value):
        raise ValueError("repeats an objective")
    return names


FrontField = Annotated[dict[str, float], BeforeValidator(_names)]
FRONT_SIZE = 100


def goal_name(weights: Weights) -> str:
    return " + ".join(name if w == 1 else f"{w:g} {name}" for name, w in weights.items())


def goal_title(weights: Weights, has_periods: bool = False) -> str:
    """With its unit, for an axis or a heading."""
    if not (objective := OBJECTIVES.get(goal_name(weights))):
        return goal_name(weights)
    unit = objective.unit_of(has_periods)
    return f"{objective.title} ({unit})" if unit else objective.title


@dataclass(frozen=True)
class Goal:
    weights: Weights
    functions: tuple[UserFunction, ...] = ()  # the users' objectives among them, and constraints
    front_size: int = 0  # if not 0, the objectives stay apart, and the weights only even them out

    @property
    def objectives(self) -> list[Objective]:
        own = {
            f.name: Objective(f.name, f.name, "", lambda _, f=f: f.size, largest_of=f)  # type: ignore[misc]
            for f in self.functions
            if not f.is_constraint
        }
        return [(OBJECTIVES | own)[name] for name in self.weights]

    @property
    def constraints(self) -> list[UserFunction]:
        return [function for function in self.functions if function.is_constraint]

    @property
    def needs_whole_state(self) -> bool:
        return bool(self.functions) or any(objective.largest_of for objective in self.objectives)
