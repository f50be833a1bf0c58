"""From the fields of a case file to a case: tables of the right shapes, in format version 2."""

from collections.abc import Mapping

import numpy as np

from coyote_opf import limits
from coyote_opf.arrays import Floats
from coyote_opf.errors import InputError, refuse
from coyote_opf.grid.case import GEN_COLUMNS, NO_ANGLE_LIMITS, Branch, Bus, Case, Gen
from coyote_opf.readers.matlab.values import Opaque, Value, is_matrix, kind_text

_GEN_DEFAULTS = [0.0] * GEN_COLUMNS
_BRANCH_DEFAULTS = [*[0.0] * Branch.ANGMIN, *NO_ANGLE_LIMITS]
_REQUIRED_COLUMNS = {"bus": 13, "gen": 10, "branch": 11}


def case_from_fields(
    source: str, fields: Mapping[str, object], row_lines: Mapping[str, list[int]] | None = None
) -> Case:
    """Check the shapes of a case's fields and bring them to format version 2."""
    required = ("baseMVA", *_REQUIRED_COLUMNS)
    refuse([f"{source}: the case has no '{name}'" for name in required if name not in fields])
    tables = {name: _table(source, name, fields) for name in (*required, "dcline")}
    try:
        tables["gencost"], gencost_fault = _table(source, "gencost", fields), None
    except InputError as error:  # only the objective `cost` needs it
        tables["gencost"], gencost_fault = np.empty((0, 0)), str(error)
    if not tables["branch"].size:  # a single bus has none
        tables["branch"] = np.empty((0, len(Branch)))
    refuse(
        [
            f"{source}: '{name}' has {tables[name].shape[1]} columns; it needs at least {count}"
            if tables[name].size
            else f"{source}: '{name}' is empty"
            for name, count in _REQUIRED_COLUMNS.items()
            if tables[name].shape[1] < count
        ]
    )
    base_mva = tables["baseMVA"]
    if base_mva.size != 1 or not 0 < base_mva.item() < np.inf:
        raise InputError(f"{source}: 'baseMVA' must be one positive number")
    if len(tables["bus"]) > limits.BUSES:
        raise InputError(f"{source}: more than the limit of {limits.BUSES:,} buses")

    tables = in_version_2(source, {**tables, "version": fields.get("version")})
    return Case(
        source=source,
        base_mva=base_mva.item(),
        bus=tables["bus"][:, : len(Bus)],
        gen=_with_columns(tables["gen"], _GEN_DEFAULTS),
        branch=_with_columns(tables["branch"], _BRANCH_DEFAULTS),
        gencost=tables["gencost"],
        dcline=tables["dcline"],
        other_fields={
            name: value
            for name, value in fields.items()
            if name not in tables and getattr(value, "size", None) != 0
        },
        row_lines=row_lines or {},
        gencost_fault=gencost_fault,
    )


def in_version_2(source: str, fields: Mapping[str, object]) -> dict[str, Value]:
    """The fields as MATPOWER's `loadcase` gives them."""
    gen, branch = _table(source, "gen", fields), _table(source, "branch", fields)
    if max(len(gen), len(branch)) * GEN_COLUMNS > limits.MATRIX_ELEMENTS:
        raise InputError(f"{source}: a table is past the limit of {limits.MATRIX_ELEMENTS:,}")
    if _is_version_1(source, fields.get("version"), gen, branch):
        # Further columns are results there, not capability curves and angle limits.
        gen = _with_columns(gen[:, : Gen.PC1], _GEN_DEFAULTS)
        branch = _with_columns(branch[:, : Branch.ANGMIN], _BRANCH_DEFAULTS)
    return {**fields, "version": "2", "gen": gen, "branch": branch}


def _table(source: str, name: str, fields: Mapping[str, object]) -> Floats:
    value = fields.get(name, np.empty(0))
    if not is_matrix(value):
        line = f"line {value.line}: " if isinstance(value, Opaque) and value.line else ""
        raise InputError(
            f"{source}: {line}'{name}' must be a matrix of real numbers, not {kind_text(value)}"
        )
    if value.size > limits.MATRIX_ELEMENTS:
        raise InputError(
            f"{source}: '{name}' is past the limit of {limits.MATRIX_ELEMENTS:,} elements"
        )
    return np.array(value, dtype=float, ndmin=2) if value.size else np.empty((0, 0))


def _is_version_1(source: str, version: Value, gen: Floats, branch: Floats) -> bool:
    if version is None:
        # A branch table of version 1 has 11, 15 or 17 columns, never 13.
        return bool(gen.shape[1] < GEN_COLUMNS and branch.shape[1] != len(Branch))
    text = str(version.item() if getattr(version, "size", 0) == 1 else version).strip()
    if text not in ("1", "2", "1.0", "2.0"):
        raise InputError(f"{source}: case format version {text[:20]!r} is neither 1 nor 2")
    return text.startswith("1")


def _with_columns(table: Floats, defaults: list[float]) -> Floats:
    result = np.tile(defaults, (len(table), 1))
    result[:, : table.shape[1]] = table[:, : len(defaults)]
    return result
