"""Writes a case for MATPOWER and the tools that read its format."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy.sparse import coo_matrix

from coyote_opf.errors import InputError, listing, notices
from coyote_opf.files.writing import write_atomically
from coyote_opf.grid.case import Case
from coyote_opf.readers.matlab.functions import FUNCTIONS
from coyote_opf.readers.matlab.tokens import KEYWORDS
from coyote_opf.readers.matlab.values import Value, is_cell, is_matrix

_NAME_LENGTH = 63
_NAME = re.compile(rf"[A-Za-z]\w{{0,{_NAME_LENGTH - 1}}}", re.ASCII)
# A file of one of these names would hide a function that MATPOWER needs.
_TAKEN = (*KEYWORDS, *FUNCTIONS, "loadcase", "savecase", "runpf", "runopf", "opf", "mpoption")
_SPARSE = ("A", "N", "H")  # MATPOWER refuses them as full matrices
# What a solver left in the case, and no longer true of the solution that is written.
_RESULTS = (
    "order", "internal", "om", "x", "f", "mu", "var", "nle", "nli", "nln", "lin", "qdc", "cost",
    "raw", "et", "success", "iterations",
)  # fmt: skip


def write_case(case: Case, path: Path, remarks: Sequence[str]) -> None:
    _check_name(path)
    fields, left_out = _fields(case)
    try:
        if path.suffix == ".m":
            write_atomically(path, matpower_text(case, path.stem, remarks))
        else:
            from scipy.io import savemat

            with path.open("wb") as file:
                savemat(file, {"mpc": fields}, long_field_names=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    for remark in left_out:
        notices.warning(f"{path}: {remark}")


def matpower_text(case: Case, name: str, remarks: Sequence[str]) -> str:
    fields, left_out = _fields(case)
    comments = (f"% {' '.join(remark.split())}" for remark in [*remarks, *left_out])
    return "\n".join([f"function mpc = {name}", *comments, *_assignments("mpc", fields)]) + "\n"


def _check_name(path: Path) -> None:
    """MATLAB calls a `.m` file by its name, and `loadcase` drops what follows a point."""
    suffix, stem = path.suffix.lower(), path.stem
    if suffix not in (".m", ".mat"):
        raise InputError(f"{path}: a case is written as a .m or .mat file")
    if suffix == ".m":
        stem = re.sub(r"\W", "_", stem, flags=re.ASCII)
        stem = (stem if stem[0].isalpha() and stem not in _TAKEN else f"grid_{stem}")[:_NAME_LENGTH]
    if (usable := stem.replace(".", "_") + suffix) != path.name:
        raise InputError(f"{path}: MATPOWER cannot load a file of this name; use {usable}")


def _fields(case: Case) -> tuple[dict[str, object], list[str]]:
    """The fields to write, and a remark if any cannot be."""
    tables = {name: getattr(case, name) for name in ("bus", "gen", "branch", "gencost", "dcline")}
    others = {
        name: coo_matrix(value) if name in _SPARSE and is_matrix(value) else value
        for name, value in case.other_fields.items()
        if name not in _RESULTS and _is_writable({name: value})
    }
    fields = {
        "version": "2",
        "baseMVA": np.array([[case.base_mva]]),
        **{name: table for name, table in tables.items() if table.size or name == "branch"},
        **others,
    }
    lost = [name for name in case.other_fields if name not in others]
    remark = (
        f"These fields are old results or not plain data, and are left out: {listing(lost, 99)}."
    )
    return fields, [remark] if lost else []


def _is_writable(value: Value) -> bool:
    if isinstance(value, dict):
        return all(_NAME.fullmatch(name) and _is_writable(part) for name, part in value.items())
    if isinstance(value, tuple) or is_cell(value):
        parts = value if isinstance(value, tuple) else value.flat
        return all(not isinstance(part, dict) and _is_writable(part) for part in parts)
    return value.isprintable() if isinstance(value, str) else is_matrix(value)


def _assignments(target: str, value: object) -> Iterator[str]:
    if isinstance(value, dict) and value:
        for name, part in value.items():
            yield from _assignments(f"{target}.{name}", part)
    else:
        yield f"\n{target} = {_literal(value)};"


def _literal(value: Value) -> str:
    if isinstance(value, dict):
        return "struct()"
    if isinstance(value, coo_matrix):
        entries = (value.row + 1, value.col + 1, value.data)
        vectors = (f"[{' '.join(map(_number, entry.tolist()))}]" for entry in entries)
        return f"sparse({', '.join(vectors)}, {value.shape[0]}, {value.shape[1]})"
    if isinstance(value, str):
        return "'" + value.replace("'", "''") + "'"
    if isinstance(value, tuple):
        width = max(map(len, value))
        return f"[{'; '.join(_literal(line.ljust(width)) for line in value)}]"
    if not value.size:
        return f"{'cell' if is_cell(value) else 'zeros'}({value.shape[0]}, {value.shape[1]})"
    if value.size == 1 and not is_cell(value):
        return _number(value.item())
    spell, brackets = (_literal, "{}") if is_cell(value) else (_number, "[]")
    rows = ["\t" + "\t".join(map(spell, row)) + ";" for row in value.tolist()]
    return "\n".join([brackets[0], *rows, brackets[1]])


def _number(value: float) -> str:
    return repr(value).lower().removesuffix(".0").replace("inf", "Inf").replace("nan", "NaN")
