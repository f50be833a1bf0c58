"""The objectives' terms as tables, and the compiled loop that sums them."""

import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from coyote_opf.arrays import Booleans, Floats, Integers
from coyote_opf.grid.curves import Segment
from coyote_opf.grid.snapshot import WEIGHT
from coyote_opf.grid.system import System
from coyote_opf.powerflow.compiling import compiled, inner
from coyote_opf.powerflow.interface import Layout
from coyote_opf.powerflow.packing import packed
from coyote_opf.problem.curve import polynomial
from coyote_opf.problem.objectives.definition import Term


class Terms(NamedTuple):
    """A row for each term, or for each segment."""

    objective: Integers
    column: Integers  # of the quantities, or of the rows if the term is of a control
    is_of_control: Booleans
    is_quadratic: Booleans  # one polynomial of three coefficients, with no weight or profile
    factor: Integers  # the column of its profile in the rows, or -1
    weight: int  # likewise, of the hours
    first_segment: Integers
    extras: Floats  # the ripple's three figures, then the exponential's two
    ends: Floats
    origins: Floats
    coefficients: Floats


def tabulated(
    system: System,
    layout: Layout,
    sums: Sequence[list[Term]],
    margin: float = 0,
    per_hour: bool = False,
) -> Terms:
    """A slack unit must be `margin` p.u. inside the lower of two segments to get its value.

    With `per_hour`, no row is weighted by its hours.
    """
    inputs = system.snapshot.input_column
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
        for quantity, element, curve, _ in terms
        for segment, after in zip_longest(curve.segments, curve.segments[1:])
    ]
    weight = -1 if per_hour else inputs.get(WEIGHT, -1)
    table = Terms(
        np.repeat(np.arange(len(sums)), [len(one) for one in sums]),
        np.array([column_of(term, layout) for term in terms], dtype=np.int64),
        np.array([term.quantity == "control" for term in terms], dtype=bool),
        np.array([_is_quadratic(term) and weight < 0 for term in terms], dtype=bool),
        np.array([inputs[term.profile] if term.profile else -1 for term in terms], dtype=np.int64),
        weight,
        np.cumsum([0, *(len(term.curve.segments) for term in terms)]),
        np.array([(*term.curve.ripple, *term.curve.exponential) for term in terms]).reshape(-1, 5),
        np.array(ends, dtype=float),
        np.array([origin for term in terms for origin in term.curve.origins], dtype=float),
        coefficients,
    )
    return packed(table)


def _is_quadratic(term: Term) -> bool:
    curve = term.curve
    sizes = [len(segment.coefficients) for segment in curve.segments]
    has_extras = term.profile or curve.ripple[0] or curve.exponential[0]
    return sizes == [3] and term.quantity != "control" and not has_extras


def weights_of(term: Term, system: System) -> Floats:
    """What it is multiplied by in each period."""
    scenarios = system.scenarios
    return scenarios.hours * scenarios.profile(term.profile) if term.profile else scenarios.hours


def column_of(term: Term, layout: Layout) -> int:
    return term.element + (0 if term.quantity == "control" else layout.span(term.quantity).start)


def _lower_side(segment: Segment, after: Segment | None, joined: bool) -> int:
    """Where the two meet: 1 if the later one is lower, else -1."""
    if after is None or joined:
        return 0
    below, above = (polynomial(s.coefficients, segment.end_mw) for s in (segment, after))
    return 1 if above < below else -1


def summed(terms: Terms, rows: Floats, quantities: Floats, shape: tuple[int, int]) -> Floats:
    """`shape` is that of the result: groups of rows, such as candidates, × objectives."""
    sums = np.zeros(shape)
    add_terms(terms, rows, quantities, sums)
    return sums


@compiled
def add_terms(terms: Terms, rows: Floats, quantities: Floats, sums: Floats) -> None:
    """Each row of the sums is for an equal share of the rows."""
    share = len(rows) // max(len(sums), 1)
    for term in range(len(terms.column)):
        if terms.is_quadratic[term] and share == 1:
            _add_quadratic(terms, term, quantities, sums)
            continue
        objective, column, factor = terms.objective[term], terms.column[term], terms.factor[term]
        for group in range(len(sums)):
            total = -math.inf if terms.is_of_control[term] else 0.0
            for row in range(group * share, (group + 1) * share):
                weight = rows[row, terms.weight] if terms.weight >= 0 else 1.0
                if terms.is_of_control[term]:
                    total = max(total, _value(terms, term, rows[row, column]))
                elif weight:
                    weight *= rows[row, factor] if factor >= 0 else 1.0
                    total += weight * _value(terms, term, quantities[row, column])
            sums[group, objective] += total


@inner
def _add_quadratic(terms: Terms, term: int, quantities: Floats, sums: Floats) -> None:
    """The usual fuel cost. It gives the same bits as `_value`, several times as fast."""
    objective, column = terms.objective[term], terms.column[term]
    segment, coefficients = terms.first_segment[term], terms.coefficients
    origin, constant = terms.origins[segment], coefficients[segment, 0]
    linear, square = coefficients[segment, 1], coefficients[segment, 2]
    for row in range(len(sums)):
        offset = quantities[row, column] - origin
        sums[row, objective] += (square * offset + linear) * offset + constant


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
