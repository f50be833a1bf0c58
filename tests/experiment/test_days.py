"""Runs and reports on a small day with a battery and an outage."""

import shutil

import numpy as np
import pandas as pd
import pytest

import coyote_opf
from coyote_opf.algorithms.catalogue import algorithms_for
from coyote_opf.experiment import progress
from coyote_opf.grid.case import Bus
from coyote_opf.powerflow import pypower_solver
from coyote_opf.problem.auditing import audit
from coyote_opf.report import scenario_figures
from coyote_opf.report.latex import as_latex
from coyote_opf.report.scenario_figures import outages_figure, periods_figure
from coyote_opf.report.schedule import schedule_tables
from coyote_opf.report.solutions import solutions_table
from tests.algorithms.test_adapters import GA, GWO, needs_mealpy
from tests.experiment.test_octave import needs_octave
from tests.problem.test_scenarios import DATA, DAY, POINT, by_hand, point_file
from tests.support import ROOT, cli, contents, write, write_yaml

slow = pytest.mark.end_to_end


def run(algorithms="de", out="results", **keys):
    config = {"system": DAY, "algorithms": algorithms, "evaluations": 120, "trials": 1}
    return coyote_opf.run(config | keys, out, name="day", jobs=1)


@pytest.mark.parametrize(
    "algorithms",
    [
        [*algorithms_for(1), f"{DATA}/own.py:search"],
        pytest.param([GA], marks=slow),
        pytest.param([GWO], marks=[slow, needs_mealpy]),
        pytest.param([str(ROOT / "examples" / "my_swarm.m")], marks=[slow, needs_octave]),
    ],
    ids=["ours", "pymoo", "mealpy", "matlab"],
)
def test_every_algorithm_runs(algorithms):
    results = run(algorithms, evaluations=300)
    trials, replayed = results.trials, coyote_opf.evaluate(DAY, results.solutions)
    assert len(trials) == len(algorithms) and trials.solvers_agree.all()
    assert (trials.evaluations == 300).all() and trials.feasible.any()
    assert list(replayed.objective) == pytest.approx(list(trials.objective))
    assert list(replayed.feasible) == list(trials.feasible)


@slow
def test_fronts_run_and_have_units():
    results = run(
        algorithms_for(2), objectives=["cost", "loss"], front={"size": 4}, evaluations=400
    )
    assert results.trials.feasible.all() and results.trials.solvers_agree.all()
    assert "Power loss (MWh)" in [row[0] for row in solutions_table(results).rows]
    front = results.front("mcoa-sqp", 1)
    assert list(coyote_opf.evaluate(DAY, front, "loss").objective) == pytest.approx(
        list(front.loss)
    )
    coyote_opf.summarize(results.folder)


def test_a_users_constraint_is_reported_with_its_scenario():
    own = {
        "objective": f"{DATA}/own.py:weighted_loss",
        "constraints": [f"{DATA}/own.py:late_outage"],
    }
    results = run(["mcoa-sqp", "de"], **own)
    assert not results.trials.feasible.any() and results.trials.solvers_agree.all()
    assert results.violations.element[0].endswith("in period 3 without branch 5")


@slow
def test_runpf_can_be_the_solver():
    ours, theirs = (
        run("ocoa", name, evaluations=24, solver=name) for name in ("batched", "pypower")
    )
    assert theirs.trials.fitness[0] == pytest.approx(ours.trials.fitness[0])
    assert list(theirs.best_periods.value) == pytest.approx(list(ours.best_periods.value))


def test_a_resumed_run_gives_the_same_files_and_verify_reads_them():
    run(out="resumed")
    resumed, whole = run(out="resumed", trials=2), run(trials=2)
    assert contents(resumed.folder) == contents(whole.folder)
    found = coyote_opf.verify_all(DAY, whole.folder / "solutions.csv")
    assert [one.verdict.cost for one in found] == pytest.approx(list(whole.trials.objective))


def test_runpf_solves_each_scenario_once_and_moves_the_bar(monkeypatch):
    shares, solve = [], pypower_solver.runpf

    def watched(*arguments):
        shares.append(progress.under_way())
        return solve(*arguments)

    monkeypatch.setattr(pypower_solver, "runpf", watched)
    results = run()
    assert len(shares) == 6 + 1  # and best.m
    assert (np.diff(shares[:6]) > 0.1).all() and shares[5] < 1
    coyote_opf.export(DAY, results.folder / "solutions.csv", "a.m")
    assert len(shares) == 8


def test_small_values_in_a_schedule_are_read_in_one_way(tmp_path, monkeypatch):
    calls, solve = [], pypower_solver.runpf
    monkeypatch.setattr(pypower_solver, "runpf", lambda *given: calls.append(1) or solve(*given))
    small = {"BATTERY1_mw@1": -0.11, "BATTERY1_mw@2": -0.12, "BATTERY1_mw@3": 0.1}
    cost = coyote_opf.evaluate(DAY, pd.DataFrame([POINT | small])).objective[0]
    found = coyote_opf.verify(DAY, point_file(tmp_path, small | {"cost": cost}))
    assert found.agrees and not (found.reading or found.undecided) and len(calls) == 6


def test_verify_shows_its_progress(tmp_path, monkeypatch):
    class Shown(audit.tqdm):
        def __init__(self, **options):
            super().__init__(**options | {"disable": False, "mininterval": 0, "miniters": 1})

    monkeypatch.setattr(audit, "tqdm", Shown)
    shutil.copytree(ROOT / "tests" / "data" / "results_v3" / "day", "day")
    assert "5/6" in cli("verify", DAY, "day/solutions.csv", "--point", 1).stderr


def test_cma_es_is_refused_where_its_matrices_cannot_fit(tmp_path):
    write_yaml(tmp_path / "a.yaml", case="case9", periods={"load": [1] * 2000}, each_period="P")
    with pytest.raises(coyote_opf.InputError, match=r"cma-es keeps matrices.* 4,003 controls"):
        run("cma-es", system="a.yaml")
    assert not (tmp_path / "results").exists()


@pytest.fixture
def known(tmp_path):
    """Results whose best solution is POINT."""
    names = coyote_opf.controls(DAY).index
    point = [(POINT | {"DG1_bus": 0.5, "BATTERY1_bus": 1.5})[name] for name in names]
    write(tmp_path / "one.py", f"def point(task):\n    while True: task.fitness({point})")
    return run([{"name": "one.py:point", "label": "one"}], evaluations=20)


def test_the_figures_show_the_best_solution(known):
    load, outputs, discharge, charge, voltage = periods_figure(known).axes
    assert (
        pytest.approx(np.array([[0, 2, 2.5, 3.5], [220.5, 315, 267.75, 267.75]]))
        == load.lines[0].get_xydata().T
    )
    shown = {line.get_label(): list(line.get_ydata()[:3]) for line in outputs.lines}
    assert shown["P2"] == [80, 110, 100] and shown["DG1"] == [2, 16, 6]
    assert list(discharge.lines[0].get_ydata()[:3]) == [-4, 12, 0]
    assert charge.lines[0].get_ydata() == pytest.approx([10, 17.2, *[17.2 - 6 / 0.9] * 2])
    voltages = {
        outage: np.array([by_hand(period, outage)[0]["bus"][3:, Bus.VM] for period in (1, 2, 3)])
        for outage in (None, 5)
    }
    band = voltage.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == pytest.approx((voltages[None].min(), voltages[None].max()))
    [panel] = [axes for axes in outages_figure(known).axes if "voltage" in axes.get_ylabel()]
    margins = [np.minimum(v - 0.9, 1.1 - v).min() for v in voltages.values()]
    assert panel.lines[1].get_ydata() == pytest.approx(margins)


def test_a_long_study_is_drawn_around_its_heaviest_load(known, monkeypatch):
    monkeypatch.setattr(scenario_figures, "_MOST_PERIODS", 1)
    figure = periods_figure(known)
    assert figure.axes[0].lines[0].get_xydata().tolist() == [[2, 315], [2.5, 315]]
    assert figure.axes[3].lines[0].get_ydata() == pytest.approx([17.2, 17.2 - 6 / 0.9])


def test_the_tables_keep_the_schedule_apart(known):
    table, [schedule] = solutions_table(known), schedule_tables(known)
    names = [row[0] for row in table.rows]
    assert names[:5] == [
        "V1 (p.u.)",
        "V2 (p.u.)",
        "V3 (p.u.)",
        "BATTERY1_bus (bus)",
        "Fuel cost ($)",
    ]
    assert "U+" not in as_latex(table)
    assert schedule.flat_header == ["Period", "P2 (MW)", "P3 (MW)", "BATTERY1_mw (MW)"]
    assert schedule.rows[1] == ["2", "110.00000", "80.00000", "12.00000"]
    assert "period 2 of 3, the intact grid" in (known.folder / "best.m").read_text()
    assert known.best_state[["kind", "value"]].values[:2].tolist() == [["period", 2], ["outage", 0]]


@slow
def test_the_summary_needs_only_the_folder(tmp_path):
    shutil.copytree(ROOT / "tests" / "data" / "results_v3" / "day", "day")
    printed = cli("summarize", "day").stdout
    assert "Fuel cost ($) on small_day" in printed and "power flows" in printed
    assert list(pd.read_csv("day/summary/summary.csv").power_flows) == [720, 720]
    page = (tmp_path / "day" / "summary" / "index.html").read_text(encoding="utf-8")
    assert "13 controls" in page and "120 evaluations, which are 720 power flows" in page
    assert all(name in page for name in ("day_periods.png", "day_outages.png", "day_schedule.tex"))
    assert "$/h" not in page


def test_fixed_devices_keep_their_names(tmp_path):
    fixed = {"DG1_bus": 14, "DG1_mw": 0.5, "DG2_bus": 24, "DG2_mw": 0.4}
    periods = {"hours": 8, "load": [0.6, 1, 0.8]}
    system = write_yaml(tmp_path / "a.yaml", extends="feeder33_dg", periods=periods, fixed=fixed)
    results = run(system=str(system), objective="loss", evaluations=30)

    def outputs():
        lines = periods_figure(results).axes[1].lines
        return {line.get_label(): list(line.get_ydata()[:3]) for line in lines}

    assert (outputs()["DG1"], outputs()["DG2"]) == ([0.5] * 3, [0.4] * 3)
    placed = {(device.site, device.size) for device in results.feeder.best["de"].state.devices}
    assert len(placed) == 3 and {(14, 0.5), (24, 0.4)} < placed
    # As an earlier release stored them.
    results.best_periods = results.best_periods.replace(["DG1", "DG2"], "fixed device")
    assert outputs()["fixed device"] == pytest.approx([0.9] * 3)
