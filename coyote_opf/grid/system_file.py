"""The schema of a system YAML."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, WrapValidator, create_model

from coyote_opf.files.schema import (
    AnyCase,
    Number,
    OneOrMany,
    Range,
    Schema,
    Whole,
    one_of,
)
from coyote_opf.files.yaml_file import Document, Place
from coyote_opf.grid.control_builder import Elements, Kind, PerUnitRange
from coyote_opf.grid.feeder_keys import FeederKeys
from coyote_opf.grid.fixing import FROM_CASE
from coyote_opf.grid.kinds.catalogue import KINDS
from coyote_opf.grid.outages import ALL
from coyote_opf.grid.renewables import Solar, Wind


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
    ramp: Annotated[Number, Field(ge=0)] | None = None
    cost_profile: str | None = None


def _or_from_case(value: object, as_number: Callable[[object], float]) -> float | str:
    return FROM_CASE if str(value).strip().casefold() == FROM_CASE else as_number(value)


def _or_all(value: object, as_rows: Callable[[object], list[int]]) -> list[int] | str:
    return ALL if str(value).strip().casefold() == ALL else as_rows(value)


def _or_file(
    value: object, as_columns: Callable[[object], dict[str, list[float]]]
) -> dict[str, list[float] | float] | str:
    if isinstance(value, str):
        return str(value)
    if not (isinstance(value, Mapping) and value):
        raise ValueError("expected a file, or columns such as {hours: 1, load: [0.6, 1, 0.8]}")
    lists = as_columns(value)
    return {
        name: own if isinstance(value[name], list | tuple) else own[0]
        for name, own in lists.items()
    }


Rows = Annotated[Elements, WrapValidator(_or_all)]
Columns = dict[str, Annotated[list[Number], Field(min_length=1), OneOrMany]]


class Keys(Schema):
    """All but those of the kinds of control."""

    case: str | None = None
    feeder: FeederKeys | None = None
    extends: str | None = None
    load_voltage: PerUnitRange | None = None
    generator_voltage: PerUnitRange | None = None
    generators: Annotated[list[Generator], OneOrMany] | None = None
    fixed: dict[str, Annotated[Number, WrapValidator(_or_from_case)]] | None = None
    cost_order: Annotated[Literal["falling", "rising"], AnyCase] | None = None
    periods: Annotated[Columns, WrapValidator(_or_file)] | None = None
    each_period: Annotated[list[str], OneOrMany] | None = None
    outages: Rows | None = None
    switches: Rows | None = None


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
