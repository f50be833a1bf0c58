"""Complex numbers, 2x2 blocks and angles on lanes."""

import math

from coyote_opf.arrays import Floats
from coyote_opf.powerflow.compiling import inner
from coyote_opf.powerflow.lanes import (
    Lanes,
    larger,
    load,
    magnitude,
    nearest_integer,
    spread,
    store,
    where,
)

Pair = tuple[Lanes, Lanes]  # a complex number, or a vector of two
Block = tuple[Lanes, Lanes, Lanes, Lanes]  # a 2x2 matrix, by rows

_NUDGE = 1e-6
_SINE_SERIES = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(8)))
_COSINE_SERIES = tuple((-1) ** k / math.factorial(2 * k) for k in reversed(range(9)))


@inner
def load_pair(array: Floats, index: int) -> Pair:
    return load(array, 2 * index), load(array, 2 * index + 1)


@inner
def store_pair(array: Floats, index: int, pair: Pair) -> None:
    store(array, 2 * index, pair[0])
    store(array, 2 * index + 1, pair[1])


@inner
def load_block(array: Floats, index: int) -> Block:
    return load_pair(array, 2 * index) + load_pair(array, 2 * index + 1)


@inner
def store_block(array: Floats, index: int, block: Block) -> None:
    store_pair(array, 2 * index, (block[0], block[1]))
    store_pair(array, 2 * index + 1, (block[2], block[3]))


@inner
def times(a: Pair, b: Pair) -> Pair:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@inner
def times_conjugate(a: Pair, b: Pair) -> Pair:
    return a[0] * b[0] + a[1] * b[1], a[1] * b[0] - a[0] * b[1]


@inner
def plus_product(total: Pair, a: Pair, b: Pair) -> Pair:
    return total[0] + a[0] * b[0] - a[1] * b[1], total[1] + a[0] * b[1] + a[1] * b[0]


@inner
def squared_modulus(a: Pair) -> Lanes:
    return a[0] * a[0] + a[1] * a[1]


@inner
def inverse(a: Block) -> Block:
    """A singular block is nudged, in place of pivoting. Newton's next step makes up for it."""
    singular = larger(_NUDGE**2 - magnitude(a[0] * a[3] - a[1] * a[2]), 0.0)
    nudge = where(singular, _NUDGE, 0.0)
    a = (a[0] + nudge, a[1], a[2], a[3] + nudge)
    scale = 1.0 / (a[0] * a[3] - a[1] * a[2])
    negative = 0.0 - scale
    return a[3] * scale, a[1] * negative, a[2] * negative, a[0] * scale


@inner
def apply(a: Block, x: Pair) -> Pair:
    return a[0] * x[0] + a[1] * x[1], a[2] * x[0] + a[3] * x[1]


@inner
def minus_applied(total: Pair, a: Block, x: Pair) -> Pair:
    return total[0] - a[0] * x[0] - a[1] * x[1], total[1] - a[2] * x[0] - a[3] * x[1]


@inner
def product(a: Block, b: Block) -> Block:
    left, right = apply(a, (b[0], b[2])), apply(a, (b[1], b[3]))
    return left[0], right[0], left[1], right[1]


@inner
def minus_product(total: Block, a: Block, b: Block) -> Block:
    left = minus_applied((total[0], total[2]), a, (b[0], b[2]))
    right = minus_applied((total[1], total[3]), a, (b[1], b[3]))
    return left[0], right[0], left[1], right[1]


@inner
def wrapped(angle: Lanes) -> Lanes:
    """The same angle within [-π, π]."""
    return angle - math.tau * nearest_integer(angle * (1 / math.tau))


@inner
def phasor(modulus: Lanes, angle: Lanes) -> Pair:
    """modulus·e^(j·angle): Taylor series at a quarter of the angle, squared twice."""
    quarter = 0.25 * wrapped(angle)
    square = quarter * quarter
    sine = cosine = spread(0.0)
    for coefficient in _SINE_SERIES:
        sine = sine * square + coefficient
    for coefficient in _COSINE_SERIES:
        cosine = cosine * square + coefficient
    rotation = (cosine, sine * quarter)
    rotation = times(rotation, rotation)
    rotation = times(rotation, rotation)
    return modulus * rotation[0], modulus * rotation[1]
