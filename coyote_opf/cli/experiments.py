"""The commands that run experiments and report on them."""

import functools
import gc
import importlib
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from coyote_opf.errors import RunError, refuse

if TYPE_CHECKING:
    from coyote_opf.experiment.plan import Experiment
    from coyote_opf.experiment.results import Results

_out = click.option(
    "--out",
    type=Path,
    default="results",
    metavar="DIR",
    show_default=True,
    help="Where results go.",
)
_jobs = click.option(
    "--jobs", type=int, metavar="N", help="Worker processes.  [default: all cores]"
)
_scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Send the work to this Dask scheduler."
)
_overwrite = click.option(
    "--overwrite", is_flag=True, help="Delete stored results and start again."
)


@click.command()
@click.argument("configs", metavar="CONFIG...", nargs=-1, required=True)
@_out
@click.option("--trials", type=int, metavar="N", help="Trials for each algorithm.")
@click.option(
    "--max-trials", type=int, metavar="N", help="Go on until --trials have succeeded or N have run."
)
@click.option("--seed", type=int, metavar="N", help="The seed of all trials.")
@click.option(
    "--solver",
    type=click.Choice(["batched", "pypower"], case_sensitive=False),
    help="pypower sends every evaluation through runpf.",
)
@_jobs
@_scheduler
@_overwrite
@click.option("--quiet", is_flag=True, help="Show no progress bar.")
def run(
    configs: tuple[str, ...],
    out: Path,
    jobs: int | None,
    scheduler: str | None,
    overwrite: bool,
    quiet: bool,
    **overrides: object,
) -> None:
    """Run experiments, each into DIR/<config name>/.

    CONFIG is a YAML file or a bundled name, such as ieee30_cost. Options replace its keys.
    A run that was stopped goes on from where it was when the command is given again.
    """
    _load_runner()
    from coyote_opf.experiment.config import load_experiments

    _run(
        load_experiments(configs, **overrides),
        out,
        jobs=jobs,
        scheduler=scheduler,
        overwrite=overwrite,
        progress=not quiet,
    )


@click.command()
@click.argument("folder", metavar="DIR", type=Path)
def summarize(folder: Path) -> None:
    """Write one page, DIR/summary/index.html, with its tables and figures beside it.

    DIR is one experiment's folder, or the folder that holds several. Results at the paper's
    settings also fill its tables and figures.
    """
    from coyote_opf.experiment.layout import SUMMARY
    from coyote_opf.experiment.results import find_results
    from coyote_opf.report.summarize import write_summary

    experiments, problems = find_results(folder)
    _show(experiments)
    write_summary(experiments, folder / SUMMARY, problems)
    click.echo(f"Open {folder / SUMMARY / 'index.html'} for all tables and figures.", err=True)
    refuse(problems)


@click.command()
@_out
@click.option(
    "--trials", type=int, metavar="N", help="Successes wanted.  [default: the paper's 50]"
)
@_jobs
@_scheduler
@_overwrite
def paper(out: Path, trials: int | None, **options: Any) -> None:
    """Reproduce the paper's tables and figures in DIR/paper/.

    It takes some minutes. Each algorithm runs until it has the successes wanted, or has run ten
    times as many trials. The raw results go to DIR/paper-runs/.
    """
    from coyote_opf.report.paper.plan import paper_experiments
    from coyote_opf.report.summarize import write_summary

    experiments = _run(paper_experiments(trials), out / "paper-runs", progress=True, **options)
    write_summary(experiments, out / "paper", [], figures=False)
    click.echo(f"The report is {out / 'paper' / 'report.md'}", err=True)


@functools.cache
def _load_runner() -> None:
    """The libraries stay until the end, so searching their objects for garbage only costs time."""
    gc.disable()
    try:
        for module in ("config", "runner"):
            importlib.import_module(f"coyote_opf.experiment.{module}")
    finally:
        gc.freeze()
        gc.enable()


def _run(experiments: list["Experiment"], out: Path, **options: Any) -> list["Results"]:
    from coyote_opf.experiment.runner import how_to_resume, run_experiments

    try:
        return _show(run_experiments(experiments, out, **options))
    except KeyboardInterrupt:
        raise RunError(f"interrupted. {how_to_resume(overwrite=options['overwrite'])}") from None


def _show(experiments: Iterable["Results"]) -> list["Results"]:
    from coyote_opf.report.feeder import feeder_table
    from coyote_opf.report.overview import overview, warnings_on
    from coyote_opf.report.table import as_text

    shown = []
    for results in experiments:
        click.echo(as_text(overview(results)))
        if feeder := feeder_table(results, brief=True):
            click.echo(as_text(feeder))
        for warning in warnings_on(results):
            click.secho(warning, err=True, fg="red", bold=True)
        shown.append(results)
    return shown
