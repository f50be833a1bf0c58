"""MATLAB's values and operators.

A matrix is a 2-D array of floats or booleans, a cell array a 2-D array of objects, a string a
`str`, a character matrix a `tuple` of them, and a struct a `dict`. No value that may be shared is
changed in place, which gives MATLAB's copy semantics.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeGuard

import numpy as np

from coyote_opf import limits
from coyote_opf.readers.matlab.tokens import MatlabError

Value = Any  # as above, an `Opaque` or a function; only running the file tells which

_ELEMENTWISE: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "+": np.add,
    "-": np.subtract,
    ".*": np.multiply,
    "./": np.divide,
    ".^": np.power,
    "==": np.equal,
    "~=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "&": lambda left, right: logical(left) & logical(right),
    "|": lambda left, right: logical(left) | logical(right),
}


@dataclass(frozen=True)
class Opaque:
    """A value that may be stored, as in a field that no one reads, but never used."""

    description: str
    line: int | None = None


def kind_text(value: object) -> str:
    if isinstance(value, Opaque):
        return value.description
    if isinstance(value, np.ndarray):
        return "a cell array" if is_cell(value) else "numbers"
    if isinstance(value, str | tuple):
        return "text"
    return "a struct" if isinstance(value, dict) else "a function"


def is_cell(value: object) -> TypeGuard[np.ndarray]:
    return isinstance(value, np.ndarray) and value.dtype == object


def is_matrix(value: object) -> TypeGuard[np.ndarray]:
    return isinstance(value, np.ndarray) and value.dtype != object


def numeric(value: object) -> np.ndarray:
    if not is_matrix(value):
        raise MatlabError(f"expected numbers, found {kind_text(value)}")
    return np.asarray(value, dtype=float)


def text(value: object) -> str:
    if not isinstance(value, str):
        raise MatlabError(f"expected one line of text, found {kind_text(value)}")
    return value


def scalar(value: Value) -> float:
    if numeric(value).size != 1:
        raise MatlabError(f"expected one number, found a {size_text(value)} matrix")
    return float(value.item())


def matrix_of(number: float) -> np.ndarray:
    return np.array([[number]], dtype=float)


def cell_of(value: object) -> np.ndarray:
    cell = np.empty((1, 1), dtype=object)
    cell[0, 0] = value
    return cell


def size_text(value: np.ndarray) -> str:
    return "x".join(map(str, value.shape))


def check_size(*shape: float) -> None:
    """Refuse a matrix before memory is taken for it."""
    if not (math.prod(shape) <= limits.MATRIX_ELEMENTS and max(shape) <= limits.MATRIX_ELEMENTS):
        raise MatlabError(f"a matrix grows past the limit of {limits.MATRIX_ELEMENTS:,} elements")


def logical(value: object) -> np.ndarray:
    values = numeric(value)
    if np.isnan(values).any():
        raise MatlabError("NaN is neither true nor false")
    return np.asarray(values != 0)


def is_true(value: object) -> bool:
    truths = logical(value)
    return bool(truths.size and truths.all())


def elementwise(function: Callable[..., np.ndarray], *operands: object) -> np.ndarray:
    arrays = [numeric(operand) for operand in operands]
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        raise MatlabError(f"sizes {' and '.join(map(size_text, arrays))} do not agree") from None
    check_size(*shape)
    return np.asarray(function(*arrays))


def unary(operator: str, operand: object) -> np.ndarray:
    if operator == "'":
        return operand.T if isinstance(operand, np.ndarray) else numeric(operand)
    if operator == "~":
        return ~logical(operand)
    return -numeric(operand) if operator == "-" else numeric(operand)


def binary(operator: str, left: object, right: object) -> np.ndarray:
    left, right = numeric(left), numeric(right)
    if operator == "*" and left.size != 1 and right.size != 1:
        if left.shape[1] != right.shape[0]:
            raise MatlabError(f"cannot multiply {size_text(left)} by {size_text(right)}")
        check_size(*left.shape, right.shape[1])
        return np.asarray(left @ right)
    if (operator in ("/", "^") and right.size != 1) or (operator == "^" and left.size != 1):
        raise MatlabError(f"'{operator}' on matrices is not supported; did you mean '.{operator}'?")
    if operator in ("*", "/", "^"):
        operator = "." + operator
    result = elementwise(_ELEMENTWISE[operator], left, right)
    if operator == ".^" and ((left < 0) & (right != np.round(right))).any():
        raise MatlabError("the power is a complex number")
    return result


def colon(*operands: object) -> np.ndarray:
    """`first:last` or `first:step:last`"""
    first, *middle, last = map(scalar, operands)
    step = middle[0] if middle else 1.0
    steps = (last - first) / step if step else -1.0
    if steps < 0:
        return np.empty((1, 0))
    check_size(steps)
    if not math.isfinite(first + step):
        raise MatlabError("a range needs a finite start and step")
    values = first + step * np.arange(math.floor(steps * (1 + 1e-15)) + 1.0)
    return np.clip(values, min(first, last), max(first, last))[None, :]


def join_row(elements: list[Value]) -> Value:
    """`[a, b]`"""
    filled = [part for part in elements if not (is_matrix(part) and part.size == 0)]
    if filled and all(isinstance(part, str) for part in filled):
        check_size(sum(map(len, filled)))
        return "".join(filled)
    return _concatenate(elements, axis=1)


def join_rows(rows: list[Value], lines: list[int]) -> Value:
    """`[a; b]`, blaming the row whose width differs from that of most."""
    if rows and all(isinstance(row, str) for row in rows):
        return rows[0] if len(rows) == 1 else tuple(rows)
    widths = [row.shape[1] if isinstance(row, np.ndarray) and row.size else 0 for row in rows]
    counts = Counter(filter(None, widths))
    if len(counts) > 1:
        usual = counts.most_common(1)[0][0]
        odd = next(index for index, width in enumerate(widths) if width not in (0, usual))
        raise MatlabError(
            f"this row has {widths[odd]} values where other rows have {usual}", lines[odd]
        )
    return _concatenate(rows, axis=0)


def _concatenate(parts: list[Value], axis: int) -> Value:
    filled = [part for part in parts if not (isinstance(part, np.ndarray) and part.size == 0)]
    # An empty part adds no element, but `[[], true]` is a number and not a mask.
    kind = np.result_type(
        *{part.dtype for part in parts if isinstance(part, np.ndarray)} or [float]
    )
    parts = filled or [part for part in parts if part.shape != (0, 0)]
    if not parts:
        return np.empty((0, 0), dtype=kind)
    if kind == "object":
        parts = [part if is_cell(part) else cell_of(part) for part in parts]
    elif others := [part for part in parts if not is_matrix(part)]:
        opaque = (part for part in others if isinstance(part, Opaque))
        return next(opaque, Opaque(f"a table that holds {kind_text(others[0])}"))
    if len({part.shape[1 - axis] for part in parts}) > 1:
        raise MatlabError("the parts of this matrix differ in size")
    check_size(sum(part.size for part in parts))
    return np.concatenate(parts, axis=axis, dtype=kind)
