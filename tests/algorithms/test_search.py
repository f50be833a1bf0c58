"""mcoa-sqp, the baselines, users' algorithms, and the budget that binds them all."""

import numpy as np
import pytest

import coyote_opf
from coyote_opf.algorithms.budget import Budget
from coyote_opf.algorithms.catalogue import algorithms_for
from coyote_opf.algorithms.ledger import Ledger
from coyote_opf.algorithms.task import BudgetSpent, Task
from coyote_opf.powerflow.batched import BatchedSolver
from coyote_opf.powerflow.pypower_solver import PypowerSolver
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.scoring.problem import Problem
from tests.support import CASES, PLAIN, ROOT, cli, write, write_yaml

EXAMPLE = ROOT / "examples" / "my_search.py"


def run(**config):
    return coyote_opf.run({"trials": 2, **config}, jobs=1)


@pytest.mark.end_to_end
@pytest.mark.parametrize(
    ("system", "objective", "iterations", "worst"),
    [
        ("ieee30", "cost", 100, 798.899),
        ("ieee30", "loss", 100, 2.8295),
        ("ieee57", "cost", 250, 41634.0),
        ("ieee57", "loss", 250, 9.250),
        ("ieee118", "cost", 450, 129410),
        ("ieee30_pv", "cost", 100, 791.4287 * 1.00001),
        ("ieee30_pv", "loss", 100, 2.67710 * 1.0005),
        ("ieee30_valve", "cost", 250, 830.3952 * 1.0001),
        ("ieee30_multifuel", "cost", 250, 644.8417 * 1.0001),
        ("ieee30_zones", "cost", 250, 800.0285 * 1.0001),
        ("ieee30_discrete", "cost", 250, 798.8975 * 1.0001),
        ("ieee30_emission", "emission", 100, 0.204736 * 1.0001),
    ],
)
def test_mcoa_sqp_reaches_the_known_optima(system, objective, iterations, worst):
    results = run(system=system, objective=objective, NoIter=iterations)
    assert results.trials.feasible.all() and results.trials.solvers_agree.all()
    assert results.trials.objective.max() <= worst
    assert coyote_opf.verify(system, results.solution("mcoa-sqp", 1), tolerance=1e-6).feasible
    assert coyote_opf.evaluate(system, results.solutions, objective).feasible.all()


@pytest.mark.parametrize(
    ("system", "objective"),
    [
        ("ieee30", "voltage_deviation"),
        ("ieee30", "l_index"),
        ("ieee30", {"cost": 1e6, "voltage_deviation": 1e8}),
        ("ieee30", {"loss": 1e-6}),
        ("case30pwl", "cost"),
        (CASES / "shared_bus.m", "cost"),
        (CASES / "phase_shifter.m", "l_index"),
    ],
)
def test_mcoa_sqp_and_ipopt_agree_whatever_the_scale_or_kinks(system, objective):
    summary = run(system=system, objective=objective, reference=True).summary.iloc[0]
    assert summary.success_rate == 100
    assert abs(summary.gap_max) < 0.02


def test_a_zone_on_the_slack_unit_and_a_binding_angle_limit(tmp_path):
    write(tmp_path / "a.m", PLAIN + "mpc.branch(3, 12:13) = [-4.3 4.3];")
    path = write_yaml(
        tmp_path / "a.yaml", case="a.m", generators=[{"bus": 10, "prohibited": [[70, 110]]}]
    )
    results = run(system=path, reference=True)
    assert (
        results.reference
        > coyote_opf.reference("a.m").objective
        > coyote_opf.reference(CASES / "plain.m").objective
    )
    assert abs(results.summary.gap_max[0]) < 0.001
    assert (
        not 70 < coyote_opf.verify(path, results.solution("mcoa-sqp", 1)).slack[0].computed_mw < 110
    )


def test_mcoa_sqp_finds_a_start_where_random_controls_diverge(tmp_path):
    config = write_yaml(
        tmp_path / "a.yaml", system="case300", algorithms=["mcoa", "mcoa-sqp"], NoIter=30, trials=1
    )
    assert (
        "mcoa: no feasible trial, as no power flow converged. Try mcoa-sqp"
        in cli("run", config).stdout
    )
    assert list(np.isfinite(coyote_opf.load_results("results/a").trials.objective)) == [False, True]


@pytest.mark.parametrize("algorithm", ["de", "pso", "cma-es", f"{EXAMPLE}:search"])
def test_the_baselines_are_no_straw_men(algorithm):
    trials = run(system="ieee30", algorithm=algorithm).trials
    assert trials.feasible.all() and trials.objective.max() < 798.8975 * 1.003


def test_the_example_is_short():
    assert len(EXAMPLE.read_text().splitlines()) < 40


GREEDY = """
import numpy as np
def search(task):
    while True:
        try:
            task.evaluate(np.tile(task.upper + 5, (7, 1)))
        except Exception:
            pass
"""


@pytest.mark.end_to_end
@pytest.mark.parametrize("system", ["ieee30_pv", "ieee30_discrete"])
@pytest.mark.parametrize("algorithm", [*algorithms_for(1), "greedy.py:search"])
def test_no_algorithm_exceeds_its_cap_in_real_solver_calls(
    tmp_path, monkeypatch, algorithm, system
):
    write(tmp_path / "greedy.py", GREEDY)
    rows = {BatchedSolver: 0, PypowerSolver: 0}
    for solver in rows:

        def counted(self, values, *rest, solve=solver.solve):
            rows[type(self)] += len(values)
            return solve(self, values, *rest)

        monkeypatch.setattr(solver, "solve", counted)
    results = run(system=system, algorithm=algorithm, NoGr=3, NoCoy=4, NoIter=17)
    cap = 3 * 4 + 17 * (3 * 4 + 3)
    # runpf confirms both trials, and audits the better one.
    assert rows == {BatchedSolver: 2 * cap, PypowerSolver: 3}
    assert list(results.trials.evaluations) == [cap, cap]
    ranges, values = coyote_opf.controls(system), results.solution(algorithm, 1)
    assert values.between(ranges.lower, ranges.upper).all()


def test_the_task_keeps_the_best_feasible_point_and_its_history():
    problem = Problem(coyote_opf.load_system("ieee30"), Goal({"cost": 1}), penalty=0)
    ledger = Ledger(problem, Budget(2, 5, 30), 1)
    task = Task(ledger, np.random.default_rng(0))
    middle = (task.lower + task.upper) / 2
    points = middle + 0.5 * (task.rng.uniform(task.lower, task.upper, (400, 24)) - middle)
    everything = problem.evaluate(points[:370])
    np.testing.assert_array_equal(
        everything.violation, np.maximum(everything.constraints.max(axis=1), 0)
    )
    task.evaluate(points[:33])
    with pytest.raises(BudgetSpent):
        task.evaluate(points[33:])
    objective = np.where(everything.violation <= 1e-6, everything.objective, np.inf)
    assert objective.min() > everything.objective.min()
    np.testing.assert_array_equal(ledger.best_values[0], points[objective.argmin()])
    counts, records = ledger.history(0)
    assert counts == list(range(10, 371, 12))
    np.testing.assert_array_equal(records[:, 0], np.minimum.accumulate(everything.fitness)[9::12])


def test_an_exception_is_shown_and_loses_no_other_result(tmp_path):
    source = (
        "def search(task):\n    task.evaluate([task.lower])\n    1 / (task.rng.random() < 0.3)\n"
    )
    write(tmp_path / "mine" / "flaky.py", source)
    algorithms = [{"name": "flaky.py:search", "label": "flaky"}, "ocoa"]
    config = write_yaml(
        tmp_path / "mine" / "a.yaml", system="ieee30", algorithms=algorithms, NoIter=2, trials=6
    )
    result = cli("run", config, "--jobs", 2, status=1)
    assert 'flaky.py", line 3, in search' in result.stderr and "ZeroDivisionError" in result.stderr
    counts = coyote_opf.load_results("results/a").trials.label.value_counts()
    assert counts["ocoa"] == 6 and 0 < counts["flaky"] < 6


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("pass", "without calling task.evaluate"),
        ("task.evaluate(task.lower)", "shape (n, 24)"),
        ("task.evaluate([task.lower * float('nan')])", "NaN"),
        ("raise SystemExit(0)", "SystemExit"),
    ],
)
def test_misuse_of_the_task_is_explained(tmp_path, body, message):
    write(tmp_path / "bad.py", f"def search(task):\n    {body}\n")
    with pytest.raises(coyote_opf.RunError) as caught:
        run(system="ieee30", algorithm="bad.py:search")
    assert message in str(caught.value)


def test_an_algorithm_in_a_package_that_uses_the_global_generator(tmp_path):
    write(tmp_path / "their_package" / "__init__.py", "SIZE = 3")
    source = "import numpy as np\nfrom . import SIZE\n"
    source += "def go(t):\n    t.evaluate(np.random.uniform(t.lower, t.upper, (SIZE, 24)))\n"
    write(tmp_path / "their_package" / "module.py", source)
    config = {"system": "ieee30", "algorithm": "their_package.module:go", "trials": 4}
    one, two = (coyote_opf.run(config, f"out{jobs}", jobs=jobs).trials for jobs in (1, 2))
    assert one.equals(two) and one.objective.nunique() == 4 and set(one.evaluations) == {3}


def test_neighbouring_modules_keep_no_state_and_belong_to_their_own_folder(tmp_path):
    source = (
        "import helper\ndef go(t):\n    helper.SIZE += 1\n    t.evaluate([t.lower] * helper.SIZE)"
    )
    for name, size in (("a", 10), ("b", 20)):
        write(tmp_path / name / "helper.py", f"SIZE = {size}")
        write(tmp_path / name / "mine.py", source)
        write_yaml(
            tmp_path / name / f"{name}.yaml", system="case9", algorithm="mine.py:go", trials=2
        )
    cli("run", "a/a.yaml", "b/b.yaml", "--jobs", 1)
    counts = [list(coyote_opf.load_results(f"results/{name}").trials.evaluations) for name in "ab"]
    assert counts == [[11, 11], [21, 21]]


def test_a_search_that_presses_against_a_change_of_fuel_gets_the_price_that_runpf_gives():
    trials = run(
        system="ieee30_multifuel", algorithm="mcoa", NoIter=250, penalty=1000, trials=16
    ).trials
    assert trials.solvers_agree.all()


def test_the_fitness_of_one_point_has_the_bits_that_it_has_in_a_batch():
    problem = Problem(coyote_opf.load_system("ieee30_facts"), Goal({"cost": 1}), enforce=True)
    singly, together = (Ledger(problem, Budget(2, 5, 3), 1) for _ in range(2))
    task = Task(singly, np.random.default_rng(0))
    points = task.rng.uniform(task.lower - 0.01, task.upper + 0.01, (46, len(task.lower)))
    assert [task.fitness(point) for point in points] == list(together.evaluate(points).fitness)
    np.testing.assert_array_equal(singly.history(0)[1], together.history(0)[1])
    np.testing.assert_array_equal(singly.best_values, together.best_values)
    with pytest.raises(BudgetSpent):
        task.fitness(points[0])


@pytest.mark.end_to_end
@pytest.mark.parametrize(
    ("system", "objective", "evaluations", "worst"),
    [
        ("ieee30_facts", "cost", 12_000, 807.01),
        ("feeder33_dg_pf", "loss", 5000, 0.01164),
        ("ieee30_reactive_stepped", "voltage_deviation", 8000, 0.0884),
        ("ieee30_wind_solar", "cost", 2000, 782.28),
    ],
)
def test_mcoa_sqp_reaches_the_targets_of_the_standard_studies(
    system, objective, evaluations, worst
):
    trials = run(system=system, objective=objective, evaluations=evaluations).trials
    assert trials.feasible.all() and trials.solvers_agree.all() and trials.objective.min() <= worst
