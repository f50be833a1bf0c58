import csv
import shutil
import subprocess
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import coyote_opf
from coyote_opf.report import statistics
from coyote_opf.report.figures import experiment_figures
from coyote_opf.report.latex import as_latex
from coyote_opf.report.paper import claims
from coyote_opf.report.paper.matching import Matches, Sample, improvement
from coyote_opf.report.paper.published import paper
from coyote_opf.report.progress import Progress, progress_of
from coyote_opf.report.table import Table, as_markdown
from tests.support import ROOT, cli, write, write_yaml

AWKWARD = ["=1+1", "../up", r"$\bad{ & 50% _x_ #1 ~^|<b>", "[é ß λ 中]", "NA", "007", "_under"]
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def compile_latex(path):
    line = [
        "pdflatex",
        "-interaction=nonstopmode",
        "-halt-on-error",
        "-draftmode",
        "-output-directory=.",
        path,
    ]
    result = subprocess.run(line, capture_output=True, text=True, errors="replace")
    assert result.returncode == 0, result.stdout[-1500:]


@pytest.mark.end_to_end
def test_the_summary_is_over_successful_trials(tmp_path):
    coyote_opf.run(
        {"system": "ieee30", "algorithm": "mcoa", "NoIter": 1}, name="some", trials=20, jobs=1
    )
    hopeless = {"system": "ieee118", "algorithm": "mcoa", "NoIter": 0, "trials": 2}
    least = coyote_opf.run(hopeless, name="none", jobs=1).trials.max_violation.min()
    assert (
        f"no feasible trial; the least violation is {least:.3g}"
        in cli("summarize", "results").stdout
    )
    none, some = pd.read_csv("results/summary/summary.csv").to_dict("records")
    trials = pd.read_csv("results/some/trials.csv")
    values = trials.objective[trials.feasible].to_numpy()
    assert 1 < len(values) < 20 and some["success_rate"] == pytest.approx(5 * len(values))
    expected = [values.min(), values.mean(), values.max(), values.std(ddof=1)]
    assert [some[key] for key in ("min", "mean", "max", "std")] == pytest.approx(expected)
    assert none["success_rate"] == 0 and np.isnan(none["min"])
    summary = tmp_path / "results" / "summary"
    assert {path.stem for path in summary.glob("some_*.pdf")} == {
        f"some_{kind}" for kind in ("convergence", "spread", "targets", "limits")
    }
    assert not list(summary.glob("table*"))

    shutil.rmtree("results/some")
    mine = write(summary / "some_notes.txt", "mine")
    cli("summarize", "results")
    assert list(summary.glob("some_*")) == [mine]


def test_the_drawn_median_is_the_median():
    results = coyote_opf.run(
        {"system": "ieee30", "algorithm": "mcoa", "NoIter": 5}, trials=2, jobs=1
    )
    progress = progress_of(results, "mcoa")
    figure = dict(experiment_figures(results, {"mcoa": progress}))["convergence"]
    assert list(figure.axes[0].lines[0].get_ydata()) == list(progress.fitness.mean(axis=0))


@pytest.mark.end_to_end
def test_users_text_stays_text(tmp_path):
    algorithms = [{"name": "ocoa", "label": label} for label in AWKWARD]
    cli(
        "run",
        write_yaml(
            tmp_path / "$a_b%.yaml", system="ieee30", algorithms=algorithms, NoIter=4, trials=2
        ),
        "--jobs",
        1,
    )
    [folder] = (tmp_path / "results").iterdir()
    assert coyote_opf.load_results(folder).labels == AWKWARD
    assert len(list(folder.glob("runs/*/0001.csv"))) == len(AWKWARD)
    cli("summarize", folder)
    for table in ("trials.csv", "summary/summary.csv", "summary/targets.csv"):
        assert list(dict.fromkeys(row["label"] for row in rows_of(folder / table))) == [
            "'=1+1",
            *AWKWARD[1:],
        ]
    assert coyote_opf.verify("ieee30", folder / "solutions.csv", label="=1+1", trial=1).converged


def test_markdown_escapes():
    table = Table("t", ["a"], [["x|y *z* <b> $1 _u_ ieee30_cost"]])
    assert r"| x\|y \*z\* \<b\> \$1 \_u\_ ieee30_cost |" in as_markdown(table)


@needs_latex
def test_latex_compiles_alone_and_as_input(tmp_path):
    cells = [*AWKWARD, *map(chr, range(33, 0x180)), *map(chr, range(0x391, 0x3CA))]
    compile_latex(
        write(
            tmp_path / "table.tex",
            as_latex(Table(AWKWARD[2], ["a\nb"], [[cell] for cell in cells], AWKWARD)),
        )
    )
    outer = r"\documentclass{article}\begin{document}\input{table}\typeout{went on}\end{document}"
    compile_latex(write(tmp_path / "outer.tex", outer))
    assert "went on" in (tmp_path / "outer.log").read_text(errors="replace")


def fake(name="e", **objectives):
    """A negative figure stands for a failed trial with that violation and a tempting objective."""
    rows = [
        (label, v > 0, max(v, 0), max(-v, 0))
        for label, values in objectives.items()
        for v in values
    ]
    trials = pd.DataFrame(rows, columns=["label", "feasible", "objective", "max_violation"])
    return SimpleNamespace(name=name, trials=trials, labels=list(objectives))


def test_failed_trials_rank_last_and_are_not_dropped():
    results = fake(a=[1, -0.2, -0.1], b=[5, 6, 6])
    assert list(statistics.ranks(results.trials)) == [1, 6, 5, 2, 3.5, 3.5]
    assert statistics.rank_sum_tests(results).a12[0] == pytest.approx(1 / 3)


def test_statistics_against_textbook_values():
    test = statistics.rank_sum_tests(fake(a=[1, 2, 3, 4], b=[5, 6, 7, 8])).iloc[0]
    assert (test.a12, test.p) == (1, pytest.approx(2 / 70))
    assert statistics.rank_sum_tests(fake(a=[1, 1], b=[1, 1])).p[0] == 1
    assert list(statistics.holm([0.01, 0.04, 0.03, 0.005])) == pytest.approx(
        [0.03, 0.06, 0.06, 0.02]
    )
    assert statistics.success_interval(50, 50) == pytest.approx((100 * 0.025 ** (1 / 50), 100))
    experiments = [fake(str(n), a=[1], b=[2], c=[-1]) for n in range(4)] + [
        fake("odd", a=[2], d=[1])
    ]
    places, p_value = statistics.friedman(experiments)
    assert list(places.mean(axis=1)) == [1, 2, 3] and p_value == pytest.approx(6 / 6**4)


def test_the_share_that_reaches_a_target_ends_at_that_of_the_results():
    results = coyote_opf.run(
        {"system": "ieee30", "algorithm": "mcoa", "NoIter": 2}, trials=12, jobs=1
    )
    shares = progress_of(results, "mcoa").reached(830)
    assert (
        0
        < shares[-1]
        == pytest.approx(100 * (results.trials.feasible & (results.trials.objective <= 830)).mean())
    )
    assert (np.diff(shares) >= 0).all() and shares[-1] < 100


def test_published_figures_are_consistent_with_equation_37():
    for setting in (s for study in paper().problems.values() for s in study.settings):
        gain = improvement(float(setting.OCOA[0]), float(setting.MCOA[0]))
        assert gain == pytest.approx(float(setting.improvement), abs=0.006)


PAPER = {"system": "ieee30", "algorithm": "ocoa", "penalty": 1000, "trials": 1}


@pytest.mark.end_to_end
@pytest.mark.parametrize(
    ("change", "enters"),
    [
        ({}, True),
        (
            {"system": "renamed.yaml", "algorithm": {"name": "ocoa", "label": "mcoa"}, "seed": 9},
            True,
        ),
        ({"system": ROOT / "examples" / "tight_voltages.yaml"}, False),
        ({"objective": {"cost": 1, "loss": 1}}, False),
        ({"NoIter": 99}, False),
        ({"penalty": 1e4}, False),
        ({"tolerance": 0.01}, False),
        ({"algorithm": {"name": "ocoa", "draws": "scalar"}}, False),
    ],
)
def test_only_the_papers_settings_enter_its_tables(tmp_path, change, enters):
    write_yaml(tmp_path / "renamed.yaml", extends="ieee30")
    results = coyote_opf.run(PAPER | change, name="anything" if enters else "ieee30_cost", jobs=1)
    assert list(Matches([results]).samples(paper().problems["ieee30_cost"])) == ["ocoa"] * enters


def evidence(mcoa, count=50):
    """OCOA's values are 800 and up, at 95% success. MCOA's are `mcoa`, on the 30-bus cost only."""

    def sample(study, algorithm, budget=None):
        if study.objective != "cost" or not study.system.startswith("ieee30"):
            return None
        values = mcoa if algorithm == "mcoa" else [800, 840, 880] * 6 + [800, np.nan]
        values = np.resize(values, count) * (
            0.99 if "pv" in study.system and algorithm == "mcoa" else 1
        )
        columns = {"objective": values, "feasible": values > 0, "evaluations": 2016}
        return Sample(None, algorithm, pd.DataFrame(columns))

    def progress(sample):
        return Progress(np.array([16]), sample.trials[["objective"]].fillna(1e9).to_numpy(), None)

    return claims.Evidence(SimpleNamespace(sample=sample), "mcoa", progress)


def test_every_verdict_follows_the_results():
    def verdicts(ours):
        return [claims.verdict(claim.cases(ours)).partition(" (")[0] for claim in claims.CLAIMS]

    # Equal budgets decide claims 8 and 11, and OCOA's case is half of claim 12.
    expected = ["holds"] * 13
    expected[7] = expected[10] = "does not hold"
    expected[11] = "partly holds"
    assert verdicts(evidence([770, 771])) == expected
    expected = ["does not hold"] * 11 + ["partly holds", "does not hold"]
    assert verdicts(evidence([850, 990, np.nan])) == expected
    assert verdicts(evidence([770], count=49)) == ["not tested"] * 13
    assert claims.more_stable(evidence([np.nan]))["ieee30_cost"].holds is None


def test_the_published_minima_give_the_published_gains_on_other_methods():
    for study in paper().problems.values():
        for name, claimed in study.improvement_on.items():
            gain = improvement(*(float(study.method(n).minimum) for n in (name, "MCOA")))
            assert gain == pytest.approx(claimed, rel=0.005)


@pytest.mark.end_to_end
def test_the_whole_paper_with_few_trials(tmp_path):
    cli("paper", "--trials", 1)
    folder = tmp_path / "results" / "paper"
    for name in [*range(1, 8), "A1", "A2", "A3", "A4"]:
        assert "published" in (folder / f"table{name}.md").read_text(encoding="utf-8")
        if shutil.which("pdflatex"):
            compile_latex(folder / f"table{name}.tex")
    assert all(
        (folder / f"figure{n}.{kind}").stat().st_size > 2000
        for n in range(2, 18)
        for kind in ("png", "pdf")
    )
    table = {row["Method"]: row for row in rows_of(folder / "table7.csv")}
    assert (table["MCOA"]["Source"], table["MCOA"]["Minimum"]) == ("published", "129710.5410")
    ours = coyote_opf.load_results("results/paper-runs/ieee118_cost").summary.set_index("label")
    assert table["mcoa-sqp"]["Minimum"] == f"{ours['min']['mcoa-sqp']:.3f} (n=1)"
    assert (table["mcoa"]["Minimum"], table["mcoa"]["Successes"]) == ("none (n=0)", "0 of 10")
    assert "| not tested | not tested |" in (folder / "report.md").read_text(encoding="utf-8")
    assert len({row["Change"] for row in rows_of(folder / "readings.csv")}) == 8
    assert table["mcoa-signed-q"]["Source"] == "ours, our reading"
    assert float(table["mcoa-signed-q"]["Minimum"].split()[0]) < 140_000
    assert len(rows_of(folder / "budgets.csv")) == 30
    marked = [row["Method"] for row in rows_of(folder / "table3.csv") if "bound" in row["Minimum"]]
    assert marked == ["GSA [22]"]
