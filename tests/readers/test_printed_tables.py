"""Tables in the shapes that papers print, and the verdicts on them."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import coyote_opf
from coyote_opf.problem.auditing.audit import Auditor
from coyote_opf.problem.auditing.choosing import audit_table
from coyote_opf.readers.tables.table import Choice
from tests.support import ROOT, cli, edited, read_table, write, write_yaml

FIELD = ROOT / "tests" / "data" / "tables" / "field"
IEEE30 = (FIELD / "label_qsc.csv").read_text()
LOSS_KW = 71.4615


@pytest.fixture(scope="module")
def systems():
    names = ("ieee30", "ieee30_wind_solar", "ieee30_facts", "feeder33_dg", "feeder33_dg_pf")
    return {name: coyote_opf.load_system(name) for name in names}


@pytest.mark.parametrize(
    ("name", "system", "figure", "value", "agreements"),
    [
        ("agrees_feeder.csv", "feeder33_dg", "loss", 0.0714615, [False]),
        ("agrees_all_at_limit.csv", "ieee30", "loss", 8.91429, [False]),
        ("dg_squared_deviation.csv", "feeder33_dg", "squared_deviation", 0.0135138, [True]),
        ("wind_fuel_and_total.csv", "ieee30_wind_solar", "cost", 785.4255, [True, True]),
        ("dg_size_and_bus.txt", "feeder33_dg", "loss", 0.0714615, [True]),
        ("dg_plain_words.csv", "feeder33_dg", "loss", 0.0714615, [True]),
        ("dg_no_slack_voltage.csv", "feeder33_dg", "loss", 0.0714615, [True]),
        ("wind_names.csv", "ieee30_wind_solar", "cost", 785.4255, []),
        ("wind_unit_q_rows.csv", "ieee30_wind_solar", "cost", 785.4255, []),
        ("label_mathjax.txt", "ieee30", "cost", 800.6653, []),
        ("label_qsc.csv", "ieee30", "cost", 800.6653, []),
        ("marked_per_unit.csv", "ieee30", "loss", 9.06772, []),
        ("merged_limits.txt", "ieee30", "loss", 9.06772, []),
        ("wrapped_result.txt", "ieee30", "cost", 800.6653, [False]),
    ],
)
def test_each_kind_of_table(systems, name, system, figure, value, agreements):
    found = coyote_opf.verify(systems[system], FIELD / name)
    assert getattr(found, figure) == pytest.approx(value, rel=3e-6)
    assert [one.agrees for one in found.printed] == agreements
    assert found.feasible == ("all_at_limit" not in name) and not found.undecided


@pytest.mark.parametrize(
    ("name", "system", "phrase"),
    [
        ("agrees_feeder.csv", "feeder33_dg", "70.75, which DIFFERS from the replay's 71.4615 kW"),
        ("dg_squared_deviation.csv", "feeder33_dg", "0.0135138 p.u., as the squared deviation"),
        ("wind_fuel_and_total.csv", "ieee30_wind_solar", "439.4221 $/h, as the thermal part"),
        ("wind_names.csv", "ieee30_wind_solar", "Pws2 (MW), Pss (MW) as P2, P8, P5, P11, P13"),
        ("twin_feeder.csv", "feeder33_dg", "feeder33_211kw_dg: feasible, and agrees (72.7982 kW)"),
    ],
)
def test_the_text_says_how_a_table_was_taken(name, system, phrase):
    assert phrase in cli("verify", system, FIELD / name).stdout


@pytest.mark.end_to_end
def test_a_table_that_is_right_on_other_data():
    path = FIELD / "twin_reactive.csv"
    [fit] = coyote_opf.verify("ieee30_reactive", path).other_systems
    assert (fit.system, fit.feasible, fit.agrees) == ("ieee30_fixed_dispatch", True, True)
    assert fit.printed[0].computed == pytest.approx(4.60324, abs=1e-5)
    first, *others = json.loads(cli("identify", path, "--json").stdout)
    assert (first["system"], first["feasible"], first["agrees"]) == (fit.system, True, True)
    assert "ieee30_reactive" in [one["system"] for one in others if one["agrees"] is False]
    assert "agree on ieee30_fixed_dispatch" in cli("verify", "ieee30", path, status=2).stderr
    assert "fits no" in cli("identify", write(Path("a.csv"), "V1,1\nP7,2"), status=1).stdout
    assert "cannot be read" in cli("identify", "missing.csv", status=2).stderr


@pytest.mark.parametrize(
    "text",
    [
        "Method;Location;Size (kW);Loss (kW)\nOurs;14, 24, 30;761.2, 1,087.3, 1,065.5;71.4615",
        "Method Location Size (kW) Loss (kW)\nOurs 14 24 30 761.2 1087.3 1065.5 71.4615",
        "Method DG size (MW) Ploss (kW)\nOurs 0.7612 (14) 1.0873 (24) 1.0655 (30) 71.4615",
        "Method,Bus,Size,Loss\nOurs,14,761.2,71.4615\n,24,1087.3,\n,30,1065.5,",
        "Method Bus Size (kW) Loss (kW)\n14 761.2\nOurs 24 1087.3 71.4615\n30 1065.5",
        "| Item | Ours |\n|--|--|\n| Bus/size (kW) | 14/761.2 |\n| | 24/1087.3 |\n"
        "| | 30/1065.5 |\n| Power loss | **71.4615 kW** |",
        "DG location 14 24 30\nDG size (MW) 0.7612 1.0873 1.0655\nPower loss (kW) 71.4615",
        "Optimal bus: [14 24 30]\nOptimal size (kW): [761.2 1087.3 1065.5]\nLoss = 71.4615 kW",
        "Method,DG1,,DG2,,DG3,,Loss\n,Bus,Size,Bus,Size,Bus,Size,(kW)\n"
        "Ours,14,761.2,24,1087.3,30,1065.5,71.4615",
        "DG 1 (kW);761.2 (14)\nDG 2 (kW);1087.3 (24)\nDG 3 (kW);1065.5 (30)\nPF;1;\nLoss;0.0714615",
        "PV1 location,Bus 14\nPV2 location,Bus 24\nPV3 location,Bus 30\nPV1 size (MW),0.7612\n"
        "PV2 size (MW),1.0873\nPV3 size (MW),1.0655\nVmin (bus),0.9687 (33)\nLosses (kW),71.4615",
        "RESULTS FOR THE 33-BUS FEEDER\n|Run|Optimal bus|Size (kW)|Loss (kW)|\n"
        "|1|Bus 14, 24, 30|761.2, 1087.3, 1065.5|71.4615|",
        "Method Bus Size (kW) Loss (kW)\nPSO 14 761.2 71.4615\n24 1087.3\n30 1065.5",
        "DG at bus 14 (kW),761.2\nDG at bus 24 (kW),1087.3\nDG at bus 30 (kW),1065.5\nLoss,71.4615",
        "Method\nBus\nSize (kW)\nLoss (kW)\nOurs\n14\n761.2\n71.4615\n24\n1087.3\n30\n1065.5",
        "Method,Bus,Size (kW),Loss (kW),Vmin,Bus\nA,14/24/30,761.2/1087.3/1065.5,71.4615,0.97,33",
        "Item,Ours,,\nSites,14,24,30\nSizes (kW),761.2,1087.3,1065.5\nLoss (kW),71.4615,,",
        r"Method & $P_{DG}$ (MW) & Bus & $P_{\text{loss}}$ (kW) \\ \hline"
        "\n"
        r"\multirow{3}{*}{Ours} & $\mathbf{0 . 7 6 1 2}$ & 14 & \textbf{71.4615} \\"
        "\n& 1.0873 & 24 & \\\\\n& 1.0655 & 30 & \\\\ \\cline{1-4}",
    ],
    ids=range(18),
)
def test_sites_and_sizes(systems, tmp_path, text):
    found = coyote_opf.verify(systems["feeder33_dg"], write(tmp_path / "a.txt", text))
    assert found.loss * 1000 == pytest.approx(LOSS_KW, abs=1e-4) and found.agrees


@pytest.mark.parametrize(
    "rows",
    [
        "Size (kW);800, 1200, 600\nPower factor;0.8, 0.96, 0.8",
        "Size (kVA);1000, 1250, 750\npf;0.8, 0.96, 0.8",
        "DG size (kW);800, 1200, 600\nDG size (kVAr);600, 350, 450",
    ],
)
def test_generators_with_reactive_power(systems, tmp_path, rows):
    path = write(tmp_path / "a.txt", f"Bus;14, 24, 30\n{rows}")
    found = read_table(systems["feeder33_dg_pf"], path)["1"].values
    assert found == pytest.approx([1, 14, 0.8, 0.8, 24, 1.2, 0.96, 30, 0.6, 0.8])
    with pytest.raises(coyote_opf.InputError, match="fixes it at 1"):
        coyote_opf.verify(systems["feeder33_dg"], path)


def test_facts_devices_in_their_papers_words(systems, tmp_path):
    devices = """τTCSC1 (%);25.0\nτTCSC2 (%);49.0\nφTCPS1 (deg.);2.5\nφTCPS2 (deg.);-1.5
    QSVC1 (MVAr);9.5\nQSVC2 (MVAr);8.5\nTCSC1 branch;2 (1-3)\nTCSC2 branch;25-26
    TCPS1 branch;14 (9-10)\nTCPS2 branch;35\nSVC1 bus no.;24\nSVC2 bus no.;21"""
    units = edited(IEEE30.split("Qsc")[0], ("P5", "Pw1"), ("P11", "Pw2")).replace(",", ";")
    system = systems["ieee30_facts"]
    found = read_table(system, write(tmp_path / "a.txt", units + devices))["1"].values
    assert found[:5].tolist() == [48.9012, 21.4123, 21.2034, 11.9812, 12.0534]
    assert found[15:].tolist() == [24, 9.5, 21, 8.5, 2, 0.25, 34, 0.49, 14, 2.5, 35, -1.5]


def test_labels_under_a_heading_for_their_group(systems, tmp_path):
    text = IEEE30.replace(",", " ").replace("Qsc", "Bus ").replace("\nV", "\nG")
    text = edited(text, ("G1 ", "Voltages (p.u.)\nG1 "), ("Bus", "Shunt capacitors (MVAr)\nBus"))
    text += "Total active power\nloss (MW) 9.0677\nFuel cost\n800.6653\n($/h)\n"
    found = coyote_opf.verify(systems["ieee30"], write(tmp_path / "a.txt", text))
    assert [one.agrees for one in found.printed] == [True, True]


def test_a_reading_against_the_labels_needs_a_printed_result(systems, tmp_path):
    mistyped = edited(IEEE30, ("Qsc24", "Qsc23"))
    for result in ("", "Ploss,9.0000"):
        with pytest.raises(coyote_opf.InputError, match="repeated"):
            coyote_opf.verify(systems["ieee30"], write(tmp_path / "a.csv", mistyped + result))
    found = coyote_opf.verify(
        systems["ieee30"], write(tmp_path / "a.csv", mistyped + "Ploss,9.0677")
    )
    assert found.agrees and ("Qsc23", "Qc24") in [(one.label, one.control) for one in found.reading]


def test_a_reading_is_not_chosen_for_being_feasible(tmp_path):
    """In p.u. the compensator holds the voltage up, but nothing printed says that it is in p.u."""
    shunts = [{"buses": [18], "range": [0, 1]}]
    keys = {"extends": "feeder33_dg", "devices": [], "load_voltage": [0.92, 1.05]}
    system = write_yaml(tmp_path / "a.yaml", shunts=shunts, **keys)
    assert coyote_opf.verify(system, write(tmp_path / "a.csv", "Qc18 (MVAr),0.5")).feasible
    base_mva = coyote_opf.load_system(system).network.base_mva
    found = coyote_opf.verify(system, write(tmp_path / "a.csv", f"Qc18,{0.5 / base_mva:.4f}"))
    assert not found.feasible and [one.how for one in found.undecided] == ["in p.u."]


def test_a_label_that_may_mean_something_else_never_differs(systems, tmp_path):
    rows = "Gross cost ($/h),1100.25\nQloss (MVAr),3.1\nLoss reduction (%),40\nTotal cost,1100.25"
    rows += "\nLoss (before),5.81\nCost ($/year),7000000\nMax cost,805.12\nPower loss (PL),5.81"
    found = coyote_opf.verify(systems["ieee30"], write(tmp_path / "a.csv", IEEE30 + rows))
    assert [one.agrees for one in found.printed] == [None, False, None, None, None, False]


def test_the_blank_table_of_the_error_message_works(tmp_path):
    table = write(tmp_path / "a.csv", "alpha,1\nbeta,2")
    message = cli("verify", "feeder33_dg", table, status=2).stderr
    assert "not understood: 'alpha', 'beta'" in message
    command = shlex.split(message.rpartition("coyote-opf")[2])
    cli(*command)
    blank = pd.read_csv("blank.csv", index_col="control")
    blank.loc[blank.index[:6], "value"] = [14, 0.7612, 24, 1.0873, 30, 1.0655]
    blank.loc["Power loss (MW)", "value"] = LOSS_KW / 1000
    blank.to_csv("blank.csv")
    assert coyote_opf.verify("feeder33_dg", "blank.csv").agrees
    assert "exists already" in cli(*command, status=2).stderr


SPELLINGS = {
    "P": ["P{}", "PG{}", "P_{{G{}}}", "$P_{{g{}}}$", "Pgen {}", "Output of unit {}"],
    "V": ["V{}", "VG{}", "U_{}", "|V{}|", "Vg {}", "Voltage at bus {}"],
    "Qc": ["Qc{}", "QC{}", "Qsh{}", "Q_{{sc{}}}", "SVC{}", "Bsh {}", "Capacitor {}"],
    "T": ["T{}", "Tap{}", "TR_{}", "Tap ratio {}", "OLTC {}"],
}


@st.composite
def printed_tables(draw):
    """Rows of a label and a text, and the values that they stand for."""
    rng, rows, values = np.random.default_rng(draw(st.integers(0, 999))), [], {}
    known = {n.replace("Qsc", "Qc"): float(v) for n, v in (x.split(",") for x in IEEE30.split())}
    for kind, spellings in SPELLINGS.items():
        names = [name for name in known if name.rstrip("0123456789") == kind]
        spelling, counted = draw(st.sampled_from(spellings)), draw(st.booleans())
        units = {
            "P": {"MW": 1, "kW": 1e3, "p.u.": 0.01},
            "Qc": {"MVAr": 1, "kVAr": 1e3, "pu": 0.01},
        }
        unit, scale = draw(st.sampled_from(list(units.get(kind, {"p.u.": 1}).items())))
        mark = f" ({unit})" * draw(st.booleans())
        decimals = draw(st.integers(2, 6)) - round(np.log10(scale))
        for count, name in enumerate(names, 1 + (kind == "P")):
            values[name] = known[name] * (1 + rng.uniform(-0.004, 0.004))
            label = spelling.format(count if counted else name.removeprefix(kind))
            rows.append((label + mark, f"{values[name] * scale:.{max(decimals, 0)}f}"))
    return draw(st.permutations(rows)), values


@settings(phases=[Phase.generate])  # shrinking a whole table takes minutes
@given(printed_tables(), st.sampled_from([",", "\t", " ", " & "]), st.sampled_from([0, 0, -1, 1]))
@pytest.mark.end_to_end
def test_a_table_is_never_misread_and_a_false_result_never_agrees(
    systems, tmp_path, table, separator, falsehood
):
    (rows, values), system = table, systems["ieee30"]
    true = coyote_opf.verify(system, values).loss

    def printed(loss):
        lines = [separator.join(row) for row in [*rows, ("Power loss (MW)", f"{loss:.5f}")]]
        return write(tmp_path / "a.txt", "\n".join(lines))

    solution = read_table(system, printed(true))["1"]
    errors = np.abs(solution.values - [values[name] for name in system.controls.names])
    honest = coyote_opf.verify(system, printed(true))
    assert honest.agrees is not False
    assert (errors <= solution.last_digits / 2 + 1e-9).all() or honest.undecided
    if falsehood:
        [comparison] = honest.printed
        false = comparison.computed + falsehood * (1.1 * comparison.allowance + 1e-5)
        assert not coyote_opf.verify(system, printed(false)).agrees


def two_solutions(limits):
    """Rows of a label, its limits if wanted, and the same value twice."""
    ranges = {"P": ["10", "80"], "V": ["0.95", "1.1"], "T": ["0.9", "1.1"], "Q": ["0", "5"]}
    pairs = (line.split(",") for line in IEEE30.split())
    return [[label, *ranges[label[0]] * limits, value, value] for label, value in pairs]


def agreements(system, path, rows, separator):
    text = "\n".join(separator.join(row) for row in rows)
    found = audit_table(Auditor(system, None, None), write(path / "a.txt", text), Choice(), False)
    return {one.name: one.verdict.agrees for one, _ in found}


@pytest.mark.parametrize("separator", ["\t", " "])
@pytest.mark.parametrize(
    ("header", "names"),
    [([], "12"), ([["Variable", "Limits", "A", "B"], ["Min", "Max"]], "AB")],
)
def test_limits_are_not_taken_for_solutions(systems, tmp_path, separator, header, names):
    rows = [*header, *two_solutions(limits=True), ["Loss (MW)", "-", "9.0677", "8.5"]]
    found = agreements(systems["ieee30"], tmp_path, rows, separator)
    assert found == dict(zip(names, [True, False], strict=True))


def test_empty_cells_are_not_taken_for_limits(systems, tmp_path):
    rows = [row[:2] if row[0][0] == "Q" else [*row, row[1]] for row in two_solutions(limits=False)]
    with pytest.raises(coyote_opf.InputError, match="write - in an empty cell"):
        agreements(systems["ieee30"], tmp_path, rows, " ")


@pytest.mark.parametrize("layout", ["limits", "numbered", "blocks", "across"])
def test_one_cell_to_a_line(systems, tmp_path, layout):
    names = ["Proposed method", "PSO"]
    rows = [*two_solutions(limits=layout == "limits"), ["Power loss (MW)", "9.0677", "8.5"]]
    header = ["Control variables", *names]
    table = {
        "limits": [["Table 2 Settings"], ["Variable", "Min.", "Max.", *names], *rows],
        "numbered": [["No.", *header], *([str(n), *row] for n, row in enumerate(rows, 1))],
        "blocks": [header * 2, *rows[::2], *rows[1::2]],
        "across": zip(header, *rows, strict=True),
    }[layout]
    found = agreements(systems["ieee30"], tmp_path, table, "\n\n")
    assert found == dict(zip(names, [True, False], strict=True))


def test_pasted_headings_that_name_a_branch_by_its_ends(systems, tmp_path):
    rows = two_solutions(limits=False)
    for row, ends in zip(rows[11:], ["6-9", "6-10", "4-12", "28-27"], strict=False):
        row[0] = f"T{ends}"
    table = zip(["Method", "A", "B"], *rows, ["Loss", "9.0677", "8.5"], strict=True)
    assert agreements(systems["ieee30"], tmp_path, table, " ") == {"A": True, "B": False}


def test_a_space_after_a_minus_sign(systems, tmp_path):
    rows = [*two_solutions(limits=False), ["QG1", "\u2212 3.1", "\u2212 3.1"]]
    assert len(agreements(systems["ieee30"], tmp_path, rows, " ")) == 2


def test_results_in_a_block_of_their_own(systems, tmp_path):
    rows = two_solutions(limits=False)
    rows[0] += ["Loss (MW)", "9.0677", "8.5"]
    assert agreements(systems["ieee30"], tmp_path, rows, "\t") == {"1": True, "2": False}


@pytest.mark.parametrize("separator", ["\n", " "])
def test_lists_of_several_solutions_in_one_row(systems, tmp_path, separator):
    rows = [
        ["Item", "A", "B"],
        ["Location", *["14", "24", "30"] * 2],
        ["Size (kW)", *["761.2", "1087.3", "1065.5"] * 2],
        ["Loss (kW)", "71.4615", "70.1"],
    ]
    assert agreements(systems["feeder33_dg"], tmp_path, rows, separator) == {"A": True, "B": False}


@pytest.mark.parametrize("label", ["PSO 2", "DG1", "Size", "de {F=0.5}", "#1", "# best"])
def test_a_runs_label_is_only_a_name(systems, tmp_path, label):
    names = ",".join(systems["feeder33_dg"].controls.names)
    rows = "".join(f"{label},{trial},1,14,0.7612,24,1.0873,30,1.0655\n" for trial in (1, 2))
    path = write(tmp_path / "a.csv", f"label,trial,{names}\n{rows}")
    assert coyote_opf.verify(systems["feeder33_dg"], path, label=label, trial=2).feasible


@pytest.mark.parametrize("separator", ["\n", " ", "\t"])
def test_labels_that_all_need_their_heading(systems, tmp_path, separator):
    groups = {"P": "Active power", "V": "Voltage", "T": "Tap ratio", "Q": "Shunt capacitors"}
    rows = [["Variable", "A", "B"]]
    for letter, heading in groups.items():
        place = "Line " if letter == "T" else "Bus "
        members = (row for row in two_solutions(limits=False) if row[0][0] == letter)
        rows += [[heading], *([place + row[0].lstrip("PVTQsc"), *row[1:]] for row in members)]
    rows += [["Parameter", "A", "B"], ["Loss (MW)", "9.0677", "8.5"]]
    assert agreements(systems["ieee30"], tmp_path, rows, separator) == {"A": True, "B": False}


def test_a_base_case_without_devices(systems, tmp_path):
    text = "Method Bus Size (kW) Loss (kW)\nBase - - 202.67\nA 14 24 30 761.2 1087.3 1065.5 71.4615"
    base, ours = coyote_opf.verify_all(systems["feeder33_dg"], write(tmp_path / "a.txt", text))
    assert base.problems and ours.verdict.agrees


def test_controls_without_values_above_a_result(systems, tmp_path):
    with pytest.raises(coyote_opf.InputError, match="no control has a value"):
        coyote_opf.verify(systems["feeder33_dg"], write(tmp_path / "a.csv", "DG size,x\nLoss,71"))


@pytest.mark.end_to_end
def test_identify_says_when_only_another_definition_agrees():
    solution = (ROOT / "examples" / "solutions" / "ieee30_cost.csv").read_text()
    cost = coyote_opf.verify("ieee30", write(Path("a.csv"), solution)).cost
    lines = cli(
        "identify", write(Path("b.csv"), f"{solution}Cost,{cost:.4f}\n")
    ).stdout.splitlines()
    by_system = {line.split()[0]: line for line in lines if "agrees" in line}
    assert "(as " in by_system["ieee30_valve"] and "(as " not in by_system["ieee30"]


def three_generators(unit, *sizes):
    rows = enumerate(zip((14, 24, 30), sizes, strict=True), 1)
    return "".join(f"DG{n} bus;{bus}\nDG{n} size{unit};{size}\n" for n, (bus, size) in rows)


@pytest.mark.parametrize(
    "text",
    [
        three_generators(" (kW)", "754", "1,099", "1,071") + "Loss (kW);71.457",
        three_generators(" (kW)", "754", "1.099", "1.071") + "Loss (kW);71,46",
        three_generators(" (MW)", "0,754", "1,099", "1,071") + "Loss (kW);71,457",
        "DG size in MW (bus);0,754 (14)\n;1,099 (24)\n;1,071 (30)\nLoss (kW);71,457",
        "Method;DG size in kW (bus);Loss (kW)\nA;754 (14), 1,099 (24), 1,071 (30);71.457",
    ],
    ids=range(5),
)
def test_only_numbers_with_one_meaning_show_the_decimal_mark(systems, tmp_path, text):
    found = coyote_opf.verify(systems["feeder33_dg"], write(tmp_path / "a.txt", text))
    assert found.loss * 1000 == pytest.approx(71.457, abs=1e-3)
    assert found.agrees and not found.undecided


@pytest.mark.parametrize(
    ("unit", "first", "others"),
    [(" (kW)", "1000", ["with decimal commas"] * 2), (" (MW)", "1,000", []), ("", "1,000", [])],
)
def test_both_meanings_of_a_comma_are_tried(systems, tmp_path, unit, first, others):
    path = write(tmp_path / "a.txt", three_generators(unit, first, "1,099", "1,071"))
    assert read_table(systems["feeder33_dg"], path)["1"].values[2::2].tolist() == [1, 1.099, 1.071]
    assert [one.how for one in coyote_opf.verify(systems["feeder33_dg"], path).undecided] == others


@pytest.mark.parametrize(
    ("active", "other", "verdict"),
    [
        ("0.500, 0.800, 0.900", "(MVAr);0.1, 0.3, 0.4", None),
        ("0.500, 0.800, 0.900", "(MVA);0.5, 0.9, 1.0", None),
        ("0.500, 0.800, 0.900", "(kVAr);100.0, 300.0, 400.0", False),
    ],
)
def test_a_derived_power_factor_is_as_coarse_as_its_source(
    systems, tmp_path, active, other, verdict
):
    text = f"Bus;14, 24, 30\nDG size (MW);{active}\nDG size {other}\nLoss (kW);37.52"
    system, path = systems["feeder33_dg_pf"], write(tmp_path / "a.txt", text)
    assert coyote_opf.verify(system, path).agrees is verdict
    assert read_table(system, path)["1"].values[3] == pytest.approx(0.99, abs=0.011)


def test_rounding_may_take_a_derived_power_factor_past_its_limit(systems, tmp_path):
    text = "Bus;14, 24, 30\nDG size (MW);0.70, 1.00, 0.90\nDG size (MVAr);0.30, 0.50, 0.92"
    assert coyote_opf.verify(
        systems["feeder33_dg_pf"], write(tmp_path / "a.txt", text)
    ).too_few_digits


@pytest.mark.parametrize("active", ["1e30", "1.2"])
def test_an_apparent_power_below_the_active_one(systems, tmp_path, active):
    path = write(tmp_path / "a.txt", f"DG1 bus;14\nDG1 size (MW);{active}\nDG1 size (MVA);1.0")
    with pytest.raises(coyote_opf.InputError, match=r"line 3: .* is below the active power"):
        coyote_opf.verify(systems["feeder33_dg_pf"], path)


@pytest.mark.parametrize(
    "text",
    [
        "DG bus;24, 30, 14\nDG size;1.099 MW, 1.071 MW, 754 kW",
        "DG bus;24, 30, 14\nDG size;1.099, 1.071 MW, 754 kW",
        "DG bus 24 30 14\nDG size 1.099 MW, 1.071 MW, 754 kW",
        "DG bus 24 30 14\nDG size 1.099 MW 1.071 MW 754 kW",
        "DG bus;24, 30, 14\nDG size;1.099 MW\n;1.071 MW\n;754 kW",
        "DG size (bus);1.099 MW (24), 1.071 MW (30), 754 kW (14)",
    ],
    ids=range(6),
)
def test_each_value_of_a_list_keeps_its_unit(systems, tmp_path, text):
    [found] = read_table(systems["feeder33_dg"], write(tmp_path / "a.txt", text)).values()
    assert found.values[1:].tolist() == [24, 1.099, 30, 1.071, 14, 0.754]


@pytest.mark.parametrize(
    "text",
    [
        "Item;Low;Medium;High\nOpen switches;7,9,14,32,37;7,9,14,28,32;1,2,3,4,5",
        "Item;Min;SNO;Max\nOpen switches;7,9,14,32,37;7,9,14,28,32;1,2,3,4,5",
        "Load level;Open switches\nLow;7,9,14,32,37\nNominal;7,9,14,32,37\nHigh;1,2,3,4,5",
    ],
    ids=range(3),
)
def test_lists_are_neither_limits_nor_serial_numbers(tmp_path, text):
    found = coyote_opf.verify_all("feeder33_switches", write(tmp_path / "a.txt", text))
    assert [one.verdict.feasible for one in found] == [True, True, False]


@pytest.mark.parametrize("separator", ["\t", " "])
@pytest.mark.parametrize("turned", [False, True])
def test_the_values_show_what_low_and_high_are(systems, tmp_path, caplog, separator, turned):
    def names(*rows):
        rows = zip(*rows, strict=True) if turned else rows
        return list(agreements(systems["ieee30"], tmp_path, rows, separator))

    assert names(["Item", "Low", "High"], *two_solutions(limits=False)) == ["Low", "High"]
    assert "passing over" not in caplog.text
    assert names(["Item", "Low", "High", "A", "SNO"], *two_solutions(limits=True)) == ["A", "SNO"]
    assert "passing over 'Low', 'High'" in caplog.text


@pytest.mark.parametrize("header", [["Item", "SNO", "A", "B"], ["S.No", "Item", "A", "B"]])
def test_serial_numbers_are_passed_over(systems, tmp_path, header):
    rows = two_solutions(limits=False)
    for number, row in enumerate(rows, 1):
        row.insert(1 - header.index("Item"), str(number))
    separator = "\t" if header[0] == "Item" else " "
    assert list(agreements(systems["ieee30"], tmp_path, [header, *rows], separator)) == ["A", "B"]


def test_a_comment_that_looks_like_a_solution_is_named(tmp_path, caplog):
    text = "# Table 3\nMethod;Open switches\nA;7,9,14,32,37\n#2;1,2,3,4,5"
    assert coyote_opf.verify("feeder33_switches", write(tmp_path / "a.txt", text)).feasible
    assert "line 4: passing over '#2'" in caplog.text and "line 1" not in caplog.text


@pytest.mark.parametrize(
    ("switches", "status", "words"),
    [
        ("-", 0, "INCOMPLETE"),
        ("none", 0, "INCOMPLETE"),
        ("7,9,14,32", 2, "a.txt: B: line 3: 4 switches are open"),
        ("7,9,14,32,99", 2, "there is no branch 99"),
    ],
)
def test_only_missing_values_leave_the_exit_status_alone(tmp_path, switches, status, words):
    text = f"Method;Open switches;Loss (kW)\nA;7,9,14,32,37;139.55\nB;{switches};120.1"
    path = write(tmp_path / "a.txt", text)
    assert words in cli("verify", "feeder33_switches", path, status=status).output


@pytest.mark.parametrize(("row", "status"), [("14, 24;761, 1087", 0), ("14, 24, 99;7, 8, 9", 2)])
def test_fewer_devices_are_missing_values(tmp_path, row, status):
    text = f"Method;Bus;Size (kW);Loss (kW)\nA;14, 24, 30;761, 1087, 1065;71.46\nB;{row};90.1"
    cli("verify", "feeder33_dg", write(tmp_path / "a.txt", text), status=status)


def test_the_load_and_other_qualified_labels_never_differ(systems, tmp_path):
    rows = (
        "PL (MW),283.4\nLoad cost,1100.25\nMin voltage deviation,0.0123\nPL,9.0677\nMin loss,5.81"
    )
    found = coyote_opf.verify(systems["ieee30"], write(tmp_path / "a.csv", IEEE30 + rows))
    assert [one.agrees for one in found.printed] == [None, None, None, True, False]


@pytest.mark.parametrize(
    "text",
    [
        "Method Year Bus Size (kW) Loss (kW)\nPSO 2019 14 24 30 761.2 1087.3 1065.5 71.4615",
        "Method Year Size (kW) Bus Loss (kW)\nA 2019 761.2 14 71.4615\n1087.3 24\n1065.5 30",
        "Year Method Bus Size (kW) Loss (kW)\n2019 PSO 14 24 30 761.2 1087.3 1065.5 71.4615",
        "Method Bus Size (kW) Year Loss (kW)\nPSO 14 24 30 761.2 1087.3 1065.5 2019 71.4615",
    ],
    ids=range(4),
)
def test_a_year_in_pasted_text_is_no_value(systems, tmp_path, text):
    assert coyote_opf.verify(systems["feeder33_dg"], write(tmp_path / "a.txt", text)).agrees


def test_identify_names_a_wrong_choice(tmp_path):
    path = write(tmp_path / "a.txt", "Open switches: 7, 9, 14, 32, 37")
    assert "is named 'typo'" in cli("identify", path, "--column", "typo", status=2).stderr
    assert "fits no" in cli("identify", write(path, "alpha,1\nbeta,2"), status=1).stdout


@pytest.mark.parametrize(("delimiter", "encoding"), [(",", "utf-8"), (";", "utf-16")])
@pytest.mark.parametrize("filled", [0, 2])
def test_an_unfinished_blank_table_gets_no_advice_to_start_again(
    tmp_path, delimiter, encoding, filled
):
    coyote_opf.blank_table("ieee30", path := tmp_path / "blank.csv")
    text = path.read_text(encoding="utf-8").replace(",\n", ",40\n", filled)
    path.write_text(text.replace(",", delimiter), encoding=encoding)
    message = cli("verify", "ieee30", path, status=2).stderr
    assert "Fill in the column `value`" in message and "coyote-opf blank" not in message


@pytest.mark.parametrize("name", ["best.m", "best.mat", ""])
def test_a_case_or_a_folder_is_not_taken_for_a_table(tmp_path, name):
    if name:
        coyote_opf.export("ieee30", ROOT / "examples/solutions/ieee30_cost.csv", tmp_path / name)
    for command in (["verify", "ieee30"], ["identify"]):
        message = cli(*command, tmp_path / name, status=2).stderr
        assert "not a table" in message and "solutions.csv" in message


def test_a_blank_table_is_not_named_as_a_workbook(tmp_path):
    assert "is a CSV file" in cli("blank", "feeder33_dg", tmp_path / "b.xlsx", status=2).stderr
    assert not (tmp_path / "b.xlsx").exists()


@pytest.mark.parametrize(
    ("system", "unit"), [("feeder33_dg", "kVAr"), ("feeder33_dg", "MVAr"), ("compensated", "kW")]
)
def test_a_size_in_the_unit_of_another_device_is_refused(tmp_path, system, unit):
    devices = [{"kind": "statcom", "count": 3, "range": [0, 2]}]
    if system == "compensated":
        system = write_yaml(tmp_path / "q.yaml", extends="feeder33_dg", devices=devices)
    path = write(tmp_path / "a.csv", f"Bus,Size ({unit})\n12,0.4\n25,0.5\n30,1.0\n")
    with pytest.raises(coyote_opf.InputError, match=rf"line 2: Size \({unit}\): this unit"):
        coyote_opf.verify(system, path)


@pytest.mark.parametrize("loss", ["202.68 kW -> 71.46 kW", "202.68 → 71.46 kW", "203 kW => 71 kW"])
def test_a_result_after_an_arrow(systems, tmp_path, caplog, loss):
    text = f"Bus 14 24 30\nSize (kW) 761.2 1087.3 1065.5\nLoss: {loss}\n"
    found = coyote_opf.verify(systems["feeder33_dg"], write(tmp_path / "a.txt", text))
    assert found.agrees and "only the second is read" in caplog.text


@pytest.mark.parametrize("separator", ["   ", ";"])
@pytest.mark.parametrize(
    "size",
    ["2 MW at 0.8 pf", "2000 kW @ 0.8 p.f. lagging", "2.5 MVA (pf = 0.8)", "2 MW, at PF 0.8"],
)
def test_a_power_factor_beside_its_size(tmp_path, size, separator):
    path = write(tmp_path / "a.txt", f"DG size{separator}{size}\nDG location{separator}7\n")
    device = {"kind": "dg", "range": [0, 3]}
    unity, free = (
        coyote_opf.load_system(
            write_yaml(tmp_path / "a.yaml", extends="feeder33_dg", devices=[one])
        )
        for one in (device, device | {"power_factor": [0.7, 1]})
    )
    assert read_table(free, path)["1"].values == pytest.approx([1, 7, 2, 0.8])
    with pytest.raises(coyote_opf.InputError, match="fixes it at 1"):
        coyote_opf.verify(unity, path)


def test_named_sites_in_padded_markdown(systems, tmp_path):
    text = "| Method | DG site | DG size |\n|---|---|---|\n" + "".join(
        f"| {name:6} | Bus {bus}   | {size} kW |\n"
        for name, bus, size in (("A", 14, 761.2), ("", 24, 1087.3), ("", 30, 1065.5))
    )
    found = coyote_opf.verify(systems["feeder33_dg"], write(tmp_path / "a.md", text))
    assert found.loss * 1000 == pytest.approx(LOSS_KW, abs=1e-4)


def test_a_wrong_choice_offers_no_blank_table(tmp_path):
    message = cli("verify", "ieee30", FIELD / "label_qsc.csv", "--point", 9, status=2).stderr
    assert "not 9" in message and "blank" not in message
