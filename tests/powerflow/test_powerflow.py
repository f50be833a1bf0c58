import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import coyote_opf
from coyote_opf.powerflow.interface import Layout
from coyote_opf.powerflow.solvers import SOLVERS
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.scoring.problem import Problem
from coyote_opf.readers.systems import load_system
from tests.support import CASES, PLAIN, write, write_yaml


def random_values(system, count, seed=0):
    space = Problem(system, Goal({"loss": 1})).space
    return space.values(
        np.random.default_rng(seed).uniform(space.lower, space.upper, (count, len(space.lower)))
    )


def assert_solvers_agree(system, atol=1e-7):
    layout, values = (
        Layout.of(system.network, whole_state=True),
        random_values(system, 11),
    )
    ours, theirs = (
        make(system.network, system.controls, layout).solve(values) for make in SOLVERS.values()
    )
    assert theirs.converged.sum() >= 9
    np.testing.assert_array_equal(ours.converged, theirs.converged)
    solved = theirs.converged
    np.testing.assert_allclose(
        ours.quantities[solved], theirs.quantities[solved], rtol=1e-8, atol=atol
    )


@pytest.mark.parametrize(
    "name",
    [
        "ieee30",
        "ieee57",
        "ieee118",
        "ieee30_pv",
        "case24_ieee_rts",
        *map(str, CASES.glob("[is][nh]*.m")),
    ],
)
def test_solvers_agree_on_every_quantity_at_random_controls(name):
    assert_solvers_agree(load_system(name))


def test_solvers_agree_where_taps_shunts_shifters_and_the_plant_share_buses(tmp_path):
    parallel = (
        "mpc.branch(end + 1, :) = [40 20 0.01 0.2 0.05 80 0 0 1.02 3 1 -20 20]; mpc.bus(4, 5) = 2;"
    )
    write(tmp_path / "a.m", PLAIN + parallel)
    path = write_yaml(
        tmp_path / "a.yaml",
        case="a.m",
        taps=[{"branches": [3, 5], "range": [0.95, 1.05]}],
        shunts=[{"buses": [20, 40], "range": [-5, 5]}],
        photovoltaic={"rating": 9, "buses": [10, 20, 40]},
    )
    assert_solvers_agree(load_system(path))


@pytest.mark.parametrize(("name", "count"), [("ieee30", 24), ("ieee57", 33), ("ieee118", 130)])
def test_control_counts(name, count):
    assert len(load_system(name).controls) == count


EVERYTHING = Problem(
    load_system("ieee30_emission"),
    Goal(dict.fromkeys(["cost", "loss", "emission", "voltage_deviation", "l_index"], 1)),
)


@given(st.lists(st.integers(0, 19), min_size=1, max_size=30))
def test_a_result_does_not_depend_on_its_batch_even_in_the_last_bit(chosen):
    values = random_values(EVERYTHING.system, 20)
    values[3, 0] = 1e4  # diverges
    whole, part = EVERYTHING.evaluate(values), EVERYTHING.evaluate(values[chosen])
    np.testing.assert_array_equal(part.fitness, whole.fitness[chosen])
    np.testing.assert_array_equal(part.constraints, whole.constraints[chosen])


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("column", "value"), [(0, 1e4), (5, 0.0), (23, 0.0), (1, 1e300)])
def test_a_diverging_candidate_ranks_last(solver, column, value):
    problem = Problem(load_system("ieee30"), Goal({"cost": 1}), solver=solver)
    values = random_values(problem.system, 2)
    values[0, column] = value
    result = problem.evaluate(values)
    assert list(result.converged) == [False, True]
    assert result.fitness[0] == result.violation[0] == result.constraints[0].min() == np.inf
    assert np.isfinite(result.fitness[1])


@pytest.mark.parametrize("order", ["1 2 3 4", "2 1 3 4", "4 3 2 1"])
def test_a_generator_behind_pure_resistance_has_a_singular_block_but_solves(tmp_path, order):
    changes = (
        f"mpc.branch(3, :) = []; mpc.branch(1, 3:4) = [0.1 0]; mpc.bus = mpc.bus([{order}], :);"
    )
    path = write(tmp_path / "a.m", f"{PLAIN}{changes} mpc.gen(2, 2) = 5; mpc.branch(1, 1) = 35;")
    found = coyote_opf.inspect(path)
    assert found.converged and found.solvers_agree


@pytest.mark.parametrize(
    ("reactance", "precision"), [(0.1, np.float32), (1e-5, np.float32), (1e-7, np.float64)]
)
@pytest.mark.end_to_end
def test_the_factors_keep_enough_digits_for_a_very_short_branch(tmp_path, reactance, precision):
    coupler = f"mpc.branch(end + 1, :) = [20 40 0 {reactance} 0 0 0 0 0 0 1 -360 360];"
    system = load_system(write(tmp_path / "a.m", PLAIN + coupler))
    solver = SOLVERS["batched"](system.network, system.controls, Layout.of(system.network))
    assert solver.model.base.factors.dtype == precision
    assert_solvers_agree(system, atol=1e-5)  # in MW; rounding grows with the admittance


def test_many_branches_are_no_reason_for_double_precision(tmp_path):
    """Their impedances add up to 200 p.u., but no path is long."""
    rows = ["20 40 0 1e-5", *["20 40 0 20"] * 10]
    added = "".join(f"mpc.branch(end + 1, :) = [{r} 0 0 0 0 0 0 1 -360 360];\n" for r in rows)
    system = load_system(write(tmp_path / "a.m", PLAIN + added))
    solver = SOLVERS["batched"](system.network, system.controls, Layout.of(system.network))
    assert solver.model.base.factors.dtype == np.float32
    assert_solvers_agree(system, atol=1e-5)


def test_the_loss_is_smooth_enough_for_finite_differences():
    """At this optimum, one long step in single precision would reach the tolerance."""
    system = load_system("ieee57_reactive")
    optimum = list(coyote_opf.reference("ieee57_reactive", "loss").controls.values())
    values = optimum + 1e-7 * np.arange(16)[:, None]
    loss_mw = Problem(system, Goal({"loss": 1})).evaluate(values).objective
    assert np.abs(np.diff(loss_mw, 3)).max() < 5e-10
