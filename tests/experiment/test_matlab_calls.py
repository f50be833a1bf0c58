"""How published MATLAB code is called: by names, with options, in the unit box, or as a script."""

import json
import shutil
import subprocess
import sys

import pytest
import yaml

import coyote_opf
from coyote_opf.algorithms.adapters.octave import code, session
from coyote_opf.algorithms.adapters.octave.binding import bind
from coyote_opf.algorithms.adapters.octave.interpreter import command_line, find_interpreter
from coyote_opf.experiment.kinds.matlab_sources import read_sources
from coyote_opf.report.methods import methods
from tests.experiment.test_octave import HEADER, needs_octave
from tests.support import ROOT, cli, contents, edited, write, write_yaml

SAMPLES = ROOT / "tests" / "data" / "algorithms"
BACKWARDS = (SAMPLES / "backwards.m").read_text()
LOOSE = {"goal": "fobj", "d": "dim", "lo": "lb", "hi": "ub", "n": "N", "T": "iterations"}


def config(*entries, **keys):
    """Entries are labelled by their places."""
    entries = [{"name": entry} if isinstance(entry, str) else entry for entry in entries]
    algorithms = [
        {**entry, "label": f"a{place}"}
        | ({"name": str(SAMPLES / entry["name"])} if (SAMPLES / entry["name"]).exists() else {})
        for place, entry in enumerate(entries)
    ]
    return {"system": "case9", "algorithms": algorithms, "evaluations": 300, "trials": 1} | keys


def run(*entries, **keys):
    return coyote_opf.run(config(*entries, **keys), jobs=1)


def refusal(*entries, status=2, **keys):
    path = write_yaml(ROOT.cwd() / "a.yaml", **config(*entries, **keys))
    return cli("run", path, "--jobs", 1, status=status).stderr


@pytest.mark.parametrize(
    ("names", "roles"),
    [
        ("SearchAgents_no Max_iter lb ub dim fobj", "N iterations lb ub dim fobj"),
        ("fobj lb ub dim N MaxFEs", "fobj lb ub dim N evaluations"),
        ("CostFunction nVar VarMin VarMax MaxIt nPop", "fobj dim lb ub iterations N"),
        ("BenFunctions Low Up Dim MaxIt nPop", "fobj lb ub dim iterations N"),
        ("n T ub lb d f", "N iterations ub lb dim fobj"),
        ("pop M c d dim fobj", "N iterations lb ub dim fobj"),
        ("a b c e g h", "N iterations lb ub dim fobj"),
        ("Particles_no Max_iter lb ub dim fobj Run_no", "N iterations lb ub dim fobj None"),
        ("ObjFun LB UB dim hiker MaxIter", "fobj lb ub dim N iterations"),
        ("fobj a b dim N T", "fobj None None dim N iterations"),
        ("NT max_iteration lb ub dim fobj", "N iterations lb ub dim fobj"),
        ("fobj lb ub dim MaxIter StallIter", "fobj lb ub dim iterations None"),
        ("Function_ID N Max_Iteration", "None N iterations"),
    ],
)
def test_arguments_are_bound_by_their_names(names, roles):
    assert list(map(str, bind(names.split()).roles)) == roles.split()


@needs_octave
@pytest.mark.end_to_end
def test_one_search_gives_one_result_however_it_is_written(caplog):
    before = (SAMPLES / "loose.m").read_bytes()
    results = run(
        "backwards.m",
        "ceiling.m",
        "cube.m",
        {"name": "tuned.m", "options": {"reach": 1}},
        {"name": "boxed.m", "call": "boxed(fobj, [lb; ub], evaluations, 6, 5)"},
        {"name": "loose.m", "set": LOOSE},
        {"name": "backwards.m", "box": "unit"},
    )
    assert results.trials.fitness.tolist() == pytest.approx([results.trials.fitness[0]] * 7)
    assert (SAMPLES / "loose.m").read_bytes() == before
    assert results.algorithms["a1"].call == "ceiling(N, iterations, ub, lb, dim, fobj)"
    assert caplog.text.count("a1: is called as ceiling(N, iterations, ub, lb") == 1
    assert [label for label, record in results.algorithms.items() if record.box] == ["a2", "a6"]
    [warning] = results.warnings
    assert warning.startswith("a2:") and "unit box" in warning
    assert results.manifest.format_version == 3


@needs_octave
@pytest.mark.end_to_end
def test_toolboxes_streams_windows_and_captured_output():
    results = run("drizzle.m", "quiet.m", "stream.m", "window.m", "thrifty.m")
    assert set(results.trials.evaluations) == {300} and not any(
        "again" in w for w in results.warnings
    )
    assert results.trials.fitness[1:4].nunique() == 1  # the same draws, on the trial's seed
    assert results.algorithms["a4"].call == "thrifty(N, evaluations, lb, ub, dim, fobj)"


@needs_octave
def test_an_uncertain_call_shows_an_entry_to_start_from(tmp_path):
    write(
        tmp_path / "odd.m",
        edited(BACKWARDS, ("dim, N, MaxIter)", "N, MaxIter, beta)\ndim = numel(lb);")),
    )
    message = refusal("tuned.m", "boxed.m", "odd.m", {"name": "tuned.m", "options": {"rech": 1}})
    assert "options: {reach: <value>}" in message and "Did you mean 'reach'" in message
    assert 'call: "boxed(fobj, <box>, evaluations, <teams>, <members>)"' in message
    assert "odd(fobj, lb, ub, N, iterations, <beta>)" in message  # not taken for the dimension
    assert yaml.safe_load(refusal("loose.m").splitlines()[-1])[0]["set"] == LOOSE
    assert "assigns no such" in refusal({"name": "loose.m", "set": {"nVar": "dim"}})
    assert not (tmp_path / "results").exists()


@needs_octave
@pytest.mark.end_to_end
def test_what_octave_lacks_is_named(tmp_path):
    write(tmp_path / "mine.m", HEADER + "fobj(lb); no_such_rnd(1);")
    message = refusal("shelves.m", "mine.m", status=1)
    assert "shelves.m: line 2" in message
    assert "'no_such_rnd' undefined" in message and "octave-statistics" in message


FRONT = """clear all; close all
%{
nVar = 2;
%}
[VarMin, VarMax, unused] = deal(-5, 5, 'a; b');
CostFunction = @(x) [x(1); ...
    x(2)];  nVar = 3;
VarMin = VarMin .* ones(1, nVar);
archive = [];
for it = 1:1000
    archive(:, end + 1) = CostFunction(draw(VarMin, VarMax));
    assert(size(archive, 1) == 2 && all(archive(:, end) > [5000; 1]));
end
function x = draw(lb, ub)
    x = lb + rand(size(lb)) .* (ub - lb);
end
"""


@needs_octave
def test_a_script_for_several_objectives_gives_a_front(tmp_path):
    settings = {"CostFunction": "fobj", "nVar": "dim", "VarMin": "lb", "VarMax": "ub"}
    entry = {"name": str(write(tmp_path / "mo.m", FRONT)), "set": settings}
    front = {"objectives": ["cost", "loss"], "front": {"ideal": [5200, 2], "worst": [9000, 12]}}
    trial = run(entry, **front).trials.iloc[0]
    assert trial.points > 1 and trial.hypervolume > 0.5 and trial.evaluations == 300
    assert "one objective only" in refusal("backwards.m", **front)


@pytest.mark.parametrize("line", ["archive = [];", "x = 1; % no Pareto front", "disp('front')"])
def test_an_archive_a_comment_or_a_string_is_no_sign_of_a_front(tmp_path, line):
    path = write(tmp_path / "one.m", f"function one(fobj, lb, ub)\n{line}\nfobj(lb);\nend\n")
    assert "one objective only" in refusal(str(path), objectives=["cost", "loss"])


def test_a_script_keeps_its_lines_and_what_builds_on_a_setting():
    text = (
        "n = 5; % n = 6\nlb = [1 ...\n 2];\nlb = 2 * lb;\nfor k = 1:3\n n = numel(x);\nend\nn = 7"
    )
    assert code.with_settings(text, "a", ["n", "lb"]).splitlines() == [
        "n = coyote_setting('n'); % n = 6",
        "",
        "lb = coyote_setting('lb');",
        *text.splitlines()[3:7],
        "n = coyote_setting('n')",
    ]


def test_options_stay_values():
    given = {"a": "it's'); exit; ('", "b": [[1, 2.5], [3, float("inf")]], "c": [True, "x", None]}
    assert code.literal(given) == (
        "struct('a', {'it''s''); exit; ('''}, 'b', {[[1, 2.5]; [3, inf]]}, 'c', {{true, 'x', []}})"
    )


@needs_octave
def test_a_population_in_columns_is_not_taken_for_rows(tmp_path):
    body = "for n = [N, 11, 10, 4, N * ones(1, T)]\n"
    body += "X = lb' + rand(dim, n) .* (ub - lb)'; v = fobj(X, 7);"
    write(tmp_path / "mine.m", f"{HEADER}{body} assert(v(2) == fobj(X(:, 2)) && isrow(v)); end")
    # It is square at the start of a trial, and later in each try.
    assert run({"name": "mine.m", "population": 5}).trials.evaluations[0] > 295  # 5 controls


@needs_octave
@pytest.mark.end_to_end
def test_a_search_that_is_not_searching_is_in_every_report(tmp_path):
    write(tmp_path / "brief.m", HEADER + "for k = 1:N, fobj(lb + rand(1, dim) .* (ub - lb)); end")
    write(
        tmp_path / "stuck.py",
        "def search(task):\n    while True:\n        task.fitness(task.upper)",
    )
    results = run("brief.m", "stuck.py:search", "de", evaluations=600)
    restarted, stuck = [warning for warning in results.warnings if "a0: it never" not in warning]
    assert restarted.startswith("a0: it stopped early, and was started again 5 times or more")
    assert stuck.startswith("a1: it never improved on its first population")
    cli("summarize", results.folder)
    for name in ("summary.md", "index.html"):
        report = (results.folder / "summary" / name).read_text(encoding="utf-8")
        assert "close to random search" in report and "never improved" in report
    assert "a0 was called as brief(N, iterations" in report


@needs_octave
def test_the_methods_name_octave_once_it_has_been_used(tmp_path, caplog):
    write(tmp_path / "mine.m", "function mine(task)\ntask.evaluate(task.lower);\nend")
    assert "Octave" not in methods(coyote_opf.run(config("de"), out=tmp_path, jobs=1))
    text = methods(coyote_opf.run(config("de", "mine.m"), out=tmp_path, jobs=1))
    printed = subprocess.check_output([find_interpreter(None), "--version"], text=True)
    assert f"GNU Octave {printed.splitlines()[0].split()[-1]}." in text
    assert "other package versions" not in caplog.text


def test_a_python_function_in_the_unit_box(tmp_path):
    source = """def search(task):
    assert (task.lower == 0).all() and (task.upper == 1).all()
    assert task.fitness(task.upper / 4) == task.evaluate([task.upper / 4]).fitness[0]"""
    write(tmp_path / "mine.py", source)
    results, controls = run({"name": "mine.py:search", "box": "unit"}), coyote_opf.controls("case9")
    expected = controls.lower + (controls.upper - controls.lower) / 4
    assert results.solution("a0", 1).tolist() == pytest.approx(expected.tolist())
    with pytest.raises(coyote_opf.InputError, match="box was unit and is now None"):
        run("mine.py:search")


@needs_octave
@pytest.mark.end_to_end
def test_trials_of_release_1_1_resume_unless_they_were_wrong(tmp_path):
    shutil.copytree(ROOT / "tests" / "data" / "results_v2_matlab", tmp_path / "results")
    for name in ("right", "wrong"):
        shutil.copy(tmp_path / "results" / f"{name}.yaml", tmp_path)
    for name in ("thrifty.m", "ceiling.m"):
        shutil.copy(SAMPLES / name, tmp_path)
    shutil.copy(ROOT / "examples" / "my_swarm.m", tmp_path)
    old = coyote_opf.load_results("results/right").trials
    fresh = coyote_opf.run("right.yaml", "fresh", jobs=1).trials
    assert fresh.fitness.tolist() == pytest.approx(old.fitness.tolist(), rel=1e-9)
    assert len(coyote_opf.run("right.yaml", trials=2, jobs=1).trials) == 4
    before = contents(tmp_path / "results" / "wrong")
    message = cli("run", "wrong.yaml", status=2).stderr
    assert "called it wrongly, as its limit counts evaluations" in message
    assert "called it wrongly, as its arguments have another order" in message
    assert contents(tmp_path / "results" / "wrong") == before
    assert json.loads(before["experiment.json"])["format_version"] == 2


def test_how_programs_are_started_on_windows(monkeypatch):
    assert "-wait" not in command_line("/opt/matlab") or sys.platform == "win32"
    monkeypatch.setattr(sys, "platform", "win32")
    assert command_line("matlab.exe")[1:3] == ["-wait", "-batch"]
    assert session.apart_from_ctrl_c() == {"creationflags": 0x200}


@needs_octave
def test_a_limit_on_evaluations_is_found_in_small_generations(tmp_path):
    source = """function mine(fobj, lb, ub, dim, N, T)
    for used = 0:10:T, fobj(lb + rand(10, dim) .* (ub - lb)); end"""
    write(tmp_path / "mine.m", source)
    assert run("mine.m").algorithms["a0"].call == "mine(fobj, lb, ub, dim, N, evaluations)"


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("ps = cell(9, 1); lambda = 4 * 5; for i = 1:lambda, ps{i} = 1; end", "{lambda: N, <"),
        ("pop_rate = 0.3; pop = rand(9); nPop = 20; half_pop = nPop / 2;", "{nPop: N, <"),
        ("iter = 0; MaxIter = 9; while 1, iter = iter + 1; end", "{MaxIter: iterations, <"),
        ("MaxIt = 9; MaxSubIter = 5;", "{<MaxIt or MaxSubIter>: iterations, <"),
        ("F = 0.5; T = 100; nObj = 2;", "{<variable>: N, "),
        ("function mine\nnPop = 5;", "has no arguments"),
        ("classdef mine < handle\nend", "is a class"),
    ],
)
def test_a_suggested_set_leaves_a_gap_rather_than_a_guess(tmp_path, source, expected):
    write(tmp_path / "mine.m", source)
    assert expected in refusal("mine.m")


def test_a_setting_replaces_assignments_to_its_parts():
    edited = code.with_settings("lb = zeros(1, 9);\nlb(2:3) = -1;", "a", ["lb"])
    assert edited.splitlines() == ["lb = coyote_setting('lb');"] * 2


def test_an_entry_that_was_not_filled_in_is_refused():
    with pytest.raises(coyote_opf.InputError, match="replace <value>"):
        code.literal("<value>")


def test_an_indexed_argument_is_not_taken_for_a_missing_function(tmp_path):
    source = "function mine(N, start)\nx = start(1, :) + betarnd(1, 2); if 0, rest(2) = x; end"
    sources = read_sources(write(tmp_path / "mine.m", source))
    assert sources.calls("betarnd") and not (sources.calls("start") or sources.calls("rest"))


@needs_octave
@pytest.mark.end_to_end
def test_code_that_mixes_up_its_ranges_runs_with_a_notice(tmp_path):
    step = "randn(1, dim) .* abs(ub - lb)"
    write(tmp_path / "mixed.m", edited(BACKWARDS, (step, "randn(1, dim) * max(ub - lb)")))
    write(tmp_path / "near.m", edited(BACKWARDS, (step, f"{step} / (1 + norm(P(k, :) - P(1, :)))")))
    write(tmp_path / "deaf.m", HEADER + "for k = 1:N * T, fobj(-50 * rand(1, dim)); end")
    results = run("mixed.m", "near.m", "deaf.m")
    mixed, deaf = [warning for warning in results.warnings if "test function" in warning]
    assert mixed.startswith("a0:") and "box: unit" in mixed and not results.algorithms["a0"].box
    assert deaf.startswith("a2:") and "far outside" in deaf


SAMPLING = """function sample(fobj, lb, ub, dim, MaxIt, stop)
assert(strcmp(stop, 'evaluations'));
for t = 1:7 * MaxIt, fobj(lb + rand(1, dim) .* (ub - lb)); end
"""


@needs_octave
def test_only_the_limit_of_a_call_is_exchanged(tmp_path):
    write(tmp_path / "few_evaluations.m", SAMPLING)
    results = run({"name": "few_evaluations.m", "options": {"stop": "evaluations"}}, evaluations=70)
    called = results.algorithms["a0"].call
    assert called == "few_evaluations(fobj, lb, ub, dim, iterations, 'evaluations')"


@pytest.mark.parametrize(
    ("call", "is_used"),
    [
        ("f(fobj, 2*N)", True),
        ("f(lb', N, ub')", True),
        ("script with nPop = N, MaxIt = iterations", True),
        ("script with N = N", True),
        ("script with N = 50", False),
        ("f(fobj, 'N', NaN, options.N)", False),
    ],
)
def test_whether_a_call_uses_the_population(call, is_used):
    assert code.uses(call, "N") == is_used


@needs_octave
def test_a_population_is_stated_only_if_the_call_uses_it(tmp_path):
    write(tmp_path / "sample.m", SAMPLING)
    entry = {"name": "sample.m", "call": "sample(fobj, lb, ub, dim, iterations, 'evaluations')"}
    entries = entry, entry | {"population": 7}, {"name": "backwards.m", "population": 9}
    results = run(*entries, evaluations=70)
    text = methods(results)
    assert text.count("with a population") == 1 and "with a population of 9" in text
    unused = [warning for warning in results.warnings if "does not use N" in warning]
    assert unused == ["a1: 'population' is set, but the call does not use N."]
    assert results.algorithms["a0"].population == 30  # as in the folders that may be resumed


@pytest.mark.parametrize("text", ["n = 1;", "n = 1; disp('TLBO');"], ids=["beside", "mentioned"])
def test_a_script_is_not_copied_again_in_another_spelling(tmp_path, text):
    stored, named = write(tmp_path / "TLBO.m", text), tmp_path / "tlbo.m"
    if not named.exists():
        named.hardlink_to(stored)  # one file of two spellings, as on a disk that ignores case
    assert [name for name, _ in read_sources(named).files] == ["tlbo.m"]
