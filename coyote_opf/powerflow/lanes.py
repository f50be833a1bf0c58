"""A numba type for floats in one vector register, a candidate in each lane.

Arithmetic on lanes is written like arithmetic on floats and is LLVM vector arithmetic by
construction, with no loop for an optimiser to miss. A lane never reads its neighbours, and only
`fused` may skip a rounding. So a candidate's bits depend on neither its batch nor the width.

An array with WIDTH columns holds that many lanes, and a flat array holds one. One lane, like a
number, is copied into every lane when it meets several. Loads and stores do not check their row.
Lanes have the precision of their array, and become doubles when they meet doubles.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from llvmlite.ir import IRBuilder, Value
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.types import Type
from numba.core.typing import Signature
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import DTypeLike

from coyote_opf.arrays import Floats

Lanes = Any  # exists only in compiled code
Values = Sequence[Value]
Lowering = tuple[Signature, Callable[..., Value]]  # what an intrinsic gives numba

# Eight single precision factors fill a vector of AVX2. Four lanes are slower, and 16 gain little.
WIDTH = 8


class _LanesType(Type):
    def __init__(self, width: int, bits: int) -> None:
        self.width, self.bits = width, bits
        self.number = types.float32 if bits == 32 else types.float64
        self.element = ir.FloatType() if bits == 32 else ir.DoubleType()
        super().__init__(name=f"Lanes{width}x{bits}")

    @property
    def vector(self) -> ir.VectorType:
        return ir.VectorType(self.element, self.width)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, numba_type: _LanesType) -> None:
        super().__init__(manager, numba_type, numba_type.vector)


def allocate(rows: int, width: int, precision: DTypeLike = float) -> Floats:
    """Zeroed lanes that start on a cache line."""
    memory = np.zeros(rows * width + 16, dtype=precision)
    start = -memory.ctypes.data % 64 // memory.itemsize
    aligned = memory[start : start + rows * width]
    return aligned if width == 1 else aligned.reshape(rows, width)


def _lanes_of(*kinds: Type) -> _LanesType:
    """The widest and most precise of these arrays and lanes. Plain numbers have no say."""
    shapes = [(kind.width, kind.bits) for kind in kinds if isinstance(kind, _LanesType)]
    shapes += [
        (1 if kind.ndim == 1 else WIDTH, kind.dtype.bitwidth)
        for kind in kinds
        if isinstance(kind, types.Array)
    ]
    return _LanesType(*map(max, zip(*(shapes or [(1, 64)]), strict=True)))


def _converted(
    context: BaseContext, builder: IRBuilder, kind: Type, value: Value, wanted: _LanesType
) -> Value:
    if not isinstance(kind, _LanesType):
        number = context.cast(builder, value, kind, wanted.number)
        value = builder.bitcast(number, ir.VectorType(wanted.element, 1))
    elif kind.bits != wanted.bits:
        change = builder.fpext if kind.bits < wanted.bits else builder.fptrunc
        value = change(value, ir.VectorType(wanted.element, kind.width))
    if value.type.count == wanted.width:
        return value
    return builder.shuffle_vector(value, value, ir.VectorType(ir.IntType(32), wanted.width)(None))


def _lowering(emit: Callable[..., Value], *kinds: Type) -> Lowering:
    result = _lanes_of(*kinds)

    def generate(
        context: BaseContext, builder: IRBuilder, signature: Signature, values: Values
    ) -> Value:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(_converted(context, builder, *pair, result) for pair in pairs))

    return result(*kinds), generate


def _llvm(name: str, *kinds: Type) -> Lowering:
    def emit(builder: IRBuilder, *vectors: Value) -> Value:
        vector = vectors[0].type
        kind = ir.FunctionType(vector, [vector] * len(vectors))
        full_name = f"llvm.{name}.v{vector.count}f{_lanes_of(*kinds).bits}"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, full_name), vectors
        )

    return _lowering(emit, *kinds)


def _address(
    context: BaseContext, builder: IRBuilder, signature: Signature, values: Values
) -> Value:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    vector = _lanes_of(signature.args[0]).vector
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    first = builder.gep(data, [builder.mul(row, row.type(vector.count))])
    return builder.bitcast(first, vector.as_pointer())


@intrinsic
def load(_: object, array: Type, row: Type) -> Lowering:
    def generate(
        context: BaseContext, builder: IRBuilder, signature: Signature, values: Values
    ) -> Value:
        return builder.load(_address(context, builder, signature, values), align=4)

    return _lanes_of(array)(array, row), generate


@intrinsic
def store(_: object, array: Type, row: Type, value: Type) -> Lowering:
    def generate(
        context: BaseContext, builder: IRBuilder, signature: Signature, values: Values
    ) -> Value:
        vector = _converted(context, builder, signature.args[2], values[2], _lanes_of(array))
        builder.store(vector, _address(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return types.void(array, row, value), generate


def _lane_address(
    context: BaseContext, builder: IRBuilder, signature: Signature, values: Values
) -> Value:
    first = _address(context, builder, signature, values)
    return builder.gep(builder.bitcast(first, ir.DoubleType().as_pointer()), [values[2]])


@intrinsic
def read_lane(_: object, array: Type, row: Type, lane: Type) -> Lowering:
    def generate(
        context: BaseContext, builder: IRBuilder, signature: Signature, values: Values
    ) -> Value:
        return builder.load(_lane_address(context, builder, signature, values))

    return types.float64(array, row, types.intp), generate


@intrinsic
def write_lane(_: object, array: Type, row: Type, lane: Type, number: Type) -> Lowering:
    def generate(
        context: BaseContext, builder: IRBuilder, signature: Signature, values: Values
    ) -> Value:
        builder.store(values[3], _lane_address(context, builder, signature, values))
        return context.get_dummy_value()

    return types.void(array, row, types.intp, types.float64), generate


@intrinsic
def width_of(_: object, array: Type) -> Lowering:
    return types.intp(array), lambda context, *_: context.get_constant(
        types.intp, _lanes_of(array).width
    )


@intrinsic
def spread(_: object, value: Type, like: Type) -> Lowering:
    """The value as doubles, in as many lanes as `like` has, be that an array or lanes."""
    result = _LanesType(_lanes_of(like).width, 64)

    def generate(
        context: BaseContext, builder: IRBuilder, signature: Signature, values: Values
    ) -> Value:
        return _converted(context, builder, signature.args[0], values[0], result)

    return result(value, like), generate


@intrinsic
def fused(_: object, left: Type, right: Type, addend: Type) -> Lowering:
    """left·right + addend, with one rounding where the processor can."""
    return _llvm("fmuladd", left, right, addend)


@intrinsic
def negative(_: object, value: Type) -> Lowering:
    return _lowering(lambda builder, vector: builder.fneg(vector), value)


@intrinsic
def square_root(_: object, value: Type) -> Lowering:
    return _llvm("sqrt", value)


@intrinsic
def magnitude(_: object, value: Type) -> Lowering:
    return _llvm("fabs", value)


@intrinsic
def larger(_: object, left: Type, right: Type) -> Lowering:
    """The maximum, or `right` if either is NaN."""
    return _lowering(
        lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b), left, right
    )


@intrinsic
def if_below(_: object, value: Type, limit: Type, chosen: Type, otherwise: Type) -> Lowering:
    """`chosen` in the lanes where value < limit, which NaN never is."""

    def emit(builder: IRBuilder, left: Value, right: Value, a: Value, b: Value) -> Value:
        return builder.select(builder.fcmp_ordered("<", left, right), a, b)

    return _lowering(emit, value, limit, chosen, otherwise)


@intrinsic
def count_lanes(_: object, flags: Type) -> Lowering:
    """How many lanes are above 0."""

    def generate(
        context: BaseContext, builder: IRBuilder, signature: Signature, values: Values
    ) -> Value:
        above = builder.fcmp_ordered(">", values[0], values[0].type(None))
        bits = builder.bitcast(above, ir.IntType(flags.width))
        return builder.ctpop(builder.zext(bits, ir.IntType(64)))

    return types.int64(flags), generate


def _define(instruction: str, *operators: Callable[..., object]) -> None:
    @intrinsic
    def apply(_: object, left: Type, right: Type) -> Lowering:
        return _lowering(lambda builder, a, b: getattr(builder, instruction)(a, b), left, right)

    def implement(left, right):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        # Numba compares this signature with the lambda's, annotations included.
        on_lanes = isinstance(left, _LanesType) or isinstance(right, _LanesType)
        return (lambda left, right: apply(left, right)) if on_lanes else None

    for python_operator in operators:
        overload(python_operator)(implement)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)
