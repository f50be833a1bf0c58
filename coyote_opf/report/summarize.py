"""Everything that `summarize` writes."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from coyote_opf.errors import InputError, notices
from coyote_opf.experiment.results import Results
from coyote_opf.files.writing import csv_text, file_name
from coyote_opf.report import comparison
from coyote_opf.report.feeder import feeder_table
from coyote_opf.report.figures import experiment_figures
from coyote_opf.report.methods import methods
from coyote_opf.report.output import Output, open_output
from coyote_opf.report.overview import overview, warnings_on
from coyote_opf.report.paper.document import write_paper
from coyote_opf.report.plotting import house_style
from coyote_opf.report.progress import Progress, progress_of
from coyote_opf.report.prose import verdict
from coyote_opf.report.schedule import schedule_tables
from coyote_opf.report.solutions import solutions_table
from coyote_opf.report.table import Table, as_markdown, markdown_text


def write_summary(
    experiments: Sequence[Results], folder: Path, problems: list[str], *, figures: bool = True
) -> pd.DataFrame:
    """`figures` are each experiment's own. The paper's are drawn whenever results match it.

    A file that turns out to be damaged joins the `problems`, and the rest is written.
    """
    progress = {results: _progress(results) for results in experiments}
    frame = comparison.summary_frame(experiments)
    warnings = [line for results in experiments for line in warnings_on(results)]
    with open_output(folder) as output, house_style():
        texts = {
            column: frame[column].map(csv_text) for column in ("experiment", "label", "algorithm")
        }
        output.text("summary.csv", frame.assign(**texts).to_csv(index=False, lineterminator="\n"))
        parts = [markdown_text(line) + "\n" for line in warnings]
        output.page.section("Verdict")
        for warning in warnings + [f"Left out: {problem}" for problem in problems]:
            output.page.paragraph(warning, warning=True)
        for results in experiments:
            output.page.paragraph(verdict(results), f"{results.name}:")
        for results in experiments:
            output.page.section(results.name)
            try:
                parts.append(as_markdown(table := overview(results)))
                parts += map(as_markdown, filter(None, [feeder_table(results)]))
                _write_experiment(results, table, progress[results] if figures else None, output)
            except InputError as error:
                problems.append(str(error))
                output.page.paragraph(f"Left out: {error}", warning=True)
        output.text("summary.md", "\n".join(["# Summary\n", *parts]))
        output.page.section("Across experiments")
        output.table("friedman", comparison.friedman_table(experiments))
        output.table("targets", comparison.target_table(progress), folded=True)
        tests = comparison.rank_sum_table(experiments)
        output.table("rank_sum", tests, folded=True, on_page=len(experiments) > 1)
        output.page.section("The paper")
        write_paper(experiments, progress, output)
    return frame


def _write_experiment(
    results: Results, table: Table, progress: dict[str, Progress] | None, output: Output
) -> None:
    """With no `progress`, it gets no files of its own."""
    if progress is None:
        output.page.table(table)
    else:
        stem = file_name(results.name)
        output.table(f"{stem}_summary", table, csv=overview(results, stored_units=True))
        output.table(f"{stem}_feeder", feeder_table(results))
        for kind, figure in experiment_figures(results, progress):
            output.figure(f"{stem}_{kind}", figure)
        output.table(f"{stem}_tests", comparison.rank_sum_table([results]))
        as_stored = solutions_table(results, stored_units=True)
        output.table(f"{stem}_solutions", solutions_table(results), csv=as_stored)
        for part, schedule in enumerate(schedule_tables(results), 1):
            output.table(f"{stem}_schedule{part if part > 1 else ''}", schedule, folded=True)
    output.page.paragraph(methods(results), "Methods.")


def _progress(results: Results) -> dict[str, Progress]:
    try:
        return {label: progress_of(results, label) for label in results.labels}
    except InputError as error:
        notices.warning(f"{error}. What rests on the convergence of {results.name} is left out.")
        return {}
