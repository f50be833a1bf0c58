"""A results folder, read back."""

import os
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from coyote_opf.errors import InputError
from coyote_opf.experiment import layout
from coyote_opf.experiment.protocol import Quota


class Results:
    """One experiment's finished trials. docs/api.md says which attributes are public."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        self.name = self.folder.absolute().name
        self.manifest = layout.read_manifest(self.folder)
        self.config = self.manifest.config
        self.entrants = {record.label: record for record in self.config.algorithms}
        tables = layout.read_tables(self.folder, self.manifest)
        self.trials = _frame(tables.trials, layout.TRIAL_COLUMNS)
        self.solutions = _frame(tables.solutions, layout.solution_columns(self.manifest))

    def __repr__(self) -> str:
        return f"<Results {self.name}: {len(self.trials)} trials>"

    @property
    def labels(self) -> list[str]:
        """Those with at least one finished trial."""
        return list(self.trials.label.unique())

    def trials_of(self, label: str) -> pd.DataFrame:
        return self.trials[self.trials.label == label]

    def is_complete(self, label: str) -> bool:
        record, trials = self.entrants[label], self.trials_of(label)
        known = dict(zip(trials.trial, trials.feasible, strict=True))
        return not Quota(record.trials, record.max_trials).missing(known)

    @property
    def complete(self) -> bool:
        return all(self.is_complete(r.label) for r in self.entrants.values() if r.in_config)

    @cached_property
    def reference(self) -> float | None:
        """IPOPT's local optimum, if it was asked for and runpf confirms it."""
        path = self.folder / layout.REFERENCE
        stored = layout.read_json(path) if path.exists() else {}
        if stored.get("feasible") and not isinstance(stored.get("objective"), float):
            raise InputError(f"{path}: is damaged: 'objective' is not a number")
        return stored["objective"] if stored.get("feasible") else None

    def gap(self, objective: float) -> float:
        """Percent above the reference."""
        return (
            100 * (objective - self.reference) / abs(self.reference) if self.reference else np.nan
        )

    def solution(self, label: str, trial: int) -> pd.Series:
        chosen = self.solutions[(self.solutions.label == label) & (self.solutions.trial == trial)]
        if chosen.empty:
            raise InputError(f"{self.folder}: holds no trial {trial} with the label '{label}'")
        return chosen.iloc[0, 2:].astype(float)

    def convergence(self, label: str, trial: int) -> pd.DataFrame:
        path = layout.run_path(self.folder, label, trial)
        columns = list(layout.CONVERGENCE_COLUMNS)
        try:
            frame = pd.read_csv(path, dtype=float)[columns].astype(dict.fromkeys(columns[:2], int))
        except (OSError, ValueError, KeyError) as error:
            raise InputError(f"{path}: cannot be read: {error}") from None
        if frame.empty:
            raise InputError(f"{path}: is damaged: it has no rows")
        return frame

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each label. The objective's statistics are over the successful trials."""
        rows = []
        for label, record in self.entrants.items():
            trials = self.trials_of(label)
            successes = trials.objective[trials.feasible]
            rows.append(
                {
                    "experiment": self.name,
                    "label": label,
                    "trials": len(trials),
                    "success_rate": 100 * trials.feasible.mean(),  # Equation 38
                    "min": successes.min(),
                    "mean": successes.mean(),
                    "max": successes.max(),
                    "std": successes.std(),
                    "median": successes.median(),
                    "successes": len(successes),
                    "evaluations": trials.evaluations.mean(),
                    "least_violation": trials.max_violation.min(),
                    "reference": np.nan if self.reference is None else self.reference,
                    "gap_min": self.gap(successes.min()),
                    "gap_mean": self.gap(successes.mean()),
                    "gap_max": self.gap(successes.max()),
                    "algorithm": record.name,
                    "complete": self.is_complete(label),
                }
            )
        return pd.DataFrame(rows)


def best_first(trials: pd.DataFrame) -> pd.DataFrame:
    """Feasible trials by objective, then the others by violation."""
    measure = trials.objective.where(trials.feasible, trials.max_violation)
    return trials.iloc[np.lexsort((measure, ~trials.feasible))]


def find_results(folder: Path) -> list[Results]:
    """The experiment in this folder, or else those in the folders directly below it."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    if (folder / layout.MANIFEST).exists():
        return [Results(folder)]
    found = [Results(path.parent) for path in sorted(folder.glob(f"*/{layout.MANIFEST}"))]
    if not found:
        raise InputError(f"{folder}: holds no results; `coyote-opf run` makes some")
    return found


def _frame(rows: dict[layout.Key, list[object]], columns: dict[str, type]) -> pd.DataFrame:
    frame = pd.DataFrame(list(rows.values()), columns=list(columns))
    frame["label"] = [label for label, _ in rows]
    return frame.astype(columns)
