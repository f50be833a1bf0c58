"""The key `feeder`: tables in ohms and kW as a case."""

import re

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from coyote_opf.readers.systems import load_system
from tests.support import ROOT, cli, edited, write, write_yaml

LINES = "from,to,r_ohm,x_ohm\n1,2,0.5,0.3\n2,3,0.9,0.6\n3,4,1.2,0.7\n"
LOADS = "bus,kw,kvar\n2,400,200\n3,600,300\n4,300,100\n"
ROWS = [[1, 2, 0.5, 0.3, 400, 200], [2, 3, 0.9, 0.6, 600, 300], [3, 4, 1.2, 0.7, 300, 100]]
COLUMNS = ["from", "to", "r_ohm", "x_ohm", "kw", "kvar"]


def feeder(folder, line_text=LINES, load_text=LOADS, **keys):
    write(folder / "lines.csv", line_text)
    write(folder / "loads.csv", load_text)
    keys = {"kv": 11, "lines": "lines.csv", "loads": "loads.csv"} | keys
    return write_yaml(folder / "f.yaml", feeder=keys)


def assert_is_the_feeder(path):
    case = load_system(path).case
    np.testing.assert_allclose(case.branch[:, :4] * [1, 1, 12.1, 12.1], np.array(ROWS)[:, :4])
    np.testing.assert_allclose(case.bus[1:, 2:4] * 1000, np.array(ROWS)[:, 4:])
    return " ".join(case.notices)


def printed(pattern):
    return "".join(pattern.format(*row) + "\n" for row in ROWS)


@pytest.mark.parametrize(
    "text",
    [
        "Feeder of 4 buses at 11 kV\nFrom bus;To bus;R (Ω);X (Ω);P [kW];Q [kVAr]\n\n"
        + printed("{};{};{};{};{};{}").replace(".", ",")
        + "Total;;;;1300;600\n",
        "Sending node,Receiving node,R,X,PL,QL\n,,ohm,ohm,kW,kVAr\n" + printed("{},{},{},{},{},{}"),
        "% from to R (ohm) X (ohm) kW kVAr\n" + printed("  {} {}\t{}  {} {} {}; % a line"),
        "from\tto\tr_ohm\tx_ohm\tkw\tkvar\n" + printed("\t{}\t\t{}\t\t{}\t\t{}\t\t{}\t{}"),
        "from,to,R (ohm/km),X (ohm/km),Length (m),P (MW),Q (MVAr)\n"
        "1,2,1,0.6,500,0.4,0.2\n2,3,0.9,0.6,1000,0.6,0.3\n3,4,0.6,0.35,2000,0.3,0.1\n",
    ],
)
def test_headings_name_the_columns_and_their_units(tmp_path, text):
    assert "no unit" not in assert_is_the_feeder(feeder(tmp_path, text, loads=None))


@pytest.mark.parametrize(
    ("name", "text", "keys"),
    [
        ("a.m", printed("{} {} {} {} {} {}").rstrip() + "];", {}),
        ("a.m", f"d = [\n{printed('{} {} {}+{}i {}+1j*{}')}];\nV = sweep(d);", {"variable": "d"}),
        (
            "a.m",
            f"d = [{printed('{} {} {} {} {} {}')}];\nd(:, 3) = 0;",
            {"variable": "d", "line": 1},
        ),
        (
            "a.m",
            "F = 1:3; T = 2:4; Z = [.5 .3; .9 .6; 1.2 .7]; P = [400 600 300]; Q = [200 300 100];",
            {"variable": ["F", "T", "Z", "P", "Q"]},
        ),
    ],
)
def test_matlab_files(tmp_path, name, text, keys):
    write(tmp_path / name, text)
    lines = {"file": name, "columns": COLUMNS, **keys}
    assert_is_the_feeder(feeder(tmp_path, lines=lines, loads=None))


def test_a_field_of_a_mat_file(tmp_path):
    savemat(tmp_path / "a.mat", {"net": {"rows": np.pad(ROWS, ((0, 0), (0, 3)))}})
    lines = {"file": "a.mat", "variable": "net.rows", "columns": [*COLUMNS, "..."]}
    assert_is_the_feeder(feeder(tmp_path, lines=lines, loads=None))


def test_tables_side_by_side_on_a_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([2020, 5])
    sheet = book.create_sheet("Data")
    sheet.append([None, "Bus", "P (kW)", "Q (kVAr)", None, *COLUMNS[:4]])
    for row in ROWS:
        sheet.append([None, row[1], *row[4:], None, *row[:4]])
    sheet.append([None, "Total", 1300, 600])
    book.save(tmp_path / "a.xlsx")
    assert "sheet 'Data'" in assert_is_the_feeder(feeder(tmp_path, lines="a.xlsx", loads="a.xlsx"))
    sheet["F5"], sheet["G5"], sheet["H5"], sheet["I5"] = 4, 1, 2, 2  # a tie, beside the total
    book.save(tmp_path / "a.xlsx")
    case = load_system(feeder(tmp_path, lines="a.xlsx", loads="a.xlsx", open=4)).case
    assert len(case.branch) == 4 and case.bus[:, 2].sum() == pytest.approx(1.3)


def test_two_tables_in_one_text_file(tmp_path):
    assert_is_the_feeder(feeder(tmp_path, LOADS + "\nLines\n" + LINES, loads="lines.csv"))


def test_per_unit_and_apparent_power(tmp_path):
    lines, loads = "from,to,r_pu,x_pu\n0,1,0.2,0.1\n1,2,1,1\n", "bus,kva,pf\n1,1000,0.6\n2,500,\n"
    case = load_system(feeder(tmp_path, lines, loads, kv=None, base_mva=5, power_factor=0.8)).case
    assert case.base_mva == 5 and case.branch[0, 2:4].tolist() == [0.2, 0.1]
    np.testing.assert_allclose(case.bus[:, 2:4], [[0, 0], [0.6, 0.8], [0.4, 0.3]])


def test_open_rows_keep_their_places(tmp_path):
    lines = (
        "from,to,r_ohm,x_ohm,is_normally_open\n1,2,1,1,False\n1,4,1,1,True\n0,0,0,0,0\n"
        "2,3,1,1,0\n1,3,1,1,0\n3,4,1,1,0\n"
    )
    case = load_system(feeder(tmp_path, lines, open=[5])).case
    assert case.branch[:, 10].tolist() == [1, 0, 0, 1, 0, 1]
    assert case.where("branch", 4).endswith("lines.csv: line 6: branch row 5")


def test_extends_inherits_or_replaces_a_feeder(tmp_path):
    feeder(tmp_path / "base")
    child = write_yaml(tmp_path / "a.yaml", extends="base/f.yaml", load_voltage=[0.95, 1.05])
    assert load_system(child).network.buses.min_voltage.tolist() == [1, 0.95, 0.95, 0.95]
    assumed = "Voltage limits of 0.9 to 1.1 p.u. are assumed."
    assert assumed in load_system(tmp_path / "base" / "f.yaml").assumptions
    assert assumed not in load_system(child).assumptions
    child = write_yaml(tmp_path / "a.yaml", extends="base/f.yaml", case="case9")
    assert len(load_system(child).network.buses) == 9
    keys = {"kv": 11, "lines": "base/lines.csv", "loads": "base/loads.csv"}
    assert_is_the_feeder(write_yaml(tmp_path / "a.yaml", extends="feeder33_dg", feeder=keys))
    child = write_yaml(tmp_path / "a.yaml", case="case9", feeder=keys)
    assert "not both" in cli("inspect", child, status=2).output


@pytest.mark.parametrize(
    ("lines", "loads", "words"),
    [
        (LINES, edited(LOADS, ("kw,kvar", "mw,mvar")), "look like another unit"),
        (LINES, edited(LOADS, ("kw,kvar", "w,var")), "may be in another unit"),
        (edited(LINES, ("r_ohm", "R")), LOADS, "'R' as r_ohm"),
        (edited(LINES, ("x_ohm", "x_ohm,B")), LOADS, "ignored: 'B'"),
        (LINES + "Tie lines\n1,4,2,2\n", LOADS, "a loop closes at row 4"),
        (LINES, edited(LOADS, ("4,300", "4a,300")), "'4a' is read as bus 4"),
        (LINES, LOADS + "4,1,1\n", "at bus 4. They are added"),
        (LINES, edited(LOADS, ("300,100", "300,")), "read as 0, on line 4"),
        (LINES, "kw,kvar\n400,200\n600,300\n300,100\n", "for bus 2 to 4"),
    ],
)
def test_what_is_doubtful_gets_a_notice(tmp_path, lines, loads, words):
    assert words not in assert_is_the_feeder(feeder(tmp_path))
    assert words in " ".join(load_system(feeder(tmp_path, lines, loads)).assumptions)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"kv": 11000}, "line 2: feeder > kv: 11000 looks like volts"),
        ({"open": [4]}, "feeder > open: `lines` has the rows 1 to 3, not 4"),
        ({"open": [2]}, "lines.csv: line 3: no closed line joins bus 3, 4"),
        ({"substation": 9}, "feeder > substation: no line reaches bus 9"),
        ({"lines": "none.csv"}, "none.csv: no such file"),
        ({"loads": None}, "needs `loads`"),
        ({"lines": {"file": "lines.csv", "columns": COLUMNS}}, "lists 6 columns"),
        ({"lines": {"file": "lines.csv", "columns": ["r"]}}, "Did you mean 'r_ohm'?"),
        ({"line_text": LINES.partition("\n")[2]}, "has no headings"),
        ({"line_text": LINES.replace("ohm", "pu")}, "need `base_mva`"),
        ({"line_text": LINES.replace("0.5,", "O.5,")}, "line 2: column 3 (r_ohm): expected a"),
        ({"line_text": LINES.replace("0.9", "0,9")}, "line 3: has 5 values"),
        ({"line_text": LINES.replace("0.9,0.6", "0,0")}, "line 3: branch row 2 (2-3): zero"),
        ({"line_text": LINES + "4a,5,1,1\n4b,6,1,1\n"}, "line 6: column 1: '4a' and '4b' would"),
        ({"load_text": LOADS + "7,1,1\n"}, "loads.csv: line 5: no line reaches bus 7"),
        ({"load_text": LOADS.replace(",", " ") + "4 1\n"}, "line 5: has 2 values"),
        ({"load_text": "bus;kw;kvar\n2;1.200;600\n"}, "'1.200' could be 1.200 or 1200"),
        ({"load_text": "bus,kw\n2,400\n"}, "the key `power_factor`"),
    ],
)
def test_bad_input_is_refused_with_its_place_and_cause(tmp_path, keys, words):
    assert words in cli("inspect", feeder(tmp_path, **keys), status=2).output


def test_the_example_of_the_docs_loads(tmp_path):
    page = (ROOT / "docs" / "feeders.md").read_text(encoding="utf-8")
    write(tmp_path / "data.m", f"linedata = [{printed('0 {} {} {} {}')} 0 1 4 2 2];")
    write(tmp_path / "loads.csv", LOADS)
    path = write(tmp_path / "a.yaml", re.findall(r"```yaml\n(feeder:.*?)```", page, re.S)[0])
    assert load_system(path).case.branch[:, 10].tolist() == [1, 1, 1, 0]


@pytest.mark.parametrize(
    ("cell", "separator"),
    [("45%", ","), ("45 %", ";"), ("45%", "\t"), ("45%", " "), ("AWG #2", ",")],
)
def test_a_mark_inside_a_cell_starts_no_comment(tmp_path, cell, separator):
    lines = "from,to,r_ohm,x_ohm,remark,max_kva\n" + printed("{},{},{},{}," + cell + ",900")
    path = feeder(tmp_path, lines.replace(",", separator))
    assert load_system(path).case.branch[:, 5].tolist() == [0.9] * 3


@pytest.mark.parametrize("loads", ["bus,kva,kvar\n2,500,400\n", "bus,kva,kw\n2,500,300\n"])
@pytest.mark.parametrize("factor", [None, 0.95])
def test_any_two_powers_give_the_load(tmp_path, loads, factor):
    case = load_system(feeder(tmp_path, LINES, loads, power_factor=factor)).case
    np.testing.assert_allclose(case.bus[1, 2:4], [0.3, 0.4])
    assert ("`power_factor` is not used" in " ".join(case.notices)) == bool(factor)
    path = feeder(tmp_path, LINES, loads.replace("500", "200"), power_factor=factor)
    assert "line 2: the apparent power is below" in cli("inspect", path, status=2).output
