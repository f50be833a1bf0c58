"""Periods and outages: the model, checked against plain runpf and plain loops."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from pypower.api import case9, ppoption, runpf
from pypower.totcost import totcost

import coyote_opf
from coyote_opf.algorithms.budget import Budget
from coyote_opf.algorithms.ledger import Ledger
from coyote_opf.algorithms.task import Task
from coyote_opf.grid.case import Branch, Bus, Gen
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.scoring.problem import Problem
from coyote_opf.problem.scoring.space import Space
from tests.support import ROOT, cli, write, write_yaml

DATA = ROOT / "tests" / "data" / "periods"
DAY = DATA / "small_day.yaml"
KEYS = yaml.safe_load(DAY.read_text())
POINT = {"V1": 1.04, "V2": 1.03, "V3": 1.02, "DG1_bus": 7, "DG1_mw": 20, "BATTERY1_bus": 9} | {
    f"{name}@{period}": value
    for name, values in {
        "P2": [80, 110, 100],
        "P3": [60, 80, 70],
        "BATTERY1_mw": [-4, 12, 0],
    }.items()
    for period, value in enumerate(values, 1)
}


def system_of(tmp_path, keys=KEYS, **changes):
    return coyote_opf.load_system(write_yaml(tmp_path / "a.yaml", **keys | changes))


def point_file(tmp_path, changes=None):
    rows = (f"{name},{value}\n" for name, value in (POINT | (changes or {})).items())
    return write(tmp_path / "point.csv", "control,value\n" + "".join(rows))


def by_hand(period, outage):
    """POINT in one scenario of the small day, solved without any code of ours."""
    case, now = case9(), {name: column[period - 1] for name, column in KEYS["periods"].items()}
    bus, gen = case["bus"], case["gen"].astype(float)
    bus[:, Bus.PD] *= now["load"]
    bus[:, Bus.QD] *= now["reactive_load"]
    bus[6, Bus.PD] -= 20 * now["sun"]
    bus[8, Bus.PD] -= POINT[f"BATTERY1_mw@{period}"]
    gen[:, Gen.VG] = POINT["V1"], POINT["V2"], POINT["V3"]
    gen[1:, Gen.PG] = POINT[f"P2@{period}"], POINT[f"P3@{period}"]
    if outage:
        case["branch"][outage - 1, Branch.STATUS] = 0
    solved, success = runpf(case | {"gen": gen}, ppoption(VERBOSE=0, OUT_ALL=0))
    assert success
    costs = totcost(solved["gencost"], solved["gen"][:, Gen.PG])
    return solved, costs @ [now["price"], 1, 1]


@pytest.mark.parametrize(
    "solver", ["batched", pytest.param("pypower", marks=pytest.mark.end_to_end)]
)
@pytest.mark.parametrize(
    ("name", "objective", "figure"),
    [
        ("feeder33_statcom", {"loss": 50735, "device_cost": 1}, "98497.90"),
        ("feeder33_batteries", "cost", "5193.335"),
        ("ieee30_day", "cost", "15326.120"),
        ("ieee30_secure", "cost", "826.0516"),
    ],
)
def test_the_best_known_points_replay_to_their_figures(name, objective, figure, solver):
    ranges = coyote_opf.controls(name)
    values = pd.read_csv(DATA / f"{name}.csv", index_col=0).value.reindex(ranges.index)
    values = values.fillna(ranges.lower[ranges.lower == ranges.upper])
    found = coyote_opf.evaluate(name, values.to_frame().T, objective, solver=solver).iloc[0]
    assert found.feasible and f"{found.objective:.{len(figure.split('.')[1])}f}" == figure


@pytest.mark.parametrize("solver", ["batched", "pypower"])
def test_each_scenario_is_a_case_edited_by_hand(solver):
    system = coyote_opf.load_system(DAY)
    problem = Problem(system, Goal({"cost": 1, "loss": 1}), solver=solver)
    found = problem.evaluate(np.array([[POINT[name] for name in system.controls.names]]))
    scenarios = [(period, outage) for period in (1, 2, 3) for outage in (None, 5)]
    totals = np.zeros(2)
    for (period, outage), ours in zip(scenarios, found.flows.quantities, strict=True):
        solved, cost = by_hand(period, outage)
        outputs = solved["gen"][:, Gen.PG]
        assert ours[problem.layout.span("load_voltage")] == pytest.approx(solved["bus"][3:, Bus.VM])
        assert ours[problem.layout.span("unit_mw")] == pytest.approx(outputs)
        loss = outputs.sum() - solved["bus"][:, Bus.PD].sum()
        totals += np.array([cost, loss]) * KEYS["periods"]["hours"][period - 1] * (not outage)
    assert found.objectives[0] == pytest.approx(totals)


@pytest.mark.parametrize(
    ("flags", "period", "outage", "name"),
    [
        ([], 2, None, "period 2 of 3, the intact grid"),
        (["--period", 3, "--outage", 5], 3, 5, "period 3 of 3, without branch 5"),
    ],
)
def test_export_writes_any_scenario(tmp_path, flags, period, outage, name):
    cli("export", DAY, point_file(tmp_path), "a.m", *flags)
    text, (solved, cost) = (tmp_path / "a.m").read_text(), by_hand(period, outage)
    assert f"% Scenario: {name}." in text and "cannot hold" not in text
    case = coyote_opf.load_system("a.m").case
    for column in (Bus.PD, Bus.QD, Bus.VM):
        assert case.bus[:, column] == pytest.approx(solved["bus"][:, column])
    assert list(case.branch[:, Branch.STATUS]) == list(solved["branch"][:, Branch.STATUS])
    assert totcost(case.gencost, case.gen[:, Gen.PG]).sum() == pytest.approx(cost)


@pytest.mark.parametrize(
    ("system", "flags", "message"),
    [
        (DAY, "--period 0", "from 1 to 3"),
        (DAY, "--period 4", "from 1 to 3"),
        (DAY, "--outage 6", "which has the outages 5"),
        ("case9", "--period 1", "case9 has no periods"),
    ],
)
def test_export_refuses_a_scenario_that_does_not_exist(tmp_path, system, flags, message):
    line = "export", system, point_file(tmp_path), "a.m", *flags.split()
    assert message in cli(*line, status=2).stderr


def test_one_period_at_full_load_changes_no_result(tmp_path):
    found = []
    for name, keys in {"plain": {}, "period": {"periods": {"load": 1}}}.items():
        system = write_yaml(tmp_path / f"{name}.yaml", case="case9", **keys)
        config = {"system": system, "algorithms": ["mcoa-sqp", "de", "ocoa"], "evaluations": 200}
        found.append(coyote_opf.run(config, name=name, trials=1, jobs=1))
    assert found[0].trials.equals(found[1].trials)
    assert found[0].solutions.equals(found[1].solutions)


@pytest.mark.end_to_end
def test_a_point_gives_the_same_bits_alone_and_in_any_batch():
    problem = Problem(coyote_opf.load_system(DAY), Goal({"cost": 1}))
    task = Task(Ledger(problem, Budget(4, 4, 20), 1), np.random.default_rng(1))
    points = task.rng.uniform(task.lower, task.upper, (13, len(task.lower)))
    together = task.evaluate(points).fitness.tolist()
    assert np.isfinite(together).sum() > 6
    assert [task.fitness(point) for point in points] == together
    assert [task.evaluate([point]).fitness[0] for point in points] == together
    assert task.evaluate(points[:4:-1]).fitness.tolist() == together[:4:-1]
    problem._most_at_once = 3
    assert task.evaluate(points).fitness.tolist() == together


@given(
    hours=st.lists(st.sampled_from([0.25, 1, 3]), min_size=1, max_size=8),
    efficiency=st.floats(0.5, 1),
    start=st.sampled_from([0.2, 0.35, 0.9]),
    power=st.tuples(st.sampled_from([0, -0.5, -30]), st.sampled_from([0, 2, 30])),
    seed=st.integers(0, 1000),
)
def test_every_point_is_a_schedule_that_the_battery_can_follow(
    tmp_path, hours, efficiency, start, power, seed
):
    battery = {"kind": "battery", "count": 2, "range": list(power), "mwh": 10, "start": start}
    battery |= {"efficiency": efficiency, "charge": [0.2, 0.9]}
    system = system_of(tmp_path, {"case": "case9"}, periods={"hours": hours}, devices=[battery])
    space, rng = Space(system), np.random.default_rng(seed)
    shares = rng.uniform(-0.5, 1.5, (30, len(space.lower))).clip(0, 1)
    values = space.values(space.lower + shares * (space.upper - space.lower))
    table = pd.DataFrame(values, columns=system.controls.names)
    assert (table.BATTERY1_bus != table.BATTERY2_bus).all()
    for name in ("BATTERY1", "BATTERY2"):
        assert table[f"{name}_bus"].isin(range(4, 10)).all()
        energy = np.full(len(table), 10 * start)
        for period, length in enumerate(hours, 1):
            mw = table[f"{name}_mw@{period}"].to_numpy()
            energy -= length * np.where(mw > 0, mw / efficiency, mw * efficiency)
            assert ((power[0] <= mw) & (mw <= power[1])).all()
            assert ((energy > 2 - 1e-9) & (energy < 9 + 1e-9)).all()
        assert (energy > 10 * start - 1e-9).all()


def test_a_schedule_that_can_be_followed_is_left_as_it_is():
    system = coyote_opf.load_system(DAY)
    space, values = Space(system), np.array([POINT[n] for n in system.controls.names], dtype=float)
    assert list(space.values(space.point(values)[None])[0]) == list(values)


def violations(system, changes):
    found = coyote_opf.verify(system, POINT | changes).violations
    return {(v.kind, v.element): (v.value, v.limit, v.period, v.outage) for v in found}


def test_ramps_and_stored_energy_are_named_with_their_period(tmp_path):
    assert violations(DAY, {}) == {}
    assert violations(DAY, {"P2@2": 125}) == {("ramp", "P2 in period 2"): (45, 40, 2, None)}
    assert violations(DAY, {"BATTERY1_mw@1": -5, "BATTERY1_mw@3": 5}) == {
        ("stored energy", "BATTERY1 in period 1"): pytest.approx((19, 18, 1, None)),
        ("stored energy", "BATTERY1 in period 3"): pytest.approx((19 - 11 / 0.9, 10, 3, None)),
    }
    rise = by_hand(2, None)[0]["gen"][0, Gen.PG] - by_hand(1, None)[0]["gen"][0, Gen.PG]
    slow_slack = system_of(tmp_path, generators=[{"bus": 1, "ramp": 20}])
    assert violations(slow_slack, {})["ramp", "P1 in period 2"] == pytest.approx(
        (rise, 10, 2, None)
    )


def test_a_limit_is_named_with_its_period_and_outage(tmp_path):
    expected = {
        (
            "load voltage",
            f"bus {row + 1} in period {period}" + " without branch 5" * bool(outage),
        ): (pytest.approx((voltage, 1.0, period, outage)))
        for period in (1, 2, 3)
        for outage in (None, 5)
        for row, voltage in enumerate(by_hand(period, outage)[0]["bus"][:, Bus.VM])
        if voltage < 1.0 - 1e-4
    }
    assert expected and violations(system_of(tmp_path, load_voltage=[1.0, 1.1]), {}) == expected


def test_verify_gives_units_names_what_diverges_and_cuts_long_lists(tmp_path):
    text = cli("verify", DAY, point := point_file(tmp_path)).stdout
    assert "Fuel cost ($) " in text and "Power loss (MWh)" in text
    write_yaml(tmp_path / "a.yaml", **KEYS | {"periods": KEYS["periods"] | {"load": [1, 9, 1]}})
    text = cli("verify", "a.yaml", point, status=1).stdout
    assert "does not converge in period 2, in period 2 without branch 5\n" in text
    write_yaml(tmp_path / "a.yaml", **KEYS | {"load_voltage": [1.09, 1.1]})
    text = cli("verify", "a.yaml", point, status=1).stdout
    assert text.count("\nload voltage") == 30 and "And 6 smaller ones (load voltage 6)" in text


def test_users_functions_see_the_period_and_the_outage():
    objective, constraints = f"{DATA}/own.py:weighted_loss", [f"{DATA}/own.py:late_outage"]
    solved = [by_hand(period, None)[0] for period in (1, 2, 3)]
    losses = [case["gen"][:, Gen.PG].sum() - case["bus"][:, Bus.PD].sum() for case in solved]
    expected = pytest.approx(np.dot(losses, [2 * 1, 0.5 * 2, 1 * 3]))
    found = coyote_opf.evaluate(DAY, pd.DataFrame([POINT]), objective, constraints=constraints)
    assert (found.objective[0], found.max_violation[0]) == (expected, 0.25)
    verdict = coyote_opf.verify(DAY, POINT, objective=objective, constraints=constraints)
    assert verdict.objective == expected
    assert [(v.period, v.outage) for v in verdict.violations] == [(3, 5)]


def test_an_outage_that_cuts_off_a_bus_is_refused_by_name(tmp_path):
    with pytest.raises(coyote_opf.InputError, match=r"branch 4 \(3-6\) cuts off bus 3"):
        system_of(tmp_path, outages=[5, 4])
    assert system_of(tmp_path, outages="all").scenarios.outages == (2, 3, 5, 6, 8, 9)


def test_enforce_needs_a_set_point_for_each_scenario(tmp_path):
    units = [{"bus": 2, "reactive": [-2, 2]}]
    keys = {"case": "case9", "periods": {"load": [0.7, 1]}, "generators": units}
    config = {"system": "a.yaml", "reactive_limits": "enforce", "algorithm": "de", "trials": 1}
    for changes in ({}, {"each_period": ["V"], "outages": [5]}):
        system_of(tmp_path, keys, **changes)
        with pytest.raises(coyote_opf.InputError, match="share one set point"):
            coyote_opf.run(config, jobs=1)
    system = system_of(tmp_path, keys, each_period=["V"])
    results = coyote_opf.run(config | {"evaluations": 40}, jobs=1)
    assert results.trials.solvers_agree.all()
    assert coyote_opf.verify(system, results.solution("de", 1)).feasible


def test_each_key_moves_the_fingerprint(tmp_path):
    periods, (dg, battery), (first, second) = KEYS["periods"], KEYS["devices"], KEYS["generators"]
    of_battery = {"mwh": 21, "efficiency": 0.8, "charge": [0, 0.9], "start": 0.4, "cost": [0, 1]}
    variants = [
        {},
        *({"periods": periods | {name: [1, 1, 2]}} for name in periods),
        {"each_period": ["P2"]},
        {"outages": [6]},
        {"outages": None},
        {"generators": [first | {"ramp": 1}, second]},
        {"generators": [first | {"cost_profile": "sun"}, second]},
        {"devices": [dg | {"profile": "price"}, battery]},
        *({"devices": [dg, battery | {key: value}]} for key, value in of_battery.items()),
        *({"devices": [{"kind": kind, "range": [0, 1]}]} for kind in ("statcom", "svc")),
    ]
    assert len({system_of(tmp_path, **keys).fingerprint for keys in variants}) == len(variants)
    unused = system_of(tmp_path, periods=periods | {"wind": 1})
    assert unused.fingerprint == coyote_opf.load_system(DAY).fingerprint


def test_inspect_shows_scenarios_and_counts_only_controls_that_vary():
    lines = dict(line.split("  ", 1) for line in cli("inspect", DAY).stdout.splitlines())
    assert lines["Controls"].strip().startswith("13: ") and "DG" not in lines["Controls"]
    assert lines["Periods"].strip() == "3, with 3.5 hours in all"
    assert lines["In each period"].strip() == "P2, P3, BATTERY1_mw"
    assert lines["Outages"].strip() == "1: branch 5"
    record = json.loads(cli("inspect", DAY, "--json").stdout)
    assert record["controls"] == len(coyote_opf.controls(DAY)) == 15 and record["scenarios"] == 6


def test_a_blank_table_can_be_filled_in_with_its_results(tmp_path):
    cli("blank", DAY, "blank.csv")
    table, verdict = pd.read_csv("blank.csv", index_col=0), coyote_opf.verify(DAY, POINT)
    results = {
        "Fuel cost ($)": verdict.cost,
        "Power loss (MWh)": verdict.loss,
        "Voltage deviation (p.u.·h)": verdict.voltage_deviation,
    }
    table.assign(value=table.index.map(POINT | results)).to_csv("filled.csv")
    found = coyote_opf.verify(DAY, "filled.csv")
    assert found.feasible and [one.agrees for one in found.printed] == [True] * 3
