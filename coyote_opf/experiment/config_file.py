"""The schema of an experiment config."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from coyote_opf import limits
from coyote_opf.algorithms.catalogue import ALGORITHMS
from coyote_opf.errors import suggest
from coyote_opf.files.schema import AnyCase, Number, OneOrMany, Schema, Whole
from coyote_opf.files.yaml_file import Unquoted, fold_key
from coyote_opf.problem.objectives.goal import FRONT_SIZE, FrontField, WeightsField
from coyote_opf.problem.scoring.problem import DEFAULT_TOLERANCE

_SPELLINGS = {fold_key(name): name for name in ALGORITHMS} | {
    "cma": "cma-es",
    "cmaes": "cma-es",
    "nsga_ii": "nsga2",
    "nsga_iii": "nsga3",
}
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def _algorithm_name(name: str) -> str:
    if ":" in name or "." in name:  # a file or a module, which its kind checks
        return name.strip()
    if fold_key(name) not in _SPELLINGS:
        raise ValueError(f"unknown algorithm '{name}'. {suggest(name, ALGORITHMS)}")
    return _SPELLINGS[fold_key(name)]


def _label(text: str) -> str:
    if not (text.strip() and text.isprintable() and len(text) <= 200):
        raise ValueError("a label is one line of 1 to 200 printable characters")
    return text.strip()


def _function_name(value: object) -> str:
    if not isinstance(value, str) or ":" not in value:
        raise ValueError("name a function by its file or module, as in mine.py:corridor")
    return value.strip()


def _entry(value: object) -> object:
    if callable(value):
        raise ValueError("name a function by its file or module, as in my_search.py:search")
    return {"name": value} if isinstance(value, str) else value


def _typed(value: object) -> object:
    """An option as its function gets it. JSON can hold it, so that a resumed run can compare it."""
    if isinstance(value, Unquoted):
        return _meaning(str(value))
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {key: _typed(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_typed(inner) for inner in value]
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers
        return _typed(value.tolist())
    if not isinstance(value, str | int | float | None) or value != value:
        raise ValueError(f"an option is a number, a boolean, text, a list or a mapping: {value!r}")
    return value


def _meaning(text: str) -> bool | int | float | str:
    word = re.sub(r"(?<=\d)_(?=\d)", "", text.lower().replace("−", "-"))
    if re.fullmatch(r"[-+]?\d+", word):
        return int(word)
    if re.fullmatch(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|\.inf)", word):
        return float(word.replace(".inf", "inf"))
    if re.fullmatch(r"[-+]?\d+,\d+", word):
        raise ValueError(f"write '{text}' with a decimal point and no commas, or in quotes")
    return _BOOLEANS.get(word, text)


def _options(value: object) -> object:
    # In braces, `step: 0,3` is a step of 0 and a key 3.
    if isinstance(value, Mapping) and (odd := [k for k in value if str(k)[:1].isdigit()]):
        raise ValueError(f"'{odd[0]}' is no name; write numbers with a decimal point and no commas")
    return _typed(value)


def _one_line(text: str) -> str:
    return " ".join(text.split()).rstrip(";")


def _settings(value: object) -> dict[str, object]:
    """Of a script's variables. Text is a MATLAB expression."""
    if not isinstance(value, Mapping) or not value:
        raise ValueError("expected the script's variables, as in {nVar: dim, VarMin: lb}")
    if odd := [key for key in value if not re.fullmatch(r"[A-Za-z]\w*", str(key), re.ASCII)]:
        raise ValueError(f"'{odd[0]}' is no variable; put an expression with commas in quotes")
    return {str(key): _typed(inner) for key, inner in value.items()}


Groups = Annotated[Whole, Field(ge=1, le=limits.POPULATION)]
Coyotes = Annotated[Whole, Field(ge=2, le=limits.POPULATION)]
Iterations = Annotated[Whole, Field(ge=0, le=limits.ITERATIONS)]
Evaluations = Annotated[Whole, Field(ge=1, le=limits.EVALUATIONS)]
Trials = Annotated[Whole, Field(ge=1, le=limits.TRIALS)]
ReactiveLimits = Annotated[Literal["penalize", "enforce"], AnyCase]
Modification = Annotated[Whole, Field(ge=1, le=3)]


class AlgorithmEntry(Schema):
    name: Annotated[str, AfterValidator(_algorithm_name)]
    label: Annotated[str, AfterValidator(_label)] | None = None
    NoGr: Groups | None = None
    NoCoy: Coyotes | None = None
    NoIter: Iterations | None = None
    evaluations: Evaluations | None = None
    reactive_limits: ReactiveLimits | None = None
    population: Annotated[Whole, Field(ge=1, le=limits.POPULATION)] | None = None
    options: Annotated[dict[str, Any], BeforeValidator(_options)] | None = None
    interpreter: str | None = None
    call: Annotated[str, AfterValidator(_one_line)] | None = None
    set: Annotated[dict[str, Any], BeforeValidator(_settings)] | None = None
    box: Annotated[Literal["unit"], AnyCase] | None = None
    draws: Annotated[Literal["per-variable", "scalar"], AnyCase] | None = None
    update: Annotated[Literal["sequential", "population"], AnyCase] | None = None
    signed: bool | None = None
    modifications: Annotated[list[Modification], OneOrMany] | None = None


Entries = Annotated[
    list[Annotated[AlgorithmEntry, BeforeValidator(_entry)]], Field(min_length=1), OneOrMany
]


class Scoring(Schema):
    """The keys that say how a candidate is judged."""

    objective: WeightsField = Field(default={"cost": 1.0})
    constraints: Annotated[list[Annotated[str, BeforeValidator(_function_name)]], OneOrMany] = (
        Field(default=[])
    )
    penalty: Annotated[Number, Field(ge=0)] | None = None
    tolerance: Annotated[Number, Field(ge=0, le=1)] = DEFAULT_TOLERANCE
    solver: Annotated[Literal["batched", "pypower"], AnyCase] = "batched"
    reactive_limits: ReactiveLimits = "penalize"


class FrontKeys(Schema):
    size: Annotated[Whole, Field(ge=4, le=limits.FRONT_POINTS)] = FRONT_SIZE
    ideal: tuple[Number, ...] | None = None
    worst: tuple[Number, ...] | None = None


class ConfigFile(Scoring):
    system: str
    weights: WeightsField = Field(default={})
    objectives: FrontField = Field(default={})
    front: FrontKeys = Field(default_factory=FrontKeys)
    algorithms: Entries = Field(default=["mcoa-sqp"], validate_default=True)
    algorithm: Entries = Field(default=[])
    NoGr: Groups = 4
    NoCoy: Coyotes = 4
    NoIter: Iterations = 100
    evaluations: Evaluations | None = None
    trials: Trials = 50
    max_trials: Trials | None = None
    seed: Annotated[Whole, Field(ge=0)] = 1
    reference: bool = False
    bound: bool = False
