"""A function of one solved quantity. The objectives are sums of these."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from coyote_opf.grid.curves import Segment


def polynomial(coefficients: tuple[float, ...], x: Any) -> Any:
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

    @classmethod
    def of(cls, *coefficients: float) -> "Curve":
        return cls((Segment(np.inf, coefficients),))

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
        return self.is_maximum_of_lines or not (self.segments[1:] or self.ripple[0])

    def cuts(self, lower: float, upper: float) -> set[float]:
        """Where it passes from one smooth branch to another."""
        if self.is_plain:
            return set()
        (amplitude, frequency, origin), cuts = self.ripple, {s.end_mw for s in self.segments}
        if amplitude and frequency:
            cuts |= set(np.arange(origin, upper, np.pi / frequency).tolist())
        return {cut for cut in cuts if lower < cut < upper}

    def branch(self, inside: float, x: Any, library: Any = np) -> Any:
        """The smooth branch that holds at `inside`, continued to x. For NumPy and casadi."""
        value = polynomial(next(s.coefficients for s in self.segments if inside <= s.end_mw), x)
        (amplitude, frequency, origin), (factor, rate) = self.ripple, self.exponential
        if amplitude:
            signed = math.copysign(amplitude, math.sin(frequency * (inside - origin)))
            value += signed * library.sin(frequency * (x - origin))
        return value + factor * library.exp(rate * x) if factor else value
