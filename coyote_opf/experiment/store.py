"""Writes a results folder so that a run may stop at any moment and lose no finished trial.

A trial's own files are written first, then its line of solutions.csv, then its line of
trials.csv. That last line is what makes it finished.
"""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from coyote_opf.errors import InputError, notices
from coyote_opf.experiment import layout
from coyote_opf.experiment.manifest import continued, differences, manifest_of
from coyote_opf.experiment.plan import Experiment, LabelledAlgorithm
from coyote_opf.experiment.trial import Trial
from coyote_opf.files.writing import append_atomically, csv_lines, csv_text, write_atomically

_FEASIBLE = list(layout.TRIAL_COLUMNS).index("feasible")
_OF_THE_BEST = (
    *(layout.BEST_CASE, layout.BEST_STATE, layout.BEST_FIGURES, layout.VIOLATIONS),
    *(layout.BEST_PERIODS, layout.BEST_OUTAGES, layout.BEST_FEEDER),
)
_CONTENTS = (
    *(layout.SOLUTIONS, layout.RUNS, layout.FRONTS, layout.SCALE, layout.CONTROLS, layout.WARNINGS),
    *(layout.OUTLINE, layout.REFERENCE, layout.REFERENCE_FRONT, layout.BOUND),
    *(*_OF_THE_BEST, layout.TRIALS),
)


@contextmanager
def open_store(folder: Path, experiment: Experiment, *, overwrite: bool) -> Iterator["Store"]:
    """Lock the folder and check that it suits the experiment. Nothing stored changes yet."""
    # The wait lets the workers of a run that was just killed notice, and let go.
    lock = FileLock(folder / layout.LOCK, timeout=0.5)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"{folder}: another run is writing to this folder") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be written to: {error.strerror}") from None
    try:
        yield Store(folder, experiment, overwrite=overwrite)
    finally:
        lock.release()


class Store:
    def __init__(self, folder: Path, experiment: Experiment, *, overwrite: bool) -> None:
        self.folder = folder
        self._manifest = manifest_of(experiment)
        self._tables = layout.Tables({}, {})
        if not (folder / layout.MANIFEST).exists():
            if found := [name for name in _CONTENTS if (folder / name).exists()]:
                raise InputError(
                    f"{folder}: holds '{found[0]}' but no {layout.MANIFEST}, so it is no results "
                    "folder. Move that away, or use --out for another folder."
                )
        elif not overwrite:
            try:
                self._continue(experiment)
            except InputError as error:
                raise InputError(
                    f"{error}\nUse --out for another folder, a new label for a changed algorithm, "
                    "or --overwrite to delete all of this folder's results."
                ) from None

    def _continue(self, experiment: Experiment) -> None:
        stored = layout.read_manifest(self.folder)
        self._tables = layout.read_tables(self.folder, stored)
        if not (labels := {label for label, _ in self._tables.trials}):
            return
        if found := differences(stored, experiment, labels):
            raise InputError(f"{self.folder}: holds results of other settings: {'; '.join(found)}.")
        self._manifest = continued(stored, self._manifest, labels)
        if not stored.versions.items() <= self._manifest.versions.items():
            notices.warning(
                f"{self.folder}: began with other package versions; both are recorded. An "
                "algorithm may differ between them, as cma-es does from 1.0 to 1.1; --overwrite "
                "runs every trial with this one."
            )

    def begin(self) -> None:
        if self._tables.trials:
            self._remove(*_OF_THE_BEST)  # a new trial may be better
            self.tidy()  # drop half-written trials while the old manifest still describes them
            self._write_manifest()
        else:
            # Emptied first and removed last: at every instant the folder lists no trial it lacks.
            if (self.folder / layout.TRIALS).is_file():
                write_atomically(self.folder / layout.TRIALS, "")
            self._remove(*_CONTENTS)
            self._write_manifest()  # first, as tables without one would be taken for a stranger's
            self.tidy()

    def _remove(self, *names: str) -> None:
        for path in (self.folder / name for name in names):
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)

    def _write_manifest(self) -> None:
        text = self._manifest.model_dump_json(indent=2) + "\n"
        write_atomically(self.folder / layout.MANIFEST, text)

    def __len__(self) -> int:
        return len(self._tables.trials)

    def known(self, label: str) -> dict[int, bool]:
        """Whether each stored trial of the label is feasible."""
        return {
            key[1]: row[_FEASIBLE] for key, row in self._tables.trials.items() if key[0] == label
        }

    def add(self, algorithm: LabelledAlgorithm, trials: list[Trial]) -> None:
        label, rows, solutions = csv_text(algorithm.label), {}, {}
        for trial in trials:
            for kind, text in trial.files.items():
                path = layout.run_path(self.folder, algorithm.label, trial.number, kind)
                path.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(path, text, durable=kind != layout.RUNS)
            cells = vars(trial) | {"label": label, "algorithm": csv_text(algorithm.name)}
            rows[algorithm.label, trial.number] = [
                trial.number if column == "trial" else cells[column]
                for column in layout.trial_columns(self._manifest)
            ]
            solutions[algorithm.label, trial.number] = [label, trial.number, *trial.values]
        append_atomically(self.folder / layout.SOLUTIONS, csv_lines(solutions.values()))
        append_atomically(self.folder / layout.TRIALS, csv_lines(rows.values()))
        self._tables.trials.update(rows)
        self._tables.solutions.update(solutions)

    def warn(self, warning: str) -> None:
        """Keep a warning on the results, so that every report of them repeats it."""
        if warning not in (kept := layout.read_warnings(self.folder)):
            write_atomically(
                self.folder / layout.WARNINGS, "\n".join(sorted([*kept, warning])) + "\n"
            )

    def tidy(self) -> None:
        """Rewrite both tables in order, so that they do not show how the work was shared."""
        order = {record.label: i for i, record in enumerate(self._manifest.config.algorithms)}
        keys = sorted(self._tables.trials, key=lambda key: (order[key[0]], key[1]))
        for name, columns, rows in (
            (layout.SOLUTIONS, layout.solution_columns(self._manifest), self._tables.solutions),
            (layout.TRIALS, layout.trial_columns(self._manifest), self._tables.trials),
        ):
            write_atomically(self.folder / name, csv_lines([columns, *(rows[key] for key in keys)]))
