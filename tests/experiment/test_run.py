import importlib.util
import json
import subprocess
import sys
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import coyote_opf
from coyote_opf.algorithms.catalogue import ALGORITHMS
from coyote_opf.cli import listing
from coyote_opf.experiment import workers
from coyote_opf.experiment.protocol import Quota
from coyote_opf.files.bundled import bundled
from coyote_opf.powerflow.batched import BatchedSolver
from coyote_opf.problem.objectives.catalogue import OBJECTIVES
from tests.support import CASES, cli, contents, write_yaml

SMALL = {"system": "ieee30", "algorithms": ["mcoa", "ocoa", "mcoa-sqp", "pso"], "NoIter": 8}


@pytest.mark.end_to_end
def test_results_do_not_depend_on_jobs_or_on_the_number_of_trials(tmp_path):
    one, two = (coyote_opf.run(SMALL, f"jobs{jobs}", trials=50, jobs=jobs) for jobs in (1, 2))
    assert contents(one.folder) == contents(two.folder)
    few = coyote_opf.run(SMALL, "few", trials=5, jobs=1)
    for table in ("trials", "solutions"):
        first = getattr(one, table).query("trial <= 5").reset_index(drop=True)
        pd.testing.assert_frame_equal(first, getattr(few, table), check_exact=True)
    other = coyote_opf.run(SMALL, "other", trials=5, seed=2, jobs=1)
    assert not set(other.trials.objective) & set(one.trials.objective)


def test_the_files_of_a_run(tmp_path):
    result = cli("run", write_yaml(tmp_path / "a.yaml", **SMALL, trials=2), "--jobs", 1)
    assert "success %" in result.stdout and "\r" not in result.stderr
    folder = tmp_path / "results" / "a"
    trials, solutions = (pd.read_csv(folder / name) for name in ("trials.csv", "solutions.csv"))
    assert (
        trials.feasible.dtype == bool and len(trials) == len(list(folder.glob("runs/*/*.csv"))) == 8
    )
    replayed = coyote_opf.evaluate("ieee30", solutions, solver="pypower")
    for column in ("objective", "max_violation", "feasible"):
        assert list(replayed[column]) == pytest.approx(list(trials[column]), rel=1e-11, abs=1e-11)
    history = pd.read_csv(folder / "runs" / "ocoa" / "0001.csv")
    assert (
        list(history.evaluations) == list(range(16, 177, 20))
        and history.fitness.is_monotonic_decreasing
    )
    manifest = json.loads((folder / "experiment.json").read_text())
    assert manifest["format_version"] == 1 and manifest["config"]["penalty"] == 1e6
    assert coyote_opf.inspect(folder / "best.m").converged


def test_both_solvers_give_the_same_run():
    config = {"system": CASES / "plain.m", "algorithm": "ocoa", "NoGr": 2, "NoIter": 2, "trials": 2}
    ours, theirs = (
        coyote_opf.run(config, solver, solver=solver, jobs=1) for solver in ("batched", "pypower")
    )
    pd.testing.assert_frame_equal(ours.trials, theirs.trials)


def test_a_disagreement_is_loud_and_runpf_has_the_last_word(tmp_path, monkeypatch):
    solve = BatchedSolver.solve

    def flattering(self, *arguments):
        flows = solve(self, *arguments)
        flows.quantities[:] *= 0.999
        return flows

    monkeypatch.setattr(BatchedSolver, "solve", flattering)
    config = write_yaml(tmp_path / "a.yaml", system="ieee30", algorithm="ocoa", NoIter=2, trials=2)
    assert "DISAGREE on 2 trial" in cli("run", config, "--jobs", 1).stderr
    results = coyote_opf.load_results("results/a")
    assert (
        results.trials.objective[0] == coyote_opf.verify("ieee30", results.solution("ocoa", 1)).cost
    )


def test_the_protocol_stops_at_the_last_success_needed():
    config = {"system": "ieee30", "algorithm": "mcoa", "NoIter": 1}
    plain = coyote_opf.run(config, "plain", trials=60, jobs=1).trials
    last = plain.trial[plain.feasible].iloc[7]
    assert 8 < last < 60
    for jobs in (1, 2):
        results = coyote_opf.run(config, f"jobs{jobs}", trials=8, max_trials=60, jobs=jobs)
        assert results.trials.equals(plain[:last]) and results.complete
        assert results.summary.success_rate[0] == pytest.approx(100 * 8 / last)


@given(st.lists(st.booleans(), min_size=30, max_size=30), st.integers(1, 30))
def test_waves_of_trials_end_as_one_trial_at_a_time_would(outcomes, wanted):
    quota, known = Quota(wanted, 30), {}
    while wave := quota.worth_running(known):
        known |= {number: outcomes[number - 1] for number in wave}
    expected = next((n for n in range(1, 31) if sum(outcomes[:n]) == wanted), 30)
    assert quota.required(known) == expected and known.keys() >= set(range(1, expected + 1))


def test_without_the_extras(tmp_path, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util,
        "find_spec",
        lambda name, *rest: None if name in ("casadi",) else find(name, *rest),
    )
    monkeypatch.setitem(sys.modules, "distributed", None)
    config = write_yaml(tmp_path / "a.yaml", system="ieee30", NoIter=1, trials=1, reference=True)
    assert 'pip install "casadi"' in cli("run", config, "--jobs", 1).stderr
    assert "pip install" in cli("reference", "ieee30", status=2).stderr
    assert "dask" in cli("run", config, "--scheduler", "127.0.0.1:1", status=2).stderr


def test_init_writes_a_config_that_runs_and_never_overwrites():
    cli("init")
    assert "mcoa-sqp" in cli("run", "experiment.yaml", "--trials", 1, "--jobs", 1).stdout
    assert "exists" in cli("init", status=2).stderr


def test_list_is_short_and_a_word_narrows_it():
    def names(*words):
        lines = cli("list", *words).stdout.splitlines()
        return {line.split()[0] for line in lines if line.startswith("  ")}

    overview = cli("list").stdout
    assert len(overview.splitlines()) < 30 and "mcoa-signed" in overview
    assert names("all") >= {*bundled("cases"), *bundled("configs"), "case300", "pso", "loss"}
    assert names("algorithms") == set(ALGORITHMS) and names("configs") == set(bundled("configs"))
    assert names("objectives") == set(OBJECTIVES)  # and not the study "Several objectives"
    assert {"feeder33_dg", "feeder33_dg_loss"} <= names("Feeder") and "ieee30" not in names(
        "feeder"
    )
    assert names("feeder136", "config") == {"feeder136_switches_loss"}
    assert "Did you mean 'algorithms'?" in cli("list", "algoritms", status=2).stderr
    assert names("de") == {"de"} and "ieee30" in names("30")
    assert "feeder33_switches" in names("reconfiguration", "ieee33")
    assert len(cli("list", "xyzzy", status=2).stderr) < 100


@pytest.mark.parametrize("word", listing._SYNONYMS)
def test_each_other_word_of_the_field_finds_a_config(word):
    assert "configs:" in listing.narrowed([word])


def test_help_imports_nothing_heavy():
    code = "import sys, coyote_opf.cli; print({'numpy', 'pydantic', 'yaml'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.end_to_end
def test_spawned_workers_as_on_macos_and_windows_give_the_same_results(monkeypatch):
    forked = coyote_opf.run(SMALL, "forked", trials=2, jobs=2)
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="darwin"))
    assert contents(coyote_opf.run(SMALL, "spawned", trials=2, jobs=2).folder) == contents(
        forked.folder
    )
