"""Pareto fronts."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import coyote_opf
from coyote_opf.experiment.results import find_results
from coyote_opf.problem.fronts.archive import Archive
from coyote_opf.problem.fronts.gaps import Gaps
from coyote_opf.problem.fronts.indicators import Scale, best_compromise
from coyote_opf.report.methods import methods
from tests.support import GRIDS, ROOT, cli, contents, write, write_yaml

SMALL = {
    "system": str(GRIDS / "mesh.m"),
    "objectives": ["loss", "cost"],
    "front": {"size": 8},
    "evaluations": 900,
    "trials": 2,
}


def is_dominated(points):
    no_worse = (points[:, None] <= points).all(axis=2)
    return (no_worse & ~np.eye(len(points), dtype=bool)).any()


def test_indicators_against_values_worked_out_by_hand():
    scale, front = Scale((10, 0), (20, 4)), np.array([[12, 3], [15, 2], [18, 1], [25, 0.0]])
    assert scale.hypervolume(front) == pytest.approx(0.3 * 0.25 + 0.3 * 0.5 + 0.2 * 0.75)
    assert scale.igd_plus(front[1:2], np.array([[12, 3], [11, 0.8]])) == pytest.approx(
        (0.3 + 0.5) / 2
    )
    assert best_compromise(np.array([[0, 10], [2, 3], [10, 0.0]])) == 1


@given(st.integers(2, 4), st.integers(0, 99), st.integers(4, 30))
def test_the_archive_is_bounded_and_keeps_the_extremes(count, seed, size):
    rng, archive = np.random.default_rng(seed), Archive(size, count, 1)
    points = rng.dirichlet(np.ones(count), 90) * rng.uniform(1, 1.2, (90, 1))
    for rows in np.split(np.arange(90), 3):
        archive.add(points[rows], rows[:, None])
        kept, rows = archive.front()
    assert len(kept) <= size and not is_dominated(kept)
    np.testing.assert_array_equal(kept, points[rows[:, 0].astype(int)])
    np.testing.assert_array_equal(kept.min(axis=0), points.min(axis=0))


@pytest.mark.parametrize("count", [2, 3, 4])
def test_the_gaps_cover_exactly_what_no_point_dominates(count):
    rng = np.random.default_rng(count)
    points = rng.dirichlet(np.ones(count), 12)
    gaps = Gaps(points)
    for point in points:
        gaps.add(point)
    corners = np.array([gap.corner for gap in iter(gaps.take_largest, None)])
    probes = rng.uniform(points.min(axis=0), points.max(axis=0), (500, count))
    dominated = (points <= probes[:, None]).all(axis=2).any(axis=1)
    assert 0 < dominated.sum() < 500
    assert ((probes[:, None] < corners).all(axis=2).any(axis=1) != dominated).all()


@pytest.mark.end_to_end
def test_every_stored_point_is_confirmed_and_the_run_repeats(tmp_path):
    source = "def go(t):\n    r = t.evaluate(t.rng.uniform(t.lower, t.upper, (99, 5)))\n"
    write(tmp_path / "mine.py", source + "    assert r.objectives.shape == (99, 2)")
    own = ["mine.py:go", {"name": "pymoo.algorithms.moo.sms:SMSEMOA", "population": 30}]
    config = SMALL | {"algorithms": ["mcoa-sqp", "nsga2", "nsga3", *own], "reference": True}
    results = coyote_opf.run(config, "parallel", jobs=2)
    coyote_opf.run(config | {"algorithms": "mcoa-sqp"}, "resumed", trials=1, jobs=1)
    assert contents(coyote_opf.run(config, "resumed", jobs=1).folder) == contents(results.folder)
    for trial in results.trials.query("trial == 1").itertuples():
        front = results.front(trial.label, 1)
        assert list(front.columns) == ["loss", "cost", "P2", "P4", "V1", "V2", "V4"]
        assert 0 < len(front) == trial.points <= 8 and not is_dominated(results.points_of(front))
        replayed = coyote_opf.evaluate(config["system"], front, solver="pypower")
        assert replayed.feasible.all() and list(replayed.objective) == list(front.cost)
        assert trial.hypervolume == results.scale.hypervolume(results.points_of(front))
        history = results.convergence(trial.label, 1).hypervolume
        assert history.iloc[-1] == pytest.approx(trial.hypervolume, abs=1e-6)
    assert results.summary["min"][0] == pytest.approx(results.reference, rel=2e-3)

    path, cost = results.folder / "fronts" / "nsga2" / "0002.csv", results.front("nsga2", 2).cost[2]
    assert (
        json.loads(cli("verify", config["system"], path, "--point", 3, "--json").stdout)["cost"]
        == cost
    )
    cli("export", config["system"], path, "point.m", "--point", 3)


@pytest.mark.end_to_end
def test_mcoa_sqp_reaches_the_target_hypervolume():
    config = {"system": "ieee30_half_charging", "objectives": ["cost", "emission"], "trials": 1}
    front = {"size": 200, "ideal": [800, 0.204], "worst": [950, 0.37]}
    results = coyote_opf.run(config | {"front": front, "evaluations": 25_000}, jobs=1)
    assert results.trials.hypervolume[0] >= 0.84 and results.trials.solvers_agree[0]


def test_a_front_that_is_neither_convex_nor_connected(tmp_path):
    source = "import numpy as np\ndef x(s):\n    return s.controls['P2']\n"
    write(tmp_path / "mine.py", source + "def y(s):\n    return np.log(100 - x(s))")
    system = write_yaml(
        tmp_path / "a.yaml", case=SMALL["system"], generators={"bus": 2, "prohibited": [[40, 60]]}
    )
    changes = {"system": system, "objectives": ["mine.py:x", "mine.py:y"], "front": {"size": 20}}
    outputs = (
        coyote_opf.run(SMALL | changes | {"evaluations": 3000}, trials=1, jobs=1)
        .front("mcoa-sqp", 1)
        .P2
    )
    assert (outputs.min(), outputs.max()) == pytest.approx((10, 90))
    steps = np.sort(np.diff(outputs))
    assert steps[-1] >= 20 and steps[-2] < 9 and not outputs.between(40.001, 59.999).any()


@pytest.mark.end_to_end
def test_the_summary_of_three_objectives_and_the_stored_fixture(tmp_path):
    """Never regenerate this fixture: it stands for results that users have stored."""
    shutil.copytree(ROOT / "tests" / "data" / "results_v2", tmp_path / "results")
    stored = coyote_opf.load_results("results/front")
    more = coyote_opf.run("results/front.yaml", trials=3, jobs=1)
    assert more.trials.query("trial < 3").reset_index(drop=True).equals(stored.trials)
    summary = coyote_opf.summarize("results/front")
    assert list(summary["max"]) == list(more.trials.groupby("label", sort=False).hypervolume.max())
    folder = tmp_path / "results" / "front" / "summary"
    table = pd.read_csv(folder / "front_solutions.csv", index_col=0)
    assert table.loc["Power loss (MW)"].filter(like="sqp").idxmin() == "mcoa-sqp least loss"
    ours, theirs = more.trials.hypervolume.to_numpy().reshape(2, 3)
    wins = np.mean(ours[:, None] > theirs)
    assert pd.read_csv(folder / "rank_sum.csv").A12[0] == pytest.approx(wins, abs=0.005)
    assert (folder / "front_fronts.png").exists() and "ideal (" in (
        folder / "summary.md"
    ).read_text()


def test_the_methods_state_the_population_that_nsga3_had():
    """Three objectives have even lattices of 15 and 21 directions."""
    changes = {"objectives": ["loss", "cost", "voltage_deviation"], "evaluations": 60, "trials": 1}
    front = {"size": 8, "ideal": [0, 0, 0], "worst": [99, 9e4, 9]}
    changes |= {"algorithms": [{"name": "nsga3", "population": 20}], "front": front}
    assert "with 15 reference directions" in methods(coyote_opf.run(SMALL | changes, jobs=1))


def test_reference_prints_a_front():
    text = cli("reference", SMALL["system"], "--objectives", "cost,loss", "--size", 5).stdout
    assert text.startswith("cost,loss,P2") and len(text.splitlines()) == 6
    assert float(text.splitlines()[1].split(",")[0]) == pytest.approx(430.25921, rel=1e-5)
    assert (
        "only smooth"
        in cli("reference", "ieee30_valve", "--objectives", "cost,loss", status=2).stderr
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"algorithms": "de"},
            "de minimises one objective only. These fit: mcoa-sqp, nsga2, nsga3",
        ),
        ({"algorithms": "pymoo.algorithms.soo.nonconvex.ga:GA"}, "take mcoa-sqp, nsga2"),
        ({"objectives": ["cost"]}, "two to four"),
        ({"objectives": ["cost", "EGFC"]}, "repeats"),
        ({"objective": "cost"}, "keep one of them"),
        ({"front": {"ideal": [1, 2, 3]}}, "needs 2 numbers"),
        ({"front": {"ideal": [1, 2], "worst": [2, 2]}}, "must be above"),
    ],
)
def test_bad_configs_name_the_cause(tmp_path, change, message):
    assert message in cli("run", write_yaml(tmp_path / "a.yaml", **SMALL | change), status=2).stderr


def test_a_run_takes_nothing_from_one_with_its_objectives_in_another_order():
    for names in (["cost", "loss"], ["loss", "cost"]):
        config = {"system": "ieee30", "objectives": names, "evaluations": 1500, "trials": 1}
        config["front"] = {"size": 5}
        results = coyote_opf.run(config, name=names[0], jobs=1)
        front = results.front("mcoa-sqp", 1)
        assert front.loss.max() < 20 < 790 < front.cost.min() and results.trials.hypervolume[0] > 0


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("scale.json", '{"ideal": [1], "worst": [2]}'),
        ("scale.json", '{"ideal": [1, 2, 3], "worst": [1, 5, 6]}'),
        ("violations.csv", ""),
    ],
)
def test_any_damaged_file_leaves_out_its_own_folder_alone(tmp_path, name, text):
    for copy in ("sound", "damaged"):
        shutil.copytree(ROOT / "tests" / "data" / "results_v2" / "front", tmp_path / copy)
    write(tmp_path / "damaged" / name, text)
    found, problems = find_results(tmp_path)
    assert [results.name for results in found] == ["sound"] and name in problems[0]


@pytest.mark.parametrize("flags", ["--size 5", "--objective loss --objectives cost,loss"])
def test_reference_drops_no_flag_in_silence(flags):
    assert "--objectives" in cli("reference", "ieee30", *flags.split(), status=2).stderr


def test_verify_names_the_constraints_of_a_fronts_run(tmp_path):
    write(tmp_path / "own.py", "def cap(state): return state.loss - 50")
    config = {"system": "ieee30", "objectives": ["cost", "loss"], "constraints": ["own.py:cap"]}
    folder = coyote_opf.run(config | {"front": {"size": 4}}, trials=1, jobs=1).folder
    line = "verify", "ieee30", folder / "fronts" / "mcoa-sqp" / "0001.csv"
    assert "own.py:cap" in cli(*line).stderr
    assert not cli(*line, "--constraint", "./own.py:cap").stderr


@pytest.mark.end_to_end
def test_a_front_with_sites_scores_on_the_automatic_scale(tmp_path):
    keys = {"system": "feeder33_dg_pf", "objectives": ["loss", "l_index"], "algorithms": ["nsga2"]}
    keys |= {"trials": 2, "evaluations": 1500}
    fair = coyote_opf.run(keys, tmp_path, name="fair")
    assert fair.trials.hypervolume.between(0.01, 1).all() and not fair.warnings

    keys |= {"front": {"ideal": [0, 0], "worst": [0.001, 0.001]}, "evaluations": 400}
    [warning] = coyote_opf.run(keys, tmp_path, name="narrow").warnings
    assert "nsga2: the feasible front of 2 of its trials lies beyond the scale" in warning
