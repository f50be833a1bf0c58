"""Writes the paper's tables and figures, and the report on its claims."""

from collections.abc import Callable, Mapping, Sequence

from coyote_opf.experiment.results import Results
from coyote_opf.problem.programming.bound.claims import rounded_down
from coyote_opf.report.output import Output
from coyote_opf.report.paper import claims
from coyote_opf.report.paper.appendix import APPENDIX_SYSTEMS, appendix_table, replay
from coyote_opf.report.paper.budgets import budget_table
from coyote_opf.report.paper.figures import paper_figures
from coyote_opf.report.paper.matching import Matches, Sample
from coyote_opf.report.paper.published import paper
from coyote_opf.report.paper.readings import readings_tables
from coyote_opf.report.paper.tables import methods_table, settings_table
from coyote_opf.report.progress import Progress
from coyote_opf.report.table import MISSING, Table, as_markdown, number

AllProgress = Mapping[Results, Mapping[str, Progress]]

_READINGS = {
    "mcoa": "MCOA as printed",
    "mcoa-signed": "Our reading: weights in [-1, 1]",
    "mcoa-signed-q": "Our reading: also held at reactive limits",
}


def write_paper(experiments: Sequence[Results], progress: AllProgress, output: Output) -> None:
    readings = readings_tables(experiments)
    if readings:
        output.table("readings", readings[1], folded=True)
    if not (matches := Matches(experiments)):
        return
    tables = {}
    for study in paper().problems.values():
        if study.settings_table:
            tables[f"table{study.settings_table}"] = settings_table(study, matches)
        if study.table:
            tables[f"table{study.table}"] = methods_table(study, matches)
    tables |= {f"table{name}": appendix_table(name, matches) for name in APPENDIX_SYSTEMS}

    def curves(sample: Sample) -> Progress | None:
        return progress[sample.results].get(sample.label)

    overview, *details = _claim_tables(matches, curves)
    output.page.table(overview)
    if budgets := budget_table(matches, curves):
        output.table("budgets", budgets, folded=True)
    for stem, table in sorted(tables.items()):
        output.table(stem, table, folded=True)
    figures = []
    for index, figure in sorted(
        paper_figures(matches, {r.name: bool(progress[r]) for r in experiments})
    ):
        output.figure(f"figure{index}", figure)
        figures.append(index)

    versions = {f"{k} {v}": 0 for r in experiments for k, v in r.manifest.versions.items()}
    parts = [
        "# The paper, reproduced\n",
        f"The paper is {paper().source}. Every verdict below is computed from stored results.\n",
        as_markdown(overview),
        as_markdown(_replay_table(matches)),
        *(as_markdown(table) for table in (*(readings or ())[:1], budgets) if table),
        "## Tables and figures\n",
        "Tables: " + ", ".join(f"[{stem[5:]}]({stem}.md)" for stem in sorted(tables)) + ".\n",
        "Figures: "
        + (", ".join(f"[{n}](figure{n}.png)" for n in sorted(figures)) or "none")
        + ".\n",
        "## The evidence for each claim\n",
        *(as_markdown(table, level=3) for table in details),
        f"Versions: {', '.join(versions)}.\n",
    ]
    output.text("report.md", "\n".join(parts))


def _claim_tables(matches: Matches, curves: Callable[[Sample], Progress | None]) -> list[Table]:
    runs = [claims.Evidence(matches, algorithm, curves) for algorithm in _READINGS]
    words = {True: "yes: ", False: "no: ", None: ""}
    verdicts, details = [], []
    for index, claim in enumerate(claims.CLAIMS, 1):
        cases = [claim.cases(run) for run in runs]
        verdicts.append([f"{index}. {claim.statement}", *map(claims.verdict, cases)])
        rows = [
            [name, *(words[found[name].holds] + found[name].evidence for found in cases)]
            for name in cases[0]
        ]
        rule = f"A case says yes if {claim.condition}."
        details.append(Table(verdicts[-1][0], ["Case", *_READINGS.values()], rows, [rule]))
    notes = [
        "A claim is tested in several cases, and the brackets count those in which it holds. "
        f"A case needs {paper().successes} trials.",
        "A reading is a change that we made to the printed method.",
        "We compare with our own OCOA, built as printed. In the last column, its generators are "
        "held at their reactive limits too.",
        "Our readings show what can give the published figures, not what the authors did.",
    ]
    return [Table("The claims", ["Claim", *_READINGS.values()], verdicts, notes), *details]


def _replay_table(matches: Matches) -> Table:
    rows = []
    for name, study in paper().problems.items():
        verdict = replay(study, matches.systems[study.system])
        ours = matches.sample(study, "mcoa-sqp")
        rows.append(
            [
                name,
                study.method("MCOA").minimum if study.methods else MISSING,
                number(getattr(verdict, study.objective), 4),
                "yes" if verdict.feasible else "no",
                MISSING if (bound := matches.bound(study)) is None else rounded_down(bound),
                number(matches.reference(study), 4),
                number(ours.objectives.max(), 4) if ours else MISSING,
                ours.count if ours else MISSING,
            ]
        )
    header = ["Problem", "Published best", "Replayed by runpf", "Feasible", "Proven bound"]
    header += ["IPOPT (local optimum)", "Worst of our mcoa-sqp", "Its successes"]
    return Table("The published solutions", header, rows)
