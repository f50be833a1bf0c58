"""A function of one solved quantity. The objectives are sums of these."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from types import ModuleType

import numpy as np

from coyote_opf.arrays import Floats, Operand
from coyote_opf.grid.curves import Segment

Function = Callable[[Floats], Floats]

_SPLINE_ERROR = 1e-11
_HALVINGS = 30


def polynomial(coefficients: tuple[float, ...], x: Operand) -> Operand:
    value = 0 * x
    for coefficient in reversed(coefficients):
        value = value * x + coefficient
    return value


@dataclass(frozen=True)
class Curve:
    """polynomial(x) + |a·sin(f·(x - origin))| + d·exp(e·x), as in Equation 1.

    The first and last segments extend without end. Where two meet, the lower applies.
    """

    segments: tuple[Segment, ...]
    ripple: tuple[float, float, float] = (0.0, 0.0, 0.0)  # a, f and the origin
    exponential: tuple[float, float] = (0.0, 0.0)  # d and e
    joined: bool = False  # the segments are one smooth spline, each from where the last ends

    @classmethod
    def of(cls, *coefficients: float) -> "Curve":
        return cls((Segment(np.inf, coefficients),))

    @classmethod
    def through(cls, value: Function, slope: Function, lower: float, upper: float) -> "Curve":
        """A cubic spline that is the function to about 1e-11 of its size, and straight outside."""
        from scipy.interpolate import CubicHermiteSpline

        knots = np.linspace(lower, upper, 9)
        tolerance = _SPLINE_ERROR * np.abs(value(knots)).max()
        for _ in range(_HALVINGS):
            spline = CubicHermiteSpline(knots, value(knots), slope(knots))
            probes = knots[:-1] + np.diff(knots) * np.array([[0.5], [0.25], [0.75]])
            rough = (np.abs(spline(probes) - value(probes)) > tolerance).any(axis=0)
            if not rough.any():
                break
            knots = np.union1d(knots, probes[0, rough])
        first, last = ((float(spline(end)), float(spline(end, 1))) for end in (lower, upper))
        cubics = map(Segment, spline.x[1:].tolist(), map(tuple, spline.c[::-1].T.tolist()))
        return cls((Segment(lower, first), *cubics, Segment(np.inf, last)), joined=True)

    @cached_property
    def origins(self) -> list[float]:
        """Where each segment's polynomial has its 0."""
        ends = [segment.end_mw if self.joined else 0.0 for segment in self.segments]
        return [ends[0], *ends[:-1]]

    @property
    def is_maximum_of_lines(self) -> bool:
        """Whether it is piecewise linear and convex: then it needs no cutting."""
        lines = [segment.coefficients for segment in self.segments]
        if len(lines) < 2 or any(len(line) != 2 for line in lines):
            return False
        return not (self.ripple[0] or self.exponential[0]) and all(
            left.coefficients[1] <= right.coefficients[1] + 1e-9
            and math.isclose(
                polynomial(left.coefficients, left.end_mw),
                polynomial(right.coefficients, left.end_mw),
                abs_tol=1e-9,
            )
            for left, right in pairwise(self.segments)
        )

    @property
    def is_plain(self) -> bool:
        """Whether one formula serves everywhere, so that no branch need be chosen."""
        return self.joined or self.is_maximum_of_lines or not (self.segments[1:] or self.ripple[0])

    def cuts(self, lower: float, upper: float) -> set[float]:
        """Where it passes from one smooth branch to another."""
        if self.is_plain:
            return set()
        (amplitude, frequency, origin), cuts = self.ripple, {s.end_mw for s in self.segments}
        if amplitude and frequency:
            cuts |= set(np.arange(origin, upper, np.pi / frequency).tolist())
        return {cut for cut in cuts if lower < cut < upper}

    def lowest_at(self, x: float) -> float:
        """Of all the segments that hold at x. A fuel may have no other point."""
        starts = [-np.inf, *(segment.end_mw for segment in self.segments)]
        values = [
            polynomial(segment.coefficients, x - origin)
            for segment, start, origin in zip(self.segments, starts, self.origins, strict=False)
            if start <= x <= segment.end_mw
        ]
        return float(self.branch(x, x) - values[0] + min(values))  # `branch` takes the first

    def branch(self, inside: float, x: Operand, library: ModuleType = np) -> Operand:
        """The smooth branch that holds at `inside`, continued to x. For NumPy and casadi."""
        index = next(i for i, segment in enumerate(self.segments) if inside <= segment.end_mw)
        value = polynomial(self.segments[index].coefficients, x - self.origins[index])
        (amplitude, frequency, origin), (factor, rate) = self.ripple, self.exponential
        if amplitude:
            signed = math.copysign(amplitude, math.sin(frequency * (inside - origin)))
            value += signed * library.sin(frequency * (x - origin))
        return value + factor * library.exp(rate * x) if factor else value
