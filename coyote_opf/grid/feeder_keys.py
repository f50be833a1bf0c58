"""The schema of `feeder` in a system YAML."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from coyote_opf.files.schema import Number, OneOrMany, Schema, Whole

_HIGHEST_KV = 1000


def _in_kv(kv: float) -> float:
    if kv >= _HIGHEST_KV:
        raise ValueError(f"{kv:g} looks like volts; write it in kV, as {kv / 1000:g}")
    return kv


def _file_alone(value: object) -> object:
    return {"file": value} if isinstance(value, str) else value


class TableKeys(Schema):
    """Where a table is, and what its columns hold."""

    file: str
    variable: Annotated[list[str], OneOrMany] | None = None  # several stand side by side
    sheet: str | None = None
    line: Annotated[Whole, Field(ge=1)] | None = None
    columns: Annotated[list[str], Field(min_length=1)] | None = None


class FeederKeys(Schema):
    kv: Annotated[Number, Field(ge=0.001), AfterValidator(_in_kv)] | None = None
    lines: Annotated[TableKeys, BeforeValidator(_file_alone)]
    loads: Annotated[TableKeys | None, BeforeValidator(_file_alone)] = None
    open: Annotated[list[Whole], OneOrMany] | None = None
    substation: Annotated[list[Whole], OneOrMany] | None = None
    base_mva: Annotated[Number, Field(ge=1e-6, le=1_000_000)] | None = None
    power_factor: Annotated[Number, Field(gt=0, le=1)] | None = None
