"""From the variables that a file leaves to the fields of its case, as MATLAB's values."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import issparse

from coyote_opf import limits
from coyote_opf.errors import InputError, listing
from coyote_opf.readers.matlab.functions import LARGE_SPARSE
from coyote_opf.readers.matlab.values import Opaque, Value

VERSION_1_FIELDS = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")
_TABLES = (*VERSION_1_FIELDS, "dcline")


def case_variable(source: str, variables: Mapping[str, Value], notices: list[str]) -> str | None:
    """The struct that holds the case; None if its tables are loose, as in format version 1."""
    structs = [name for name, value in variables.items() if isinstance(value, dict)]
    cases = [name for name in structs if "bus" in variables[name]]
    if len(cases) > 1:
        if "mpc" not in cases:
            raise InputError(f"{source}: holds several cases ({listing(cases)}); keep one")
        notices.append(f"Of the cases in {source} ({listing(cases)}), mpc is read.")
        return "mpc"
    return next(iter(cases or ([] if "bus" in variables else structs)), None)


def matlab_fields(mapping: Mapping[Any, object]) -> dict[str, Value]:
    """A flat array is one row of a table, and elsewhere a column, as in PYPOWER's `reserves`."""
    return {
        str(name): matlab_value(value, flat=(1, -1) if name in _TABLES else (-1, 1))
        for name, value in mapping.items()
    }


def matlab_value(value: Any, depth: int = 0, flat: tuple[int, int] = (-1, 1)) -> Value:
    """What SciPy or Python gave, as plain data that can be sent to a worker and written out."""
    if depth > limits.NESTING_DEPTH:
        return Opaque("a deeply nested value")
    if isinstance(value, str | Opaque):
        return value
    if hasattr(value, "_fieldnames"):  # SciPy's struct
        value = {name: getattr(value, name) for name in value._fieldnames}
    if isinstance(value, Mapping):
        return {str(name): matlab_value(part, depth + 1) for name, part in value.items()}
    if issparse(value):
        if np.prod(value.shape, dtype=float) > limits.SPARSE_ELEMENTS:
            return LARGE_SPARSE
        value = value.toarray()
    try:
        array = np.asarray(value)
    except ValueError:
        return Opaque("rows of different lengths")
    if array.ndim > 2 or (array.dtype == object and array.ndim == 0):
        return Opaque("a value that is not a table")
    return _matrix(array if array.ndim == 2 else array.reshape(flat), depth)


def _matrix(array: np.ndarray, depth: int) -> Value:
    if array.dtype.kind == "U":
        lines = tuple(map(str, array.flat))
        return lines if len(lines) > 1 else "".join(lines)
    if array.dtype == object:
        if any(hasattr(part, "_fieldnames") for part in array.flat):
            return matlab_value(array.item(), depth) if array.size == 1 else Opaque("many structs")
        cells = np.empty(array.shape, dtype=object)
        for position, part in np.ndenumerate(array):
            cells[position] = matlab_value(part, depth + 1)
        return cells
    if array.dtype.kind not in "biufc":
        return Opaque("a value that is not a table")
    if array.dtype.kind == "c" and array.imag.any():
        return Opaque("complex numbers")
    return np.array(array.real, dtype=bool if array.dtype == bool else float)
