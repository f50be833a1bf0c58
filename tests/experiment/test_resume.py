"""No finished trial is lost, and a disturbed run ends like an undisturbed one."""

import os
import shutil
import signal

import psutil
import pytest

import coyote_opf
from coyote_opf.experiment import campaign
from tests.support import (
    PLAIN,
    ROOT,
    cli,
    contents,
    start,
    stored_trials,
    wait_until,
    write,
    write_yaml,
)

# A trial of `gated` waits while the file `hold` exists, so a test can act in mid-run.
GATED = """
import os, time
def search(task):
    task.evaluate(task.rng.uniform(task.lower, task.upper, (9, 24)))
    while task.rng.bit_generator.seed_seq.entropy[1] > 4 and os.path.exists({hold!r}):
        time.sleep(0.01)
"""
TOTAL = 30


def gated_config(folder):
    write(folder / "gated.py", GATED.format(hold=str(folder / "hold")))
    algorithms = ["ocoa", "mcoa-sqp", {"name": "gated.py:search", "label": "gated"}]
    return write_yaml(
        folder / "a.yaml", system="ieee30", algorithms=algorithms, NoIter=15, trials=10
    )


@pytest.fixture
def study(tmp_path):
    """A config, its folder, and the files of an undisturbed run."""
    config = gated_config(tmp_path)
    expected = contents(coyote_opf.run(config, "undisturbed", jobs=1).folder)
    (tmp_path / "hold").touch()
    return config, tmp_path / "results" / "a", expected


def finish(config):
    (config.parent / "hold").unlink()
    return contents(coyote_opf.run(config, jobs=1).folder)


@pytest.mark.end_to_end
def test_kills_at_several_moments(study):
    config, folder, expected = study
    for moment in (0, 11, 24):
        with start("run", config, "--jobs", 2) as process:
            wait_until(psutil.Process(process.pid).children)
            wait_until(lambda least=moment: stored_trials(folder) >= least)
            workers = psutil.Process(process.pid).children()
            process.kill()
            process.communicate(timeout=30)  # ends only once the workers have closed the pipes too
        assert workers and moment <= len(coyote_opf.load_results(folder).trials) < TOTAL
    assert finish(config) == expected


@pytest.mark.end_to_end
def test_ctrl_c_a_second_run_and_a_partial_summary(study):
    config, folder, expected = study
    with start(
        "run",
        config,
        "--jobs",
        2,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_until(lambda: stored_trials(folder) == 24)
        second = cli("run", config, "--overwrite", status=2)
        os.killpg(process.pid, signal.SIGINT)
        _, error = process.communicate(timeout=30)
    assert "another run" in second.stderr
    assert (
        process.returncode == 1 and "the same command goes on" in error and "Traceback" not in error
    )
    assert "gated: partial results, 4 trials finished" in cli("summarize", "results").stdout
    assert finish(config) == expected


@pytest.mark.end_to_end
def test_a_dead_worker(study):
    config, folder, expected = study
    with start("run", config, "--jobs", 2) as process:
        wait_until(lambda: stored_trials(folder) >= 12)
        psutil.Process(process.pid).children()[-1].kill()
        _, error = process.communicate(timeout=30)
    assert process.returncode == 1 and "a worker process died" in error and "Traceback" not in error
    assert finish(config) == expected


@pytest.mark.end_to_end
def test_a_full_disk(study):
    resource = pytest.importorskip("resource")
    config, folder, expected = study

    def fill_up():
        resource.setrlimit(resource.RLIMIT_FSIZE, (7000, 7000))

    with start("run", config, "--jobs", 1, preexec_fn=fill_up) as process:
        _, error = process.communicate(timeout=120)
    assert process.returncode == 1 and "File too large" in error and "Traceback" not in error
    assert stored_trials(folder) >= 10 and (folder / "solutions.csv").read_text().endswith("\n")
    assert finish(config) == expected


def test_a_line_cut_off_by_a_power_cut(study):
    config, folder, expected = study
    shutil.copytree("undisturbed/a", folder)
    (folder / "trials.csv").write_bytes(expected["trials.csv"][:-300])
    assert not coyote_opf.load_results(folder).complete
    assert finish(config) == expected


SMALL = {"system": "grid.m", "algorithms": ["ocoa", "mine.py:search"], "NoIter": 2, "trials": 3}


@pytest.fixture
def stored(tmp_path):
    write(tmp_path / "grid.m", PLAIN)
    write(tmp_path / "mine.py", "def search(task):\n    task.evaluate([task.lower])\n")
    return coyote_opf.run(SMALL, jobs=1).folder


def test_only_what_is_new_runs_and_nothing_is_dropped(stored, monkeypatch, tmp_path):
    ran, run_job = [], campaign.run_job

    def recording(job):
        ran.extend((job.algorithm.label, trial) for trial in job.trials)
        return run_job(job)

    monkeypatch.setattr(campaign, "run_job", recording)
    write(tmp_path / "grid.m", PLAIN + "% only a comment\n")
    results = coyote_opf.run(SMALL | {"algorithms": ["ocoa", "de"], "trials": 4}, jobs=1)
    assert sorted(ran) == [*(("de", trial) for trial in (1, 2, 3, 4)), ("ocoa", 4)]
    assert list(results.summary.trials) == [4, 4, 3] and results.complete
    assert len(coyote_opf.run(SMALL | {"trials": 1}, jobs=1).trials) == 11 and len(ran) == 5


@pytest.mark.end_to_end
@pytest.mark.parametrize(
    ("change", "file", "message"),
    [
        ({"seed": 2}, None, "seed was 1 and is now 2"),
        ({"NoIter": 3}, None, "ocoa: NoIter was 2"),
        ({"objective": "loss"}, None, "objective was"),
        ({"algorithms": [{"name": "mcoa", "label": "OCOA"}]}, None, "name was ocoa"),
        ({}, ("grid.m", "mpc.bus(3, 3) = 91;"), "the system's data has changed"),
        ({}, ("mine.py", "x = 1"), "source code has changed"),
        ({}, ("results/experiment/trials.csv", "ocoa,1\n"), "line 8: is damaged"),
    ],
)
def test_changes_never_mix_with_old_results_or_destroy_them(
    stored, tmp_path, change, file, message
):
    if file:
        with (tmp_path / file[0]).open("a") as opened:
            opened.write(file[1])
    notes, before = write(stored / "notes.txt", "mine"), contents(stored)
    with pytest.raises(coyote_opf.InputError, match=message):
        coyote_opf.run(SMALL | change, jobs=1)
    assert contents(stored) == before
    coyote_opf.run(SMALL | change, jobs=1, overwrite=True)
    notes.unlink()
    assert contents(stored) == contents(coyote_opf.run(SMALL | change, "fresh", jobs=1).folder)


def test_damaged_or_foreign_folders_are_never_emptied(stored, tmp_path):
    table = (stored / "trials.csv").read_bytes()
    (stored / "trials.csv").write_bytes(table.replace(b"\n", b"\r"))
    with pytest.raises(coyote_opf.InputError, match="is damaged"):
        coyote_opf.run(SMALL, seed=2)
    (stored / "trials.csv").unlink()
    with pytest.raises(coyote_opf.InputError, match="is missing"):
        coyote_opf.run(SMALL, seed=2)
    notes = write(tmp_path / "results" / "theirs" / "runs" / "notes.txt", "mine")
    with pytest.raises(coyote_opf.InputError, match="no results folder"):
        coyote_opf.run(SMALL, name="theirs", overwrite=True)
    assert notes.exists() and len(list(stored.glob("runs/*/*.csv"))) == 6


def test_a_stopped_overwrite_says_to_resume_without_it(tmp_path, monkeypatch):
    configs = [write_yaml(tmp_path / f"{n}.yaml", system="case9", NoIter=1, trials=1) for n in "ab"]
    cli("run", *configs, "--jobs", 1)

    def interrupt(job):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(campaign, "run_job", interrupt)
        stopped = cli("run", *configs, "--jobs", 1, "--seed", 2, "--overwrite", status=1)
    assert "WITHOUT --overwrite" in stopped.stderr
    cli("run", *configs, "--jobs", 1, "--seed", 2)


def test_format_version_1_opens_whole_and_can_be_continued(tmp_path):
    """Never regenerate this fixture: it stands for results that users have stored."""
    shutil.copytree(ROOT / "tests" / "data" / "results_v1", tmp_path / "results")
    results = coyote_opf.load_results("results/small")
    assert results.labels == ["ocoa", "=ours/1"] and results.complete
    assert results.reference == pytest.approx(791.4287, abs=1e-4)
    assert len(results.convergence("=ours/1", 2)) == 11
    replayed = coyote_opf.evaluate("ieee30_pv", results.solutions)
    assert list(replayed.objective) == pytest.approx(list(results.trials.objective))
    assert list(coyote_opf.summarize("results").trials) == [2, 2]
    more = coyote_opf.run("results/small.yaml", trials=3, jobs=1).trials
    assert len(more) == 6 and more.query("trial < 3").reset_index(drop=True).equals(results.trials)


def test_format_version_3_opens_whole_and_can_be_continued(tmp_path):
    """Never regenerate this fixture: it stands for results that users have stored."""
    shutil.copytree(ROOT / "tests" / "data" / "results_v3", tmp_path / "results")
    results = coyote_opf.load_results("results/day")
    assert results.manifest.format_version == 3 and results.complete
    assert results.algorithms["boxed"].box == "unit" and results.manifest.system.scenarios == 6
    assert len(results.best_periods) and set(results.best_outages.outage) == {0, 5}
    replayed = coyote_opf.evaluate("results/small_day.yaml", results.solutions)
    assert list(replayed.objective) == pytest.approx(list(results.trials.objective))
    more = coyote_opf.run("results/day.yaml", trials=2, jobs=1).trials
    assert len(more) == 4 and more.query("trial < 2").reset_index(drop=True).equals(results.trials)


def test_a_newer_format_is_refused(stored):
    write(stored / "experiment.json", '{"format_version": 4}')
    assert "format version 4" in cli("summarize", stored, status=2).stderr


def test_a_failed_label_that_left_the_config_keeps_its_trials_and_no_longer_counts(tmp_path):
    source = "import os\ndef go(t):\n    os.chdir('..')\n    t.evaluate([t.lower])\n"
    write(tmp_path / "mine.py", source + "    1 / (t.rng.random() < 0.3)")
    config = {"system": "case9", "algorithm": "mine.py:go", "trials": 6}
    with pytest.raises(coyote_opf.RunError):
        coyote_opf.run(config, jobs=1)
    write(tmp_path / "mine.py", source)
    results = coyote_opf.run(config | {"algorithm": {"name": "mine.py:go", "label": "b"}}, jobs=1)
    assert results.complete and list(results.summary.trials) == [6, 2]


RELEASED_FINGERPRINTS = {
    "ieee118": "d24e319cfebda3b9",
    "ieee30": "3e522b82115b6ea4",
    "ieee30_discrete": "d5615346070f833d",
    "ieee30_emission": "bad114d0a43f2097",
    "ieee30_multifuel": "25ea1a5b39279df5",
    "ieee30_pv": "3fa68293564304fb",
    "ieee30_valve": "ca1f8760d9fe037b",
    "ieee30_zones": "a866a1998c43336c",
    "ieee57": "2d4108ee0cbb497c",
    "case24_ieee_rts": "09acb99edd0e268b",
    "case30pwl": "2245aee7e33e64b8",
}


@pytest.mark.parametrize("name", RELEASED_FINGERPRINTS)
def test_fingerprints_are_those_of_release_1_0(name):
    assert coyote_opf.load_system(name).fingerprint.startswith(RELEASED_FINGERPRINTS[name])
