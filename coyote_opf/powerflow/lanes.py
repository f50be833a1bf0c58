"""A numba type for WIDTH doubles in one vector register, a candidate in each lane.

Arithmetic on lanes is written like arithmetic on floats and is LLVM vector arithmetic by
construction, with no loop for an optimiser to miss. A lane never reads its neighbours, so a
candidate's result does not depend on its batch.

An array of lanes has WIDTH columns. Loads and stores do not check their row.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from coyote_opf.arrays import Floats

WIDTH = 8
Lanes = Any  # exists only in compiled code

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_FUSE = ("contract",)  # allows fused multiply-add, and no other liberty


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def allocate(rows: int) -> Floats:
    """Zeroed lanes that start on a cache line."""
    memory = np.zeros((rows + 1) * WIDTH)
    start = -memory.ctypes.data % (8 * WIDTH) // 8
    return memory[start : start + rows * WIDTH].reshape(rows, WIDTH)


def _as_vectors(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """Lanes as they are; a number copied into every lane."""
    vectors = []
    for kind, value in zip(kinds, values, strict=True):
        if kind != _LANES:
            number = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))
        vectors.append(value)
    return vectors


def _lowering(emit: Callable[..., Any], *kinds: Any) -> tuple[Any, Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_as_vectors(context, builder, signature.args, values))

    return _LANES(*kinds), generate


def _llvm(builder: Any, name: str, vector: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, [vector])


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.bitcast(
        builder.gep(data, [builder.mul(row, row.type(WIDTH))]), _VECTOR.as_pointer()
    )


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _LANES(array, row), generate


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        [vector] = _as_vectors(context, builder, signature.args[2:], values[2:])
        builder.store(vector, _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.void(array, row, value), generate


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The same number in every lane."""
    return _lowering(lambda _, vector: vector, number)


@intrinsic
def square_root(_: Any, value: Any) -> Any:
    return _lowering(lambda builder, vector: _llvm(builder, "sqrt", vector), value)


@intrinsic
def nearest_integer(_: Any, value: Any) -> Any:
    return _lowering(lambda builder, vector: _llvm(builder, "rint", vector), value)


@intrinsic
def magnitude(_: Any, value: Any) -> Any:
    return _lowering(lambda builder, vector: _llvm(builder, "fabs", vector), value)


@intrinsic
def larger(_: Any, left: Any, right: Any) -> Any:
    """The maximum, or NaN if either is NaN."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        take_b = builder.or_(builder.fcmp_ordered(">", b, a), builder.fcmp_unordered("uno", b, b))
        return builder.select(take_b, b, a)

    return _lowering(emit, left, right)


@intrinsic
def where(_: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen` in the lanes where `condition` is not zero."""

    def emit(builder: Any, flags: Any, a: Any, b: Any) -> Any:
        return builder.select(builder.fcmp_ordered("!=", flags, _VECTOR(None)), a, b)

    return _lowering(emit, condition, chosen, otherwise)


def _define(instruction: str, *operators: Callable[..., Any]) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def emit(builder: Any, a: Any, b: Any) -> Any:
            return getattr(builder, instruction)(a, b, flags=_FUSE)

        return _lowering(emit, left, right)

    def implement(left, right):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        # Numba compares this signature with the lambda's, annotations included.
        return (lambda left, right: apply(left, right)) if _LANES in (left, right) else None

    for python_operator in operators:
        overload(python_operator)(implement)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)
