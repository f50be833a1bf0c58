"""The objectives' terms as tables, and the compiled loop that sums them."""

import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from coyote_opf.arrays import Floats, Integers
from coyote_opf.grid.curves import Segment
from coyote_opf.grid.system import System
from coyote_opf.powerflow.compiling import compiled, inner
from coyote_opf.powerflow.interface import Layout
from coyote_opf.powerflow.packing import packed
from coyote_opf.problem.curve import polynomial
from coyote_opf.problem.objectives.definition import Term


class Terms(NamedTuple):
    """A row for each term, or for each segment."""

    objective: Integers
    column: Integers  # of the quantities
    first_segment: Integers
    extras: Floats  # the ripple's three figures, then the exponential's two
    ends: Floats
    origins: Floats
    coefficients: Floats


def tabulated(
    system: System, layout: Layout, sums: Sequence[list[Term]], margin: float = 0
) -> Terms:
    """A slack unit must be `margin` p.u. inside the lower of two segments to get its value."""
    terms = [term for one in sums for term in one]
    segments = [segment for term in terms for segment in term.curve.segments]
    coefficients = np.zeros(
        (len(segments), max((len(s.coefficients) for s in segments), default=0))
    )
    for row, segment in zip(coefficients, segments, strict=True):
        row[: len(segment.coefficients)] = segment.coefficients
    margins = margin * system.network.base_mva * system.network.units.is_slack
    ends = [
        segment.end_mw
        + (margins[element] if quantity == "unit_mw" else 0)
        * _lower_side(segment, after, curve.joined)
        for quantity, element, curve in terms
        for segment, after in zip_longest(curve.segments, curve.segments[1:])
    ]
    table = Terms(
        np.repeat(np.arange(len(sums)), [len(one) for one in sums]),
        np.array([layout.span(term.quantity).start + term.element for term in terms], dtype=int),
        np.cumsum([0, *(len(term.curve.segments) for term in terms)]),
        np.array([(*term.curve.ripple, *term.curve.exponential) for term in terms]).reshape(-1, 5),
        np.array(ends, dtype=float),
        np.array([origin for term in terms for origin in term.curve.origins], dtype=float),
        coefficients,
    )
    return packed(table)


def _lower_side(segment: Segment, after: Segment | None, joined: bool) -> int:
    """Where the two meet: 1 if the later one is lower, else -1."""
    if after is None or joined:
        return 0
    below, above = (polynomial(s.coefficients, segment.end_mw) for s in (segment, after))
    return 1 if above < below else -1


def summed(terms: Terms, quantities: Floats, count: int) -> Floats:
    """For each candidate, each of `count` sums."""
    sums = np.zeros((len(quantities), count))
    add_terms(terms, quantities, sums)
    return sums


@compiled
def add_terms(terms: Terms, quantities: Floats, sums: Floats) -> None:
    for term in range(len(terms.column)):
        objective, column = terms.objective[term], terms.column[term]
        for row in range(len(quantities)):
            sums[row, objective] += _value(terms, term, quantities[row, column])


@inner
def _value(terms: Terms, term: int, x: float) -> float:
    segment, last = terms.first_segment[term], terms.first_segment[term + 1] - 1
    while segment < last:
        middle = (segment + last) // 2
        segment, last = (middle + 1, last) if terms.ends[middle] < x else (segment, middle)
    value, extras = _polynomial(terms, segment, x), terms.extras
    if x == terms.ends[segment] < math.inf:
        value = min(value, _polynomial(terms, segment + 1, x))
    if extras[term, 0]:
        value += abs(extras[term, 0] * math.sin(extras[term, 1] * (x - extras[term, 2])))
    if extras[term, 3]:
        value += extras[term, 3] * math.exp(extras[term, 4] * x)
    return value


@inner
def _polynomial(terms: Terms, segment: int, x: float) -> float:
    value, offset = 0.0, x - terms.origins[segment]
    for power in range(terms.coefficients.shape[1] - 1, -1, -1):
        value = value * offset + terms.coefficients[segment, power]
    return value
