"""A unit's range cut into the pieces on which it may run and its cost is smooth."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.grid.curves import Curves


@dataclass(frozen=True)
class Piece:
    lower_mw: float
    upper_mw: float
    coefficients: tuple[float, ...]
    amplitude: float  # signed, so that the sine term needs no absolute value here
    frequency: float
    origin_mw: float

    def cost(self, output_mw: Floats) -> Floats:
        """Equation 1 on this piece, continued smoothly beyond it."""
        cost = polynomial(self.coefficients, output_mw)
        if self.amplitude:
            cost += self.amplitude * np.sin(self.frequency * (output_mw - self.origin_mw))
        return cost


def polynomial(coefficients: tuple[float, ...], x: Any) -> Any:
    value = 0 * x
    for coefficient in reversed(coefficients):
        value = value * x + coefficient
    return value


def is_maximum_of_lines(curves: Curves) -> bool:
    """Whether the cost is piecewise linear and convex: then it needs no cutting."""
    lines = [segment.coefficients for segment in curves.segments]
    if len(lines) < 2 or any(len(line) != 2 for line in lines) or curves.valve_amplitude:
        return False
    return all(
        left.coefficients[1] <= right.coefficients[1] + 1e-9
        and math.isclose(
            polynomial(left.coefficients, left.end_mw),
            polynomial(right.coefficients, left.end_mw),
            abs_tol=1e-9,
        )
        for left, right in pairwise(curves.segments)
    )


def allowed_ranges(curves: Curves, lower_mw: float, upper_mw: float) -> list[tuple[float, float]]:
    """The unit's range without its prohibited zones. A zone's own ends are allowed."""
    edges = [-np.inf, *(edge for zone in curves.prohibited_mw for edge in zone), np.inf]
    ranges = zip(np.maximum(edges[::2], lower_mw), np.minimum(edges[1::2], upper_mw), strict=True)
    return [(float(start), float(end)) for start, end in ranges if start <= end]


def cut(curves: Curves, lower_mw: float, upper_mw: float, *, by_cost: bool) -> list[Piece]:
    """Cut at the zones and, if `by_cost`, at changes of fuel and at valve points."""
    segments = curves.segments if by_cost else ()
    amplitude, frequency = curves.valve_amplitude * by_cost, curves.valve_frequency
    cuts = {segment.end_mw for segment in segments}
    if amplitude and frequency:
        cuts |= set(np.arange(lower_mw, upper_mw, np.pi / frequency).tolist())
    pieces = []
    for start, end in allowed_ranges(curves, lower_mw, upper_mw):
        for low, high in pairwise([start, *sorted(c for c in cuts if start < c < end), end]):
            inside = (low + high) / 2 if np.isfinite(high - low) else np.clip(0, low + 1, high - 1)
            coefficients = next((s.coefficients for s in segments if inside <= s.end_mw), ())
            sign = np.sign(np.sin(frequency * (inside - lower_mw))) if amplitude else 0.0
            pieces.append(
                Piece(low, high, coefficients, float(sign * amplitude), frequency, lower_mw)
            )
    return pieces
