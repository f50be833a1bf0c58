"""What a scenario costs: against our batched power flows, and against other solvers' batches."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import yaml
from threadpoolctl import threadpool_limits

from benchmarks.common import Checks, machine
from benchmarks.scenario_peers import Peer, contingency_analysis, power_grid_model, time_series
from coyote_opf.algorithms.budget import Budget
from coyote_opf.algorithms.ledger import Ledger
from coyote_opf.algorithms.task import Task
from coyote_opf.arrays import Floats
from coyote_opf.files.bundled import bundled
from coyote_opf.grid.system import System
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.scoring.problem import Problem
from coyote_opf.readers.systems import load_system
from coyote_opf.report.table import Table

CANDIDATES = 16
ROUNDS = 9
ROUND_SECONDS = 0.04  # of each solver
AGREEMENT = 1e-6  # p.u.
MOST_OVERHEAD = 1.3

# Each peer's name, and how many times as fast as it we must be.
PEERS: dict[Peer, tuple[str, int]] = {
    power_grid_model: ("power-grid-model", 6),
    time_series: ("TimeSeriesCPP", 4),
    contingency_analysis: ("ContingencyAnalysisCPP", 0),
}


def systems(folder: Path) -> list[tuple[System, Peer]]:
    def variant(name: str, **keys: object) -> System:
        (path := folder / f"{name}.yaml").write_text(yaml.safe_dump(keys))
        return load_system(path)

    cases = bundled("cases")
    hours = str(cases["ieee30_day"].with_name("hours.csv"))
    feeder69 = str(cases["ieee30_day"].with_name("feeder69.m"))
    day = {"periods": hours, "each_period": ["P"]}
    return [
        (load_system("feeder33_solar"), power_grid_model),
        (load_system("feeder33_batteries"), power_grid_model),
        (variant("feeder69_solar", extends="feeder33_solar", case=feeder69), power_grid_model),
        (variant("ieee30_hours", extends="ieee30", **day), time_series),
        (variant("ieee118_hours", extends="ieee118", **day), time_series),
        (load_system("ieee30_secure"), contingency_analysis),
        (variant("ieee118_secure", extends="ieee118", outages="all"), contingency_analysis),
    ]


def candidates(problem: Problem, rng: np.random.Generator) -> Floats:
    """In the middle fifth of each range, where every scenario converges. Sites are anywhere."""
    space = problem.space
    shares = rng.uniform(0.4, 0.6, (CANDIDATES, len(space.lower)))
    shares[:, list(space.sites)] = rng.uniform(size=(CANDIDATES, len(space.sites)))
    return np.asarray(space.lower + shares * (space.upper - space.lower))


def cpu_seconds(call: Callable[[], object]) -> float:
    began, calls = time.process_time(), 0
    while (spent := time.process_time() - began) < ROUND_SECONDS:
        call()
        calls += 1
    return spent / calls


def measure(system: System, peer: Peer, checks: Checks) -> list[str]:
    problem, name, (peer_name, least) = Problem(system, Goal({"loss": 1})), system.name, PEERS[peer]
    ledger = Ledger(problem, Budget(100, 100, 1000), 1)
    ledger.compile()
    task = Task(ledger, np.random.default_rng(1))
    points = candidates(problem, task.rng)
    values = problem.space.values(points)
    rows, batches = system.snapshot.rows(values), [peer(system, one) for one in values]

    flows, loads = problem.solver.solve(rows), system.network.load_buses
    ours = flows.quantities[:, problem.layout.span("load_voltage")]
    theirs = np.array([batch()[:, loads] for batch in batches])
    ours = ours.reshape(CANDIDATES, -1, len(loads))[:, -theirs.shape[1] :]
    difference = np.abs(ours - theirs).max()
    agree = bool(flows.converged.all() and difference < AGREEMENT)
    checks.require(agree, f"{name}: the solvers agree")

    calls = [
        lambda: problem.solver.solve(rows),
        lambda: task.evaluate(points),
        lambda: [task.fitness(point) for point in points],
        lambda: [batch() for batch in batches],
    ]
    # Rounds alternate, so that a busy moment of the machine falls on every solver.
    times = np.array([list(map(cpu_seconds, calls)) for _ in range(ROUNDS)])
    bare, batch, single, other = times.T
    overheads = [np.median(own / bare) for own in (batch, single)]
    ratio = np.median(other / batch)
    for way, overhead in zip(("evaluate", "fitness"), overheads, strict=True):
        checks.require(overhead <= MOST_OVERHEAD, f"{name}: task.{way}, {MOST_OVERHEAD} times")
    checks.require(ratio >= least, f"{name}: {least} times as fast as {peer_name}")
    return [
        name,
        str(len(system.scenarios)),
        f"{1e6 * np.median(bare) / len(rows):.2f}",
        *(f"{overhead:.2f}" for overhead in overheads),
        peer_name,
        f"{1e6 * np.median(other) / len(rows):.1f}",
        f"{ratio:.1f}",
        f"{difference:.0e}",
    ]


def main() -> None:
    checks = Checks()
    with tempfile.TemporaryDirectory() as folder:
        rows = [measure(system, peer, checks) for system, peer in systems(Path(folder))]
    header = ["system", "scenarios", "power flow (µs)", "evaluate ÷", "fitness ÷"]
    header += ["peer", "peer (µs)", "evaluate ×", "largest ΔV (p.u.)"]
    notes = [machine("power-grid-model", "lightsim2grid")]
    checks.show(Table("The CPU time of a scenario on one core", header, rows, notes))
    checks.finish()


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
