"""The verdict and the methods paragraph."""

import re

import pytest

import coyote_opf
from coyote_opf.experiment.results import Results
from coyote_opf.report.comparison import friedman_table
from coyote_opf.report.feeder import feeder_table
from coyote_opf.report.methods import methods
from coyote_opf.report.prose import verdict
from coyote_opf.report.scenario_figures import best_title
from tests.support import PLAIN, ROOT, cli, write


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    config = {"system": "feeder33_dg", "objective": "loss", "evaluations": 500, "trials": 1}
    algorithms = ["pso", "de", {"name": "cma-es", "population": 9}]
    out = tmp_path_factory.mktemp("prose")
    return coyote_opf.run(config | {"algorithms": algorithms}, out, name="a", jobs=1).folder


def with_losses(folder, *losses):
    """Eight feasible trials for each of pso, de and cma-es."""
    results = Results(folder)
    trials = results.trials.loc[results.trials.index.repeat(8)].reset_index(drop=True)
    objective = [loss for own in losses for loss in own]
    results.trials = trials.assign(objective=objective, feasible=True, trial=[*range(1, 9)] * 3)
    return results


@pytest.mark.parametrize("last", [0.07, 0.09], ids=["in every trial", "but for one miss"])
def test_results_that_agree_to_a_millionth_tie(folder, last):
    results = with_losses(folder, [0.07 + 1e-12] * 7 + [last], [0.07] * 8, [0.1] * 8)
    assert verdict(results) == (
        "pso and de tie for first place. Each has 8 of 8 trials feasible and a median loss of "
        "70.00000 kW. They are significantly better than every other algorithm."
    )


def test_using_more_of_the_tolerance_wins_nothing(folder):
    """On case9, de ends 1e-6 p.u. past a limit, and mcoa-sqp nearly on it."""
    results = with_losses(folder, [5296.686054] * 8, [5296.686190] * 8, [5296.686060] * 8)
    assert verdict(results).startswith("pso, de and cma-es tie")
    assert "significantly" not in verdict(results)


def test_a_chain_of_close_results_is_no_tie(folder):
    steps = [1 + 0.6e-6 * step for step in range(24)]
    results = with_losses(folder, steps[:8], steps[8:16], steps[16:])
    assert verdict(results).startswith("pso ranks first")


def test_a_difference_in_the_sixth_digit_is_no_tie(folder):
    results = with_losses(folder, [0.0700001] * 8, [0.07] * 8, [0.1] * 8)
    assert verdict(results).startswith("de ranks first") and "tie" not in verdict(results)


def test_a_figure_of_the_best_solution_names_a_tie(folder):
    assert best_title(with_losses(folder, [0.07 + 1e-12] * 8, [0.07] * 8, [1] * 8)).endswith("tie)")
    assert "tie" not in best_title(with_losses(folder, [0.08] * 8, [0.07] * 8, [1] * 8))


def test_a_verdict_on_few_trials_says_so(folder):
    assert "With only 1 trial, the test may miss" in verdict(Results(folder))


def test_friedmans_table_names_a_tie(folder):
    pair = [with_losses(folder, [1.0] * 8, [1.0] * 8, [2.0] * 8) for _ in range(2)]
    assert friedman_table(pair).notes[0] == "pso and de tie."


def test_the_methods_name_only_what_was_used(folder):
    text = methods(Results(folder))
    assert "33 buses and 6 controls" in text and "(0.95 to 1.05 p.u. at 32 buses)" in text
    assert "choose 3 DG sites and 3 DG sizes of 0 to 3 MW." in text
    assert re.findall(r"with a population (.*?)\.", text) == [
        "of 8",
        "that shrinks from 13 to 12",
        "of 9",
    ]
    assert "1 independent trial." in text and "Wilcoxon" in text and "Holm" in text
    assert "PYPOWER" in text and "Numba" in text
    assert not re.search("(?i)branch|angle|ramp|casadi|clarabel|daqp|piqp|mealpy|pymoo|ipopt", text)


def test_the_methods_of_a_grid_and_of_foreign_code(tmp_path):
    write(tmp_path / "mine.py", "def search(task, step):\n    task.fitness(task.lower)\n")
    own = {"name": "mine.py:search", "label": "mine", "options": {"step": 2}, "box": "unit"}
    config = {"system": "ieee30", "evaluations": 20, "trials": 1, "algorithms": [own]}
    text = methods(coyote_opf.run(config, jobs=1))
    assert "the apparent power of 41 branches" in text and "6 generator buses" in text
    assert "5 active power outputs, 6 generator voltages, 9 shunt compensations and 4 tap" in text
    assert "mine is the Python code mine.py:search. Its options are step = 2." in text
    assert "mine was run in the unit box" in text and "Wilcoxon" not in text


def test_a_folder_of_an_earlier_release_claims_no_limit_that_it_does_not_record():
    manifest = min((ROOT / "tests" / "data" / "results_v1").rglob("experiment.json"))
    assert "every other quantity that the system limits" in methods(Results(manifest.parent))


def test_missing_costs_are_named_once_and_only_for_the_cost(tmp_path, caplog):
    case = write(tmp_path / "a.m", f"{PLAIN}mpc.gencost = [];")
    assert cli("reference", case, status=2).stderr.count("no cost data") == 1
    coyote_opf.controls(case)
    config = {"system": str(case), "objective": "loss", "algorithms": ["de"], "evaluations": 20}
    results = coyote_opf.run(config, trials=1, jobs=1)
    assert "no cost data" not in caplog.text + methods(results)


def test_the_methods_of_a_day(tmp_path):
    config = {"system": "ieee30_day", "algorithms": ["de"], "evaluations": 10, "trials": 1}
    text = methods(coyote_opf.run(config, jobs=1))
    assert "5 active power outputs in each period" in text and "and 4 tap ratios." in text
    assert "Nothing uses" not in text


def short_run(system, **keys):
    config = {"system": system, "algorithms": ["de"], "evaluations": 20, "trials": 1}
    return coyote_opf.run(config | keys, jobs=1)


@pytest.mark.parametrize(
    ("system", "objective", "words"),
    [
        ("ieee30_valve", "cost", "includes the valve-point effect of 6 units."),
        ("ieee30_multifuel", "cost", "includes the piecewise curve of 2 units."),
        ("ieee30_wind_solar", "cost", "penalty cost of 2 wind farms and 1 solar plant."),
        (
            "ieee30_discrete",
            "loss",
            "in steps of 1 MVAr and 4 tap ratios in steps of 0.0125 p.u. T",
        ),
        ("ieee30_valve", "loss", "The objective is the power loss (MW). Limits"),
        ("ieee30_secure", "cost", "the branches 1 to 12, 14, 15, 17 to 33, 35 and 37 to 41."),
        ("feeder33_dg", {"loss": 2, "l_index": 1}, "where loss is the power loss (MW) and"),
    ],
)
def test_the_methods_say_what_defines_the_problem(system, objective, words):
    assert words in methods(short_run(system, objective=objective))


def test_the_stated_penalty_gives_the_fitness(folder):
    assert "fitness" not in methods(Results(folder))  # de, pso and cma-es use none
    results = short_run("feeder33_dg", objective="loss", algorithms=["ocoa", "de"])
    stated = re.search(
        r"for ocoa is the objective in MW, plus ([\d,]+) times the sum of the squared",
        methods(results),
    )
    point = results.solution("ocoa", 1)
    point[point.index.str.endswith("_mw")] = 0
    verdict = coyote_opf.verify("feeder33_dg", point)
    squares = sum(violation.excess**2 for violation in verdict.violations)
    fitness = coyote_opf.evaluate("feeder33_dg", [point], "loss").fitness[0]
    assert squares and fitness == pytest.approx(verdict.loss + float(stated[1]) * squares, rel=1e-5)


def test_the_methods_of_a_front_give_its_scale():
    front = {"size": 20, "ideal": [798, 2.8], "worst": [980, 9]}
    results = short_run("ieee30", objectives=["cost", "loss"], algorithms=["nsga2"], front=front)
    text = methods(results)
    assert "at most 20 points" in text and "NSGA-II, with a population of 100." in text
    assert "(798, 2.8) becomes 0 and the reference point (980, 9) becomes 1" in text


def test_fixed_devices_are_not_credited_to_an_algorithm():
    results = short_run("feeder33_batteries")
    table, plant = feeder_table(results), "DG at bus 13: 1200.0 kW"
    assert "devices" not in table.header and plant in table.notes[-1]
    assert table.notes[-1].endswith("The reduction includes their effect.")
    text = methods(results)
    assert plant in text and "3 battery outputs (-0.3 to 0.3 MW, -0.5 to 0.5 MW," in text


def test_the_earlier_name_of_the_algorithms_records(folder):
    assert list(Results(folder).entrants) == ["pso", "de", "cma-es"]
