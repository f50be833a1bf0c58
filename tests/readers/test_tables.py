"""Solutions as papers print them."""

import json
from decimal import Decimal

import openpyxl
import pandas as pd
import pytest

import coyote_opf
from coyote_opf import limits
from coyote_opf.readers.tables.numbers import read_number
from tests.support import GRIDS, ROOT, cli, edited, read_table, write, write_yaml

TABLES = ROOT / "tests" / "data" / "tables"
MESH = TABLES / "mesh_controls.yaml"
PLAIN = (TABLES / "sol_plain.csv").read_text()
NAMES = ["P2", "P4", "V1", "V2", "V4", "Qc3", "Qc5", "T5"]
VALUES = [45, 18, 1.05, 1.04, 1.02, 4, 3, 0.99]
OTHER = [50, 20, 1.05, 1.04, 1.02, 5, 2, 1.0]
LOSS = 3.162911
PAPER = """Table 4. Best settings for Case 1
Control variables|Min|Max|Case 1|PSO [12]
PG1 (MW)|10|180|110.16|103.0
P_G2 (MW)|10|90|45.00*|50.00
P G4 (MW)|5|60|18.00\u1d43|20.00
V\u2081 (p.u.)|0.94|1.06|1.050|1.050
VG 2|0.94|1.06|1.040|1.040
V_{G4}|0.94|1.06|1.020|1.020
Q_C3 (MVAr)|0|5|4.0|5.0
Qsh5\u2020|0|5|3.0|2.0
T5 (3\u20135)|0.9|1.1|0.990|1.000
Fuel cost ($/h)|\u2013|\u2013|431.07|41 630.5
Ploss (kW)|3163|2900
Time (s)|\u2013|\u2013|3.1|4.2
* Best of 30 runs.
"""


@pytest.fixture(scope="module")
def mesh():
    return coyote_opf.load_system(MESH)


def values(system, tmp_path, text, **options):
    found = read_table(system, write(tmp_path / "a.txt", text), **options)
    return {name: one.values.tolist() for name, one in found.items()}


def across(text):
    rows = [line.split("|") for line in text.splitlines()[1:-3]]
    return "\n".join("|".join(cells) for cells in zip(*rows, strict=True))


@pytest.mark.parametrize("path", sorted(TABLES.glob("sol_*.csv")), ids=lambda path: path.stem)
def test_every_sample_is_the_same_solution(mesh, path):
    found = coyote_opf.verify(mesh, path, per_unit="per_unit" in path.name)
    assert found.loss == pytest.approx(LOSS, abs=1e-6)
    assert any(one.how == "by counting" for one in found.reading) == ("counted" in path.name)


@pytest.mark.parametrize("separator", [",", ";", "\t", " | ", " & ", " ", "   "])
@pytest.mark.parametrize("turn", [str, across])
def test_a_papers_table(mesh, tmp_path, separator, turn):
    text = PAPER.replace("41 630", "41\u2009630") if turn is across else PAPER
    text = turn(text).replace("|", separator)
    found = read_table(mesh, write(tmp_path / "a.txt", text))
    assert {name: one.values.tolist() for name, one in found.items()} == {
        "Case 1": VALUES,
        "PSO [12]": OTHER,
    }
    assert found["Case 1"].slack_mw["P1"].value == 110.16
    assert found["PSO [12]"].printed[0].value == 41630.5


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace(",", "\n"),
        PLAIN.replace(",", " = "),
        edited(PLAIN, ("45.0", "45.0 MW"), ("18.0", "18000 kW"), ("T5", "Tap (5-3)")),
        edited(PLAIN, ("Qc3", "Q3"), ("Qc5", "Q5"), ("T5", "T3_5"), ("P4", "PG3 (bus 4)")),
        PLAIN + "Q3,7\nQG2,9\nP1-2,60\n",
        "No.,Variable,Unit,Best\n"
        + "".join(f"{n},{x.replace(',', ',,')}\n" for n, x in enumerate(PLAIN.split())),
        "P2,45,V4,1.02\nP4,18,Qc3,4\nV1,1.05,Qc5,3\nV2,1.04,T5,0.99",
        "P2 45 V4 1.02\nP4 18 Qc3 4\nV1 1.05 Qc5 3\nV2 1.04 T5 0.99",
        "P2,P4,V1,V2\n45,18,1.05,1.04\nV4,Qc3,Qc5,T5\n1.02,4,3,0.99",
        "Grandeur réglée Min Max Best\n" + PLAIN.replace(",", " 0 100 "),
        "Variable Range Best\n" + PLAIN.replace(",", " [0, 5] "),
        PLAIN.replace(",", " ").replace("T5", "T3 \u2013 5"),
        PLAIN.replace("T5", "T35"),
        ",Limits,,Best\n,Lower,Upper,\n" + PLAIN.replace(",", ",0,100,"),
    ],
    ids=range(14),
)
def test_other_layouts(mesh, tmp_path, text):
    assert list(values(mesh, tmp_path, text).values()) == [VALUES]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace(".", ","), "line 1: P2: '45,0' may be one value or two"),
        (edited(PLAIN, ("T5", "T2-4")), r"T2-4: not a control"),
        (edited(PLAIN, ("P2", "PG1"), ("P4", "PG2")), "missing controls of mesh_controls: P4"),
        (edited(PAPER, ("|18.00\u1d43", "")).replace("|", " "), "line 5: .* write - in an empty"),
        (edited(PAPER, ("VG 2", "Variable|Min|Max|PSO|Case 1\nVG 2")), "line 7: other headings"),
        (edited(PLAIN, ("Qc5", "Qc6")), "line 7: Qc6: not a control"),
        (edited(PLAIN, ("V1,1.05", "V1,138"), ("V2,1.04", "V2,137")), "do not fit the ranges"),
        (edited(PLAIN, ("T5", "Alpha")), "not understood: 'Alpha'"),
    ],
    ids=range(8),
)
def test_what_is_ambiguous_is_refused(mesh, tmp_path, text, message):
    with pytest.raises(coyote_opf.InputError, match=message):
        coyote_opf.verify_all(mesh, write(tmp_path / "a.txt", text))


def test_per_unit_compensators_beside_megawatts(mesh, tmp_path):
    text = edited(PLAIN, ("Qc3,4.0", "Qc3,0.04"), ("Qc5,3.0", "Qc5,0.03"))
    assert values(mesh, tmp_path, text)["1"][5] == 0.04
    assert "UNDECIDED" in cli("verify", MESH, tmp_path / "a.txt").stdout
    assert values(mesh, tmp_path, f"{text}Loss,{LOSS}")["1"] == VALUES
    decided = coyote_opf.verify(mesh, tmp_path / "a.txt")
    assert {one.how for one in decided.reading} == {"in p.u."} and not decided.undecided
    assert values(mesh, tmp_path, text, per_unit=True)["1"] == VALUES


def test_parallel_transformers_are_taken_in_order(tmp_path):
    text = (GRIDS / "mesh.m").read_text() + "mpc.branch(7, :) = mpc.branch(5, :);"
    taps = [{"branches": [5, 7], "range": [0.9, 1.1]}]
    path = write_yaml(tmp_path / "a.yaml", case=str(write(tmp_path / "a.m", text)), taps=taps)
    table = PLAIN.split("Qc3")[0] + "T3-5,0.97\nT3-5,1.02"
    assert values(coyote_opf.load_system(path), tmp_path, table)["1"][-2:] == [0.97, 1.02]
    assert "T3-5 as T5, T7 (by its ends)" in cli("verify", path, tmp_path / "a.txt").stdout


@pytest.mark.parametrize(
    ("text", "mark", "number"),
    [
        ("41,630.5", "", "41630.5"),
        ("41.630,5", "", "41630.5"),
        ("41,630", ".", "41630"),
        ("41,630", ",", "41.630"),
        ("0,630", ".", "0.630"),
        ("\u22121.2\xd710\u207b\xb3", "", "-0.0012"),
        ("798.9\xb2", "", "798.9"),
        ("1.2.3", "", None),
    ],
)
def test_numbers(text, mark, number):
    assert read_number(text, mark) == (number and Decimal(number))


def test_each_column_gets_a_verdict(tmp_path):
    path = write(tmp_path / "a.csv", edited(PAPER, ("|50.00", "|\u2013")))
    first, second = json.loads(cli("verify", MESH, path, "--json").stdout)
    assert [(p["objective"], p["agrees"]) for p in first["verdict"]["printed"]] == [
        ("cost", True),
        ("loss", True),
    ]
    assert second["verdict"] is None and second["problems"][0].endswith(": P2")
    assert "INCOMPLETE" in cli("verify", MESH, path).stdout
    write(path, edited(PAPER, ("|50.00", "|95.00")))
    text = cli("verify", MESH, path, status=1).stdout
    assert max(len(line) for line in text.splitlines() if line.startswith(" ")) <= 100
    line = " ".join(text.partition("PSO")[2].split())
    assert "INFEASIBLE" in line and "printed cost 41630.5 DIFFERS" in line and "P2 by 5 MW" in line
    assert "agrees with the replay" in cli("verify", MESH, path, "--column", "case1").stdout
    assert "It has: Case 1, PSO" in cli("verify", MESH, path, "--column", "Max", status=2).stderr
    cli("export", MESH, path, tmp_path / "a.m", "--column", "Case 1")
    assert coyote_opf.inspect(tmp_path / "a.m").loss_mw == pytest.approx(LOSS, abs=1e-6)


def test_agreement_allows_for_the_digits_of_the_controls(mesh, tmp_path):
    def agrees(text):
        [loss] = coyote_opf.verify(mesh, write(tmp_path / "a.csv", text)).printed
        return loss.agrees

    fine = "".join(f"{name},{value:.4f}\n" for name, value in zip(NAMES, VALUES, strict=True))
    assert [agrees(f"{PLAIN}Loss,{loss}") for loss in ("3.163", "3.170", "2.9")] == [
        True,
        None,
        False,
    ]
    assert [agrees(f"{fine}Loss,{loss}") for loss in ("3.2", "3.1630", "3.170")] == [
        True,
        True,
        False,
    ]


def test_a_front(mesh, tmp_path):
    front = pd.DataFrame([[LOSS, 7, *VALUES], [1, 8, *OTHER]], columns=["loss", "a.py:b", *NAMES])
    front.to_csv(path := tmp_path / "0001.csv", index=False)
    found = coyote_opf.verify_all(mesh, path)
    assert [[p.agrees for p in one.verdict.printed] for one in found] == [
        [True, None],
        [False, None],
    ]
    losses = coyote_opf.evaluate(mesh, front, "loss").objective
    assert coyote_opf.verify(mesh, path, point=2).loss == pytest.approx(losses[1])
    with pytest.raises(coyote_opf.InputError, match="points 1 to 2, not 0"):
        coyote_opf.verify(mesh, path, point=0)


def test_a_workbook(mesh, tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Table 4")
    for row in [("Variable", "A", "B"), *zip(NAMES, VALUES, OTHER, strict=True), ("Cost", 431.1)]:
        sheet.append([None, *row])
    sheet["C10"].number_format = "0.000"
    book.save(path := tmp_path / "a.xlsx")
    first, second = read_table(mesh, path).values()
    assert (first.values.tolist(), second.values.tolist()) == (VALUES, OTHER)
    assert first.printed == [("Cost", 431.1, 0.001)]
    with pytest.raises(coyote_opf.InputError, match="not a readable"):
        read_table(mesh, write(tmp_path / "b.xlsx", PLAIN))
    monkeypatch.setattr(limits, "WORKBOOK_CELLS", 10)
    with pytest.raises(coyote_opf.InputError, match="more than 10 cells"):
        read_table(mesh, path)


def test_a_violation_that_coarse_rounding_explains_is_marked(tmp_path):
    def verdict(limit):
        case = (GRIDS / "mesh.m").read_text() + f"mpc.gen(1, 9) = {limit};"
        system = MESH.read_text().replace("../grids/mesh.m", str(write(tmp_path / "a.m", case)))
        found = coyote_opf.verify(write(tmp_path / "a.yaml", system), TABLES / "sol_plain.csv")
        return found.feasible, found.too_few_digits

    assert [verdict(110.1), verdict(109)] == [(False, True), (False, False)]


def test_a_stepped_control_is_printed_without_error(tmp_path):
    text = MESH.read_text().replace("../grids", str(GRIDS)).replace("1.1]", "1.1], step: 0.01")
    fine = "".join(f"{name},{value:.6f}\n" for name, value in zip(NAMES[:-1], VALUES, strict=False))
    table = write(tmp_path / "a.csv", f"{fine}T5,0.99\nLoss,3.162911")
    [loss] = coyote_opf.verify(write(tmp_path / "a.yaml", text), table).printed
    assert loss.agrees and loss.allowance < 1e-4
