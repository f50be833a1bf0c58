"""The schema of a system YAML, and its chain of `extends`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, WrapValidator, create_model

from coyote_opf import limits
from coyote_opf.errors import InputError, refuse, suggest
from coyote_opf.files.bundled import bundled, locate
from coyote_opf.files.schema import (
    AnyCase,
    Number,
    OneOrMany,
    Range,
    Schema,
    Whole,
    one_of,
    validate,
)
from coyote_opf.files.yaml_file import Document, Place, read_yaml
from coyote_opf.grid.fitting import Kind, PerUnitRange
from coyote_opf.grid.fixing import FROM_CASE
from coyote_opf.grid.kinds.catalogue import KINDS
from coyote_opf.grid.renewables import Solar, Wind

YAML_SUFFIXES = (".yaml", ".yml")


class ValvePoint(Schema):
    amplitude: Number
    frequency: Annotated[Number, Field(ge=-10, le=10)]


class Fuel(Schema):
    range: Range
    cost: Annotated[list[Number], Field(min_length=1)]


class Generator(Schema):
    bus: Whole
    unit: Annotated[Whole, Field(ge=1)] | None = None
    active: Range | None = None
    reactive: Range | None = None
    cost: Annotated[list[Number], Field(min_length=1)] | None = None
    wind: Wind | None = None
    solar: Solar | None = None
    valve_point: ValvePoint | None = None
    fuels: Annotated[list[Fuel], Field(min_length=1)] | None = None
    prohibited: list[Range] | None = None
    emission: Annotated[list[Number], Field(min_length=5, max_length=5)] | None = None


def _or_from_case(value: Any, as_number: Callable[[Any], float]) -> float | str:
    return FROM_CASE if str(value).strip().casefold() == FROM_CASE else as_number(value)


class Keys(Schema):
    """All but those of the kinds of control."""

    case: str | None = None
    extends: str | None = None
    load_voltage: PerUnitRange | None = None
    generator_voltage: PerUnitRange | None = None
    generators: Annotated[list[Generator], OneOrMany] | None = None
    fixed: dict[str, Annotated[Number, WrapValidator(_or_from_case)]] | None = None
    cost_order: Annotated[Literal["falling", "rising"], AnyCase] | None = None


def _entries(key: str) -> Any:
    """The field of one key. Where kinds share it, an entry's `kind` tells them apart."""
    kinds = [kind for kind in KINDS if kind.key == key]
    entry: Any = (
        kinds[0] if len(kinds) == 1 else one_of({kind.label(): kind for kind in kinds}, "kind")
    )
    return (Annotated[list[entry], OneOrMany] if kinds[0].many else entry) | None, None


SystemFile: type[Keys] = create_model(
    "SystemFile", __base__=Keys, **{kind.key: _entries(kind.key) for kind in KINDS if kind.key}
)


@dataclass(frozen=True)
class Settings:
    """A chain of system files merged, with the file that each key came from."""

    keys: Keys = field(default_factory=SystemFile)
    origins: dict[str, Document] = field(default_factory=dict)

    def entries(self) -> Iterator[tuple[Place, Kind]]:
        """Those of every kind of control, each with its place in the file."""
        for key, kind in {kind.key: kind for kind in KINDS}.items():
            given = getattr(self.keys, key) if key else kind()
            if isinstance(given, list):
                yield from (((key, index), entry) for index, entry in enumerate(given))
            elif given:
                yield (key,), given

    def where(self, key: str, *inner: str | int) -> str:
        return self.origins[key].where(key, *inner)

    def folder(self, key: str) -> Path:
        return Path(self.origins[key].source).parent


def read_settings(path: Path, children: tuple[Path, ...] = ()) -> Settings:
    document = read_yaml(path)
    own = validate(SystemFile, document)
    refuse(
        [
            f"{document.where(*place)}: seems to have decimal commas; write points, as in [55, 0.7]"
            for place in document.decimal_commas
            if place[-1] in ("cost", "emission")  # a list of any other kind would not fit
        ]
    )
    origins = dict.fromkeys(own.model_fields_set, document)
    if own.extends is None:
        if own.case is None:
            raise InputError(f"{path}: a system needs the key 'case' or 'extends'")
        return Settings(own, origins)

    where, chain = document.where("extends"), (*children, path.resolve())
    parent_path = locate(own.extends, path.parent, "cases")
    if parent_path is None:
        hint = suggest(own.extends, bundled("cases"))
        raise InputError(f"{where}: there is no file or bundled system '{own.extends}'. {hint}")
    if parent_path.suffix.lower() not in YAML_SUFFIXES:
        raise InputError(f"{where}: names a system YAML; for a case file, use the key 'case'")
    if parent_path.resolve() in chain:
        raise InputError(f"{where}: '{own.extends}' leads back to this file, in a cycle")
    if len(chain) > limits.EXTENDS_DEPTH:
        raise InputError(f"{where}: the chain is longer than the limit of {limits.EXTENDS_DEPTH}")
    parent = read_settings(parent_path, chain)
    if "case" in origins and own.case is None:
        raise InputError(f"{document.where('case')}: has no value")
    replaced = {key: getattr(own, key) for key in origins}
    return Settings(parent.keys.model_copy(update=replaced), parent.origins | origins)
