"""Reads a case from a `.m` file, a `.mat` file or PYPOWER's collection."""

import importlib
import io
import math
import struct
import warnings
import zlib
from pathlib import Path
from typing import Any

from coyote_opf import limits
from coyote_opf.errors import InputError, listing
from coyote_opf.files.text import read_bytes, read_text
from coyote_opf.grid.case import Case, case_from_fields
from coyote_opf.grid.matlab.evaluator import evaluate
from coyote_opf.grid.matlab.tokens import MatlabError

PYPOWER_CASES = (
    "case4gs", "case6ww", "case9", "case9Q", "case9target", "case14", "case24_ieee_rts",
    "case30", "case30Q", "case30pwl", "case39", "case57", "case118", "case300",
)  # fmt: skip
_MAT_COMPRESSED = 15
_VERSION_1_OUTPUTS = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")


def read_case(path: Path) -> Case:
    match path.suffix.lower():
        case ".m":
            return _read_m(path)
        case ".mat":
            return _read_mat(path)
    raise InputError(f"{path}: a system is a .yaml, .m or .mat file")


def pypower_case(name: str) -> Case | None:
    for known in PYPOWER_CASES:
        if known.casefold() == name.strip().casefold():
            module = importlib.import_module(f"pypower.{known}")
            return case_from_fields(known, getattr(module, known)())
    return None


def _read_m(path: Path) -> Case:
    try:
        workspace = evaluate(read_text(path, limits.CASE_BYTES))
    except MatlabError as error:
        raise InputError(f"{path}: line {error.line}: {error}") from None
    outputs, variables = workspace.outputs, workspace.variables
    if len(outputs) > 1:
        names = dict(zip(_VERSION_1_OUTPUTS, outputs, strict=False))
        if "gencost" in outputs:
            names["gencost"] = "gencost"
        fields = {field: variables[name] for field, name in names.items() if name in variables}
        lines = {field: workspace.row_lines.get(name, []) for field, name in names.items()}
        return case_from_fields(str(path), fields, lines)
    if outputs and not isinstance(variables.get(outputs[0]), dict):
        raise InputError(f"{path}: the function never sets fields of its result, '{outputs[0]}'")
    prefix, fields = _find_case(path, {name: variables[name] for name in outputs} or variables)
    lines = {field: workspace.row_lines.get(prefix + field, []) for field in fields}
    return case_from_fields(str(path), fields, lines)


def _read_mat(path: Path) -> Case:
    from scipy.io import loadmat, whosmat

    content = read_bytes(path, limits.CASE_BYTES)
    try:
        with warnings.catch_warnings(action="error"):
            _check_inflation(content)
            sizes = [math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(content))]
            if max(sizes, default=0) > limits.MATRIX_ELEMENTS:
                raise ValueError(f"a matrix is past the limit of {limits.MATRIX_ELEMENTS:,}")
            variables = loadmat(io.BytesIO(content), simplify_cells=True)
    except Exception as error:  # SciPy raises many kinds for a damaged file
        cause = "it has format 7.3" if isinstance(error, NotImplementedError) else error
        raise InputError(
            f"{path}: cannot be read as a MAT-file: {cause}. "
            "Save it with save('-v7', 'grid.mat', 'mpc')"
        ) from None
    return case_from_fields(str(path), _find_case(path, variables)[1])


def _check_inflation(content: bytes) -> None:
    """Refuse compressed variables that would fill the memory, whatever their headers say."""
    order = "<" if content[126:128] == b"IM" else ">"
    position, room = 128, limits.CASE_BYTES
    while content[126:128] in (b"IM", b"MI") and position + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, position)
        position += 8 + size
        if kind == _MAT_COMPRESSED:
            room -= len(
                zlib.decompressobj().decompress(content[position - size : position], room + 1)
            )
            if room < 0:
                raise ValueError(f"it unpacks past the limit of {limits.CASE_BYTES // 2**20} MiB")


def _find_case(path: Path, variables: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """The one struct that holds a case, or else the loose variables of format version 1."""
    structs = [name for name, value in variables.items() if isinstance(value, dict)]
    cases = [name for name in structs if "bus" in variables[name]] or structs[:1]
    if len(cases) > 1:
        raise InputError(f"{path}: holds several cases ({listing(cases)}); keep one")
    if cases and ("bus" in variables[cases[0]] or "bus" not in variables):
        return f"{cases[0]}.", variables[cases[0]]
    known = (*_VERSION_1_OUTPUTS, "dcline", "version")
    return "", {name: value for name, value in variables.items() if name in known}
