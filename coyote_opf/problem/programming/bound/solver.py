"""Clarabel proposes multipliers, and the certificate says what they are worth."""

import math
from types import ModuleType
from typing import NamedTuple

import numpy as np
from scipy import sparse

from coyote_opf.arrays import Floats
from coyote_opf.problem.programming.bound.certificate import certified_bound
from coyote_opf.problem.programming.bound.conic import Cone, ConicProgram

_STEEPEST = 10.0  # the objective's largest slope, as the solver sees it
_REGULARIZATION = 1e-6  # with Clarabel's 1e-8 it stalls early, at a cost of up to 1% of a loss
_NARROW = 1e-9  # a box that the solver takes as a point


class Answer(NamedTuple):
    bound: float
    point: Floats  # this and the multipliers only guide the branching
    multipliers: Floats
    failure: str | None = None


def solve(program: ConicProgram, seconds: float = math.inf, iterations: int = 100) -> Answer:
    import clarabel

    data = program.matrices()
    count = len(data.lower)
    told = np.setdiff1d(np.arange(1, count), list(program.implied))
    narrow = data.upper[told] - data.lower[told] < _NARROW
    held, boxed = told[narrow], told[~narrow]
    identity = sparse.eye_array(count, format="csr")[:, 1:]
    # Clarabel's form is b - A·x in the cones, without our variable 0.
    matrix = sparse.vstack([-data.rows[:, 1:], identity[held], -identity[boxed], identity[boxed]])
    constants = data.rows[:, [0]].toarray()[:, 0]
    constants = np.concatenate([constants, data.lower[held], -data.lower[boxed], data.upper[boxed]])
    cones = [_cone(clarabel, cone) for cone in data.cones]
    cones += [clarabel.ZeroConeT(len(held)), clarabel.NonnegativeConeT(2 * len(boxed))]
    slopes = data.linear + 2 * data.squares * np.clip(1, data.lower, data.upper)
    scale = _STEEPEST / (np.abs(slopes[1:]).max() or _STEEPEST)

    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.max_iter, settings.time_limit = iterations, seconds
    settings.static_regularization_constant = _REGULARIZATION
    settings.chordal_decomposition_enable = False  # the cliques are ours
    hessian = sparse.diags_array(2 * scale * data.squares[1:], format="csc")
    try:
        solution = clarabel.DefaultSolver(
            hessian, scale * data.linear[1:], matrix.tocsc(), constants, cones, settings
        ).solve()
    except BaseException as error:
        # A panic in Rust is no Exception, and its class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        none = np.zeros(data.rows.shape[0])  # any multipliers give a bound
        return Answer(certified_bound(data, none), data.lower, none, str(error) or repr(error))
    # The boxes' own multipliers are dropped: the certificate finds the best ones.
    multipliers = np.array(solution.z[: data.rows.shape[0]]) / scale
    point = np.clip(np.nan_to_num([1.0, *solution.x]), data.lower, data.upper)
    return Answer(certified_bound(data, multipliers), point, np.nan_to_num(multipliers))


def _cone(clarabel: ModuleType, cone: Cone) -> object:
    length = cone.rows.stop - cone.rows.start
    if cone.kind == "semidefinite":
        return clarabel.PSDTriangleConeT(math.isqrt(2 * length))
    return {
        "zero": clarabel.ZeroConeT,
        "nonnegative": clarabel.NonnegativeConeT,
        "second order": clarabel.SecondOrderConeT,
    }[cone.kind](length)
