"""The examples that bring an algorithm from elsewhere, and the bar that shows them working."""

import io
import shutil
import sys

import pytest

import coyote_opf
from coyote_opf.experiment import progress
from tests.algorithms.test_adapters import needs_mealpy
from tests.experiment.test_octave import needs_octave
from tests.support import ROOT, edited, write


@pytest.mark.parametrize(
    "name",
    [
        "with_scipy",
        "with_pymoo",
        pytest.param("with_mealpy", marks=needs_mealpy),
        pytest.param("my_swarm", marks=needs_octave),
    ],
)
def test_an_example_runs(tmp_path, name):
    for path in (ROOT / "examples").glob(f"{name}.*"):
        shutil.copy(path, tmp_path)
    config = tmp_path / f"{name}.yaml"
    write(config, edited(config.read_text(), ("evaluations: 3000", "evaluations: 600")))
    trials = coyote_opf.run(config, trials=1, jobs=1).trials
    assert list(trials.evaluations) == [600, 600] and trials.solvers_agree.all()
    assert trials.objective.min() < 850


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("jobs", "shown"), [(1, "0.25/2"), (2, "0.50/2")])
def test_the_bar_moves_within_a_trial(tmp_path, monkeypatch, jobs, shown):
    source = f"""import os, time
def go(task):
    task.evaluate([task.lower] * 25)
    while not os.path.exists({str(tmp_path / "seen")!r}):
        time.sleep(0.01)
"""
    write(tmp_path / "slow.py", source)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    show = progress.Bar.show

    def show_and_release(bar, unfinished):
        show(bar, unfinished)
        if shown in terminal.getvalue() or bar.format_dict["elapsed"] > 60:
            (tmp_path / "seen").touch()

    monkeypatch.setattr(progress.Bar, "show", show_and_release)
    config = {"system": "case9", "algorithm": "slow.py:go", "evaluations": 100, "trials": 2}
    coyote_opf.run(config, jobs=jobs, progress=True)
    assert shown in terminal.getvalue()
