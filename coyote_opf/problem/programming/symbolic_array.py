"""casadi's symbols with NumPy's shapes and complex numbers, so that one formula serves both."""

from collections.abc import Callable
from typing import Any

import casadi
import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from coyote_opf.arrays import Integers, Operand
from coyote_opf.problem.programming.nonlinear import Symbols, rows_of

Complex = tuple[Symbols, Symbols]  # the real and the imaginary part


def times(a: Complex, b: Complex) -> Complex:
    return b[0] * a[0] - b[1] * a[1], b[1] * a[0] + b[0] * a[1]


def _divided(a: Complex, b: Complex) -> Complex:
    square = b[0] ** 2 + b[1] ** 2
    return times(a, (b[0] / square, -b[1] / square))


_OF_REAL: dict[str, Callable[..., Symbols]] = {
    "divide": lambda a, b: a / b,
    "power": lambda a, b: a**b,
    "absolute": casadi.fabs,
    "maximum": casadi.fmax,
    "minimum": casadi.fmin,
    **{name: getattr(casadi, name) for name in ("sqrt", "exp", "log", "sin", "cos")},
}
_OF_COMPLEX: dict[str, Callable[..., Complex]] = {
    "add": lambda a, b: (a[0] + b[0], a[1] + b[1]),
    "subtract": lambda a, b: (a[0] - b[0], a[1] - b[1]),
    "negative": lambda a: (-a[0], -a[1]),
    "multiply": times,
    "square": lambda a: times(a, a),
    "divide": _divided,
    "conjugate": lambda a: (a[0], -a[1]),
    "absolute": lambda a: (casadi.sqrt(a[0] ** 2 + a[1] ** 2), 0 * a[0]),
}


class SymbolicArray(NDArrayOperatorsMixin):
    """It has indexing, broadcasting, `real`, `imag`, `conj`, `sum`, and the functions above."""

    def __init__(self, shape: tuple[int, ...], real: Symbols, imaginary: Symbols = None) -> None:
        """Each part is one column, with the entries in NumPy's order."""
        imaginary = casadi.SX.zeros(real.numel()) if imaginary is None else imaginary
        self.shape, self.parts = shape, (real, imaginary)

    @classmethod
    def of(cls, value: Operand) -> "SymbolicArray":
        if isinstance(value, cls):
            return value
        flat = np.ravel(value).astype(complex)
        return cls(np.shape(value), casadi.SX(flat.real.tolist()), casadi.SX(flat.imag.tolist()))

    @property
    def real(self) -> "SymbolicArray":
        return SymbolicArray(self.shape, self.parts[0])

    @property
    def imag(self) -> "SymbolicArray":
        return SymbolicArray(self.shape, self.parts[1])

    def conj(self) -> "SymbolicArray":
        return self.real - 1j * self.imag

    def sum(self, axis: int, keepdims: bool = False, out: None = None) -> "SymbolicArray":
        """`np.sum` passes `out`."""
        places = np.moveaxis(self._places, axis, 0)
        shape = self._places.sum(axis, keepdims=keepdims).shape
        return sum((self._at(one.reshape(shape)) for one in places), self.of(np.zeros(shape)))

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> "SymbolicArray":
        return self._at(self._places[key])

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: Operand, **options: object
    ) -> "SymbolicArray":
        arrays, name = list(map(self.of, inputs)), ufunc.__name__
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
        parts = [array._at(np.broadcast_to(array._places, shape)).parts for array in arrays]
        # `a += b` asks for `out`. A new array serves it, as nothing here changes in place.
        if method == "__call__" and set(options) <= {"out"}:
            if name in _OF_REAL and all(imaginary.is_zero() for _, imaginary in parts):
                return SymbolicArray(shape, _OF_REAL[name](*(real for real, _ in parts)))
            if name in _OF_COMPLEX:
                return SymbolicArray(shape, *_OF_COMPLEX[name](*parts))
        return NotImplemented

    @property
    def _places(self) -> Integers:
        return np.arange(self.parts[0].numel()).reshape(self.shape)

    def _at(self, places: Integers) -> "SymbolicArray":
        return SymbolicArray(places.shape, *(rows_of(part, places.ravel()) for part in self.parts))
