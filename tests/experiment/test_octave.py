"""MATLAB functions as they are published, in Octave."""

import multiprocessing
import shutil
import tempfile
import time

import numpy as np
import psutil
import pytest

import coyote_opf
from coyote_opf.algorithms.adapters.octave import channel, trying
from coyote_opf.algorithms.adapters.octave.session import Session
from coyote_opf.algorithms.adapters.rehearsal import fitted_iterations
from coyote_opf.experiment.kinds.matlab_sources import read_sources
from tests.support import cli, contents, start, wait_until, write, write_yaml

needs_octave = pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs Octave")
HEADER = "function [a, b, c] = mine(N, T, lb, ub, dim, fobj)\n"

AWKWARD = """% Coût
function [position, score, curve] = another_name(N, T, lb, ub, dim, fobj)
global seen
persistent calls
assert(isempty(seen) && isempty(calls) && size(ub, 2) == dim);
seen = 1; calls = 1;
clc; close all; rng('shuffle'); rand('state', sum(100*clock)); randn('seed', 0);
RandStream.setGlobalStream(RandStream('mt19937ar', 'seed', sum(100*clock)));
addpath('lib'); load('scale.txt');
bar = waitbar(0, 'Wait'); figure(1); hold on
for t = 1:T
    for i = 1:N
        x = scatter_one(lb, ub) + scale * randn(1, dim) * randi(3)
        fprintf('no end of line '); warning('careful');
        score = min([fobj(x'), fobj([x; x])(2), fobj(single(x) + 1e-9i)]);
    end
    h = plot(t, score); h.Color = 'r'; set(h, 'LineWidth', 2); drawnow; pause; waitbar(t / T, bar);
    file = fopen(getenv('SCHEDULE'), 'a'); fprintf(file, '%d %d %d\\n', t, T, getpid()); fclose all;
end
close(bar); save('left_behind.mat');
"""


def run(algorithm, out="results", jobs=1, **keys):
    config = {"system": "case9", "algorithms": algorithm, "evaluations": 188, "trials": 1}
    return coyote_opf.run(config | keys, out, jobs=jobs)


def is_alive(process):
    try:
        return psutil.Process(process).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@needs_octave
@pytest.mark.end_to_end
def test_an_awkward_function_runs_its_course_repeats_and_resumes(tmp_path, monkeypatch):
    folder = tmp_path / "Ada's code (2)"
    write(folder / "scale.txt", "0.001")
    helper = "function x = scatter_one(lb, ub)\nx = lb + rand(size(lb)) .* (ub - lb);\n"
    write(folder / "lib" / "scatter_one.m", helper)
    (folder / "my-GWO.m").write_bytes(AWKWARD.replace("\n", "\r\n").encode("cp1252"))
    monkeypatch.setenv("SCHEDULE", str(tmp_path / "schedule"))
    entry = {"name": str(folder / "my-GWO.m"), "label": "mine", "population": 5}
    one = run(entry, "one", trials=3)
    told = np.loadtxt("schedule", dtype=int)
    # 9 iterations would leave 8 evaluations, more than a population, so the 10th is cut short.
    assert told[-9:, :2].tolist() == [[t, 10] for t in range(1, 10)]
    processes = set(told[:, 2].tolist())  # one for the tries before work, and one for all trials
    assert len(processes) == 2 and not any(map(is_alive, processes))
    assert set(one.trials.evaluations) == {188} and one.trials.objective.nunique() == 3
    assert one.trials.solvers_agree.all() and not list(tmp_path.rglob("left_behind.mat"))
    assert contents(run(entry, "two", jobs=2, trials=3).folder) == contents(one.folder)
    write(folder / "lib" / "scatter_one.m", helper + "x = lb;")
    with pytest.raises(coyote_opf.InputError, match="source code has changed"):
        run(entry, "one", trials=4)


@needs_octave
def test_a_function_of_a_task_gets_what_python_gets(tmp_path):
    source = """function mine(task)
    points = [task.lower; task.upper; 0.3 * task.lower + 0.7 * task.upper];
    r = task.evaluate(points);
    table = [r.objective, r.fitness, r.violation, r.converged, r.constraints(:, end), points];
    assert(task.fitness(points(3, :)') == r.fitness(3) && task.remaining == 184);
    assert(max(max(r.constraints, [], 2), 0), r.violation);
    save('-ascii', '-double', 'TABLE', 'table');
    while true
        try, task.evaluate(points); end
    end
    """
    write(tmp_path / "mine.m", source.replace("TABLE", str(tmp_path / "table")))
    assert list(run("mine.m", trials=2).trials.evaluations) == [188, 188]
    table = np.loadtxt("table")
    expected = coyote_opf.evaluate("case9", table[:, 5:])
    columns = ["objective", "fitness", "max_violation", "converged"]
    np.testing.assert_allclose(table[:, :4], expected[columns].astype(float), rtol=1e-9)


@needs_octave
@pytest.mark.parametrize(
    ("source", "status", "messages"),
    [
        (HEADER + "fobj(lb);\nhelper();", 1, ["helper.m: line 2: 'nope'", "mine.m: line 3"]),
        (HEADER + "fobj([1 2]);", 1, ["mine.m: line 2: a point is a row of 5 values; got 1 x 2"]),
        (HEADER + "disp('bye'); exit(3)", 1, ["ended unexpectedly", "bye"]),
        (HEADER + "\nx = (1;", 2, ["mine.m", "parse error near line 3"]),
        ("function mine(a, b)\n", 2, ["not certain what to pass for a, b"]),
        ("x = 1;\n", 2, ["mine.m", "script"]),
    ],
    ids=range(6),
)
@pytest.mark.end_to_end
def test_errors_show_the_message_and_the_line(tmp_path, source, status, messages):
    write(tmp_path / "mine.m", source)
    write(tmp_path / "helper.m", "function helper()\nnope + 1;")
    config = write_yaml(tmp_path / "a.yaml", system="case9", algorithm="mine.m", trials=1)
    error = cli("run", config, "--jobs", 1, status=status).stderr
    assert all(message in error for message in messages), error
    assert "Traceback" not in error and "coyote-opf-" not in error


def test_a_missing_interpreter_gets_the_install_hint(tmp_path, monkeypatch):
    write(tmp_path / "mine.m", HEADER)
    with pytest.raises(coyote_opf.InputError, match="'octave-0' was not found"):
        run({"name": "mine.m", "interpreter": "octave-0"})
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(coyote_opf.InputError, match="apt install octave"):
        run("mine.m")


@needs_octave
@pytest.mark.end_to_end
def test_no_octave_outlives_a_killed_run_however_busy(tmp_path):
    busy = "if dim == 10, fobj(lb); return, end\n"  # the try on a test function
    busy += f"mkdir('{tmp_path}/busy', num2str(getpid())); while true, end"
    write(tmp_path / "mine.m", HEADER + busy)
    config = write_yaml(tmp_path / "a.yaml", system="case9", algorithm="mine.m", trials=2)
    with start("run", config, "--jobs", 2) as process:
        try:
            wait_until(lambda: len(list(tmp_path.glob("busy/*"))) == 2)
            family = [child.pid for child in psutil.Process(process.pid).children(recursive=True)]
        finally:
            process.kill()
    assert {int(path.name) for path in tmp_path.glob("busy/*")} < set(family)
    wait_until(lambda: not any(map(is_alive, family)), seconds=30)


def test_only_the_files_that_a_function_mentions_are_watched(tmp_path):
    path = write(tmp_path / "mine.m", HEADER + "% see other.m\nresults = best(a);")
    before = read_sources(path).digest
    write(tmp_path / "other.m", "x = 1;")
    write(tmp_path / "results" / "a" / "experiment.json", "{}")
    write(tmp_path / "results" / "a" / "best.m", "x = 1;")
    assert read_sources(path).digest == before and "other.m" in dict(read_sources(path).files)
    write(tmp_path / "private" / "best.m", "x = 1;")
    assert read_sources(path).digest != before


@pytest.mark.parametrize(
    ("cost", "expected"),
    [
        (lambda n: 30 * n, 100),
        (lambda n: 30 + 30 * n, 99),
        (lambda n: 30 + 120 * n, 25),
        (lambda n: 30 * n + 300 * (n // 20), 70),  # a local search now and then
        (lambda n: 30 * -(-n // 30), pytest.approx(3010, abs=30)),  # it counts evaluations
        (lambda n: 500, 100),
    ],
)
def test_iterations_fit_the_budget(cost, expected):
    assert fitted_iterations(cost, 3010, 30) == expected


@needs_octave
@pytest.mark.end_to_end
def test_the_channel_for_windows_gives_the_same_results(tmp_path, monkeypatch):
    write(tmp_path / "mine.m", HEADER + "for k = 0:N * T + 50, fobj(lb + rand() * (ub - lb)); end")
    pipes = run("mine.m", "pipes")
    monkeypatch.setattr(channel, "has_named_pipes", lambda: False)
    assert contents(run("mine.m", "files").folder) == contents(pipes.folder)


@needs_octave
def test_code_that_never_ends_is_ended_with_what_it_started(tmp_path, monkeypatch):
    write(tmp_path / "mine.m", HEADER + "system('sleep 60');")  # the child holds our pipes too
    monkeypatch.setattr(trying, "_MOST_SECONDS", 0.3)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    began = time.monotonic()
    with pytest.raises(coyote_opf.InputError, match="seems never to end"):
        run("mine.m")
    assert time.monotonic() - began < 30 and not list(tmp_path.glob("coyote-opf-*"))


@needs_octave
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_fork_neither_takes_a_session_nor_keeps_it_open(tmp_path):
    session = Session(read_sources(write(tmp_path / "mine.m", HEADER)), None)
    fork = multiprocessing.get_context("fork")
    child = fork.Process(target=lambda: session.closed and time.sleep(60))
    child.start()
    try:
        session.close()
        child.join(0.1)
        assert child.is_alive()
    finally:
        child.kill()


@needs_octave
def test_code_may_clear_move_log_and_exit(tmp_path):
    source = """clear all; f = 0; lo = 0; hi = 0; diary('log'); cd(tempdir); fclose('all');
    for k = 1:180, f(lo + rand(size(lo)) .* (hi - lo)); clear functions; end
    diary off; exit"""
    write(tmp_path / "mine.m", source)
    entry = {"name": "mine.m", "set": {"f": "fobj", "lo": "lb", "hi": "ub"}}
    assert list(run(entry, trials=2).trials.evaluations) == [180, 180]
