"""The bound beside IPOPT's optimum, and what the two say of a claimed value."""

import math
from dataclasses import dataclass, field, replace

from coyote_opf.errors import InputError, notices
from coyote_opf.grid.system import System
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.programming.bound.claims import ATTAINED, IMPOSSIBLE, NOT_RULED_OUT, Claim
from coyote_opf.problem.programming.bound.incumbent import Incumbent
from coyote_opf.problem.programming.bound.proof import (
    CLOSED,
    closing,
    has_many_choices,
    solve_bound,
    why_no_bound,
)
from coyote_opf.problem.programming.bound.scenarios import what_is_relaxed
from coyote_opf.problem.programming.bound.siblings import Sibling, attaining_siblings
from coyote_opf.problem.programming.reference import best_optimum, why_no_reference, without_steps

REFUTED = "IPOPT's feasible point is below the bound. That is our fault, so nothing is proven"
_HAS_STEPS = "has stepped controls, which IPOPT cannot handle. So it gives no optimum."


@dataclass(frozen=True)
class Bracket:
    """The global optimum lies between `bound` and `reference`."""

    bound: float | None
    reference: float | None
    gap_percent: float | None
    infeasible: bool
    claim: float | None  # in the objective's unit
    verdict: str | None
    tolerance: float
    solves: int
    status: str
    claim_last_digit: float | None = None  # what a 1 in its last place is worth
    likely_unit: str | None = None  # of a bare claim that seems not to be in the objective's
    attained_on: list[Sibling] = field(default_factory=list)  # if the claim is impossible here
    unsolved_siblings: list[str] = field(default_factory=list)
    has_periods: bool = False  # then the figures are over all of them, as in $ or MWh
    relaxed: list[str] = field(default_factory=list)  # of scenarios and device costs, in words
    choices: dict[str, int] = field(default_factory=dict)  # the switches and sites of `reference`


def gap_percent(bound: float | None, attained: float | None) -> float | None:
    return None if bound is None or not attained else 100 * (attained - bound) / abs(attained)


def bracket(
    system: System,
    goal: Goal,
    claim: Claim | None,
    tolerance: float,
    seconds: float | None,
    solves: int | None,
    progress: bool,
    explains_ipopt: bool = True,
) -> Bracket:
    """`explains_ipopt` asks for a notice of each reason why IPOPT gives no optimum."""
    if cause := why_no_bound(system, goal):
        raise InputError(cause)
    claim = claim.converted(system, goal) if claim else None
    incumbent = Incumbent(system, goal, tolerance) if has_many_choices(system) else None
    obstacle = None if incumbent else why_no_reference(without_steps(system), goal)
    optimum = None if incumbent or obstacle else _optimum_without_steps(system, goal, tolerance)
    claimed = claim.highest if claim else None
    stepped = bool(system.controls.step.any())
    proven = solve_bound(
        system,
        goal,
        tolerance,
        seconds,
        solves=solves,
        enough=closing(optimum, claimed),
        incumbent=incumbent,
        claimed=claimed,
        progress=progress,
    )
    if incumbent:
        optimum, obstacle = incumbent.value, incumbent.obstacle
    attained = None if stepped else optimum
    found = Bracket(
        bound=proven.bound,
        reference=attained,
        gap_percent=gap_percent(proven.bound, attained),
        infeasible=proven.infeasible,
        claim=None,
        verdict=None,
        tolerance=tolerance,
        solves=proven.solves,
        status=proven.status + " if steps are ignored" * (stepped and proven.status == CLOSED),
        has_periods=system.scenarios.has_periods,
        relaxed=what_is_relaxed(system, goal),
        choices=incumbent.choices if incumbent and not stepped else {},
    )
    if optimum is not None and (proven.bound is None or optimum < proven.bound):
        notices.warning(f"WARNING: {system.name}: {REFUTED}. Please report it.")
        found = replace(found, bound=None, gap_percent=None, infeasible=False, status=REFUTED)
    found = _judged(found, claim, system, goal) if claim else found
    if claim and found.verdict == IMPOSSIBLE:
        attaining, unsolved = attaining_siblings(system, goal, claim.highest, tolerance)
        found = replace(found, attained_on=attaining, unsolved_siblings=unsolved)
    if explains_ipopt:
        for cause in filter(None, [f"{system.name} {_HAS_STEPS}" * stepped, obstacle]):
            notices.warning(cause)
    return found


def _optimum_without_steps(system: System, goal: Goal, tolerance: float) -> float | None:
    """The bound ignores steps, so it can never rise above this."""
    found = best_optimum(without_steps(system), goal, tolerance)
    return found.objective if found.feasible else None


def _judged(found: Bracket, claim: Claim, system: System, goal: Goal) -> Bracket:
    verdict = claim.verdict(-math.inf if found.status == REFUTED else found.bound, found.reference)
    optimum = found.bound if found.reference is None else found.reference
    if unit := None if optimum is None else claim.likely_unit(system, goal, optimum):
        own = goal.objectives[0].unit_of(found.has_periods)
        notices.warning(
            f"The claim looks like {unit}, but was read as {own}. "
            f'Give its unit, as in "{claim.value:.12g} {unit}".'
        )
        verdict = NOT_RULED_OUT if verdict == ATTAINED else verdict
    return replace(
        found,
        claim=claim.value,
        claim_last_digit=claim.last_digit,
        verdict=verdict,
        likely_unit=unit,
    )
