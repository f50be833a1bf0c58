"""No feasible point is below the bound, whatever the grid and whatever the solver does."""

import math
from fractions import Fraction

import numpy as np
import pytest

import coyote_opf
from coyote_opf.grid.curves import Segment
from coyote_opf.problem.curve import Curve
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.programming.bound.certificate import _in_dual_cone, certified_bound
from coyote_opf.problem.programming.bound.conic import ONE, Cone, ConicProgram
from coyote_opf.problem.programming.bound.proof import solve_bound
from coyote_opf.problem.programming.bound.solver import solve
from coyote_opf.problem.programming.bound.underestimates import Chords
from coyote_opf.problem.programming.reference import best_optimum
from coyote_opf.problem.scoring.problem import Problem, why_not_enforced
from tests.support import write, write_yaml


def random_system(folder, random, amend=lambda keys, random: keys):
    """A ring of 4 to 6 buses with one chord, and units on the first two."""
    count, between = int(random.integers(4, 7)), random.uniform

    def sometimes(value, otherwise=0):
        return value if random.random() < 0.35 else otherwise

    def bus(number):
        loads = [
            between(0, 30),
            between(-3, 10),
            sometimes(between(0, 2)),
            sometimes(between(-5, 5)),
        ]
        limits = [between(1.04, 1.1), between(0.9, 0.97)]
        return [number, {1: 3, 2: 2}.get(number, 1), *loads, 1, 1, 0, 100, 1, *limits]

    def unit(number):
        reactive = [sometimes(np.inf, between(20, 60)), -between(5, 40)]
        return [number, 30, 0, *reactive, 1, 100, 1, between(70, 130), between(0, 10)]

    def branch(ends):
        line = [between(0, 0.05), between(0.04, 0.25), between(0, 0.05), sometimes(between(30, 70))]
        angles = [-sometimes(between(2, 8), 360), between(3, 10)]
        transformer = [sometimes(between(0.97, 1.03)), sometimes(between(-2, 2))]
        return [*ends, *line, 0, 0, *transformer, 1, *angles]

    ring = [(number, number % count + 1) for number in range(1, count + 1)]
    tables = {
        "bus": map(bus, range(1, count + 1)),
        "gen": map(unit, (1, 2)),
        "branch": map(branch, [*ring, (1, 3)]),
        "gencost": ([2, 0, 0, 3, between(-0.005, 0.05), between(2, 6), 9] for _ in "12"),
    }
    text = "mpc.version = '2';\nmpc.baseMVA = 100;\n"
    for name, rows in tables.items():
        text += f"mpc.{name} = [{'; '.join(' '.join(map(str, row)) for row in rows)}];\n"
    device = [
        {"kind": "svc", "buses": [3, 4], "range": [-8, 8]},
        {"kind": "tcsc", "branches": [3], "range": [-0.2, 0.6]},
        {"kind": "tcps", "branches": [4], "range": [-3, 6]},
        {"kind": "dg", "buses": [4], "range": [0, 9], "power_factor": [0.8, 1]},
    ][random.integers(4)]
    curve = [{"valve_point": {"amplitude": 9, "frequency": 0.06}}, {"prohibited": [[30, 50]]}]
    keys = {
        "case": str(write(folder / "grid.m", text)),
        "taps": [{"branches": [2, count + 1], "range": [between(0.9, 1), between(1, 1.1)]}],
        "shunts": [{"buses": [3], "range": [between(-10, 0), between(0, 15)]}],
        "devices": [device],
        "generators": [{"bus": int(random.integers(1, 3)), **curve[random.integers(2)]}],
    }
    return coyote_opf.load_system(write_yaml(folder / "grid.yaml", **amend(keys, random)))


def feasible_values(system, goal, tolerance, random):
    """From IPOPT, and from samples all over and close to its point, with and without switching."""
    optimum = best_optimum(system, goal, tolerance)
    values = [optimum.objective] if optimum.feasible else []
    for enforce in (False,) if why_not_enforced(system) else (False, True):
        problem = Problem(system, goal, tolerance=tolerance, enforce=enforce)
        space = problem.space
        points = random.uniform(space.lower, space.upper, (1000, len(space.lower)))
        if optimum.feasible:
            best = space.point(np.array(list(optimum.controls.values())))
            points[::2] = best + (points[::2] - best) * 10 ** random.uniform(-6, -1, (500, 1))
        scored = problem.evaluate(space.values(points))
        values += scored.objective[scored.violation <= tolerance].tolist()
    return values


@pytest.mark.parametrize("seed", range(10))
def test_no_feasible_point_is_below_the_bound(tmp_path, seed):
    random = np.random.default_rng(seed)
    system = random_system(tmp_path, random)
    goal = Goal([{"cost": 1}, {"loss": 1}, {"cost": 1, "loss": 40}][seed % 3])
    tolerance = (1e-6, 1e-2)[seed % 2]
    lowest = min(feasible_values(system, goal, tolerance, random))
    for iterations, solves in ((1, 1), (3, 3), (6, 3), (100, 9)):
        found = solve_bound(system, goal, tolerance, None, solves=solves, iterations=iterations)
        assert found.bound <= lowest
    assert found.bound > 0.8 * lowest


def with_scenarios(keys, random):
    """Two periods, one price that may be negative, and sometimes an outage."""
    between, site = random.uniform, [int(random.integers(3, 5))]
    periods = {
        "hours": between(0.3, 2, 2),
        "load": between(0.5, 0.9, 2),
        "reactive_load": between(0.2, 0.7, 2),
        "sun": [between(0.3, 1), 0],
        "price": [between(-1, 1), 2],
    }
    devices = [
        {"kind": "statcom", "buses": site, "range": [-4, 6], "cost": [1, between(0, 1), 0.01]},
        {"kind": "dg", "buses": [3], "range": [0, 8], "profile": "sun", "cost": [0, between(0, 4)]},
        {"kind": "battery", "buses": site, "range": [-5, 4], "mwh": 6, "efficiency": 0.9},
    ]
    [unit] = keys["generators"]
    other = {"bus": 3 - unit["bus"], "ramp": between(10, 30)}
    return keys | {
        "periods": {name: np.array(column).tolist() for name, column in periods.items()},
        "each_period": [kind for kind in ("P", "V", "T", "STATCOM") if random.random() < 0.6],
        "devices": keys["devices"] + devices,
        "generators": [unit | {"cost_profile": "price"}, other],
        **({"outages": [3]} if random.random() < 0.5 else {}),
    }


@pytest.mark.end_to_end
@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 11])  # each has a feasible point, and 11 an outage
def test_no_feasible_schedule_is_below_the_bound(tmp_path, seed):
    random = np.random.default_rng(seed)
    system = random_system(tmp_path, random, with_scenarios)
    goal = Goal([{"cost": 1, "device_cost": 1}, {"loss": 1}, {"cost": 1, "loss": 40}][seed % 3])
    tolerance = (1e-6, 1e-2)[seed % 2]
    lowest = min(feasible_values(system, goal, tolerance, random))
    for iterations, solves in ((3, 1), (100, 5)):
        found = solve_bound(system, goal, tolerance, None, solves=solves, iterations=iterations)
        assert found.bound <= lowest
    assert found.bound > lowest - 0.3 * abs(lowest)


def test_any_multipliers_give_a_bound():
    """The least of x + y + t² is -√2 + 1/4, with x² + y² ≤ 1 said in two ways."""
    program = ConicProgram()
    x, y, t = (program.variable(-2, 2) for _ in "xyt")
    program.norm_at_most(ONE, x, y)
    program.semidefinite([[ONE + x], [y, ONE - x]])
    program.nonnegative(t - 0.5)
    program.zero(x - y)
    program.objective = x + y
    program.add_square(1, t)
    least, answer, random = 0.25 - math.sqrt(2), solve(program), np.random.default_rng(0)
    assert least - 1e-6 < answer.bound <= least
    for noise in [*10 ** random.uniform(-12, 3, 200), 1e300, np.inf, np.nan]:
        wrong = answer.multipliers + noise * random.normal(size=len(answer.multipliers))
        assert -4.001 < certified_bound(program.matrices(), wrong) <= least


def test_rounding_never_lifts_the_bound_above_the_exact_optimum():
    """With perfect multipliers, only the safety margin keeps c·a from being rounded up."""
    for slope, floor in np.random.default_rng(0).uniform(0.1, 0.9, (50, 2)).tolist():
        program = ConicProgram()
        x = program.variable(0, 1)
        program.nonnegative(x - floor)
        program.objective = slope * x
        bound = certified_bound(program.matrices(), np.array([slope]))
        assert 0 <= Fraction(slope) * Fraction(floor) - Fraction(bound) < 1e-10


def test_multipliers_end_inside_their_cones_in_exact_arithmetic():
    cones = [Cone("second order", slice(0, 3)), Cone("semidefinite", slice(3, 6))]
    for multipliers in np.random.default_rng(0).normal(size=(50, 6)):
        t, x, y, a, b, c = map(Fraction, _in_dual_cone(cones, multipliers))
        assert t >= 0 and t**2 >= x**2 + y**2
        assert a >= 0 and a * c >= b**2 / 2


@pytest.mark.parametrize(
    "curve",
    [
        Curve((Segment(np.inf, (5, 2, 0.01)),), ripple=(18, 0.3, 10)),
        Curve((Segment(np.inf, (5, 2, -0.03, 2e-4)),), exponential=(0.01, 0.08)),
        Curve((Segment(10, (0, 1)), Segment(60, (40, 1, 0.02)), Segment(np.inf, (0, 2)))),
    ],
)
@pytest.mark.parametrize("weight", [3, -3])
def test_lines_stay_below_a_curve_and_touch_it(curve, weight):
    x = np.concatenate([np.linspace(10, 40, 3001), np.linspace(55, 100, 4001)])
    y = weight * np.array([curve.lowest_at(one) for one in x])
    chords = Chords.under([(weight, curve)], [(10, 40), (55, 100)], (-200, 200))
    room = [(y - slope * x - intercept).min() for slope, intercept in chords.lines()]
    assert min(room) >= 0 and max(room) < 0.1
