"""The functions and constants that a case file may use."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coyote_opf import limits
from coyote_opf.readers.matlab.tokens import MatlabError
from coyote_opf.readers.matlab.values import (
    Opaque,
    Value,
    cell_of,
    check_size,
    elementwise,
    is_cell,
    join_row,
    join_rows,
    kind_text,
    matrix_of,
    numeric,
    scalar,
    text,
)

_CELLFUN_ELEMENTS = 200_000
LARGE_SPARSE = Opaque(f"a sparse matrix of over {limits.SPARSE_ELEMENTS:,} elements")


def _real(function: Callable[[np.ndarray], np.ndarray], value: Value) -> np.ndarray:
    result = elementwise(function, value)
    if (np.isnan(result) & ~np.isnan(value)).any():
        raise MatlabError("the result is not a real number")
    return result


def _shape(*sizes: object) -> tuple[int, int]:
    lengths = numeric(sizes[0]).ravel() if len(sizes) == 1 else [*map(scalar, sizes)] or [1]
    if len(lengths) not in (1, 2) or any(length != np.floor(length) for length in lengths):
        raise MatlabError("a size must be one or two whole numbers")
    rows, columns = max(lengths[0], 0), max(lengths[-1], 0)
    check_size(rows, columns)
    return int(rows), int(columns)


def _filled(value: float, *sizes: object) -> np.ndarray:
    return np.full(_shape(*sizes), value)


def _dimensions(value: object) -> tuple[int, ...]:
    if isinstance(value, str):
        return (1, len(value)) if value else (0, 0)
    if isinstance(value, tuple):
        return len(value), max(map(len, value))
    if isinstance(value, Opaque):
        raise MatlabError(f"the size of {value.description} is not known")
    return value.shape if isinstance(value, np.ndarray) else (1, 1)


def _axis(dimension: object) -> int:
    if scalar(dimension) not in (1, 2):
        raise MatlabError("a dimension must be 1 or 2")
    return int(scalar(dimension)) - 1


def _size(value: object, dimension: object = None) -> np.ndarray:
    size = np.array([_dimensions(value)], dtype=float)
    return size if dimension is None else size[:, [_axis(dimension)]]


def _reduce(
    function: Callable[..., ArrayLike], value: object, dimension: object = None
) -> np.ndarray:
    values = numeric(value)
    if values.shape == (0, 0) and dimension is None:
        values = values.reshape(0, 1)
    axis = int(values.shape[0] == 1) if dimension is None else _axis(dimension)
    return np.asarray(function(values, axis=axis, keepdims=True))


def _extreme(function: np.ufunc, value: Value, other: Value = None) -> np.ndarray:
    if other is not None:
        result = elementwise(function, value, other)
        return result.astype(bool) if value.dtype == other.dtype == bool else result
    rows, columns = numeric(value).shape
    if rows == 0 or (rows, columns) == (1, 0):  # nothing to choose from
        return np.asarray(value)
    return _reduce(function.reduce, value).astype(value.dtype)


def _any(values: np.ndarray, **options: Any) -> ArrayLike:
    return np.any(np.abs(values) > 0, **options)  # NaN does not count


def _modulo(value: np.ndarray, divisor: np.ndarray) -> np.ndarray:
    if (divisor != np.round(divisor)).any() or not np.isfinite(divisor).all():
        raise MatlabError("mod is supported only for whole divisors")  # MATLAB rounds for others
    return np.where(divisor == 0, value, value - divisor * np.floor(value / divisor))


def _find(value: Value, most: Value = None) -> np.ndarray:
    found = np.flatnonzero(numeric(value).T) + 1.0
    if most is not None:
        if not (scalar(most) >= 1 and scalar(most).is_integer()):
            raise MatlabError("find takes a whole number from 1 as its count")
        found = found[: int(scalar(most))]
    if value.shape == (0, 0) or (value.size == 1 and not found.size):
        return np.empty((0, 0))
    return found.reshape((1, -1) if value.shape[0] == 1 else (-1, 1))


def _sparse(*arguments: Value) -> Value:
    """`sparse(A)`, `sparse(m, n)` or `sparse(i, j, s, m, n)`, as a full matrix."""
    if len(arguments) == 1:
        return arguments[0]
    if len(arguments) not in (2, 3, 5, 6):
        raise MatlabError(f"'sparse' with {len(arguments)} arguments is not supported")
    entries = arguments[:3] if len(arguments) > 2 else [np.empty((0, 0))] * 3
    vectors = [numeric(entry).ravel(order="F") for entry in entries]
    if len({vector.size for vector in vectors} - {1}) > 1:
        raise MatlabError("sparse needs as many rows as columns and values")
    rows, columns, contents = np.broadcast_arrays(*vectors)
    places = np.array([rows, columns])
    sizes = arguments if len(arguments) == 2 else arguments[3:5]
    shape = np.array([scalar(size) for size in sizes] or [v.max(initial=0) for v in vectors[:2]])
    inside = (places >= 1) & (places <= shape[:, None]) & (places % 1 == 0)
    if not (inside.all() and (shape >= 0).all() and (shape % 1 == 0).all()):
        raise MatlabError("the subscripts of sparse must be whole numbers from 1 to its size")
    if np.maximum(shape, 1).prod() > limits.SPARSE_ELEMENTS:
        return LARGE_SPARSE
    result = np.zeros(shape.astype(int))
    np.add.at(result, tuple(places.astype(int) - 1), contents)
    return result.astype(entries[2].dtype)


def _repmat(value: object, *counts: object) -> np.ndarray:
    block = value if isinstance(value, np.ndarray) else numeric(value)
    down, across = _shape(*counts)
    check_size(block.shape[0] * down, block.shape[1] * across)
    return np.tile(block, (down, across))


def _each(function: Callable[[Value], object], array: np.ndarray) -> np.ndarray:
    if array.size > _CELLFUN_ELEMENTS:
        raise MatlabError(f"a cell array grows past the limit of {_CELLFUN_ELEMENTS:,} elements")
    result = np.empty(array.shape, dtype=object)
    for position, element in np.ndenumerate(array):
        result[position] = function(element)
    return result


def _number_text(value: object, style: object = None) -> str | Opaque:
    if style is not None or numeric(value).size != 1:
        return Opaque("formatted text")
    number = scalar(value)
    if not np.isfinite(number):
        return str(number).replace("inf", "Inf").replace("nan", "NaN")
    if number == int(number):
        return str(int(number))
    return f"{number:.{max(int(np.floor(np.log10(abs(number)))) + 5, 5)}g}"


def _cellfun(function: Value, cells: Value, option: object, uniform: object) -> np.ndarray:
    supported = function is _number_text and is_cell(cells) and isinstance(option, str)
    if not supported or option != "UniformOutput" or scalar(uniform):
        raise MatlabError("only cellfun(@num2str, cells, 'UniformOutput', false) is supported")
    return _each(function, cells)


def _struct(*pairs: Value) -> dict[str, Value]:
    names, values = pairs[::2], pairs[1::2]
    if len(pairs) % 2 or any(map(is_cell, values)) or not all(isinstance(n, str) for n in names):
        raise MatlabError("struct takes pairs of a name and a value that is not a cell array")
    return dict(zip(names, values, strict=True))


def _fields(struct: object) -> dict[str, Value]:
    if not isinstance(struct, dict):
        raise MatlabError(f"expected a struct, found {kind_text(struct)}")
    return struct


def _without_fields(struct: Value, names: Value) -> dict[str, Value]:
    unwanted = {text(name) for name in (names.flat if is_cell(names) else [names])}
    if missing := unwanted - _fields(struct).keys():
        raise MatlabError(f"there is no field '{min(missing)}'")
    return {name: value for name, value in struct.items() if name not in unwanted}


_CONSTANTS = {
    "pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan,
    "zeros": 0.0, "ones": 1.0, "true": True, "false": False,
}  # fmt: skip
_REAL: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "abs": np.abs, "sqrt": np.sqrt, "exp": np.exp, "log": np.log, "log10": np.log10,
    "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
    "deg2rad": np.radians, "rad2deg": np.degrees,
    "floor": np.floor, "ceil": np.ceil, "fix": np.trunc, "sign": np.sign,
    "round": lambda x: np.trunc(x + np.copysign(0.49999999999999994, x)),  # halves away from zero
    "isinf": np.isinf, "isnan": np.isnan, "isfinite": np.isfinite, "double": np.positive,
}  # fmt: skip

# These look at no element, so a loop may ask them of a large table as often as it likes.
QUERIES: dict[str, Callable[..., np.ndarray]] = {
    "size": _size,
    "numel": lambda value: _size(value).prod(keepdims=True),
    "length": lambda value: matrix_of(max(_dimensions(value)) if _size(value).all() else 0),
    "isempty": lambda value: np.array([[0 in _dimensions(value)]]),
    "isfield": lambda struct, name: np.array([[text(name) in _fields(struct)]]),
}
FUNCTIONS: dict[str, Callable[..., Value]] = {
    **QUERIES,
    **{name: partial(_filled, value) for name, value in _CONSTANTS.items()},
    **{name: partial(_real, function) for name, function in _REAL.items()},
    "eps": lambda: matrix_of(2.0**-52),
    "mod": lambda value, divisor: elementwise(_modulo, value, divisor),
    "sum": partial(_reduce, np.sum),
    "any": partial(_reduce, _any),
    "all": partial(_reduce, np.all),
    "min": partial(_extreme, np.fmin),
    "max": partial(_extreme, np.fmax),
    "find": _find,
    "ismember": lambda value, members: np.isin(numeric(value), numeric(members)),
    "repmat": _repmat,
    "horzcat": lambda *parts: join_row(list(parts)),
    "vertcat": lambda *parts: join_rows(list(parts), [0] * len(parts)),
    "sparse": _sparse,
    "full": lambda value: value,
    "cell": lambda *sizes: _repmat(cell_of(np.empty((0, 0))), *sizes),
    "struct": _struct,
    "rmfield": _without_fields,
    "strcmp": lambda one, other: np.array([[text(one) == text(other)]]),
    "num2str": _number_text,
    "num2cell": lambda value: _each(matrix_of, numeric(value)),
    "cellfun": _cellfun,
}
