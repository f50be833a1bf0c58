"""Everything that `summarize` writes."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from coyote_opf.errors import InputError, notices
from coyote_opf.experiment.results import Results
from coyote_opf.files.writing import csv_text, file_name
from coyote_opf.report import comparison
from coyote_opf.report.figures import experiment_figures
from coyote_opf.report.output import Output, open_output
from coyote_opf.report.overview import disagreements, overview
from coyote_opf.report.paper.document import write_paper
from coyote_opf.report.plotting import house_style
from coyote_opf.report.progress import Progress, progress_of
from coyote_opf.report.table import Table, as_markdown, markdown_text


def write_summary(
    experiments: Sequence[Results], folder: Path, *, figures: bool = True
) -> pd.DataFrame:
    """`figures` are each experiment's own. The paper's are drawn whenever results match it."""
    progress = {results: _progress(results) for results in experiments}
    frame = comparison.summary_frame(experiments)
    with open_output(folder) as output, house_style():
        texts = {
            column: frame[column].map(csv_text) for column in ("experiment", "label", "algorithm")
        }
        output.text("summary.csv", frame.assign(**texts).to_csv(index=False, lineterminator="\n"))
        parts = [
            markdown_text(line) + "\n" for results in experiments for line in disagreements(results)
        ]
        parts += [as_markdown(overview(results)) for results in experiments]
        output.text("summary.md", "\n".join(["# Summary\n", *parts]))
        _write_if_any(output, "rank_sum", comparison.rank_sum_table(experiments))
        _write_if_any(output, "friedman", comparison.friedman_table(experiments))
        _write_if_any(output, "targets", comparison.target_table(progress))
        for results in experiments if figures else ():
            for kind, figure in experiment_figures(results, progress[results]):
                output.figure(f"{file_name(results.name)}_{kind}", figure)
        write_paper(experiments, progress, output)
    return frame


def _progress(results: Results) -> dict[str, Progress]:
    try:
        return {label: progress_of(results, label) for label in results.labels}
    except InputError as error:
        notices.warning(f"{error}. What rests on the convergence of {results.name} is left out.")
        return {}


def _write_if_any(output: Output, stem: str, table: Table | None) -> None:
    if table and table.rows:
        output.table(stem, table)
