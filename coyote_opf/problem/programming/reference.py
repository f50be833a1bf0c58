"""A local optimum from IPOPT, confirmed by runpf."""

import importlib.util
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from coyote_opf import limits
from coyote_opf.arrays import Floats
from coyote_opf.errors import InputError, missing_extra
from coyote_opf.grid.sitings import siting_count
from coyote_opf.grid.system import System
from coyote_opf.problem.auditing.audit import audit
from coyote_opf.problem.auditing.violations import Violation
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.programming.least_violation import least_violation
from coyote_opf.problem.scoring.pieces import piecewise_units
from coyote_opf.problem.scoring.problem import DEFAULT_TOLERANCE, Problem

_COUNTLESS = 10**15  # pieces multiply over the periods, to thousands of digits


@dataclass(frozen=True)
class Reference:
    """The figures are those that runpf gives for IPOPT's point. None if it gives none."""

    objective: float | None
    feasible: bool
    max_violation: float | None
    controls: dict[str, float]
    solves: int
    status: str
    violations: list[Violation] = field(default_factory=list)  # at `controls`
    has_periods: bool = False  # then the objective is over all of them, as in $ or MWh
    single_valued: list[str] = field(default_factory=list)  # controls that can have only one value


def why_no_reference(system: System, goal: Goal) -> str | None:
    if system.controls.opened:
        return f"{system.name} has switches, which IPOPT cannot handle. `coyote-opf bound` can."
    buses, scenarios = len(system.network.buses), len(system.scenarios)
    if scenarios > 1 and buses * scenarios > limits.REFERENCE_BUSES:
        return (
            f"{system.name} has {buses:,} buses in each of {scenarios:,} scenarios; the reference "
            f"takes at most {limits.REFERENCE_BUSES:,} in all. Use fewer periods or outages."
        )
    if goal.functions:
        return (
            f"IPOPT needs formulas with derivatives, and {goal.functions[0].name} is Python code. "
            "mcoa-sqp takes it by differences."
        )
    if system.controls.step.any():
        return (
            f"{system.name} has stepped controls, which IPOPT cannot handle. "
            "The same system without steps gives a value that they can at best equal."
        )
    if (solves := _solve_count(system, goal)) > limits.REFERENCE_SOLVES:
        count = f"about {solves:,}" if solves <= _COUNTLESS else f"more than {_COUNTLESS:,}"
        return (
            f"{system.name} has {count} combinations of smooth pieces and sites; "
            f"the reference solves at most {limits.REFERENCE_SOLVES}."
        )
    if goal.front_size and solves > 1:
        return f"{system.name} has pieces or sites; IPOPT traces only smooth fronts."
    if importlib.util.find_spec("casadi") is None:
        return missing_extra("The IPOPT reference", "casadi", "reference")
    return None


def solve_reference(system: System, goal: Goal, tolerance: float = DEFAULT_TOLERANCE) -> Reference:
    """The best of IPOPT's optima, or else the point that is nearest to feasible."""
    if cause := why_no_reference(system, goal):
        raise InputError(cause)
    best = replace(
        best_optimum(system, goal, tolerance),
        has_periods=system.scenarios.has_periods,
        single_valued=[control.name for control in system.controls.items if not control.varies],
    )
    if best.feasible:
        return best
    if best.objective is not None:
        values = np.array(list(best.controls.values()))
        return replace(best, violations=audit(system, values, tolerance).violations)
    if not (nearest := least_violation(system, tolerance)) or not nearest.violations:
        return best
    return replace(
        best,
        max_violation=nearest.violations[0].excess_pu,
        controls=dict(zip(system.controls.names, nearest.values.tolist(), strict=True)),
        violations=nearest.violations,
    )


def best_optimum(
    system: System, goal: Goal, tolerance: float, judged_on: System | None = None
) -> Reference:
    """Solve once for every site and every combination of smooth pieces, and keep the best.

    `judged_on` is the system whose switches or sites this one holds, if there is one.
    """
    judge = Problem(judged_on or system, goal, 1.0, tolerance, solver="pypower")
    solves = list(_solves(system, goal))
    found = [values for _, values in solves if values is not None]
    if not found:
        return Reference(None, False, None, {}, len(solves), f"IPOPT ended with {solves[0][0]}")
    confirmed = judge.evaluate(np.array(found))
    feasible = confirmed.violation <= tolerance
    best = np.lexsort((np.where(feasible, confirmed.objective, confirmed.violation), ~feasible))[0]
    controls = dict(zip(system.controls.names, found[best].tolist(), strict=True))
    if not confirmed.converged[best]:
        return Reference(
            None, False, None, controls, len(solves), "runpf diverges at IPOPT's point"
        )
    return Reference(
        objective=float(confirmed.objective[best]),
        feasible=bool(feasible[best]),
        max_violation=float(confirmed.violation[best]),
        controls=controls,
        solves=len(solves),
        status="local optimum" if feasible[best] else "IPOPT's point violates a limit in runpf",
    )


def without_steps(system: System) -> System:
    items = tuple(control._replace(step=0.0) for control in system.controls.items)
    return replace(system, controls=replace(system.controls, items=items))


def _solve_count(system: System, goal: Goal) -> int:
    pieces = math.prod(len(unit.pieces) for unit in piecewise_units(system, goal))
    return pieces * siting_count(system.controls)


def _solves(system: System, goal: Goal) -> Iterator[tuple[str, Floats | None]]:
    """IPOPT's status for each combination, and its control values if it succeeded."""
    from coyote_opf.problem.programming.ipopt import Ipopt
    from coyote_opf.problem.programming.reference_model import ReferenceModel

    model, weights = ReferenceModel(system, goal), goal.weights.values()
    total = sum(weight * value for weight, value in zip(weights, model.objectives, strict=True))
    solver = Ipopt(model, total / max(weights))  # its tolerances are absolute
    return ((status, values) for status, values, _ in solver.solve_each())
