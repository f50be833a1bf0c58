"""The table of periods is read as users save it, or refused with the place."""

import re

import pytest

import coyote_opf
from tests.support import write_yaml

PLAIN = "hours,load,sun\n0.5,0.6,0\n0.5,1.125,0.25\n0.5,0.9,1\n"
COLUMNS = {"hours": [0.5] * 3, "load": [0.6, 1.125, 0.9], "sun": [0, 0.25, 1]}
SOLAR = [{"kind": "dg", "range": [0, 1], "profile": "sun"}]


def read(tmp_path, periods):
    if isinstance(periods, str | bytes) and periods != "day.xlsx":
        (tmp_path / "day.csv").write_bytes(
            periods.encode() if isinstance(periods, str) else periods
        )
        periods = "day.csv"
    path = write_yaml(tmp_path / "a.yaml", case="case9", periods=periods, devices=SOLAR)
    profiles = coyote_opf.load_system(path).scenarios.profiles
    return {name: list(column) for name, column in profiles.items() if name in COLUMNS}


def labelled(heading, *labels):
    return "".join(map("{},{}\n".format, (heading, *labels), PLAIN.splitlines()))


@pytest.mark.parametrize(
    "periods",
    [
        PLAIN,
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "   "),
        PLAIN.replace("\n", "\n\n"),
        PLAIN.replace("\n", ",\n") + ",,,\n",
        "Winter; a weekday,2024\n\n" + PLAIN,
        "# " + PLAIN,
        PLAIN.replace("0\n", "0\n# noon; the peak\n"),
        PLAIN.replace("hours,load,sun", '"Hours (h)", Load [p.u.] ,SUN'),
        PLAIN.replace("sun\n", "sun\nh,p.u.,p.u.\n"),
        labelled("", 0, 1, 2),
        labelled("period", 1, 2, 3).replace("\n3", "\n\n3"),
        labelled("time", "2024-01-01 23:30", "2024-01-02 00:00", "2024-01-02 00:30"),
        labelled("time", "11:30 AM", "12:00 PM", "12:30 PM"),
        COLUMNS | {"hours": 0.5},
    ],
)
def test_it_is_read_as_saved(tmp_path, periods):
    assert read(tmp_path, periods) == COLUMNS


def test_a_workbook_is_read_from_its_first_sheet(tmp_path, caplog):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (["A day"], [], list(COLUMNS), *zip(*COLUMNS.values(), strict=True)):
        book.active.append(row)
    book.create_sheet("other").append(["load"])
    book.save("day.xlsx")
    assert read(tmp_path, "day.xlsx") == COLUMNS and "only its first sheet" in caplog.text


@pytest.mark.parametrize(
    ("periods", "message"),
    [
        ("", "needs a row of headings"),
        ("hours,load,sun\n", "needs a row of headings"),
        (PLAIN.partition("\n")[2], "needs a row of headings"),
        (PLAIN.replace("1.125", ""), "line 3: load: has no value"),
        (PLAIN.replace(",0.25", ""), "line 3: sun: has no value"),
        (PLAIN.replace("0\n", "0\n\n"), "line 3: is empty"),
        (PLAIN + "#N/A,#N/A,#N/A\n", "line 5: hours: '#N/A' is not a number"),
        ("load,sun\n-,-\n1,1\n", "line 2: load: '-' is not a number"),
        (PLAIN.replace("1.125", "1,125"), "line 3: has more values"),
        ('load,sun\n1,"1,250"\n1,950\n', "line 2: '1,250' has two meanings"),
        (PLAIN.replace("0.9", "90"), "line 4: load is 90"),
        (PLAIN.replace("0.5,0.9", "0,0.9"), "line 4: hours must be above 0"),
        (PLAIN.replace("load", "load (MW)"), r"'load \(MW\)' is a factor"),
        (PLAIN.replace("sun\n", "sun\nh,MW,p.u.\n"), r"'load \(MW\)' is a factor"),
        (PLAIN.replace("sun", "sun (%)"), r"'sun \(%\)' is a factor"),
        ("load,sun (W/m2)\n0.6,0\n1,800\n", "line 3: sun is 800 w/m2, but multiplies"),
        (PLAIN.replace("hours", "hours (min)"), "is in hours"),
        (PLAIN.replace("hours", "Load"), "repeats the column"),
        (PLAIN.replace("load", "laod"), "'laod', and there is no column 'load'"),
        (PLAIN.replace("load", "Demand"), "'demand', and there is no column 'load'"),
        (PLAIN.replace("hours", "duration"), "'duration', and there is no column 'hours'"),
        (PLAIN.replace("sun", "suns"), "line .*profile.*no column 'sun'.*Did you mean 'suns'"),
        (labelled("period", 1, 2, 4), "line 4: '4' follows '2'"),
        (labelled("time", "0:00", "0:30", "1:30"), "line 4: '1:30' follows '0:30'"),
        (labelled("name", "night", "day", "Total"), "line 4: 'Total' is not a period"),
        ("time,load,sun\n0:00,1,0\n0:15,1,0\n", "line 3: is 15 minutes.*'hours' with 0.25"),
        ("time,hours,sun\n0:00,1,0\n0:30,1,0\n", "line 3: is 30 minutes.*'hours' is 1"),
        ("hours,sun\n1,0\n2,0\n3,0\n4,0\n", "counts up like a clock"),
        ({"hours": [*range(1, 25)] * 2, "sun": 1}, "counts up like a clock"),
        (COLUMNS | {"sun": [0, 1]}, "sun: has 2 values, but another column has 3"),
        (COLUMNS | {"sun": [1]}, "sun: has 1 values, but another column has 3"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, periods, message):
    with pytest.raises(coyote_opf.InputError, match=message):
        read(tmp_path, periods)


@pytest.mark.parametrize(
    ("hours", "is_odd"), [([365, 365], True), ([0.5, 0.5], True), ([2, 3], True), ([1, 23], False)]
)
def test_hours_that_may_be_weights_get_a_notice(tmp_path, caplog, hours, is_odd):
    assert read(tmp_path, "time,hours,sun\n0:00,{},0\n1:00,{},1\n".format(*hours))["hours"] == hours
    assert ("is 60 minutes after" in caplog.text) == is_odd


def half_days(*dates):
    rows = [f"{date} {time},12,0" for date in dates for time in ("00:00", "12:00")]
    return "\n".join(["time,hours,sun", *rows])


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (half_days("2024-02-28", "2024-02-29", "2024-03-01"), None),
        (half_days("2023-02-28", "2023-03-01"), None),
        (half_days("31.12.2023", "01.01.2024", "02.01.2024"), None),
        (half_days("1/1/24", "1/2/24", "1/3/24"), None),
        (half_days("12/31/99", "1/1/00"), None),
        (half_days("2024-02-28", "2024-03-01"), 4),
        (half_days("13/01/2024", "14/01/2024", "16/01/2024"), 6),
        (half_days("1/14/2024", "1/13/2024"), 4),
        (half_days("2024-01-01", "2024-01-01", "2024-01-02"), 4),
        ("date,hours,sun\n2024-01-01,24,0\n2024-01-02,24,0\n2024-01-04,24,0", 4),
        ("date,hours,sun\n2024-01-01,168,0\n2024-01-08,168,0", None),
        ("date,hour,sun\n2024-01-01,1,0\n2024-01-01,2,0", None),
    ],
)
def test_a_day_that_is_missing_or_repeated_gets_a_notice(tmp_path, caplog, text, line):
    assert len(read(tmp_path, text)["sun"]) == text.count("\n")
    found = re.findall(r"line (\d+): .* a day may be missing", caplog.text)
    assert found == ([str(line)] if line else [])


@pytest.mark.parametrize("hours", [[0.1, 0.2, 0.3, 0.4], [3, 5, 7, 9]])
def test_rising_lengths_that_make_a_whole_are_no_clock(tmp_path, hours):
    assert read(tmp_path, {"hours": hours, "sun": 1})["hours"] == hours


@pytest.mark.parametrize(
    ("text", "is_odd"),
    [("load,sun (kW/m2)\n1,0.8", True), ("load,sun\n1,800", True), ("sun,price ($)\n1,80", False)],
)
def test_a_profile_that_may_be_in_another_unit_gets_a_notice(tmp_path, caplog, text, is_odd):
    read(tmp_path, text)
    assert ("multiplies a device's size" in caplog.text) == is_odd
