"""Configs and system files as people type them."""

import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import coyote_opf
from coyote_opf.experiment.config import load_experiment
from coyote_opf.experiment.manifest import manifest_of
from coyote_opf.files.bundled import bundled
from tests.support import CASES, PLAIN, cli, start, write, write_yaml

CONFIG = """# Coût
system: ieee30
objective: loss
algorithms: [mcoa, {name: ocoa, label: "no", NoGr: 3, draws: scalar}]
NoIter: 10
penalty: 1000
"""


@pytest.mark.parametrize("name", bundled("configs"))
def test_bundled_configs_load(name):
    assert load_experiment(name).name == name


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CONFIG, "utf-8-sig"),
        (CONFIG.replace("\n", "\r\n"), "utf-16"),
        (CONFIG, "utf-16-le"),
        (CONFIG, "cp1252"),
        (CONFIG.upper().replace('"NO"', "no"), "utf-8"),
        (CONFIG.replace("1000", "1e3").replace(": 10", ": 010").replace("loss", "TAPL"), "utf-8"),
        (CONFIG.replace("objective: loss", "weights: {loss: 1, cost: 0}"), "utf-8"),
        (
            CONFIG.replace("loss", "{weights: {Loss: 1}}").replace(
                "NoIter: 10", "<<: {noiter: 1e1}"
            ),
            "utf-8",
        ),
    ],
    ids=range(8),
)
def test_typed_configs_mean_the_same(tmp_path, text, encoding):
    (tmp_path / "typed.yaml").write_bytes(text.encode(encoding))
    expected = manifest_of(load_experiment(write(tmp_path / "plain.yaml", CONFIG)))
    assert manifest_of(load_experiment("typed.yaml")) == expected
    assert [algorithm.label for algorithm in expected.config.algorithms] == ["mcoa", "no"]


def test_all_errors_come_at_once_before_any_work(tmp_path):
    path = write(
        tmp_path / "a.yaml", "system: ieee31\ntrails: 5\nNoIter: many\nalgorithms: [mcoaa]\n"
    )
    message = cli("run", "ieee30_cost", path, status=2).stderr
    for part in (
        "line 1: system",
        "line 2: trails: unknown key. Did you mean 'trials'?",
        "line 3: NoIter",
        "Did you mean 'mcoa'?",
    ):
        assert part in message
    assert not (tmp_path / "results").exists()


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("seed: 1\nSEED: 2", "line 3: the key 'SEED' is repeated (first on line 2)"),
        ("algorithm: mcoa\nalgorithms: [ocoa]", "keep one of them"),
        ("algorithms: [mcoa, {name: ocoa, label: MCOA}]", "used twice"),
        ("algorithms: [{name: mcoa, signed: true}]", "has no option 'signed'"),
        ("load_voltage: [0.9, 1.1]", "belongs in a system YAML"),
        ("algorithms: []", "at least 1 item"),
        ("algorithm: missing.py:search", "missing.py: cannot be read"),
        ("algorithm: mine.py:serch", "Did you mean 'search'?"),
        ("algorithm: broken.py:search", "broken.py: line 2: SyntaxError"),
        ("objective: emission", "no emission data"),
        ("objective: {cost: -1}", "greater than or equal to 0"),
        ("penalty: 1,000", "without commas"),
        ("NoIter: 1.000", "ambiguous"),
        ("NoIter: 2.5", "fractional"),
        ("trials: true", "expected a number"),
        ("trials:", "has no value"),
        ("max_trials: 10", "less than trials"),
        ("seed: 1\n\tNoGr: 2", "found a tab"),
        ("---\nseed: 1", "a second document"),
        ("seed: !!python/name:os.sep ''", "not supported"),
        ("trials: 1e9", "limit"),
        ("NoGr: 5000\nNoCoy: 5000", "limit"),
        ("a: " + "[" * 200 + "]" * 200, "limit"),
        ("a: &a [*a]", "no anchor"),
        (LAUGHS, "limit"),
        ("#" * 300_000, "limit"),
    ],
    ids=lambda value: value[:25],
)
def test_bad_configs_name_the_cause(tmp_path, lines, message):
    write(tmp_path / "mine.py", "def search(task): ...")
    write(tmp_path / "broken.py", "\ndef search(")
    error = cli("run", write(tmp_path / "a.yaml", f"system: ieee30\n{lines}\n"), status=2).stderr
    assert message in error and "a.yaml" in error


@pytest.mark.parametrize(
    "options", [["--trials", 0], ["--seed", -1], ["--jobs", 0], ["ieee30_cost.yaml"]]
)
def test_bad_options(options):
    assert str(options[0]).strip("-") in cli("run", "ieee30_cost", *options, status=2).stderr


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            "taps: [{branches: [99], range: [0.9, 1.1]}]",
            "line 2: taps > item 1 > branches: the case has no branch 99",
        ),
        ("taps: [{branches: [11, 11], range: [0.9, 1.1]}]", "listed twice"),
        ("taps: [{branches: [11], range: [0,9, 1,1]}]", "expected two numbers"),
        ("shunts: [{buses: [10], range: [5, 0]}]", "above the maximum"),
        ("shunts: [{buses: [10], range: [0, 5], step: 6}]", "range's width"),
        ("generators: [{bus: 3, prohibited: [[1, 2]]}]", "bus 3 has no running unit"),
        ("generators: [{bus: 2, prohibited: [[0, 99]]}]", "whole range"),
        ("generators: [{bus: 2, fuels: [{range: [20, 50], cost: [1]}]}]", "must cover [20, 80]"),
        ("generators: [{bus: 2, fuels: [{range: [20,80], cost: [55, 0,7]}]}]", "decimal commas"),
        ("generators: [{bus: 2, fuels: [{range: [20,80], cost: [0,0175]}]}]", "decimal commas"),
        ("load_voltage: [95, 105]", "must be in p.u."),
        ("load_votage: [1, 2]", "Did you mean 'load_voltage'?"),
    ],
)
def test_bad_system_files_name_the_cause(tmp_path, lines, message):
    assert (
        message
        in cli(
            "inspect", write(tmp_path / "a.yaml", f"extends: ieee30\n{lines}\n"), status=2
        ).stderr
    )


def test_a_key_replaces_the_inherited_one_and_paths_follow_their_file(tmp_path):
    write(tmp_path / "grids" / "grid.m", PLAIN)
    write(
        tmp_path / "grids" / "base.yaml",
        "case: grid.m\nshunts: {buses: [35, 40], range: [0, 9]}\n"
        "taps: {branches: 3, range: [0.9, 1]}",
    )
    write(
        tmp_path / "study" / "child.yaml",
        "extends: ../grids/base.yaml\nshunts: [{buses: [40], range: [0, 5]}]",
    )
    config = write(tmp_path / "study" / "run.yaml", "system: child.yaml")
    assert load_experiment(config).system.controls.names == ["P20", "V10", "V20", "Qc40", "T3"]


def test_extends_chains_end(tmp_path):
    for index in range(30):
        write(tmp_path / f"{index}.yaml", f"extends: {index + 1}.yaml")
    write(tmp_path / "30.yaml", "extends: 29.yaml")
    assert "limit of 16" in cli("inspect", "0.yaml", status=2).stderr
    assert "cycle" in cli("inspect", "29.yaml", status=2).stderr


def test_a_bus_with_several_units_needs_a_choice(tmp_path):
    text = f"case: {CASES / 'shared_bus.m'}\ngenerators: [{{bus: 20, prohibited: [[12, 20]]}}]"
    assert (
        "choose with 'unit: 1'" in cli("inspect", write(tmp_path / "a.yaml", text), status=2).stderr
    )
    system = coyote_opf.load_system(
        write(tmp_path / "a.yaml", text.replace("20,", "20, unit: 2,", 1))
    )
    assert [bool(curves.prohibited_mw) for curves in system.curves] == [False, False, False, True]


@settings(max_examples=150)
@given(
    st.integers(0, len(CONFIG)),
    st.integers(0, 9),
    st.text("[]{}:,-&*!|>'\"#?%@\\ \n\t0e.<", max_size=4),
)
def test_a_damaged_config_gives_an_experiment_or_a_clear_error(
    tmp_path, position, length, insertion
):
    path = write(tmp_path / "a.yaml", CONFIG[:position] + insertion + CONFIG[position + length :])
    try:
        assert load_experiment(path).algorithms
    except coyote_opf.InputError as error:
        assert "a.yaml" in str(error)


def test_a_zone_over_all_that_is_searched_of_an_unlimited_unit(tmp_path):
    write(tmp_path / "a.m", PLAIN + "mpc.gen(2, 9:10) = [Inf -Inf];")
    path = write(
        tmp_path / "a.yaml", "case: a.m\ngenerators: [{bus: 20, prohibited: [[-500, 500]]}]"
    )
    assert "whole range" in cli("inspect", path, status=2).stderr


def test_a_label_that_an_ascii_locale_cannot_store(tmp_path):
    path = write(tmp_path / "a.yaml", "system: case9\nalgorithm: {name: mcoa, label: étude}")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    with start("run", path, env=os.environ | ascii_only) as process:
        _, error = process.communicate(timeout=60)
    assert process.returncode == 2 and "PYTHONUTF8=1" in error


@pytest.mark.parametrize(
    ("command", "text", "phrase"),
    [
        ("inspect", "system: ieee30\ntrials: 2\n", "line 1: system: this file is a config"),
        ("run", "extends: ieee30\nshunts: null\n", "a.yaml: this is a system; write a config"),
        (
            "run",
            "trials: 2\nsystem\uff1aieee30\nseed: 1\n",
            "line 2: not valid YAML: found the",
        ),
        ("run", "system: ieee30\nevaluations: 5,000\n", "without commas, as in 5000"),
    ],
)
def test_a_beginners_mistake_gets_one_message(tmp_path, command, text, phrase):
    [message] = cli(command, write(tmp_path / "a.yaml", text), status=2).stderr.splitlines()
    assert phrase in message


def test_a_mistyped_name_suggests_the_file_in_the_folder(tmp_path):
    write(tmp_path / "study.yaml", "system: ieee30\n")
    assert "Did you mean 'study.yaml'?" in cli("run", "studdy.yaml", status=2).stderr


@pytest.mark.parametrize(("largest", "is_noticed"), [(2000, True), (5, False)])
def test_a_device_size_in_kilowatts_gets_a_notice(tmp_path, largest, is_noticed):
    devices = [{"kind": "dg", "range": [0, largest]}]
    path = write_yaml(tmp_path / "a.yaml", extends="feeder33_dg", devices=devices)
    assert ("not in kW" in " ".join(coyote_opf.load_system(path).assumptions)) == is_noticed
