"""The functions and constants that a case file may use."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from coyote_opf.grid.matlab.tokens import MatlabError
from coyote_opf.grid.matlab.values import (
    check_size,
    elementwise,
    is_cell,
    join_row,
    join_rows,
    matrix_of,
    numeric,
    scalar,
)

_CELLFUN_ELEMENTS = 200_000


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


# In the order that MATPOWER returns them, which is not always the order of the columns.
INDEX_FUNCTIONS = {
    "idx_bus": _numbered("PQ PV REF NONE")
    | _numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN")
    | _numbered("LAM_P LAM_Q MU_VMAX MU_VMIN", 14),
    "idx_gen": _numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
    "idx_brch": _numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | _numbered("ANGMIN ANGMAX", 12)
    | _numbered("MU_ANGMIN MU_ANGMAX", 20),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL") | _numbered("MODEL STARTUP SHUTDOWN NCOST COST"),
}


def _real(function: Callable[[Any], Any], value: Any) -> np.ndarray:
    result = elementwise(function, value)
    if (np.isnan(result) & ~np.isnan(value)).any():
        raise MatlabError("the result is not a real number")
    return result


def _shape(*sizes: Any) -> tuple[int, int]:
    lengths = [length for size in sizes for length in numeric(size).ravel()] or [1]
    if len(lengths) > 2 or any(length != np.floor(length) for length in lengths):
        raise MatlabError("a size must be one or two whole numbers")
    rows, columns = max(lengths[0], 0), max(lengths[-1], 0)
    check_size(rows, columns)
    return int(rows), int(columns)


def _filled(value: float, *sizes: Any) -> np.ndarray:
    return np.full(_shape(*sizes), value)


def _dimensions(value: Any) -> tuple[int, ...]:
    if isinstance(value, str):
        return (1, len(value)) if value else (0, 0)
    if isinstance(value, tuple):
        return len(value), len(value[0])
    return value.shape if isinstance(value, np.ndarray) else (1, 1)


def _axis(dimension: Any) -> int:
    if scalar(dimension) not in (1, 2):
        raise MatlabError("a dimension must be 1 or 2")
    return int(scalar(dimension)) - 1


def _size(value: Any, dimension: Any = None) -> np.ndarray:
    size = np.array([_dimensions(value)], dtype=float)
    return size if dimension is None else size[:, [_axis(dimension)]]


def _reduce(function: Callable[..., Any], value: Any, dimension: Any = None) -> np.ndarray:
    values = numeric(value)
    if values.shape == (0, 0) and dimension is None:
        values = values.reshape(0, 1)
    axis = int(values.shape[0] == 1) if dimension is None else _axis(dimension)
    return np.asarray(function(values, axis=axis, keepdims=True))


def _extreme(function: np.ufunc, value: Any, other: Any = None) -> np.ndarray:
    if other is not None:
        result = elementwise(function, value, other)
        return result.astype(bool) if value.dtype == other.dtype == bool else result
    return _reduce(function.reduce, value) if numeric(value).size else np.empty((0, 0))


def _find(value: Any) -> np.ndarray:
    found = np.flatnonzero(numeric(value).T) + 1.0
    return found.reshape((1, -1) if value.shape[0] == 1 else (-1, 1))


def _repmat(value: Any, *counts: Any) -> np.ndarray:
    block = value if is_cell(value) else numeric(value)
    down, across = _shape(*counts)
    check_size(block.shape[0] * down, block.shape[1] * across)
    return np.tile(block, (down, across))


def _each(function: Callable[[Any], Any], array: np.ndarray) -> np.ndarray:
    if array.size > _CELLFUN_ELEMENTS:
        raise MatlabError(f"a cell array grows past the limit of {_CELLFUN_ELEMENTS:,} elements")
    result = np.empty(array.shape, dtype=object)
    for position, element in np.ndenumerate(array):
        result[position] = function(element)
    return result


def _number_text(value: Any) -> str:
    number = scalar(value)
    if not np.isfinite(number):
        return str(number).replace("inf", "Inf").replace("nan", "NaN")
    if number == int(number):
        return str(int(number))
    return f"{number:.{max(int(np.floor(np.log10(abs(number)))) + 5, 5)}g}"


def _cellfun(function: Any, cells: Any, option: Any, uniform: Any) -> np.ndarray:
    supported = function is _number_text and is_cell(cells) and isinstance(option, str)
    if not supported or option != "UniformOutput" or scalar(uniform):
        raise MatlabError("only cellfun(@num2str, cells, 'UniformOutput', false) is supported")
    return _each(function, cells)


def _struct(*pairs: Any) -> dict[str, Any]:
    names, values = pairs[::2], pairs[1::2]
    if len(pairs) % 2 or any(map(is_cell, values)) or not all(isinstance(n, str) for n in names):
        raise MatlabError("struct takes pairs of a name and a value that is not a cell array")
    return dict(zip(names, values, strict=True))


_CONSTANTS = {
    "pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan,
    "zeros": 0.0, "ones": 1.0, "true": True, "false": False,
}  # fmt: skip
_REAL: dict[str, Callable[[Any], Any]] = {
    "abs": np.abs, "sqrt": np.sqrt, "exp": np.exp, "log": np.log, "log10": np.log10,
    "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
    "deg2rad": np.radians, "rad2deg": np.degrees,
    "floor": np.floor, "ceil": np.ceil, "fix": np.trunc, "sign": np.sign,
    "round": lambda x: np.trunc(x + np.copysign(0.49999999999999994, x)),  # halves away from zero
    "isinf": np.isinf, "isnan": np.isnan, "isfinite": np.isfinite, "double": np.positive,
}  # fmt: skip

FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: partial(_filled, value) for name, value in _CONSTANTS.items()},
    **{name: partial(_real, function) for name, function in _REAL.items()},
    "eps": lambda: matrix_of(2.0**-52),
    "size": _size,
    "numel": lambda value: _size(value).prod(keepdims=True),
    "length": lambda value: matrix_of(max(_dimensions(value)) if _size(value).all() else 0),
    "isempty": lambda value: np.array([[0 in _dimensions(value)]]),
    "sum": partial(_reduce, np.sum),
    "any": partial(_reduce, np.any),
    "all": partial(_reduce, np.all),
    "min": partial(_extreme, np.fmin),
    "max": partial(_extreme, np.fmax),
    "find": _find,
    "ismember": lambda value, members: np.isin(numeric(value), numeric(members)),
    "repmat": _repmat,
    "horzcat": lambda *parts: join_row(list(parts)),
    "vertcat": lambda *parts: join_rows(list(parts), [0] * len(parts)),
    "struct": _struct,
    "num2str": _number_text,
    "num2cell": lambda value: _each(matrix_of, numeric(value)),
    "cellfun": _cellfun,
}
