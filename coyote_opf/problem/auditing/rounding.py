"""How far the rounding of printed controls can move what a power flow gives.

Each control is moved by its own error, one at a time, in one batch. The moves of a quantity then
add up: all in the worst case, and like independent uniform errors in the likely case. Reactive
power is so sensitive to set points that a flat tolerance would either fail honest tables or pass
real voltage violations.
"""

from typing import NamedTuple

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.grid.controls import Controls
from coyote_opf.readers.tables.numbers import HALF_DIGIT


class Errors(NamedTuple):
    """The largest error of each control, on three assumptions."""

    likely: Floats  # a value at a limit, on a step or fixed is exact
    worst: Floats  # a value at a limit may be one that four decimals do not tell from it
    fine: Floats  # no value has fewer than four decimals

    @classmethod
    def of(cls, controls: Controls, values: Floats, last_digits: Floats) -> "Errors":
        steps = (values - controls.lower) / np.where(controls.step, controls.step, np.inf)
        is_exact = (controls.step > 0) & np.isclose(steps, np.round(steps), rtol=0, atol=1e-6)
        is_exact |= controls.lower == controls.upper
        is_exact[controls.sited + controls.opened] = True
        halves = np.where(is_exact, 0, last_digits / 2)
        fine = np.minimum(halves, HALF_DIGIT)
        at_limit = (values == controls.lower) | (values == controls.upper)
        likely = np.where(at_limit, 0, halves)
        return cls(likely, np.maximum(likely, fine), fine)

    def probes(self, controls: Controls, values: Floats) -> Floats:
        """The point itself, and then a row for each control that is moved by its worst error."""
        # Inwards from an upper limit, past which a power factor has no meaning.
        moves = np.where(values + self.worst > controls.upper, -self.worst, self.worst)
        return np.vstack([values, values + np.diag(moves)[self.worst > 0]])

    def reach(self, samples: Floats) -> "Reach":
        """`samples` has a row for each of the probes."""
        moves, moved = np.abs(samples[1:] - samples[0]).T, self.worst > 0

        def three_deviations(errors: Floats) -> Floats:
            scaled = moves * (errors[moved] / self.worst[moved])
            return np.minimum(scaled.sum(axis=-1), np.sqrt(3) * np.linalg.norm(scaled, axis=-1))

        return Reach(three_deviations(self.likely), moves.sum(axis=-1), three_deviations(self.fine))


class Reach(NamedTuple):
    """How far a quantity can move, on each assumption of `Errors`."""

    likely: Floats
    worst: Floats
    fine: Floats
