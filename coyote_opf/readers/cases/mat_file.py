"""Reads a MAT-file."""

import io
import math
import struct
import warnings
import zlib
from pathlib import Path

from coyote_opf import limits
from coyote_opf.errors import InputError
from coyote_opf.files.text import read_bytes
from coyote_opf.readers.cases.fields import case_variable, matlab_fields
from coyote_opf.readers.matlab.values import Value

_MAT_COMPRESSED = 15


def mat_fields(path: Path, notices: list[str]) -> dict[str, Value]:
    variables = mat_variables(path)
    name = case_variable(str(path), variables, notices)
    return variables[name] if name else variables


def mat_variables(path: Path) -> dict[str, Value]:
    from scipy.io import loadmat, whosmat

    content = read_bytes(path, limits.CASE_BYTES)
    try:
        with warnings.catch_warnings(action="error"):
            _check_inflation(content)
            sizes = [math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(content))]
            if max(sizes, default=0) > limits.MATRIX_ELEMENTS:
                raise ValueError(f"a matrix is past the limit of {limits.MATRIX_ELEMENTS:,}")
            variables = loadmat(io.BytesIO(content), struct_as_record=False)
            return matlab_fields({n: v for n, v in variables.items() if not n.startswith("__")})
    except Exception as error:  # SciPy raises many kinds for a damaged file
        cause = "it has format 7.3" if isinstance(error, NotImplementedError) else error
        raise InputError(
            f"{path}: cannot be read as a MAT-file: {cause}. "
            "Save it with save('-v7', 'grid.mat', 'mpc')"
        ) from None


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
