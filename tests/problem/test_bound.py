"""The command and the function: figures, claims, refusals and infeasible problems."""

import importlib.util
import json
import math
import pickle

import pytest

import coyote_opf
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.programming.bound import siblings
from coyote_opf.problem.programming.bound.claims import Claim, rounded_down
from coyote_opf.problem.programming.bound.proof import solve_bound
from coyote_opf.problem.programming.least_violation import least_violation
from tests.support import CASES, GRIDS, PLAIN, ROOT, cli, write, write_yaml

MESH = str(GRIDS / "mesh.m")
TOO_SMALL = GRIDS / "slack_too_small.m"


def without(monkeypatch, package):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util,
        "find_spec",
        lambda name, *rest: None if name == package else find(name, *rest),
    )


def test_a_published_cost_is_impossible(monkeypatch):
    monkeypatch.setattr(siblings, "bundled", lambda _: {})  # they take some seconds
    shown = cli("bound", "ieee30", "--claim", "798.6751", status=1)
    assert "is impossible for this system's data and limits" in shown.stdout
    assert "798.89" in shown.stdout and not shown.stderr
    found = json.loads(cli("bound", "ieee30", "--claim", "798.916", "--json").stdout)
    assert 798.89 < found["bound"] < found["reference"] and 0 < found["gap_percent"] < 0.001
    assert (found["verdict"], found["infeasible"], found["solves"]) == ("attained", False, 1)


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("2.80", "impossible"),
        ("2.8", "attained"),
        ("2.81", "not ruled out"),  # as 2.814 would be printed so
        ("2.810", "impossible"),
        (2.82, "not ruled out"),
        ("2.829", "attained"),
        (2.81, "not ruled out"),
        ("1e-3", "impossible"),
    ],
)
def test_a_claim_is_judged_as_written(claim, verdict):
    assert Claim.read(claim).verdict(bound=2.813, attained=2.82903) == verdict


def test_a_claim_below_the_bound_is_not_impossible_if_it_may_be_rounded():
    text = cli("bound", "ieee30", "--claim", "798.896", "--solves", 1).stdout
    assert "is not ruled out" in text and "but a value that rounds to it is not" in text


def test_print_rounds_down():
    assert [rounded_down(x) for x in (798.89739, -1.00000001, 12345678.9)] == [
        "798.8973",
        "-1.000001",
        "12345670",
    ]


def test_branching_on_taps_tightens_and_repeats():
    system, goal = coyote_opf.load_system("ieee30"), Goal({"loss": 1})
    first, later, again = (solve_bound(system, goal, seconds=None, solves=n) for n in (1, 5, 5))
    assert 2.78 < first.bound < later.bound < 2.82903 and later.solves <= 5
    assert pickle.loads(pickle.dumps(later)) == again


@pytest.mark.parametrize(
    "keys",
    [
        {"generators": [{"bus": 1, "valve_point": {"amplitude": 18, "frequency": 0.07}}]},
        {"generators": [{"bus": 2, "prohibited": [[15, 60]]}]},
        {"photovoltaic": {"rating": 20, "buses": [3, 5]}},
        {"devices": [{"kind": "dg", "buses": [3, 5], "range": [0, 9], "power_factor": [0.8, 1]}]},
        {"devices": [{"kind": "tcsc", "branches": [2], "range": [0, 0.5]}]},
        {"devices": [{"kind": "tcps", "branches": [2], "range": [-5, 5]}]},
        {"fixed": {"P2": 40, "V2": 1.03}},
    ],
)
def test_the_gap_closes(tmp_path, keys):
    found = coyote_opf.bound(write_yaml(tmp_path / "a.yaml", case=MESH, **keys), solves=60)
    assert 0 < found.gap_percent <= 0.01


def test_steps_are_relaxed_to_their_range(tmp_path):
    taps = {"branches": [5], "range": [0.9, 1.1]}
    smooth = coyote_opf.bound(write_yaml(tmp_path / "a.yaml", case=MESH, taps=[taps]))
    stepped = write_yaml(tmp_path / "b.yaml", case=MESH, taps=[taps | {"step": 0.1}])
    found = coyote_opf.bound(stepped, claim=smooth.reference)
    assert (found.bound, found.reference, found.verdict) == (smooth.bound, None, "not ruled out")


def test_an_exponential_curve_on_an_unlimited_unit(tmp_path):
    case = write(tmp_path / "a.m", PLAIN + "mpc.gen(1, 9) = Inf;")
    units = [{"bus": bus, "emission": [0.04, -0.05, 0.06, 2e-4, 2.857]} for bus in (10, 20)]
    system = write_yaml(tmp_path / "a.yaml", case=str(case), generators=units)
    assert 0 < coyote_opf.bound(system, "emission", solves=20).gap_percent <= 0.01


def test_infinite_limits_on_power(tmp_path):
    text = PLAIN + "mpc.gen(:, [4 9]) = Inf; mpc.gen(:, [5 10]) = -Inf;"
    for case in (CASES / "infinite_limits.m", write(tmp_path / "a.m", text)):
        assert 0 < coyote_opf.bound(case).gap_percent < 0.01


def test_the_tolerance_is_allowed_for(tmp_path):
    """The slack unit is 1.03 MW short, which is 0.103 p.u."""
    assert coyote_opf.bound(TOO_SMALL, tolerance=0.05).infeasible
    attained = coyote_opf.evaluate(TOO_SMALL, [1.0], tolerance=0.2).iloc[0]
    assert attained.feasible
    assert 60 < coyote_opf.bound(TOO_SMALL, tolerance=0.2).bound < attained.objective


def test_an_infeasible_problem_is_proven_so_and_explained():
    found = json.loads(cli("bound", TOO_SMALL, "--json", "--claim", 70, status=1).stdout)
    assert found["infeasible"] and found["verdict"] == "impossible"
    assert found["bound"] is found["reference"] is found["gap_percent"] is None
    assert "INFEASIBLE, proven" in cli("bound", TOO_SMALL, status=1).stdout
    assert "slack power" in cli("reference", TOO_SMALL, status=1).stdout
    [limit] = json.loads(cli("reference", TOO_SMALL, "--json", status=1).stdout)["violations"]
    loss_mw = coyote_opf.inspect(TOO_SMALL).loss_mw
    assert (limit["element"], limit["excess"]) == ("P1", pytest.approx(3 + loss_mw - 2))


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        ("mpc.branch(:, 6) = 30;", "flow"),
        ("mpc.bus(3, 13) = 1.099;", "load voltage"),
        ("mpc.gen(:, 4) = 1;", "reactive power"),
        ("mpc.branch(:, 12) = -1; mpc.branch(:, 13) = 1;", "angle difference"),
    ],
)
def test_each_kind_of_limit_can_be_in_the_way(tmp_path, change, kind):
    case = write(tmp_path / "a.m", PLAIN + change)
    found = coyote_opf.reference(case)
    assert not found.feasible and any(v.kind.startswith(kind) for v in found.violations)
    assert coyote_opf.bound(case).infeasible


def test_the_least_violation_is_on_its_steps(tmp_path):
    shunts = [{"buses": [5], "range": [0, 2], "step": 0.4}]
    system = coyote_opf.load_system(
        write_yaml(tmp_path / "a.yaml", case=str(TOO_SMALL), shunts=shunts)
    )
    values, [limit] = least_violation(system, 1e-6)
    assert values[-1] in (0.8, 1.2) and limit.kind == "slack power"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["ieee30", "--objective", "l_index"], "l_index is not one"),
        (["ieee30", "--objective", "cost=1,voltage_deviation=9"], "voltage_deviation is not one"),
        (["ieee30", "--objective", f"{ROOT}/examples/stability.py:line_index"], "Python code"),
        (["ieee30_facts"], "at most 64 unless the network is radial"),
        ([MESH, "--claim", "cheap"], "claim: expected a finite number"),
        ([MESH, "--claim", "1e999"], "claim: expected a finite number"),
        ([MESH, "--seconds", math.nan], "seconds: expected"),
        ([MESH, "--tolerance", -1], "tolerance"),
    ],
)
def test_refusals_name_the_cause(arguments, cause):
    assert cause in cli("bound", *arguments, status=2).stderr


def test_a_voltage_without_a_limit_is_refused(tmp_path):
    case = write(tmp_path / "a.m", PLAIN + "mpc.bus(3, 12) = Inf;")
    assert "none at bus 35" in cli("bound", case, status=2).stderr


def test_without_the_extras(monkeypatch):
    without(monkeypatch, "casadi")
    found = coyote_opf.bound(MESH, claim=1000)
    assert found.bound > 0 and found.reference is None and found.verdict == "not ruled out"
    without(monkeypatch, "clarabel")
    assert 'pip install "clarabel"' in cli("bound", MESH, status=2).stderr


@pytest.mark.parametrize(
    "arguments",
    [
        [MESH],
        ["ieee30", "--claim", 1],
        ["feeder33_switches", "--objective", "loss", "--solves", 40],
    ],
    ids=["plain", "with siblings", "with switches"],
)
def test_one_notice_says_why_ipopt_gives_no_optimum(monkeypatch, arguments):
    without(monkeypatch, "casadi")
    result = cli("bound", "--solves", 1, *arguments, status=int("--claim" in arguments))
    assert result.stderr.count('pip install "casadi"') == 1


def test_a_notice_says_that_steps_leave_no_optimum(caplog):
    assert coyote_opf.bound("ieee30_discrete", solves=1).reference is None
    assert caplog.text.count("has stepped controls") == 1
