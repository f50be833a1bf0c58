"""Pydantic building blocks that forgive spelling, refuse ambiguity and report all errors."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails, PydanticCustomError

from coyote_opf.errors import InputError, refuse, suggest
from coyote_opf.files.yaml_file import Document, fold_key

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,4})?", re.IGNORECASE | re.ASCII)


def _number(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, found {value}")
    if not isinstance(value, str):
        return value
    text = re.sub(r"(?<=\d)_(?=\d)", "", value.strip().replace("−", "-"))
    if _NUMBER.fullmatch(text):
        return Decimal(text)
    hint = "; write it without commas, as in 5000 or 0.75" if "," in text else ""
    raise ValueError(f"expected a number, found '{value}'{hint}")


def _whole_number(value: object) -> object:
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.000", value.strip()):
        raise ValueError(f"'{value}' is ambiguous; write it without the point")
    number = _number(value)
    if isinstance(number, Decimal) and abs(number) > 2**64:
        raise ValueError(f"{value} is too large")
    return number


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(f"the minimum {pair[0]:g} is above the maximum {pair[1]:g}")
    return pair


def _pair(value: object) -> object:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("expected two numbers, as [min, max], with decimal points")
    return value


def _folded(value: object) -> object:
    return value.strip().casefold() if isinstance(value, str) else value


Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_number)]
Whole = Annotated[int, BeforeValidator(_whole_number)]
Range = Annotated[tuple[Number, Number], BeforeValidator(_pair), AfterValidator(_ascending)]
AnyCase = BeforeValidator(_folded)
OneOrMany = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])


class Schema(BaseModel):
    """A mapping whose keys match in any letter case. Unknown keys are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, data: object) -> object:
        if not isinstance(data, Mapping):
            return data
        known = {fold_key(name): name for name in cls.model_fields}
        matched: dict[str, object] = {}
        for key, value in data.items():
            name = known.get(fold_key(str(key)), str(key))
            if name in matched:
                raise PydanticCustomError("repeated", "the key '{key}' is repeated", {"key": key})
            unknown = name not in cls.model_fields and cls.model_config["extra"] == "forbid"
            # Pydantic hands an unknown key's value back in its error: let that be the hint.
            matched[name] = suggest(name, cls.model_fields) if unknown else value
        return matched


def one_of(schemas: Mapping[str, type[Schema]], key: str) -> Any:
    """The type of a mapping whose `key` names the schema of its other keys."""

    def chosen(data: object) -> Schema:
        if not isinstance(data, Mapping):
            raise ValueError("expected lines of `key: value`")
        given = [str(value) for name, value in data.items() if fold_key(str(name)) == key]
        if not given or fold_key(given[0]) not in schemas:
            raise ValueError(f"needs a known '{key}'. {suggest(''.join(given), schemas)}")
        rest = {name: value for name, value in data.items() if fold_key(str(name)) != key}
        return schemas[fold_key(given[0])].model_validate(rest)

    return Annotated[Any, BeforeValidator(chosen)]


Model = TypeVar("Model", bound=BaseModel)


def validate(model: type[Model], document: Document) -> Model:
    if document.content is None:
        raise InputError(f"{document.source}: the file is empty")
    try:
        return model.model_validate(document.content)
    except ValidationError as error:
        refuse(describe(error, document))
        raise


def describe(error: ValidationError, document: Document, *prefix: str | int) -> list[str]:
    """One message for each of the error's problems."""
    return [
        f"{document.where(*prefix, *problem['loc'])}: {_cause(problem)}"
        for problem in error.errors()
    ]


def _cause(problem: ErrorDetails) -> str:
    kind, found = problem["type"], problem["input"]
    if kind == "extra_forbidden":
        return f"unknown key. {found}"
    if kind == "missing":
        return "is required"
    if found is None:
        return "has no value"
    if kind in ("model_type", "dict_type"):
        return "expected lines of `key: value`"
    if kind == "value_error":
        return problem["msg"].removeprefix("Value error, ")
    cause = problem["msg"].replace("Input should", "must").replace(" after validation", "")
    if kind == "less_than_equal":
        cause += " (the limit)"
    return cause if isinstance(found, dict | list) else f"{cause}, found '{found}'"
