"""The schema of a system YAML, and its chain of `extends`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

from coyote_opf import limits
from coyote_opf.errors import InputError, refuse, suggest
from coyote_opf.files.bundled import bundled, locate
from coyote_opf.files.schema import Number, OneOrMany, Range, Schema, Whole, validate
from coyote_opf.files.yaml_file import Document, read_yaml

YAML_SUFFIXES = (".yaml", ".yml")


def _per_unit(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] <= 0 or pair[1] > 5:
        raise ValueError("must be in p.u., above 0 and at most 5")
    return pair


Positive = Annotated[Number, Field(gt=0)]
PerUnitRange = Annotated[Range, AfterValidator(_per_unit)]
Elements = Annotated[list[Whole], Field(min_length=1), OneOrMany]


class Taps(Schema):
    branches: Elements
    range: PerUnitRange
    step: Positive | None = None


class Shunts(Schema):
    buses: Elements
    range: Range
    step: Positive | None = None


class Photovoltaic(Schema):
    rating: Positive
    buses: Elements


class ValvePoint(Schema):
    amplitude: Number
    frequency: Annotated[Number, Field(ge=-10, le=10)]


class Fuel(Schema):
    range: Range
    cost: Annotated[list[Number], Field(min_length=1)]


class Generator(Schema):
    bus: Whole
    unit: Annotated[Whole, Field(ge=1)] | None = None
    valve_point: ValvePoint | None = None
    fuels: Annotated[list[Fuel], Field(min_length=1)] | None = None
    prohibited: list[Range] | None = None
    emission: Annotated[list[Number], Field(min_length=5, max_length=5)] | None = None


class SystemFile(Schema):
    case: str | None = None
    extends: str | None = None
    taps: Annotated[list[Taps], OneOrMany] | None = None
    shunts: Annotated[list[Shunts], OneOrMany] | None = None
    load_voltage: PerUnitRange | None = None
    generator_voltage: PerUnitRange | None = None
    photovoltaic: Photovoltaic | None = None
    generators: Annotated[list[Generator], OneOrMany] | None = None


@dataclass(frozen=True)
class Settings:
    """A chain of system files merged, with the file that each key came from."""

    keys: SystemFile
    origins: dict[str, Document]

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
