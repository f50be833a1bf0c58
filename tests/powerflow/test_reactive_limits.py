"""Generators held at their reactive limits, against runpf with no switching."""

import numpy as np
import pytest

import coyote_opf
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.scoring.problem import Problem
from tests.powerflow.test_powerflow import random_values
from tests.support import GRIDS, edited, write


@pytest.mark.parametrize("name", ["ieee30", "ieee57", "ieee118"])
def test_each_generator_is_at_its_set_point_or_at_a_limit(name):
    system = coyote_opf.load_system(name)
    network, values = system.network, random_values(system, 7)
    kernel, runpf = (
        Problem(system, Goal({"cost": 1}), solver=solver, enforce=True)
        for solver in ("batched", "pypower")
    )
    ours, theirs = kernel.evaluate(values), runpf.evaluate(values)
    solved = theirs.converged
    assert solved.sum() >= 5 and (ours.converged == solved).all()
    quantities = ours.flows.quantities[solved]
    np.testing.assert_allclose(quantities, theirs.flows.quantities[solved], atol=1e-7)

    reactive = quantities[:, kernel.layout.span("reactive_power")] * network.base_mva
    lower, upper = network.reactive_limits_mvar[:, network.generator_buses]
    set_points = [name.startswith("V") for name in system.controls.names]
    kept = (ours.values == values)[solved][:, set_points]
    is_slack = np.isin(network.generator_buses, network.slack_buses)
    at_limit = np.minimum(abs(reactive - lower), abs(reactive - upper)) < 1e-6
    assert kept[:, is_slack].all() and not kept.all()
    assert np.where(kept, (lower <= reactive) & (reactive <= upper), at_limit)[:, ~is_slack].all()

    plain = Problem(system, Goal({"cost": 1}), solver="pypower")
    replayed = plain.evaluate(ours.values[solved]).flows.quantities
    shared = plain.layout.columns.released_voltage
    np.testing.assert_allclose(replayed[:, :shared], quantities[:, :shared], atol=1e-7)


def test_switching_does_not_depend_on_the_batch():
    problem = Problem(coyote_opf.load_system("ieee57"), Goal({"cost": 1}), enforce=True)
    values = random_values(problem.system, 60)
    values[3, 0] = 1e4
    whole = problem.evaluate(values).fitness
    assert 0 < np.isinf(whole).sum() < 30
    assert list(whole) == [problem.evaluate(row[None, :]).fitness[0] for row in values]


def test_a_stored_solution_needs_no_switching():
    algorithms = ["ocoa", "de", "mcoa-sqp", {"name": "ocoa", "label": "plain"}]
    algorithms[-1]["reactive_limits"] = "penalize"
    config = {"system": "ieee57", "algorithms": algorithms, "reactive_limits": "enforce"}
    results = coyote_opf.run(config, trials=2, jobs=1)
    trials, replayed = results.trials, coyote_opf.evaluate("ieee57", results.solutions)
    assert trials.solvers_agree.all() and trials.feasible[:6].all()
    assert list(replayed.objective) == pytest.approx(list(trials.objective))
    assert list(replayed.feasible) == list(trials.feasible)
    assert results.trials_of("mcoa-sqp").objective.max() < 41634
    assert trials.objective[0] != trials.objective[6]
    with pytest.raises(coyote_opf.InputError, match="reactive_limits was enforce"):
        coyote_opf.run(config | {"reactive_limits": "penalize"})


def test_a_unit_without_a_reactive_range_holds_its_q():
    config = {"system": GRIDS / "dg_unity_pf.m", "objective": "loss", "trials": 10}
    results = coyote_opf.run(config | {"algorithms": ["ocoa", "pso", "de"]}, jobs=1)
    assert results.trials.feasible.all()
    assert list(results.trials.objective) == pytest.approx([0.0386485] * 30, rel=0.01)
    assert results.solutions.V5.between(0.97, 1).all()  # the voltage reached, not the set point


def test_inspect_holds_a_type_2_units_voltage_as_matpower_does(tmp_path):
    text = edited((GRIDS / "dg_unity_pf.m").read_text(), (" 5 1 0.8", " 5 2 0.8"))
    assert coyote_opf.inspect(write(tmp_path / "a.m", text)).vmin > 0.975
