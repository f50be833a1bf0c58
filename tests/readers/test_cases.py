"""Case files, against MATPOWER 8.1's runpf (data/cases/expected.csv)."""

import csv
import importlib
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pypower.api import ppoption, runpf
from scipy.io import savemat

import coyote_opf
from coyote_opf.readers.cases.reading import PYPOWER_CASES, read_case
from coyote_opf.readers.cases.writer import write_case
from tests.support import CASES, PLAIN, cli, edited, write

EXPECTED = {
    row["file"]: row for row in csv.DictReader((CASES / "expected.csv").read_text().splitlines())
}


def assert_as_matpower(path, name="plain.m"):
    found, expected = json.loads(cli("inspect", path, "--json").stdout), EXPECTED[name]
    assert found["converged"] and found["solvers_agree"]
    for figure in ("buses", "load_mw", "loss_mw", "vmin", "vmax"):
        assert found[figure] == pytest.approx(float(expected[figure]), abs=1e-6)


@pytest.mark.parametrize("name", EXPECTED)
def test_gives_the_results_of_matpower(name):
    assert_as_matpower(CASES / name, name)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("short_row", "line 7: this row has 12 values"),
        ("zero_impedance", "line 18: branch row 4 (35-40): zero impedance"),
        ("unknown_function", "line 24: unknown function or variable 'my_scaling'"),
        ("crossed_limits", "line 12: gen row 2 (unit at bus 20): PMIN 120 is above PMAX 10"),
        ("unknown_bus", "line 18: branch row 4 (35-41): there is no bus 41"),
        ("island", "line 9: bus row 5: the island of bus 50 has no slack bus"),
    ],
)
def test_refuses_by_line_and_element(name, message):
    assert (
        f"{name}.m: {message}" in cli("inspect", CASES / "refused" / f"{name}.m", status=2).stderr
    )


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        ("mpc.dcline = [10 40 1 10 9 0 0 1 1 0 10 0 0 0 0 0 0];", "DC lines are not modelled"),
        ("mpc.gen(2, [4 9 10]) = [0 0 -30];", "dispatchable loads"),
        ("mpc.bus(4, 1) = 35;", "repeated"),
        ("mpc.bus(3, 3) = NaN;", "PD is nan"),
        ("mpc.gen(:, 8) = 0;", "no unit is in service"),
        ("mpc.version = '3';", "neither 1 nor 2"),
        ("mpc.bus = mpc.bus(:, 1:9);", "needs at least 13"),
        ("mpc.baseMVA = 'x';", "real numbers"),
    ],
)
def test_refuses_what_it_cannot_model(tmp_path, addition, message):
    assert message in cli("inspect", write(tmp_path / "a.m", PLAIN + addition), status=2).stderr


@pytest.mark.parametrize(
    ("addition", "assumption"),
    [
        ("mpc.gen(1, 8) = 0;", "the slack is bus 20"),
        ("mpc.bus(2, 2) = 1;", "buses of type 1 control their voltage in a run"),
        ("mpc.gen(2, 9) = Inf;", "P20 in [10, 340]"),
        ("mpc.gencost = [];", "no cost data"),
        ("mpc.gencost = [mpc.gencost; mpc.gencost];", "Reactive power costs"),
        ("mpc.A = [1 2];", "'A' (linear constraints) is ignored"),
        ("mpc.gen(2, 12) = 50;", "Capability curves"),
    ],
)
def test_states_its_assumptions(tmp_path, addition, assumption):
    assert assumption in cli("inspect", write(tmp_path / "a.m", PLAIN + addition)).stdout


@pytest.mark.parametrize("costs", ["[]", "[mpc.gencost; mpc.gencost]", "mpc.gencost([1 2 2], :)"])
def test_without_usable_costs_loss_works_and_cost_is_refused(tmp_path, costs):
    path = write(tmp_path / "a.m", f"{PLAIN}mpc.gencost = {costs};")
    assert coyote_opf.evaluate(path, [70, 1.04, 1.02], "loss").objective[0] == pytest.approx(
        3.85819
    )
    with pytest.raises(coyote_opf.InputError, match="gencost"):
        coyote_opf.evaluate(path, [70, 1.04, 1.02], "cost")


def test_case30_is_not_the_papers_system():
    assert "not the paper's" in cli("inspect", "case30").stdout
    assert "not the paper's" not in cli("inspect", "ieee30").stdout


@pytest.mark.parametrize("name", PYPOWER_CASES)
def test_pypower_cases_give_what_runpf_gives_them_directly(name):
    case = getattr(importlib.import_module(f"pypower.{name}"), name)()
    case["gen"] = case["gen"].astype(float)
    solved, success = runpf(case, ppoption(VERBOSE=0, OUT_ALL=0, PF_MAX_IT=50))
    found = coyote_opf.inspect(name.upper())
    assert found.converged == success and found.solvers_agree
    if success:
        assert found.loss_mw == pytest.approx(solved["gen"][:, 1].sum() - solved["bus"][:, 2].sum())


def test_version_1_with_results_where_version_2_has_angle_limits(tmp_path):
    text = (
        PLAIN.replace("mpc.version = '2';", "").replace("mpc.", "").replace("-360 360", "9 2 -9 -2")
    )
    text = (
        text.replace("mpc =", "[baseMVA, bus, gen, branch, areas, gencost] =") + "areas = [1 10];"
    )
    assert_as_matpower(path := write(tmp_path / "old.m", text))
    assert np.isinf(coyote_opf.load_system(path).network.branches.min_angle_degrees).all()


def test_mat_files_with_loose_variables_or_damage(tmp_path):
    case = read_case(CASES / "plain.m")
    savemat(
        tmp_path / "loose.mat",
        {"baseMVA": 100, "bus": case.bus, "gen": case.gen, "branch": case.branch},
    )
    assert_as_matpower(tmp_path / "loose.mat")
    savemat(tmp_path / "huge.mat", {"mpc": {"bus": np.zeros((3000, 3000))}}, do_compression=True)
    assert "unpacks past the limit" in cli("inspect", tmp_path / "huge.mat", status=2).stderr
    (tmp_path / "cut.mat").write_bytes((CASES / "saved.mat").read_bytes()[:300])
    assert "cannot be read as a MAT-file" in cli("inspect", tmp_path / "cut.mat", status=2).stderr


def test_two_islands_equal_the_sum_of_their_parts(tmp_path):
    twin = """
    b = mpc.bus; b(:, 1) = b(:, 1) + 100; mpc.bus = [mpc.bus; b];
    g = mpc.gen; g(:, 1) = g(:, 1) + 100; mpc.gen = [g; mpc.gen];
    r = mpc.branch; r(:, 1:2) = r(:, 1:2) + 100; mpc.branch = [mpc.branch; r];
    mpc.gencost = [mpc.gencost; mpc.gencost];"""
    path = write(tmp_path / "twins.m", PLAIN + twin)
    found = coyote_opf.inspect(path)
    assert (found.islands, found.controls, found.solvers_agree) == (2, 6, True)
    assert found.loss_mw == pytest.approx(2 * 3.85819)
    single = coyote_opf.reference(CASES / "plain.m").objective
    assert coyote_opf.reference(path).objective == pytest.approx(2 * single)


def test_second_units_are_controls_with_their_own_names():
    assert list(coyote_opf.controls(CASES / "shared_bus.m").index) == [
        "P20",
        "P10_2",
        "P20_2",
        "V10",
        "V20",
    ]


@given(
    separator=st.sampled_from([" ", "\t", ", ", " ,", " ...\n", "   "]),
    ending=st.sampled_from([";\n", "\n", "; ", " ; % 1 2; 'x\n", ";\n\n% ]\n", ";\n%{\n1 2\n%}\n"]),
    spelling=st.sampled_from(["{!r}", "{:.17e}", "({!r})", "{!r}*1", "{:+.17g}"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_reformatting_changes_nothing(tmp_path, separator, ending, spelling, encoding, newline):
    case, text = read_case(CASES / "plain.m"), "function c = x % é\nc.baseMVA = 100;\n"
    for name in ("bus", "gen", "branch", "gencost"):
        rows = (separator.join(map(spelling.format, row)) for row in getattr(case, name).tolist())
        text += f"c.{name} = [\n{ending.join(rows)}];\n"
    (tmp_path / "a.m").write_bytes(text.replace("\n", newline).encode(encoding))
    fingerprints = (
        coyote_opf.load_system(p).fingerprint for p in (tmp_path / "a.m", CASES / "plain.m")
    )
    assert len(set(fingerprints)) == 1


@settings(max_examples=15)
@given(
    numbers=st.lists(st.integers(1, 10**9), min_size=14, max_size=14, unique=True),
    order=st.permutations(range(14)),
)
def test_renumbering_and_reordering_buses_changes_nothing(tmp_path, numbers, order):
    system = coyote_opf.load_system("case14")
    values = np.random.default_rng(0).uniform(system.controls.lower, system.controls.upper, (4, 9))
    before, case = coyote_opf.evaluate(system, values), system.case
    for columns in (case.bus[:, :1], case.gen[:, :1], case.branch[:, :2]):
        columns[:] = np.array(numbers)[columns.astype(int) - 1]
    case.bus[:] = case.bus[order]
    write_case(case, tmp_path / "a.m", [])
    for solver in ("batched", "pypower"):
        after = coyote_opf.evaluate(tmp_path / "a.m", values, solver=solver)
        np.testing.assert_allclose(after.astype(float), before.astype(float), rtol=1e-7, atol=1e-8)


@settings(max_examples=10)
@given(numbers=st.lists(st.integers(1, 30), min_size=14, max_size=14, unique=True))
def test_a_device_finds_its_bus_among_numbers_with_gaps(tmp_path, numbers):
    case = coyote_opf.load_system("case14").case
    for columns in (case.bus[:, :1], case.gen[:, :1], case.branch[:, :2]):
        columns[:] = np.array(numbers)[columns.astype(int) - 1]
    write_case(case, tmp_path / "a.m", [])
    path = write(tmp_path / "a.yaml", "case: a.m\ndevices: [{kind: dg, range: [5, 20]}]")
    system = coyote_opf.load_system(path)
    [site] = system.controls.sited
    points = np.tile((system.controls.lower + system.controls.upper) / 2, (9, 1))
    points[:, site] = system.controls.items[site].sites
    ours, theirs = (coyote_opf.evaluate(system, points, solver=s) for s in ("batched", "pypower"))
    assert ours.objective.nunique() == 9
    np.testing.assert_allclose(ours.objective, theirs.objective, rtol=1e-7)


RICH = edited(
    PLAIN,
    (
        "mpc.gencost",
        "define_constants;\nk = find(mpc.bus(:, PD) > 30);\n"
        "if k(1), mpc.bus(k, QD) = 2 * ones(numel(k), 1); end\nmpc.n = {'a'};\nmpc.gencost",
    ),
)
DAMAGE = st.sampled_from(
    [*"[](){};,'\"%.=-*/^:~@\n 09e\0", "", "Inf", "NaN", "1e308", "...", "end", "[]"]
)


@settings(max_examples=400)
@given(
    st.lists(
        st.tuples(st.integers(0, len(RICH)), st.integers(0, 6), DAMAGE), min_size=1, max_size=2
    )
)
def test_damage_gives_a_result_or_a_clear_error(tmp_path, changes):
    text = RICH
    for position, length, insertion in changes:
        text = text[:position] + insertion + text[position + length :]
    try:
        found = coyote_opf.inspect(write(tmp_path / "damaged.m", text))
    except coyote_opf.InputError as error:
        assert "damaged.m: " in str(error) and "None" not in str(error)
    else:
        assert found.buses <= 4
