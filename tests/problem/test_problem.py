import math
from collections.abc import Mapping
from typing import get_args, get_type_hints

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypower.api import makeYbus, ppoption, runpf

import coyote_opf
from coyote_opf.problem.scoring.space import Space
from tests.support import CASES, PLAIN, SOLUTIONS, cli, read_table, write, write_yaml

REPLAYED = {
    "ieee30_cost": 798.9158,
    "ieee30_loss": 2.8469,
    "ieee30_pv_cost": 791.9173,
    "ieee30_pv_loss": 2.7386,
    "ieee57_cost": 41658.952,
    "ieee57_loss": 9.7026,
    "ieee118_cost": 129710.646,
}


def published(name):
    system = coyote_opf.load_system(name.rpartition("_")[0])
    [solution] = read_table(system, SOLUTIONS / f"{name}.csv").values()
    return system, solution.values


@pytest.mark.parametrize("solver", ["batched", "pypower"])
@pytest.mark.parametrize("name", REPLAYED)
def test_the_appendix_solutions_replay(name, solver):
    system, values = published(name)
    result = coyote_opf.evaluate(system, values, name.rpartition("_")[2], solver=solver)
    assert result.objective[0] == pytest.approx(
        REPLAYED[name], abs=5e-5 if REPLAYED[name] < 1e3 else 5e-4
    )


def test_fitness_and_objectives_equal_their_equations_on_a_plain_runpf():
    system = coyote_opf.load_system("ieee30_emission")
    case = system.case
    bus, gen, branch = case.bus.copy(), case.gen.copy(), case.branch.copy()
    gen[1:, 1], gen[:, 5] = gen[1:, 9], [1.1, 0.95, 1.1, 0.95, 0.95, 0.95]
    branch[[10, 11, 14, 35], 8] = 1.1
    values = [*gen[1:, 1], *gen[:, 5], *[0] * 9, *[1.1] * 4]
    given_case = {"version": "2", "baseMVA": 100.0, "bus": bus, "gen": gen, "branch": branch}
    solved, _ = runpf(given_case, ppoption(VERBOSE=0, OUT_ALL=0))
    bus, gen, branch = solved["bus"], solved["gen"], solved["branch"]

    def past(value, low, high):
        return np.maximum(np.maximum(low - value, value - high), 0)

    loads, power = bus[:, 1] == 1, gen[:, 1]
    flow = np.maximum(
        np.hypot(branch[:, 13], branch[:, 14]), np.hypot(branch[:, 15], branch[:, 16])
    )
    excesses = [
        past(power[:1], 50, 200) / 100,
        past(bus[loads, 7], 0.95, 1.1),
        past(gen[:, 2], gen[:, 4], gen[:, 3]) / 100,
        past(flow, 0, branch[:, 5]) / 100,
    ]
    assert all(excess.any() for excess in excesses)
    cost = sum(np.polyval(row[4:], p) for row, p in zip(case.gencost, power, strict=True))
    result = coyote_opf.evaluate(system, values, penalty=1000).iloc[0]
    assert result.fitness == pytest.approx(cost + 1000 * sum((e**2).sum() for e in excesses))
    assert result.max_violation == pytest.approx(max(e.max() for e in excesses))

    bus[:, 0] -= 1
    branch[:, :2] -= 1
    admittance, voltage = (
        makeYbus(100.0, bus, branch)[0].toarray(),
        bus[:, 7] * np.exp(1j * np.radians(bus[:, 8])),
    )
    f = -np.linalg.inv(admittance[loads][:, loads]) @ admittance[loads][:, ~loads]
    a, b, c, d, e = np.array([curves.emission for curves in system.curves]).T
    p = power / 100
    expected = {
        "loss": power.sum() - 283.4,
        "emission": (a + b * p + c * p**2 + d * np.exp(e * p)).sum(),
        "voltage_deviation": abs(bus[loads, 7] - 1).sum(),
        "l_index": abs(1 - f @ voltage[~loads] / voltage[loads]).max(),
    }
    for name, value in expected.items():
        assert coyote_opf.evaluate(system, values, name).objective[0] == pytest.approx(value)
    mixed = coyote_opf.evaluate(system, values, {"cost": 1, "loss": 40})
    assert mixed.objective[0] == pytest.approx(cost + 40 * expected["loss"])


FUELS = [{"range": [10, 70], "cost": [5, 2]}, {"range": [70, 120], "cost": [9, 1, 0.01]}]


@pytest.mark.parametrize(
    ("row", "generator", "output", "cost"),
    [
        ("2 0 0 5 1e-6 0 0 2 7", {}, 100, 100 + 200 + 7),
        ("1 0 0 3 0 0 50 500 100 1500", {}, 70, 900),
        ("1 0 0 3 0 0 50 500 100 1500", {}, 110, 1700),
        ("2 0 0 0", {"fuels": FUELS}, 69, 143),
        ("2 0 0 0", {"fuels": FUELS}, 70, 128),  # where two fuels meet, the cheaper
        (
            "2 0 0 1 4",
            {"valve_point": {"amplitude": 9, "frequency": 0.1}},
            50,
            4 + 9 * abs(math.sin(4)),
        ),
        (
            "2 0 0 0",
            {"fuels": FUELS, "valve_point": {"amplitude": 9, "frequency": 0.1}},
            20,
            45 + 9 * math.sin(1),
        ),
    ],
)
def test_a_units_cost(tmp_path, row, generator, output, cost):
    write(
        tmp_path / "a.m",
        f"{PLAIN}mpc.gencost(1, 5:7) = 0; r = [{row}]; mpc.gencost(2, 1:numel(r)) = r;",
    )
    path = write_yaml(tmp_path / "a.yaml", case="a.m", generators=[{"bus": 20, **generator}])
    assert coyote_opf.evaluate(path, [output, 1.04, 1.02]).objective[0] == pytest.approx(cost)


STEPS, ZONES = (Space(coyote_opf.load_system(f"ieee30_{name}")) for name in ("discrete", "zones"))


@given(st.lists(st.floats(-0.5, 1.5), min_size=24, max_size=24))
def test_snapped_points_lie_on_steps_and_outside_zones(shares):
    point = (STEPS.lower + np.array(shares) * (STEPS.upper - STEPS.lower))[None, :]
    stepped, zoned = STEPS.values(point), ZONES.values(point)
    assert set(stepped[0, 11:20]) <= {0, 1, 2, 3, 4, 5}
    assert set(stepped[0, 20:]) <= {(9000 + 125 * k) / 10000 for k in range(17)}
    assert not (42 < zoned[0, 0] < 55 or 19 < zoned[0, 1] < 26 or 18 < zoned[0, 2] < 25)
    assert (STEPS.values(stepped) == stepped).all() and (ZONES.values(zoned) == zoned).all()


def test_every_photovoltaic_site_is_equally_likely():
    space = Space(coyote_opf.load_system("ieee30_pv"))
    points = np.linspace(space.lower, space.upper, 1300, endpoint=False) + 1e-9
    sites, counts = np.unique(space.values(points)[:, -1], return_counts=True)
    assert list(sites) == [3, 7, 8, 15, 18, 19, 20, 21, 22, 24, 26, 29, 30]
    assert set(counts) == {100}
    assert space.values(space.upper[None, :])[0, -1] == 30


@pytest.mark.parametrize(
    ("system", "objective", "optimum"),
    [
        ("ieee30", "cost", 798.8975),
        ("ieee30", "loss", 2.82903),
        ("ieee57", "cost", 41633.550),
        ("ieee57", "loss", 9.24658),
        ("ieee118", "cost", 129394.79),
        ("ieee30_pv", "cost", 791.4287),
        ("ieee30_pv", "loss", 2.67710),
        ("ieee30_valve", "cost", 830.3952),
        ("ieee30_multifuel", "cost", 644.8417),
        ("ieee30_zones", "cost", 800.0285),
        ("ieee30_emission", "emission", 0.204736),
    ],
)
def test_reference_finds_the_known_optima(system, objective, optimum):
    found = coyote_opf.reference(system, objective)
    assert found.feasible
    assert f"{found.objective:.6g}" == f"{optimum:.6g}" or found.objective == pytest.approx(
        optimum, rel=1e-7
    )
    assert found.controls.get("PV", 30) == 30


def test_reference_says_what_it_cannot_do(tmp_path):
    assert "stepped controls" in cli("reference", "ieee30_discrete", status=2).stderr
    overloaded = write(tmp_path / "a.m", PLAIN + "mpc.gen(:, 9) = 20;")
    assert "No feasible point" in cli("reference", overloaded, status=1).stdout
    assert (
        "not proven global"
        in cli("reference", CASES / "plain.m", "--objective", "cost=1,loss=9").stdout
    )


def test_evaluate_takes_named_values_as_its_annotation_says():
    point = coyote_opf.controls("ieee30").upper
    expected = coyote_opf.evaluate("ieee30", point.to_numpy()).fitness[0]
    for values in (point, point.to_dict(), [point.to_dict(), point]):
        assert set(coyote_opf.evaluate("ieee30", values).fitness) == {expected}
    assert Mapping[str, float] in get_args(get_type_hints(coyote_opf.evaluate)["values"])
