"""Wind and solar against numerical integration, and what replaces a case's own figures."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

import coyote_opf
from tests.support import GRIDS, PLAIN, cli, write, write_yaml

MESH = (GRIDS / "mesh.m").read_text()
PRICES = {"rating": 60, "direct": 1.6, "reserve": 3, "penalty": 1.5}


def wind(scale, shape, speeds):
    def power(speed):
        return (
            60 * np.clip((speed - speeds[0]) / (speeds[1] - speeds[0]), 0, 1) * (speed < speeds[2])
        )

    keys = {"wind": PRICES | {"scale": scale, "shape": shape, "speeds": speeds}}
    return keys, stats.weibull_min(shape, scale=scale), power, speeds


def solar(mu, sigma, capped):
    def power(light):
        return min(60 * light / 800 * min(light / 120, 1), 60 if capped else np.inf)

    keys = {"mu": mu, "sigma": sigma, "standard": 800, "knee": 120, "capped": capped}
    return {"solar": PRICES | keys}, stats.lognorm(sigma, scale=np.exp(mu)), power, [120, 800]


@pytest.mark.parametrize(
    "source",
    [wind(9, 2, [3, 16, 25]), wind(6, 0.8, [0, 12, 12]), solar(6, 0.6, False), solar(5, 1.1, True)],
)
def test_the_expected_cost_is_its_integral(tmp_path, source):
    keys, weather, power, kinks = source
    write(tmp_path / "a.m", MESH + "mpc.gencost(:, 5:7) = 0;")
    system = coyote_opf.load_system(
        write_yaml(tmp_path / "a.yaml", case="a.m", generators={"bus": 4, **keys})
    )
    for mw in (0, 2.5, 37.3, 60):

        def cost(share, mw=mw):
            available = power(weather.ppf(share))
            return 1.6 * mw + 3 * max(mw - available, 0) + 1.5 * max(available - mw, 0)

        edges = [0, *weather.cdf(kinks), 1]
        expected = sum(integrate.quad(cost, *ends, epsrel=1e-7)[0] for ends in pairwise(edges))
        solution = {"P2": 50, "P4": mw, "V1": 1.04, "V2": 1.03, "V4": 1.02}
        assert coyote_opf.evaluate(system, solution).objective[0] == pytest.approx(
            expected, rel=1e-6
        )
    parts = coyote_opf.verify(system, solution).parts["cost"]
    assert parts["P4 direct"] == 96 and parts[next(iter(keys))] == pytest.approx(expected, rel=1e-6)


@pytest.mark.end_to_end
@pytest.mark.parametrize(
    ("system", "objective", "optimum"),
    [
        ("ieee30_strict", "cost", 800.4111),
        ("ieee30_reactive", "loss", 4.861164),
        ("ieee30_reactive", "voltage_deviation", 0.087241),
        ("ieee30_wind_solar", {"cost": 1, "emission": 20}, 811.0007),
        ("ieee30_fixed_dispatch", "loss", 4.512810),
        ("ieee57_strict", "cost", 41666.008),
        ("ieee57_reactive", "loss", 23.30223),
        ("ieee118_strict", "cost", 134928.98),
    ],
)
def test_reference_finds_the_best_known_values(system, objective, optimum):
    assert coyote_opf.reference(system, objective).objective == pytest.approx(optimum, rel=2e-6)


@pytest.mark.parametrize(
    ("system", "buses", "stored_mw", "least_mw"),
    [
        ("feeder69_dg", (11, 18, 61), 0.2249917, 0.069426),
        ("feeder33_211kw_dg", (13, 24, 30), 0.2109983, 0.0727869),
    ],
)
def test_feeders_have_their_known_losses(tmp_path, system, buses, stored_mw, least_mw):
    assert coyote_opf.inspect(system).loss_mw == pytest.approx(stored_mw, abs=1e-7)
    fixed = {f"DG{number}_bus": bus for number, bus in enumerate(buses, 1)}
    sited = write_yaml(tmp_path / "a.yaml", extends=system, fixed=fixed)
    assert coyote_opf.reference(sited, "loss").objective == pytest.approx(least_mw, abs=1e-6)


def test_overrides_equal_editing_the_case_and_are_exported(tmp_path):
    write(
        tmp_path / "b.m",
        MESH + "mpc.gen(2, [4 5 9 10]) = [9 -8 30 20]; mpc.gencost(2, 5:7) = [0.1 2 7];",
    )
    entry = {"bus": 2, "active": [20, 30], "reactive": [-8, 9], "cost": [7, 2, 0.1]}
    path = write_yaml(tmp_path / "a.yaml", case=str(GRIDS / "mesh.m"), generators=entry)
    assert coyote_opf.load_system(path).fingerprint == coyote_opf.load_system("b.m").fingerprint
    optimum = coyote_opf.reference(path)
    coyote_opf.export(path, optimum.controls, "solved.m")
    assert coyote_opf.reference("solved.m").objective == pytest.approx(optimum.objective)


def test_costs_stored_in_rising_order(tmp_path):
    path = write(tmp_path / "a.m", MESH + "mpc.gencost(:, 5:7) = mpc.gencost(:, [7 6 5]);")
    assert "cost_order: rising" in cli("inspect", path).stdout
    assert "cost_order" not in cli("inspect", GRIDS / "mesh.m").stdout
    system = write_yaml(tmp_path / "a.yaml", case="a.m", cost_order="rising")
    assert "cost_order" not in cli("inspect", system).stdout
    assert coyote_opf.reference(system).objective == pytest.approx(430.25921, rel=1e-5)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (wind(9, 2, [16, 3, 25])[0], "'speeds' must rise"),
        (wind(9, 2, [3, 16, 25])[0] | {"cost": [1]}, "cannot be given together with 'cost'"),
        (solar(6, 1, True)[0] | {"active": [0, 70]}, "within 0 and the rating"),
    ],
)
def test_bad_units_name_the_cause(tmp_path, entry, message):
    path = write_yaml(tmp_path / "a.yaml", extends="ieee30", generators={"bus": 5, **entry})
    assert message in cli("inspect", path, status=2).stderr


def test_no_notice_on_costs_that_are_all_replaced(tmp_path):
    case = write(tmp_path / "a.m", f"{PLAIN}mpc = rmfield(mpc, 'gencost');")
    units = [{"bus": bus, "cost": [0, 2, 0.01]} for bus in (10, 20)]
    replaced = write_yaml(tmp_path / "b.yaml", case="a.m", generators=units)
    assert "no cost data" in str(coyote_opf.load_system(case).assumptions)
    assert "cost" not in str(coyote_opf.load_system(replaced).assumptions)
