"""The bound beside IPOPT's optimum, and what the two say of a claimed value."""

import math
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, Context, Decimal, InvalidOperation
from typing import NamedTuple

from coyote_opf.errors import InputError
from coyote_opf.grid.system import System
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.programming.bound.proof import CLOSED, closing, solve_bound, why_no_bound
from coyote_opf.problem.programming.reference import best_optimum, why_no_reference

IMPOSSIBLE, NOT_RULED_OUT, ATTAINED = "impossible", "not ruled out", "attained"


class Claim(NamedTuple):
    value: float
    last_digit: float  # what a 1 in its last place is worth

    @classmethod
    def read(cls, given: object) -> "Claim":
        """Text keeps its trailing zeros, and a float has its shortest form."""
        try:
            written = Decimal(str(given))
        except InvalidOperation:
            written = Decimal("NaN")
        if not (written.is_finite() and math.isfinite(written)):
            raise InputError(f"claim: expected a finite number such as 798.916, found '{given}'")
        return cls(float(written), 10.0 ** min(int(written.as_tuple().exponent), 0))

    @property
    def highest(self) -> float:
        """Of the values that round to it."""
        return self.value + self.last_digit / 2

    def verdict(self, bound: float | None, attained: float | None) -> str:
        if bound is None or self.value < bound:
            return IMPOSSIBLE
        if attained is not None and attained <= self.highest:
            return ATTAINED
        return NOT_RULED_OUT


@dataclass(frozen=True)
class Bracket:
    """The global optimum lies between `bound` and `reference`."""

    bound: float | None
    reference: float | None
    gap_percent: float | None
    infeasible: bool
    claim: float | None
    verdict: str | None
    tolerance: float
    solves: int
    status: str


def gap_percent(bound: float | None, attained: float | None) -> float | None:
    return None if bound is None or not attained else 100 * (attained - bound) / abs(attained)


def rounded_down(bound: float, digits: int = 7) -> str:
    """In print, so that what is read is still a bound."""
    return f"{Context(digits, ROUND_FLOOR).create_decimal(bound):f}"


def bracket(
    system: System,
    goal: Goal,
    claim: Claim | None,
    tolerance: float,
    seconds: float | None,
    solves: int | None,
    progress: bool,
) -> Bracket:
    if cause := why_no_bound(system, goal):
        raise InputError(cause)
    optimum, enough = _optimum_without_steps(system, goal, tolerance), math.inf
    if optimum is not None:
        enough = closing(optimum)
        if claim and enough <= claim.value < optimum:  # more work may yet rule it out
            enough = math.nextafter(claim.value, math.inf)
    stepped = bool(system.controls.step.any())
    attained = None if stepped else optimum
    proven = solve_bound(
        system, goal, tolerance, seconds, solves=solves, enough=enough, progress=progress
    )
    return Bracket(
        bound=proven.bound,
        reference=attained,
        gap_percent=gap_percent(proven.bound, attained),
        infeasible=proven.infeasible,
        claim=claim.value if claim else None,
        verdict=claim.verdict(proven.bound, attained) if claim else None,
        tolerance=tolerance,
        solves=proven.solves,
        status=proven.status + " if steps are ignored" * (stepped and proven.status == CLOSED),
    )


def _optimum_without_steps(system: System, goal: Goal, tolerance: float) -> float | None:
    """The bound ignores steps, so it can never rise above this."""
    items = tuple(control._replace(step=0.0) for control in system.controls.items)
    system = replace(system, controls=replace(system.controls, items=items))
    if why_no_reference(system, goal):
        return None
    found = best_optimum(system, goal, tolerance)
    return found.objective if found.feasible else None
