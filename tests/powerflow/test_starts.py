"""Figures are MATPOWER 8.1's; its optima are good to about 1e-4."""

import numpy as np
import pytest

import coyote_opf
from coyote_opf.powerflow import start
from tests.support import GRIDS, cli, write

MESH = (GRIDS / "mesh.m").read_text()


@pytest.mark.parametrize(
    ("name", "loss_mw", "vmin", "objective", "optimum"),
    [
        ("shift_150_mesh.m", 3.221068, 0.993544, "cost", 455.976486),
        ("wide_voltage_limits.m", 2.790758, 0.996211, "loss", 0.577677),
    ],
)
def test_far_from_the_stored_voltages(name, loss_mw, vmin, objective, optimum):
    found = coyote_opf.inspect(GRIDS / name)
    assert found.solvers_agree
    assert (found.loss_mw, found.vmin) == pytest.approx((loss_mw, vmin), abs=1e-6)
    config = {"system": GRIDS / name, "objective": objective, "reference": True}
    results = coyote_opf.run(config, trials=3, jobs=1)
    assert results.trials.feasible.all()
    assert [results.reference, *results.trials.objective] == pytest.approx([optimum] * 4, rel=2e-4)


@pytest.mark.parametrize(
    "stored", ["(:, 8) = 0", "(:, 8:9) = NaN", "(:, 8) = 132", "(3, 8) = 0.05", "(2:5, 9) = 170"]
)
def test_stored_voltages_do_not_matter(tmp_path, stored):
    found = coyote_opf.inspect(write(tmp_path / "a.m", f"{MESH}mpc.bus{stored};"))
    assert found.solvers_agree and found.loss_mw == pytest.approx(2.790758, abs=1e-6)


@pytest.mark.parametrize("degrees", [-150, -30, 30, 180, 330])
def test_a_shift_of_any_size_before_a_whole_feeder(tmp_path, degrees):
    text = (GRIDS / "dg_unity_pf.m").read_text() + f"mpc.branch(1, 10) = {degrees};"
    found = coyote_opf.inspect(write(tmp_path / "a.m", text))
    assert found.solvers_agree and found.loss_mw == pytest.approx(0.071465, abs=1e-6)
    assert coyote_opf.reference("a.m").objective == pytest.approx(60.772853, rel=1e-4)


def test_the_low_voltage_branch_gets_a_warning(tmp_path, monkeypatch):
    path, found = GRIDS / "shift_150_mesh.m", start.Linearisation.start
    assert "low-voltage" not in cli("inspect", path).stderr

    def collapsing(self, candidate):
        return found(self, candidate) * np.array([1, 1, 1, 1, 1, -0.03j])

    monkeypatch.setattr(start.Linearisation, "start", collapsing)
    solution = write(tmp_path / "a.csv", "P2,50\nP4,30\nV1,1.04\nV2,1.03\nV4,1.02")
    for result in (cli("inspect", path), cli("verify", path, solution, status=1)):
        assert "low-voltage branch, which no grid can operate on, at bus 6" in result.stderr
    config = {"system": path, "algorithm": "ocoa", "NoIter": 1, "solver": "pypower"}
    stored = coyote_opf.run(config, trials=1, jobs=1).folder
    monkeypatch.setattr(start.Linearisation, "start", found)
    assert "ocoa: a power flow ended on the low-voltage" in cli("summarize", stored).output
