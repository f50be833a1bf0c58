"""Options, populations, and the classes of mealpy and pymoo."""

import importlib.util
import json

import numpy as np
import pytest

import coyote_opf
from coyote_opf.algorithms.task import Task
from coyote_opf.experiment.config import load_experiment
from tests.support import cli, contents, write

GWO = "mealpy.swarm_based.GWO:OriginalGWO"
GA = "pymoo.algorithms.soo.nonconvex.ga:GA"
needs_mealpy = pytest.mark.skipif(not importlib.util.find_spec("mealpy"), reason="needs mealpy")


def run(algorithm, out="results", jobs=1, **keys):
    config = {"system": "case9", "algorithms": algorithm, "evaluations": 205, "trials": 1}
    return coyote_opf.run(config | keys, out, jobs=jobs)


def test_options_have_the_types_that_they_look_like(tmp_path):
    source = "def go(task, **options):\n    task.fitness(task.lower)\n"
    write(tmp_path / "mine.py", source + "    open('got', 'w').write(repr(options))")
    options = "{a: 1e-3, B: 010, c: true, d: '2', e: [1.0, no, ~], f: {g: best}, h: -.inf}"
    text = f"system: case9\ntrials: 1\nalgorithm: {{name: 'mine.py:go', options: {options}}}"
    config = write(tmp_path / "a.yaml", text)
    cli("run", config, "--jobs", 1)
    expected = {"a": 0.001, "B": 10, "c": True, "d": "2", "e": [1.0, False, None]}
    assert (tmp_path / "got").read_text() == repr(expected | {"f": {"g": "best"}, "h": -np.inf})
    assert "keeping the 1 trials" in cli("run", config, "--jobs", 1).stderr
    write(config, text.replace("1e-3", "1e-2"))
    assert "options was" in cli("run", config, status=2).stderr


@pytest.mark.parametrize("name", ["de", "pso", "cma-es", GA])
def test_a_population_is_the_size_of_every_batch_and_is_compared_on_resuming(name, monkeypatch):
    sizes, evaluate = set(), Task.evaluate
    monkeypatch.setattr(Task, "evaluate", lambda t, x: sizes.add(len(x)) or evaluate(t, x))
    results = run({"name": name, "population": 17})
    assert sizes == {17} and results.trials.evaluations[0] == 205
    assert json.loads((results.folder / "experiment.json").read_text())["format_version"] == 2
    with pytest.raises(coyote_opf.InputError, match="population was 17 and is now None"):
        run(name)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("name: 'mine.py:go', options: {stp: 1}", "unexpected keyword argument 'stp'"),
        ("name: 'mine.py:go', options: {step: 0,3}", "decimal point"),
        ("name: 'mine.py:go', population: 9", "unexpected keyword argument 'population'"),
        ("name: 'mine.py:go', draws: scalar", "has no option 'draws'"),
        ("name: mine.py", "Name its function too"),
        ("name: de, options: {F: 1}", "de has no option 'options'"),
        ("name: de, population: 3", "at least 4"),
        ("name: ocoa, population: 9", "NoGr and NoCoy"),
        (f"name: '{GA}', options: {{n_ofsprings: 3}}", "Did you mean 'n_offsprings'?"),
        (f"name: '{GA}', options: {{pop_size: 3}}", "'population'"),
        ("name: 'pymoo.algorithms.moo.rvea:RVEA'", "several objectives"),
        pytest.param(f"name: '{GWO}', population: 2", "pop_size", marks=needs_mealpy),
        pytest.param(f"name: '{GWO}', options: {{w: 2}}", "no option 'w'", marks=needs_mealpy),
        pytest.param(f"name: '{GWO}x'", "Did you mean 'OriginalGWO'?", marks=needs_mealpy),
    ],
)
def test_a_wrong_entry_is_refused_before_work_starts(tmp_path, entry, message):
    write(tmp_path / "mine.py", "def go(task, step=1): ...")
    config = write(tmp_path / "a.yaml", f"system: case9\nalgorithm: {{{entry}}}")
    error = cli("run", config, status=2).stderr
    assert message in error and "a.yaml: line 2" in error and not (tmp_path / "results").exists()


def test_a_missing_library_gets_the_install_command(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(coyote_opf.InputError, match=r"pip install .mealpy"):
        load_experiment({"system": "ieee30", "algorithm": GWO})


@pytest.mark.parametrize(
    "name",
    [
        GA,
        "pymoo.algorithms.soo.nonconvex.pso:PSO",
        pytest.param(GWO, marks=needs_mealpy),
        pytest.param("mealpy.evolutionary_based.SHADE:L_SHADE", marks=needs_mealpy),
    ],
)
def test_a_class_spends_its_budget_repeats_and_differs_between_trials(name):
    entry = {"name": name, "population": 10}
    one, two = (run(entry, f"jobs{jobs}", jobs, trials=2) for jobs in (1, 2))
    assert contents(one.folder) == contents(two.folder)
    assert list(one.trials.evaluations) == [205, 205] and one.trials.objective.nunique() == 2


COSTLY = """
import mealpy

class Costly(mealpy.Optimizer):
    def __init__(self, epoch, pop_size, growth):
        super().__init__()
        self.epoch, self.pop_size, self.growth = epoch, pop_size, growth

    def evolve(self, epoch):
        with open("epochs", "a") as file:
            print(epoch, self.epoch, file=file)
        self.generate_population(round(self.pop_size * (3 + self.growth * epoch / self.epoch)))
"""


@needs_mealpy
@pytest.mark.parametrize("growth", [0, 1, -2])
def test_a_schedule_ends_with_the_budget_whatever_an_epoch_costs(tmp_path, growth):
    write(tmp_path / "mine.py", COSTLY)
    results = run({"name": "mine.py:Costly", "population": 5, "options": {"growth": growth}})
    told = np.loadtxt("epochs", dtype=int)
    epochs = list(told[told[:, 1] == 14, 0])
    assert results.trials.evaluations[0] == 205 and epochs[0] == 1 and epochs[-1] == 14
    assert (epochs == list(range(1, 15))) == (growth == 0)


@pytest.mark.parametrize(
    "name",
    [GA, pytest.param("mealpy.physics_based.MVO:OriginalMVO", marks=needs_mealpy)],
)
def test_a_class_survives_diverged_power_flows(tmp_path, name):
    write(tmp_path / "wild.yaml", "extends: ieee30\nshunts: [{buses: [30], range: [0, 400]}]")
    ranges = coyote_opf.controls("wild.yaml")
    points = np.random.default_rng(0).uniform(ranges.lower, ranges.upper, (20, len(ranges)))
    assert coyote_opf.evaluate("wild.yaml", points).converged.mean() < 0.7
    results = run({"name": name, "population": 50}, system="wild.yaml")
    assert results.trials.evaluations[0] == 205 and np.isfinite(results.trials.objective[0])


def test_pymoo_is_told_the_constraints():
    trials = run({"name": GA, "population": 20}, system="ieee30", evaluations=600, penalty=0).trials
    assert trials.feasible[0] and trials.objective[0] < 830
