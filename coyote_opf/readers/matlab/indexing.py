"""MATLAB's subscripts: from 1, by column, growing on assignment. `None` stands for `:`."""

import numpy as np

from coyote_opf.readers.matlab.tokens import MatlabError
from coyote_opf.readers.matlab.values import (
    Value,
    cell_of,
    check_size,
    is_cell,
    kind_text,
    numeric,
    size_text,
)


def extents(array: object, subscript_count: int) -> tuple[int, ...]:
    """What `end` means in each subscript."""
    if not isinstance(array, np.ndarray):
        raise MatlabError(f"{kind_text(array)} cannot take subscripts")
    if subscript_count not in (1, 2):
        raise MatlabError("a matrix takes one or two subscripts")
    return (array.size,) if subscript_count == 1 else array.shape


def counts(array: np.ndarray, subscripts: list[Value]) -> list[int]:
    """How many places each subscript picks."""
    sizes = extents(array, len(subscripts))
    return [len(_positions(*pair)) for pair in zip(subscripts, sizes, strict=True)]


def select(array: np.ndarray, subscripts: list[Value]) -> np.ndarray:
    positions = _positions_inside(array, subscripts)
    if len(positions) == 2:
        check_size(*map(len, positions))
        return array[np.ix_(*positions)]
    chosen, subscript = array.T.flat[positions[0]], subscripts[0]
    if subscript is None:
        return chosen.reshape(-1, 1)
    if 1 in array.shape and array.size > 1 and (1 in subscript.shape or subscript.dtype == bool):
        return chosen.reshape((1, -1) if array.shape[0] == 1 else (-1, 1))
    if subscript.dtype == bool and subscript.size == 1:
        return chosen.reshape(chosen.size, chosen.size)
    if subscript.dtype == bool:
        return chosen.reshape((1, -1) if subscript.shape[0] == 1 else (-1, 1))
    return chosen.reshape(subscript.shape, order="F")


def assign(
    array: np.ndarray, subscripts: list[Value], value: Value, *, in_place: bool
) -> np.ndarray:
    """`array(...) = value`. With `in_place`, the array itself is changed if it has the room."""
    if is_cell(array) != is_cell(value) and (array.size or is_cell(array)):
        raise MatlabError("cannot mix cells and numbers")
    value = value if is_cell(value) or getattr(value, "dtype", None) == "bool" else numeric(value)
    if array.dtype == bool and array.size:  # a mask stays a mask
        if not np.isin(value, (0, 1)).all():
            raise MatlabError("only 0, 1, true or false can be put into a logical matrix")
        value = value.astype(bool)
    sizes = extents(array, len(subscripts))
    if sizes == (0, 0):
        sizes = _extents_from(value, subscripts)
    positions = [_positions(*pair) for pair in zip(subscripts, sizes, strict=True)]
    lengths = [len(chosen) for chosen in positions]
    check_size(*lengths)
    if len(positions) == 1:
        fits = value.size == lengths[0]
    else:
        fits = [n for n in lengths if n != 1] == [n for n in value.shape if n != 1]
    if value.size != 1 and not fits:
        places = "x".join(map(str, lengths))
        raise MatlabError(f"cannot put {size_text(value)} values into {places} places")
    needed = [int(chosen.max(initial=-1)) + 1 for chosen in positions]
    result = _grown(array, needed, value, in_place=in_place)
    if len(positions) == 1:
        result.T.flat[positions[0]] = value.ravel(order="F")
    else:
        result[np.ix_(*positions)] = value if value.size == 1 else value.reshape(lengths)
    return result


def delete(array: np.ndarray, subscripts: list[Value]) -> np.ndarray:
    """`array(...) = []`"""
    positions = _positions_inside(array, subscripts)
    if len(positions) == 1 and subscripts[0] is None:
        return array[:0, :0]
    if len(positions) == 1 and 1 in array.shape:
        return np.delete(array, positions[0], axis=int(array.shape[0] == 1))
    if len(positions) == 2 and (subscripts[0] is None or subscripts[1] is None):
        axis = 0 if subscripts[1] is None else 1
        return np.delete(array, positions[axis], axis=axis)
    raise MatlabError("only whole rows or columns can be deleted")


def _extents_from(value: np.ndarray, subscripts: list[Value]) -> tuple[int, ...]:
    """In an empty matrix, `:` takes its extent from the value; a vector may lie either way."""
    given = [_positions(subscript, 0) for subscript in subscripts if subscript is not None]
    if 1 in value.shape and [len(positions) for positions in given] == [1]:
        return value.size, value.size
    return value.shape


def _positions(subscript: Value, extent: int) -> np.ndarray:
    if subscript is None:
        return np.arange(extent)
    values = numeric(subscript).ravel(order="F")
    if subscript.dtype == bool:
        return np.flatnonzero(values)
    if not np.all((values >= 1) & (values == np.floor(values))):
        raise MatlabError("subscripts must be whole numbers from 1")
    check_size(values.max(initial=0))
    return values.astype(int) - 1


def _positions_inside(array: np.ndarray, subscripts: list[Value]) -> list[np.ndarray]:
    sizes = extents(array, len(subscripts))
    positions = [_positions(*pair) for pair in zip(subscripts, sizes, strict=True)]
    for chosen, size in zip(positions, sizes, strict=True):
        if chosen.max(initial=-1) >= size:
            raise MatlabError(
                f"the subscript {chosen.max() + 1} is outside a {size_text(array)} matrix"
            )
    return positions


def _grown(
    array: np.ndarray, needed: list[int], value: np.ndarray, *, in_place: bool
) -> np.ndarray:
    rows, columns = array.shape
    if len(needed) == 2:
        shape = (max(rows, needed[0]), max(columns, needed[1]))
    elif needed[0] <= array.size:
        shape = (rows, columns)
    elif rows <= 1 or columns == 1:
        shape = (1, needed[0]) if rows <= 1 else (needed[0], 1)
    else:
        raise MatlabError("a matrix cannot grow through a single subscript")
    check_size(*shape)
    kind = np.result_type(array, value)
    if in_place and (shape, kind) == (array.shape, array.dtype):
        return array
    result = np.full(shape, cell_of(np.empty((0, 0))) if is_cell(value) else 0, dtype=kind)
    if array.size:
        result[:rows, :columns] = array
    return result
