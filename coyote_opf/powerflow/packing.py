"""Named tuples of arrays, handed to compiled code as one pointer.

Numba passes a tuple field by field, which takes longer than a small power flow and makes calls
slow to compile. So a tuple is written into a buffer once, and a field is read where it is used.
"""

from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from llvmlite.ir import IRBuilder, Value
from numba import types
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.types import Type
from numba.core.typing import Signature
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

from coyote_opf.powerflow.compiling import compiled
from coyote_opf.powerflow.lanes import Lowering, Values

Content = TypeVar("Content")

_BUFFER_BYTES = 2**13


def packed(content: Content) -> Content:
    """It has the tuple's fields, in Python and in compiled code. The arrays are shared."""
    return cast(Content, _Packed(content))


class _Packed:
    def __init__(self, content: object) -> None:
        self._content, self._buffer = content, np.empty(_BUFFER_BYTES, dtype=np.uint8)
        self._address = self._buffer.ctypes.data
        self._numba_type_ = _PackedType(numba.typeof(content))
        _pack(self._address, content)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._content, name)


class _PackedType(Type):
    def __init__(self, content: Type) -> None:
        self.content = content
        super().__init__(name=f"Packed({content})")


@register_model(_PackedType)
class _PackedModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, numba_type: _PackedType) -> None:
        pointer = manager.lookup(numba_type.content).get_value_type().as_pointer()
        super().__init__(manager, numba_type, pointer)


@unbox(_PackedType)
def _unbox(kind: _PackedType, instance: Value, boxing: Any) -> NativeValue:
    address = boxing.pyapi.object_getattr_string(instance, "_address")
    value = boxing.unbox(types.intp, address).value
    boxing.pyapi.decref(address)
    return NativeValue(boxing.builder.inttoptr(value, boxing.context.get_value_type(kind)))


@infer_getattr
class _Fields(AttributeTemplate):
    key = _PackedType

    def generic_resolve(self, kind: _PackedType, name: str) -> Type:
        field = kind.content[kind.content.fields.index(name)]
        return _PackedType(field) if isinstance(field, types.BaseNamedTuple) else field


@lower_getattr_generic(_PackedType)
def _field(
    context: BaseContext, builder: IRBuilder, kind: _PackedType, pointer: Value, name: str
) -> Value:
    index = kind.content.fields.index(name)
    address = _member(builder, pointer, index)
    is_nested = isinstance(kind.content[index], types.BaseNamedTuple)
    return address if is_nested else _constant(builder, address)


def _member(builder: IRBuilder, pointer: Value, index: int) -> Value:
    return builder.gep(pointer, [ir.IntType(32)(0), ir.IntType(32)(index)], inbounds=True)


def _constant(builder: IRBuilder, pointer: Value) -> Value:
    """Load a value that never changes, which lets the optimiser keep it out of loops."""
    kind = pointer.type.pointee
    if not isinstance(kind, ir.Aggregate):
        value = builder.load(pointer)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = kind(ir.Undefined)
    for index in range(len(kind.elements)):
        value = builder.insert_value(
            value, _constant(builder, _member(builder, pointer, index)), index
        )
    return value


@intrinsic
def _write(_: object, address: Type, content: Type) -> Lowering:
    def generate(
        context: BaseContext, builder: IRBuilder, signature: Signature, values: Values
    ) -> Value:
        if context.get_abi_sizeof(values[1].type) > _BUFFER_BYTES:
            raise TypeError(f"{content} does not fit into the buffer")
        builder.store(values[1], builder.inttoptr(values[0], values[1].type.as_pointer()))
        return context.get_dummy_value()

    return types.void(address, content), generate


@compiled
def _pack(address: int, content: object) -> None:
    _write(address, content)
