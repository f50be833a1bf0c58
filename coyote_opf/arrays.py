"""Short names for the array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Booleans = NDArray[np.bool_]
Complexes = NDArray[np.complex128]
# A number, an array or a casadi expression, so that one formula serves NumPy and IPOPT.
Operand = Any


def plain(array: Floats) -> Floats:
    """In the one form that code is compiled for."""
    is_plain = array.flags.carray and array.dtype == np.float64
    return array if is_plain else np.array(array, dtype=float, order="C")
