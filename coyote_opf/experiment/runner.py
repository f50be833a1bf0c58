"""Runs experiments into their folders. All of them are checked before any starts."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from coyote_opf import limits
from coyote_opf.errors import InputError, RunError, listing, notices
from coyote_opf.experiment import layout
from coyote_opf.experiment.best import write_best
from coyote_opf.experiment.campaign import Campaign
from coyote_opf.experiment.cluster import connect
from coyote_opf.experiment.plan import Experiment
from coyote_opf.experiment.results import Results
from coyote_opf.experiment.store import Store, open_store
from coyote_opf.experiment.workers import (
    LocalWorkers,
    Workers,
    core_count,
    leave_if_worker_is_starting,
)
from coyote_opf.files.writing import describe_os_error, file_key, file_name

_EVALUATIONS_PER_CONTROL = 40  # below this, SQP has too few gradients to converge


def how_to_resume(*, overwrite: bool) -> str:
    command = "the same command WITHOUT --overwrite" if overwrite else "the same command"
    return f"Finished trials are stored, and {command} goes on from there."


def run_experiments(
    experiments: Sequence[Experiment],
    out: Path,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Iterator[Results]:
    """Each experiment's results as it ends. Algorithms that raised end the run with RunError."""
    leave_if_worker_is_starting()
    if jobs is not None and not 1 <= jobs <= limits.JOBS:
        raise InputError(f"--jobs: must be from 1 to the limit of {limits.JOBS}, not {jobs}")
    folders = _folders(experiments, out)
    failures: list[str] = []
    with ExitStack() as stack:
        workers: Workers = LocalWorkers(jobs or core_count())
        if scheduler is not None:
            workers = stack.enter_context(connect(scheduler))
        stores = [
            stack.enter_context(open_store(folder, experiment, overwrite=overwrite))
            for folder, experiment in zip(folders, experiments, strict=True)
        ]
        # All at once: if the run stops, no folder still holds what --overwrite was to replace.
        for store in stores:
            with _resumable(store, overwrite=overwrite):
                store.begin()
        for experiment, store in zip(experiments, stores, strict=True):
            with _resumable(store, overwrite=overwrite):
                _announce(experiment, store)
                campaign = Campaign(experiment, store, workers)
                campaign.run(progress=progress)
                store.tidy()
                results = Results(store.folder)
                write_best(results, experiment, progress=progress)
            failures += [
                f"{experiment.name}: {label} failed in trial {listing(sorted(tracebacks))}:\n"
                + tracebacks[min(tracebacks)]
                for label, tracebacks in campaign.failures.items()
            ]
            yield results
    if failures:
        raise RunError("\n".join(failures) + "Every other trial is stored.")


@contextmanager
def _resumable(store: Store, *, overwrite: bool) -> Iterator[None]:
    try:
        yield
    except (RunError, OSError) as error:
        cause = (
            describe_os_error(error, store.folder)
            if isinstance(error, OSError)
            else f"{store.folder}: {error}"
        )
        raise RunError(f"{cause}. {how_to_resume(overwrite=overwrite)}") from None


def _folders(experiments: Sequence[Experiment], out: Path) -> list[Path]:
    taken = {layout.SUMMARY: "summarize"}
    for experiment in experiments:
        key = file_key(experiment.name)
        if key in taken:
            raise InputError(
                f"{out / file_name(experiment.name)}: this folder is also that of {taken[key]}; "
                "rename the config"
            )
        taken[key] = "another config"
    return [out / file_name(experiment.name) for experiment in experiments]


def _announce(experiment: Experiment, store: Store) -> None:
    for notice in experiment.system.notices:
        notices.warning(f"{experiment.system.name}: {notice}")
    of_a_period = experiment.system.controls.columns[0]  # it probes all periods at once
    controls = sum(experiment.system.controls.items[column].varies for column in of_a_period)
    wanted = _EVALUATIONS_PER_CONTROL * controls
    for algorithm in experiment.algorithms:
        method = algorithm.method
        if method.call:
            box = " in the unit box" * method.unit_box
            remark = f", as {method.call_remark}" * bool(method.call_remark)
            notices.warning(f"{algorithm.label}: is called as {method.call}{box}{remark}.")
        for notice in method.notices:
            store.warn(f"{algorithm.label}: {notice}")
        if algorithm.name == "mcoa-sqp" and algorithm.budget.evaluations < wanted:
            notices.warning(
                f"{algorithm.label}: {algorithm.budget.evaluations} evaluations are few for "
                f"{controls} controls; consider "
                f"`evaluations: {100 * controls}`."
            )
    if len(store):
        notices.warning(f"{store.folder}: keeping the {len(store)} trials already stored.")
