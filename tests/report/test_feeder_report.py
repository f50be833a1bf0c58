"""Feeders as their papers report them: kW, the stored network, and the one-line drawing."""

import json
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import coyote_opf
from coyote_opf.experiment.results import Results
from coyote_opf.problem.auditing.feeder import stored_feeder
from coyote_opf.report.feeder import feeder_table
from coyote_opf.report.feeder_figures import feeder_figures
from coyote_opf.report.overview import overview
from coyote_opf.report.solutions import solutions_table
from coyote_opf.report.tree_layout import tree_layout
from tests.support import ROOT, cli, edited, write, write_yaml

OPEN = {f"Open{n}": row for n, row in enumerate((37, 7, 32, 9, 14), 1)}
LABEL = "a $b$ <i>"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    algorithms = [{"name": "de", "label": LABEL}]
    config = {"system": "feeder33_switches_dg", "objective": "loss", "algorithms": algorithms}
    config |= {"evaluations": 300, "trials": 1}
    return coyote_opf.run(config, tmp_path_factory.mktemp("feeder"), name="study", jobs=1)


def test_verify_gives_the_published_figures_of_the_33_bus_feeder(tmp_path):
    path = write(tmp_path / "a.csv", "".join(f"{name},{row}\n" for name, row in OPEN.items()))
    text = " ".join(cli("verify", "feeder33_switches", path).stdout.split())
    assert "Power loss (kW) 139.551" in text and "0.93782 at bus 32" in text
    assert "loss 202.677 kW, lowest voltage 0.91309 at bus 18" in text
    assert "Loss reduction (%) 31.15" in text and "7, 9, 14, 32, 37" in text
    found = json.loads(cli("verify", "feeder33_switches", path, "--json").stdout)
    assert found["loss"] == pytest.approx(0.139551, abs=1e-6)
    assert found["stored_network"]["open_switches"] == [33, 34, 35, 36, 37]


def test_a_meshed_grid_is_no_feeder():
    assert not coyote_opf.load_system("ieee30").is_radial


def test_the_stored_network_over_periods_keeps_a_unit_on_a_load_bus_at_its_output(tmp_path):
    case = (ROOT / "cases" / "feeder33.m").read_text()
    row = case.partition("mpc.gen = [")[2].strip().partition("\n")[0]
    unit = " ".join(["18", "0.2", *row.split()[2:]])
    write(tmp_path / "unit.m", edited(case, (row, f"{row}\n{unit}")).partition("mpc.gencost")[0])
    plain = coyote_opf.inspect("unit.m")
    write(tmp_path / "day.csv", "hours,load\n2,1\n3,0\n")
    day = coyote_opf.load_system(write_yaml(tmp_path / "a.yaml", case="unit.m", periods="day.csv"))
    state, voltages = stored_feeder(day)
    assert (state.lowest_period, state.lowest_voltage) == (1, pytest.approx(plain.vmin))
    assert voltages[1, 17] > 1.01  # with no load, the unit still feeds in
    assert state.loss == pytest.approx(2 * plain.loss_mw + 3 * 0.0027, abs=5e-4)


def test_fixed_devices_are_listed_in_the_order_of_their_sites(tmp_path):
    fixed = {"DG1_bus": 30, "DG1_mw": 1.0}
    system = write_yaml(tmp_path / "a.yaml", extends="feeder33_dg", fixed=fixed)
    solution = {"V1": 1, "DG2_bus": 24, "DG2_mw": 1.1, "DG3_bus": 14, "DG3_mw": 0.7}
    devices = coyote_opf.verify(system, solution).feeder.devices
    assert [(d.site, d.size) for d in devices] == [(14, 0.7), (24, 1.1), (30, 1.0)]


def test_reports_have_kilowatts_and_stored_figures_megawatts(results):
    loss_mw = results.trials.objective[0]
    stored, ours = feeder_table(results).rows
    assert stored[:5] == ["stored network", "202.677", "-", "0.91309", "18"]
    assert float(ours[1]) == pytest.approx(1000 * loss_mw, abs=1e-3)
    assert float(ours[2]) == pytest.approx(100 * (1 - loss_mw / 0.202677), abs=0.01)
    shown, kept = overview(results), overview(results, stored_units=True)
    assert "(kW)" in shown.title and float(shown.rows[0][3]) == pytest.approx(1000 * loss_mw)
    assert "(MW)" in kept.title and float(kept.rows[0][3]) == pytest.approx(loss_mw)


def test_like_devices_take_their_sizes_along_into_the_order_of_their_sites(results):
    shown = {row[0].split()[0]: row[3] for row in solutions_table(results).rows}
    stored = results.solution(LABEL, 1)
    found = [(stored[f"DG{n}_bus"], round(stored[f"DG{n}_mw"], 5)) for n in (1, 2, 3)]
    assert found != sorted(found)
    listed = [(float(shown[f"DG{n}_bus"]), float(shown[f"DG{n}_mw"])) for n in (1, 2, 3)]
    assert listed == sorted(found)
    assert [float(shown[name]) for name in OPEN] == sorted(stored[list(OPEN)])


def test_the_figures_show_the_voltages_of_runpf_and_every_open_switch(results):
    figures = dict(feeder_figures(results))
    lines = {line.get_gid(): line.get_ydata() for line in figures["voltages"].axes[0].lines}
    assert lines["stored network"][17] == pytest.approx(0.91309, abs=1e-5)
    assert lines[LABEL] == pytest.approx(results.best_state.query("kind == 'voltage'").value)
    numbers = sorted(int(text.get_text()) for text in figures["network"].axes[0].texts)
    assert numbers == sorted([*range(1, 34), *results.solution(LABEL, 1)[list(OPEN)]])


@pytest.mark.parametrize("seed", range(5))
def test_no_two_branches_of_a_drawing_cross(seed):
    rng = np.random.default_rng(seed)
    branches = [(int(rng.integers(max(bus - 6, 0), bus)), bus) for bus in range(2, 60)]
    cells, parents = tree_layout([0, 1], branches)
    assert len(set(cells.values())) == 60 and parents == {bus: up for up, bus in branches}
    covered = {
        bus: {(cells[up][0], row) for row in range(cells[up][1] + 1, cells[bus][1] + 1)}
        for up, bus in branches
    }
    assert not set(cells.values()) & set().union(*covered.values())
    for one, other in combinations(covered, 2):
        assert parents[one] == parents[other] or not covered[one] & covered[other]


@pytest.mark.end_to_end
def test_summarize_on_a_front_over_periods(tmp_path):
    write(tmp_path / "day.csv", "hours,load\n2,1\n1,0\n")
    system = write_yaml(tmp_path / "a.yaml", extends="feeder33_switches", periods="day.csv")
    config = {"system": system, "evaluations": 300, "trials": 1, "algorithms": ["mcoa-sqp"]}
    coyote_opf.run(config | {"objectives": ["loss", "voltage_deviation"]}, name="front", jobs=1)
    single = coyote_opf.run(config | {"objective": "loss"}, name="one", jobs=1)
    assert "405.354" in cli("summarize", "results").stdout
    folder = Path("results", "summary")
    for name in ("summary.md", "index.html", "front_feeder.tex"):
        assert "405.354" in (folder / name).read_text(encoding="utf-8")
    assert (folder / "front_network.pdf").exists()
    assert "Power loss (kWh)" in (folder / "front_solutions.md").read_text()
    assert "Power loss (MWh)" in (folder / "front_solutions.csv").read_text()
    for name in ("summary.csv", "one_summary.csv"):
        assert pd.read_csv(folder / name)["min"].iloc[-1] == pytest.approx(single.summary["min"][0])

    write(single.folder / "best_feeder.json", '{"buses": 1}')
    assert "best_feeder.json: is damaged" in cli("summarize", single.folder, status=2).stderr
    (single.folder / "best_feeder.json").unlink()
    assert "(MWh)" in overview(Results(single.folder)).title


def test_an_open_switch_is_not_in_service():
    assert coyote_opf.inspect("feeder33_switches").branches == 32


def test_a_control_of_one_value_is_neither_counted_nor_listed(tmp_path, caplog):
    sites = {"DG1_bus": 14, "DG2_bus": 24, "DG3_bus": 30}
    system = str(write_yaml(tmp_path / "a.yaml", extends="feeder33_dg", fixed=sites))
    config = {"system": system, "objective": "loss", "algorithms": ["mcoa-sqp"], "evaluations": 30}
    coyote_opf.run(config, trials=1, jobs=1)
    assert "few for 3 controls" in caplog.text
    text = cli("reference", system, "--objective", "loss").stdout
    assert "DG1_mw" in text and "V1" not in text
    assert coyote_opf.reference(system, "loss").controls["V1"] == 1  # evaluate still takes it


def test_the_terminal_names_the_best_switches_and_devices(results):
    best = results.solutions.iloc[0]
    opened = ", ".join(str(int(row)) for row in sorted(best.filter(like="Open")))
    notes = feeder_table(results, brief=True).notes

    assert f"The best trial has the open switches {opened}." in notes
    assert any(f"DG at bus {best.DG1_bus:g}: {1000 * best.DG1_mw:.1f} kW" in note for note in notes)
