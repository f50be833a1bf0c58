"""A real Dask scheduler and workers on loopback, started in a folder of their own."""

import json
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest

import coyote_opf
from coyote_opf.experiment import cluster
from coyote_opf.experiment.config import load_experiment
from coyote_opf.experiment.runner import run_experiments
from tests.experiment.test_octave import HEADER, needs_octave
from tests.experiment.test_resume import gated_config
from tests.support import cli, contents, start, stored_trials, wait_until, write


@pytest.fixture
def dask(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:

        def launch(*arguments):
            line = [
                sys.executable,
                "-m",
                "dask",
                *arguments,
                "--host",
                "127.0.0.1",
                "--no-dashboard",
            ]
            line += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "scheduler.json"]
            process = stack.enter_context(
                subprocess.Popen(line, cwd=folder, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
            return process

        scheduler = launch("scheduler", "--port", "0")
        workers = [launch("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        file = folder / "scheduler.json"
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        from distributed import Client

        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, scheduler, workers


@pytest.mark.end_to_end
def test_a_cluster_that_loses_a_worker_gives_the_local_results(dask, tmp_path, monkeypatch):
    address, _, workers = dask
    config, folder = gated_config(tmp_path), tmp_path / "results" / "a"
    expected = contents(coyote_opf.run(config, "local", jobs=1).folder)
    (tmp_path / "hold").touch()
    with start("run", config, "--scheduler", address) as process:
        wait_until(lambda: (folder / "experiment.json").exists())
        source = (tmp_path / "gated.py").read_text()
        (tmp_path / "gated.py").unlink()  # the workers must not need it
        wait_until(lambda: stored_trials(folder) >= 5)
        workers[0].kill()
        (tmp_path / "hold").unlink()
        _, error = process.communicate(timeout=120)
    assert process.returncode == 0, error
    assert contents(folder) == expected

    (tmp_path / "gated.py").write_text(source)
    monkeypatch.setattr(cluster, "__version__", "0.0.1")
    error = cli("run", config, "--scheduler", address, "--overwrite", status=2).stderr
    assert "install version 0.0.1 there" in error and contents(folder) == expected


@pytest.mark.end_to_end
def test_a_lost_scheduler_ends_the_run_with_one_line(dask, tmp_path):
    address, scheduler, _ = dask
    config = gated_config(tmp_path)
    (tmp_path / "hold").touch()
    with start("run", config, "--scheduler", address) as process:
        wait_until(lambda: stored_trials(tmp_path / "results" / "a") >= 1)
        scheduler.kill()
        _, error = process.communicate(timeout=120)
    assert process.returncode == 1 and "was lost" in error and "Traceback" not in error


def test_an_unreachable_scheduler(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        error = cli("run", "ieee30_cost", "--scheduler", address, status=2).stderr
    assert f"{address}: no Dask scheduler answers" in error
    assert not (tmp_path / "results").exists()


@needs_octave
@pytest.mark.end_to_end
def test_a_matlab_function_travels_with_its_helpers(dask, tmp_path):
    address, _, workers = dask
    write(tmp_path / "code" / "mine.m", HEADER + "for k = 1:N * T, fobj(pick(lb, ub)); end")
    write(tmp_path / "code" / "pick.m", "function x = pick(a, b)\nx = a + rand() * (b - a);")
    config = {"system": "case9", "algorithm": "code/mine.m", "evaluations": 90, "trials": 3}
    expected = contents(coyote_opf.run(config, "local", jobs=1).folder)
    experiment = load_experiment(config)
    shutil.rmtree(tmp_path / "code")
    [results] = run_experiments([experiment], tmp_path / "cluster", scheduler=address)
    assert contents(results.folder) == expected
    wait_until(lambda: not any(psutil.Process(worker.pid).children() for worker in workers))
