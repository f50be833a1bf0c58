"""A local optimum from IPOPT, confirmed by runpf."""

import importlib.util
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from coyote_opf import limits
from coyote_opf.arrays import Floats
from coyote_opf.errors import InputError, missing_extra
from coyote_opf.grid.system import System
from coyote_opf.problem.goal import Weights
from coyote_opf.problem.pieces import Piece, cut, is_maximum_of_lines
from coyote_opf.problem.problem import DEFAULT_TOLERANCE, Problem

_IPOPT_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-9,
    "constr_viol_tol": 1e-9,
    "acceptable_constr_viol_tol": 1e-8,
    "bound_relax_factor": 0,  # by default IPOPT may end slightly outside a bound
    "max_iter": 500,
}
_CUT_MARGIN_MW = 1e-6  # keeps a slack unit on its piece when runpf recomputes its output


@dataclass(frozen=True)
class Reference:
    """The figures are those that runpf gives for IPOPT's point. None if it gives none."""

    objective: float | None
    feasible: bool
    max_violation: float | None
    controls: dict[str, float]
    solves: int
    status: str


def why_no_reference(system: System, weights: Weights) -> str | None:
    if system.controls.step.any():
        return (
            f"{system.name} has stepped controls, which IPOPT cannot handle. "
            "The same system without steps gives a value that they can at best equal."
        )
    if (solves := _solve_count(system, weights)) > limits.REFERENCE_SOLVES:
        return (
            f"{system.name} has {solves:,} combinations of smooth pieces and sites; "
            f"the reference solves at most {limits.REFERENCE_SOLVES}."
        )
    if importlib.util.find_spec("casadi") is None:
        return missing_extra("The IPOPT reference", "casadi", "reference")
    return None


def solve_reference(
    system: System, weights: Weights, tolerance: float = DEFAULT_TOLERANCE
) -> Reference:
    """Solve once for every site and every combination of smooth pieces, and keep the best."""
    if cause := why_no_reference(system, weights):
        raise InputError(cause)
    judge = Problem(system, weights, 1.0, tolerance, solver="pypower")
    solves = list(_solves(system, weights))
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


def _unit_pieces(system: System, weights: Weights) -> list[list[Piece]]:
    units = system.network.units
    return [
        cut(curves, lower, upper, by_cost="cost" in weights and not is_maximum_of_lines(curves))
        for curves, lower, upper in zip(system.curves, units.min_mw, units.max_mw, strict=True)
    ]


def _solve_count(system: System, weights: Weights) -> int:
    sites = len(system.controls.photovoltaic_sites) or 1
    return sites * math.prod(map(len, _unit_pieces(system, weights)))


def _solves(system: System, weights: Weights) -> Iterator[tuple[str, Floats | None]]:
    """IPOPT's status for each combination, and its control values if it succeeded."""
    import casadi

    from coyote_opf.problem.reference_model import ReferenceModel

    network, controls, model = system.network, system.controls, ReferenceModel(system, weights)
    variables = casadi.vertcat(*model.variables)
    parameters = (model.photovoltaic, model.valve_amplitude, casadi.vec(model.cost_coefficients))
    program = {
        "x": variables,
        "p": casadi.vertcat(*parameters),
        "f": model.objective / max(weights.values()),  # IPOPT's tolerances are absolute
        "g": casadi.vertcat(*model.constraints),
    }
    # The input check only warns of fixed variables, which every feeder with one control has.
    quiet = dict.fromkeys(("print_time", "show_eval_warnings", "inputs_check"), False)
    solver = casadi.nlpsol("reference", "ipopt", program, {"ipopt": _IPOPT_OPTIONS, **quiet})
    read_controls = casadi.Function("controls", [variables], [model.controls()])
    floor, ceiling = np.hstack(model.constraint_bounds)

    unit_count, base = len(network.units), network.base_mva
    sites = [[site] for site in controls.photovoltaic_sites] or [[]]
    for site, pieces in itertools.product(sites, itertools.product(*_unit_pieces(system, weights))):
        ranges = np.array([(piece.lower_mw, piece.upper_mw) for piece in pieces])
        at_cut = ranges != np.column_stack([network.units.min_mw, network.units.max_mw])
        ranges += at_cut * (ranges[:, :1] < ranges[:, 1:]) * [_CUT_MARGIN_MW, -_CUT_MARGIN_MW]
        start, lower, upper = np.hstack(model.variable_data)  # the units' outputs come first
        lower[:unit_count] = np.maximum(lower[:unit_count], ranges[:, 0] / base)
        upper[:unit_count] = np.minimum(upper[:unit_count], ranges[:, 1] / base)
        coefficients = np.zeros(model.cost_coefficients.shape)
        for row, piece in zip(coefficients, pieces, strict=True):
            row[: len(piece.coefficients)] = piece.coefficients
        photovoltaic = np.isin(network.buses.number, site) * controls.photovoltaic_mw / base
        given = [*photovoltaic, *(piece.amplitude for piece in pieces), *coefficients.T.flat]
        solution = solver(x0=start, p=given, lbx=lower, ubx=upper, lbg=floor, ubg=ceiling)
        values = np.append(np.array(read_controls(solution["x"])), site)
        outcome = solver.stats()
        values = np.clip(values, controls.lower, controls.upper)
        yield outcome["return_status"], values if outcome["success"] else None
