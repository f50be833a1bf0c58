"""Tables handed to compiled code as one pointer.

Numba takes longer to pass a nest of arrays than a small power flow takes. So a nest is written
into a buffer once, in the form that compiled code has it in.
"""

from typing import Any, Generic, TypeVar

import numba
import numpy as np
from numba import types
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

from coyote_opf.powerflow.compiling import compiled

Content = TypeVar("Content")

_BUFFER_BYTES = 2**14


class Packed(Generic[Content]):
    """The arrays are shared, not copied. Compiled code gets them back with `unpacked`."""

    def __init__(self, content: Content) -> None:
        self.content, self._buffer = content, np.empty(_BUFFER_BYTES, dtype=np.uint8)
        self.address = self._buffer.ctypes.data
        self._numba_type_ = _PackedType(numba.typeof(content))
        _pack(self.address, content)


class _PackedType(types.Type):
    def __init__(self, content: Any) -> None:
        self.content = content
        super().__init__(name=f"Packed({content})")


@register_model(_PackedType)
class _PackedModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, manager.lookup(types.intp).get_value_type())


@unbox(_PackedType)
def _unbox(_: Any, packed: Any, boxing: Any) -> Any:
    address = boxing.pyapi.object_getattr_string(packed, "address")
    value = boxing.unbox(types.intp, address).value
    boxing.pyapi.decref(address)
    return NativeValue(value)


@intrinsic
def unpacked(_: Any, packed: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = context.get_value_type(packed.content).as_pointer()
        return builder.load(builder.inttoptr(values[0], pointer))

    return packed.content(packed), generate


@intrinsic
def _write(_: Any, address: Any, content: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if context.get_abi_sizeof(values[1].type) > _BUFFER_BYTES:
            raise TypeError(f"{content} does not fit into the buffer")
        builder.store(values[1], builder.inttoptr(values[0], values[1].type.as_pointer()))
        return context.get_dummy_value()

    return types.void(address, content), generate


@compiled
def _pack(address: int, content: Any) -> None:
    _write(address, content)
