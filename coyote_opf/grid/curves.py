"""What a unit's output costs and emits, and where it may not run."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.errors import InputError, refuse
from coyote_opf.grid.case import PIECEWISE_LINEAR, POLYNOMIAL, Case, Cost
from coyote_opf.grid.network import Network


@dataclass(frozen=True)
class Segment:
    """A polynomial in MW, constant term first, that holds up to `end_mw`."""

    end_mw: float
    coefficients: tuple[float, ...]


@dataclass(frozen=True)
class Curves:
    """The first and last segments extend without end. Where two meet, the cheaper applies."""

    segments: tuple[Segment, ...] = ()  # none without cost data
    valve_amplitude: float = 0.0  # $/h
    valve_frequency: float = 0.0  # rad/MW
    prohibited_mw: tuple[tuple[float, float], ...] = ()
    emission: tuple[float, ...] = ()


def case_curves(case: Case, network: Network) -> list[Curves]:
    """The running units' costs from the `gencost` table."""
    if not case.gencost.size:
        return [Curves()] * len(network.units)
    if len(case.gencost) not in (len(case.gen), 2 * len(case.gen)):
        raise InputError(
            f"{case.source}: 'gencost' has {len(case.gencost)} rows, but 'gen' has {len(case.gen)}"
        )
    curves, problems = [], []
    for row in network.units.row:
        try:
            curves.append(Curves(_segments(case.gencost[row])))
        except ValueError as error:
            problems.append(f"{case.where('gencost', row)}: {error}")
    refuse(problems)
    return curves


def has_reactive_costs(case: Case, network: Network) -> bool:
    if len(case.gencost) <= len(case.gen):
        return False
    rows = case.gencost[len(case.gen) + network.units.row]
    return bool(rows[:, Cost.FIRST :].any())


def _segments(row: Floats) -> tuple[Segment, ...]:
    if len(row) < Cost.FIRST:
        raise ValueError(f"needs at least {Cost.FIRST} columns")
    model, count = row[Cost.MODEL], row[Cost.COUNT]
    if model not in (PIECEWISE_LINEAR, POLYNOMIAL):
        raise ValueError(f"the model {model:g} is neither 1 (piecewise linear) nor 2 (polynomial)")
    needed = count * 2 if model == PIECEWISE_LINEAR else count
    if not (0 <= needed <= len(row) - Cost.FIRST and count == int(count)):
        raise ValueError(f"NCOST is {count:g}, but {len(row) - Cost.FIRST} values follow")
    numbers = row[Cost.FIRST : Cost.FIRST + int(needed)].tolist()
    if not np.isfinite(numbers).all():
        raise ValueError("a cost figure is not finite")
    if model == POLYNOMIAL:
        return (Segment(np.inf, tuple(reversed(numbers)) or (0.0,)),)
    outputs, costs = numbers[::2], numbers[1::2]
    if count < 2 or any(left >= right for left, right in pairwise(outputs)):
        raise ValueError("a piecewise linear cost needs two or more points of rising output")
    segments = []
    for (start, low), (end, high) in pairwise(zip(outputs, costs, strict=True)):
        slope = (high - low) / (end - start)
        segments.append(Segment(end if end < outputs[-1] else np.inf, (low - slope * start, slope)))
    return tuple(segments)
