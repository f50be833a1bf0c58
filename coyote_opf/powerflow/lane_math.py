"""Complex numbers, 2x2 blocks and angles on lanes."""

import math

from coyote_opf.arrays import Floats
from coyote_opf.powerflow.compiling import inner
from coyote_opf.powerflow.lanes import (
    Lanes,
    fused,
    if_below,
    load,
    magnitude,
    negative,
    spread,
    square_root,
    store,
)

Pair = tuple[Lanes, Lanes]  # a complex number, or a vector of two
Block = tuple[Lanes, Lanes, Lanes, Lanes]  # a 2x2 matrix, by rows

_NUDGE = 1e-6
_ARCTANGENT_SERIES = tuple((-1) ** k / (2 * k + 1) for k in reversed(range(11)))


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
def scaled(a: Pair, factor: Lanes) -> Pair:
    return a[0] * factor, a[1] * factor


@inner
def times(a: Pair, b: Pair) -> Pair:
    return fused(a[0], b[0], negative(a[1] * b[1])), fused(a[0], b[1], a[1] * b[0])


@inner
def times_conjugate(a: Pair, b: Pair) -> Pair:
    return fused(a[0], b[0], a[1] * b[1]), fused(a[1], b[0], negative(a[0] * b[1]))


@inner
def plus_product(total: Pair, a: Pair, b: Pair) -> Pair:
    return (
        fused(negative(a[1]), b[1], fused(a[0], b[0], total[0])),
        fused(a[1], b[0], fused(a[0], b[1], total[1])),
    )


@inner
def squared_modulus(a: Pair) -> Lanes:
    return fused(a[0], a[0], a[1] * a[1])


@inner
def modulus(a: Pair) -> Lanes:
    return square_root(squared_modulus(a))


@inner
def inverse(a: Block) -> Block:
    """A singular block is nudged, in place of pivoting. Newton's next step makes up for it."""
    cross = negative(a[1] * a[2])
    nudge = if_below(magnitude(fused(a[0], a[3], cross)), _NUDGE**2, _NUDGE, 0.0)
    first, last = a[0] + nudge, a[3] + nudge
    scale = 1.0 / fused(first, last, cross)
    return last * scale, negative(a[1]) * scale, negative(a[2]) * scale, first * scale


@inner
def apply(a: Block, x: Pair) -> Pair:
    return fused(a[0], x[0], a[1] * x[1]), fused(a[2], x[0], a[3] * x[1])


@inner
def minus_applied(total: Pair, a: Block, x: Pair) -> Pair:
    return (
        fused(negative(a[1]), x[1], fused(negative(a[0]), x[0], total[0])),
        fused(negative(a[3]), x[1], fused(negative(a[2]), x[0], total[1])),
    )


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
def turned(a: Pair, step: Lanes) -> Pair:
    """a·e^(j·step), with exactly the same modulus, and an angle good enough for Newton's method.

    e^(j·step/2) is (1 + jt)/(1 - jt) for t = tan(step/4), of which three terms serve.
    """
    square = step * step
    tangent = step * fused(square, fused(square, 1 / 7680, 1 / 192), 0.25)
    scale = 2.0 / fused(tangent, tangent, 1.0)
    cosine, sine = scale - 1.0, scale * tangent
    twice = sine + sine
    return times(a, (fused(negative(twice), sine, 1.0), twice * cosine))


@inner
def angle_of(a: Pair) -> Lanes:
    """Within [-π, π]. Turning back by 0, π/8 or π/4 brings it into the series' fast range."""
    x, y = magnitude(a[0]), magnitude(a[1])
    low, high = if_below(y, x, y, x), if_below(y, x, x, y)
    first, second = math.tan(math.pi / 16) * high, math.tan(3 * math.pi / 16) * high
    turn = if_below(low, first, 0.0, if_below(low, second, math.pi / 8, math.pi / 4))
    slope = if_below(low, first, 0.0, if_below(low, second, math.tan(math.pi / 8), 1.0))
    tangent = (low - slope * high) / fused(slope, low, high)
    square, series = tangent * tangent, spread(0.0, tangent)
    for coefficient in _ARCTANGENT_SERIES:
        series = fused(series, square, coefficient)
    angle = fused(series, tangent, turn)
    angle = if_below(y, x, angle, math.pi / 2 - angle)
    angle = if_below(a[0], 0.0, math.pi - angle, angle)
    return if_below(a[1], 0.0, negative(angle), angle)
