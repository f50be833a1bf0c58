"""Feeders whose open switches are chosen."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import coyote_opf
from coyote_opf.grid.switches import radial_faults
from coyote_opf.problem.scoring.space import Space
from coyote_opf.readers.cases.reading import read_case
from tests.support import cli, write, write_yaml

BEST = {"Open1": 7, "Open2": 9, "Open3": 14, "Open4": 32, "Open5": 37, "V1": 1}
# Two substations, 1 and 7; a parallel pair; a spur; and a tie between the substations' feeders.
LINES = [(1, 2), (2, 3), (3, 4), (2, 5), (5, 4), (7, 6), (6, 4), (6, 5), (2, 3), (4, 8)]


@pytest.fixture(scope="module")
def feeder():
    return coyote_opf.load_system("feeder33_switches")


def small(tmp_path, switches="all", lines=LINES, **keys):
    buses = [
        f"{n} {3 if n in (1, 7) else 1} {0.1 * n} 0.05 0 0 1 1 0 11 1 1.1 0.8" for n in range(1, 9)
    ]
    units = [f"{n} 0 0 99 -99 1 10 1 99 -99" for n in (1, 7)]
    branches = [
        f"{a} {b} 0.0{row} 0.02 0 0 0 0 0 0 {int(row not in (5, 7, 8))}"
        for row, (a, b) in enumerate(lines, 1)
    ]
    tables = {"bus": buses, "gen": units, "branch": branches}
    text = "".join(f"mpc.{name} = [{';'.join(rows)}];\n" for name, rows in tables.items())
    case = write(tmp_path / "small.m", f"mpc.baseMVA = 10;\n{text}")
    path = write_yaml(
        tmp_path / "small.yaml", case=str(case), switches=switches, fixed={"V": 1}, **keys
    )
    return coyote_opf.load_system(path)


@pytest.mark.parametrize("switches", ["all", [2, 3, 5, 7, 8, 9]])
def test_the_points_are_exactly_the_radial_networks(tmp_path, switches):
    system = small(tmp_path, switches)
    space, count = Space(system), len(system.controls)
    rows = range(1, len(LINES) + 1) if switches == "all" else switches
    radial = {
        c for c in itertools.combinations(rows, count) if not radial_faults(system.network, c)
    }
    points = np.array(list(itertools.product(np.linspace(0, 1, 13), repeat=count)))
    assert set(map(tuple, space.values(points).astype(int).tolist())) == radial
    assert len(radial) > 5 and not system.assumptions[1:]
    for opened in np.array(sorted(radial), dtype=float):
        assert (space.values(space.point(opened)[None, :])[0] == opened).all()


@pytest.mark.end_to_end
def test_the_33_bus_feeder_has_50751_radial_networks(feeder):
    space = Space(feeder)
    choices = np.array(list(itertools.combinations(range(37), 5)))
    points = np.ones((len(choices), 6))
    points[:, 1:] = space.radial.coordinates(choices)
    reached = np.unique(space.values(points)[:, 1:], axis=0)
    assert len(reached) == 50_751
    assert not any(radial_faults(feeder.network, opened) for opened in reached[::50].tolist())


@given(st.integers(0, 2**32))
def test_both_solvers_agree_on_random_radial_networks(feeder, seed):
    space = Space(feeder)
    values = space.values(np.random.default_rng(seed).uniform(space.lower, space.upper, (1, 6)))
    ours, theirs = (
        coyote_opf.evaluate(feeder, values, "loss", solver=s) for s in ("batched", "pypower")
    )
    assert ours.converged[0] == theirs.converged[0]
    assert ours.objective[0] == pytest.approx(theirs.objective[0], rel=1e-6)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"switches": [3, 5, 7, 8]}, "cannot be made radial: branches 2, 9 form a loop"),
        ({"lines": [*LINES[:4], (7, 6), (4, 8)]}, "needs its tie lines"),
        ({"switches": [99]}, "has no branch 99"),
        ({"outages": [1]}, "any outage cuts off a bus"),
    ],
    ids=range(4),
)
def test_what_cannot_be_switched_is_refused(tmp_path, keys, message):
    with pytest.raises(coyote_opf.InputError, match=message):
        small(tmp_path, **keys)


@pytest.mark.parametrize(
    "text",
    [
        "Open switches;7, 9, 14, 32, 37\nLoss (kW);139.55",
        "Method,Tie switches,Ploss (kW)\nOurs,S7 S9 S14 S32 S37,139.55",
        "Method Opened branches Loss (kW)\nOurs 7-9-14-32-37 139.55",
        "open switches: 7 (7-8), 9 (9-10), 14 (14-15), 32 (32-33), 37 (25-29)\nloss: 139.55 kW",
        "Open lines\t7-8, 9-10, 14-15, 32-33, 25-29\nLoss\t139.55",
        "| loss | open |\n|---|---|\n| **139.55 kW** | 7, 9, 14, 32, 37 |",
        "Open,37,7,9,14,32\nLoss (MW),0.13955",
        "|Open lines|Loss (MW)|\n|6, 8, 13, 31, 36|0.1396|",
    ],
    ids=range(8),
)
def test_a_printed_list_of_open_switches(feeder, tmp_path, text):
    found = coyote_opf.verify(feeder, write(tmp_path / "a.txt", text))
    assert found.feasible and found.agrees and found.loss == pytest.approx(0.1395513, abs=1e-7)


def test_a_wrong_list_names_the_loop_and_the_unfed_buses(tmp_path):
    path = write(tmp_path / "a.txt", "Open switches; 7, 9, 14, 32, 36")
    text = cli("verify", "feeder33_switches", path, status=1).stdout
    assert (
        "unfed buses  bus 33" in text and "branches 24, 23, 22, 3, 4, 5, 25, 26, 27, 28, 37" in text
    )
    write(path, "Open switches; 7, 9, 14, 32")
    message = cli("verify", "feeder33_switches", path, status=2).stderr
    assert "4 switches are open, but a radial network has 5; loop: branches" in message


def test_the_stored_network_and_an_exported_one(feeder, tmp_path):
    assert coyote_opf.inspect(feeder).loss_mw == pytest.approx(0.2026771, abs=1e-7)
    coyote_opf.export(feeder, BEST, tmp_path / "best.m")
    assert (np.flatnonzero(read_case(tmp_path / "best.m").branch[:, 10] == 0) + 1).tolist() == [
        7,
        9,
        14,
        32,
        37,
    ]
    assert coyote_opf.inspect(tmp_path / "best.m").loss_mw == pytest.approx(0.1395513, abs=1e-7)


def test_every_algorithm_runs_and_ours_finds_the_optimum():
    config = {"system": "feeder33_switches", "objective": "loss", "evaluations": 300, "trials": 2}
    results = coyote_opf.run(config | {"algorithms": ["mcoa-sqp", "de", "ocoa", "cma-es"]}, jobs=1)
    assert results.trials.feasible.all() and results.trials.solvers_agree.all()
    assert results.solution("mcoa-sqp", 2).to_dict() == BEST


@pytest.mark.end_to_end
def test_switches_with_a_device_over_periods(tmp_path):
    devices = [{"kind": "dg", "range": [0, 2], "profile": "sun"}]
    system = small(tmp_path, devices=devices, periods={"load": [0.5, 1], "sun": [1, 0.4]})
    config = {
        "system": tmp_path / "small.yaml",
        "objective": "loss",
        "evaluations": 1500,
        "trials": 1,
    }
    found = coyote_opf.run(config, jobs=1).trials.iloc[0]
    space = Space(system)
    points = np.random.default_rng(0).uniform(space.lower, space.upper, (20_000, len(space.lower)))
    by_chance = coyote_opf.evaluate(system, space.values(points), "loss").objective.min()
    assert found.feasible and found.solvers_agree and found.objective <= by_chance
