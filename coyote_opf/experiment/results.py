"""A results folder, read back."""

import csv
import os
from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from coyote_opf.arrays import Floats
from coyote_opf.errors import InputError, refuse
from coyote_opf.experiment import layout
from coyote_opf.experiment.fronts import read_scale
from coyote_opf.experiment.protocol import Quota
from coyote_opf.experiment.records import FeederRecord, Outline, read_record
from coyote_opf.files.writing import csv_text
from coyote_opf.problem.fronts.indicators import Scale, nondominated

_LARGEST_DEFAULT_POPULATION = 100  # of mealpy's and pymoo's classes
_LEAST_POPULATIONS = 5  # in a budget; with fewer, luck may well leave the first one best


class Results:
    """One experiment's finished trials. docs/api.md says which attributes are public."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        self.name = self.folder.absolute().name
        self.manifest = layout.read_manifest(self.folder)
        self.config = self.manifest.config
        self.objectives = self.config.objectives  # of a front
        self.measure = "hypervolume" if self.objectives else "objective"  # a column of the trials
        self.algorithms = {record.label: record for record in self.config.algorithms}
        tables = layout.read_tables(self.folder, self.manifest)
        self.trials = _frame(tables.trials, layout.trial_columns(self.manifest))
        self.solutions = _frame(tables.solutions, layout.solution_columns(self.manifest))
        self._stored_warnings = layout.read_warnings(self.folder)

    def __repr__(self) -> str:
        return f"<Results {self.name}: {len(self.trials)} trials>"

    @property
    def entrants(self) -> dict[str, layout.AlgorithmRecord]:
        """The name of `algorithms` in earlier releases."""
        return self.algorithms

    @property
    def labels(self) -> list[str]:
        """Those with at least one finished trial."""
        return list(self.trials.label.unique())

    @cached_property
    def warnings(self) -> list[str]:
        idle = [
            f"{label}: it never improved on its first population, in any trial. It may not be "
            "searching; check how it is called."
            for label in self.labels
            if self._never_improved(label)
        ]
        return self._stored_warnings + idle + self._beyond_the_scale()

    def _beyond_the_scale(self) -> list[str]:
        if not self.objectives:
            return []
        scoreless = self.trials[self.trials.feasible & (self.trials.hypervolume == 0)]
        return [
            f"{label}: the feasible front of {count} of its trials lies beyond the scale, so its "
            "hypervolume is 0. To tell such fronts apart, give a larger 'worst' under 'front'."
            for label, count in Counter(scoreless.label).items()
        ]

    def _never_improved(self, label: str) -> bool:
        record = self.algorithms[label]
        unknown = _LARGEST_DEFAULT_POPULATION * (record.source_sha256 is not None)
        first = max(record.population or unknown, record.budget.population)
        for trial in self.trials_of(label).itertuples():
            if self.objectives and trial.feasible and not trial.hypervolume:
                return False  # its progress lies beyond the scale
            try:
                curve = self.convergence(label, trial.trial).set_index("evaluations")
            except InputError:
                return False  # the summary reports a damaged file
            figures = curve.loc[first:, ["fitness", "objective", "max_violation"]].to_numpy()
            if trial.evaluations < _LEAST_POPULATIONS * first or (figures != figures[0]).any():
                return False
        return True

    def trials_of(self, label: str) -> pd.DataFrame:
        return self.trials[self.trials.label == label]

    def is_complete(self, label: str) -> bool:
        record, trials = self.algorithms[label], self.trials_of(label)
        known = dict(zip(trials.trial, trials.feasible, strict=True))
        return not Quota(record.trials, record.max_trials).missing(known)

    @property
    def complete(self) -> bool:
        return all(self.is_complete(r.label) for r in self.algorithms.values() if r.in_config)

    @cached_property
    def reference(self) -> float | None:
        """IPOPT's local optimum, or its front's hypervolume, if runpf confirms it."""
        if self.objectives:
            front = self.reference_front
            return None if front is None else self.scale.hypervolume(self.points_of(front))
        stored = self._stored(layout.REFERENCE)
        return self._figure(layout.REFERENCE, "objective") if stored.get("feasible") else None

    @cached_property
    def bound(self) -> float | None:
        """No feasible point is below it, by proof. Infinite if there is none at all.

        A bound that the results refute is withdrawn, and `bound_fault` says so.
        """
        return None if self.bound_fault else self._stored_bound

    @cached_property
    def bound_fault(self) -> str | None:
        return self.refutation(self._stored_bound)

    def refutation(self, bound: float | None) -> str | None:
        """What to tell the user if a feasible point of these results is below that bound."""
        if bound is None:
            return None
        values = [*self.trials.objective[self.trials.feasible], self.reference]
        if (best := min((v for v in values if v is not None), default=np.inf)) >= bound:
            return None
        proof = "our proof that none exists" if bound == np.inf else f"our bound of {bound:.9g}"
        return (
            f"A feasible point has {best:.9g}, which refutes {proof}. That is our fault, not the "
            "algorithm's. The bound is withdrawn; please report this."
        )

    @property
    def _stored_bound(self) -> float | None:
        stored = self._stored(layout.BOUND)
        return np.inf if stored.get("infeasible") else self._figure(layout.BOUND, "bound")

    def _stored(self, name: str) -> dict[str, object]:
        return layout.read_json(self.folder / name) if (self.folder / name).exists() else {}

    def _figure(self, name: str, key: str) -> float | None:
        if not isinstance(figure := self._stored(name).get(key), float | None):
            raise InputError(f"{self.folder / name}: is damaged: '{key}' is not a number")
        return figure

    def gap(self, value: float) -> float:
        """Percent by which a value of the measure is worse than the reference."""
        if not self.reference:
            return np.nan
        return (-100 if self.objectives else 100) * (value - self.reference) / abs(self.reference)

    @cached_property
    def scale(self) -> Scale:
        return read_scale(self.folder, len(self.objectives))

    @cached_property
    def reference_front(self) -> pd.DataFrame | None:
        path = self.folder / layout.REFERENCE_FRONT
        return front if path.exists() and len(front := self._front(path)) else None

    def front(self, label: str, trial: int) -> pd.DataFrame:
        """A row for each point: its objectives, then its controls."""
        if not self.objectives:
            raise InputError(f"{self.folder}: has one objective, and so no fronts")
        return self._front(layout.run_path(self.folder, label, trial, layout.FRONTS))

    def _front(self, path: Path) -> pd.DataFrame:
        names = [*self.objectives, *self.manifest.system.controls]
        return read_frame(path, dict.fromkeys(map(csv_text, names), float)).set_axis(names, axis=1)

    def points_of(self, front: pd.DataFrame) -> Floats:
        return np.array(front[self.objectives], order="C")

    @cached_property
    def igd_plus(self) -> pd.Series:
        """Of each trial, against IPOPT's front or else the best points of all trials together."""
        keys = zip(self.trials.label, self.trials.trial, strict=True)
        fronts = [self.points_of(self.front(*key)) for key in keys]
        if self.reference_front is not None:
            target = self.points_of(self.reference_front)
        else:
            target = np.vstack([np.empty((0, len(self.objectives))), *fronts])
            target = target[nondominated(target)]
        return pd.Series([self.scale.igd_plus(front, target) for front in fronts], dtype=float)

    @cached_property
    def best_state(self) -> pd.DataFrame:
        kinds = dict.fromkeys(layout.STATE_COLUMNS, float) | {"kind": str}
        return read_frame(self.folder / layout.BEST_STATE, kinds)

    @cached_property
    def best_periods(self) -> pd.DataFrame:
        kinds = dict.fromkeys(layout.PERIOD_COLUMNS, float) | {"kind": str, "element": str}
        return self.optional_table(layout.BEST_PERIODS, kinds)

    @cached_property
    def best_outages(self) -> pd.DataFrame:
        kinds = dict.fromkeys(layout.OUTAGE_COLUMNS, str) | {"outage": int, "margin": float}
        return self.optional_table(layout.BEST_OUTAGES, kinds)

    @cached_property
    def feeder(self) -> FeederRecord | None:
        return read_record(self.folder / layout.BEST_FEEDER, FeederRecord)

    @cached_property
    def outline(self) -> Outline | None:
        return read_record(self.folder / layout.OUTLINE, Outline)

    @cached_property
    def violations(self) -> pd.DataFrame:
        """Of the least violating trial, if none is feasible."""
        kinds = dict.fromkeys(layout.VIOLATION_COLUMNS, str) | {"excess": float}
        return self.optional_table(layout.VIOLATIONS, kinds)

    def optional_table(self, name: str, columns: Mapping[str, type]) -> pd.DataFrame:
        """Empty if the folder has no such file, as while it runs or if release 1.0 wrote it."""
        path = self.folder / name
        return read_frame(path, columns) if path.exists() else pd.DataFrame(columns=list(columns))

    def solution(self, label: str, trial: int) -> pd.Series:
        chosen = self.solutions[(self.solutions.label == label) & (self.solutions.trial == trial)]
        if chosen.empty:
            raise InputError(f"{self.folder}: holds no trial {trial} with the label '{label}'")
        return chosen.iloc[0, 2:].astype(float)

    def convergence(self, label: str, trial: int) -> pd.DataFrame:
        path = layout.run_path(self.folder, label, trial)
        columns = layout.CONVERGENCE_COLUMNS
        frame = read_frame(path, dict.fromkeys(columns, float) | dict.fromkeys(columns[:2], int))
        if frame.empty:
            raise InputError(f"{path}: is damaged: it has no rows")
        return frame.assign(hypervolume=0.0 - frame.objective) if self.objectives else frame

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each label. The measure's statistics are over the successful trials."""
        rows, scenarios = [], self.manifest.system.scenarios
        for label, record in self.algorithms.items():
            trials = self.trials_of(label)
            successes = trials[self.measure][trials.feasible]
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
                | self._further_figures(trials, successes)
                | ({"power_flows": trials.evaluations.mean() * scenarios} if scenarios > 1 else {})
            )
        return pd.DataFrame(rows)

    def _further_figures(self, trials: pd.DataFrame, successes: pd.Series) -> dict[str, float]:
        if self.objectives:
            igd_plus = self.igd_plus[trials.index].mean()
            return {"points": trials.points[trials.feasible].mean(), "igd_plus": igd_plus}
        if self.bound is None:
            return {}
        best = successes.min()
        return {
            "bound": self.bound,
            "proven_gap": 100 * (best - self.bound) / (abs(best) or np.nan),
        }


def read_frame(path: Path, columns: Mapping[str, type]) -> pd.DataFrame:
    """To the last bit, which pandas' own reader does not promise."""
    try:
        header, *rows = filter(None, csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
        cells = (
            dict(zip(header, zip(*rows, strict=True), strict=True))
            if rows
            else dict.fromkeys(header, ())
        )
        return pd.DataFrame(
            {name: np.array(cells[name], dtype=kind) for name, kind in columns.items()}
        )
    except (OSError, ValueError, KeyError, csv.Error) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None


def best_first(trials: pd.DataFrame) -> pd.DataFrame:
    """Feasible trials by objective, then the others by violation."""
    measure = trials.objective.where(trials.feasible, trials.max_violation)
    return trials.iloc[np.lexsort((measure, ~trials.feasible))]


def best_of_each(trials: pd.DataFrame) -> pd.DataFrame:
    """Each label's best trial, in the order of the labels."""
    return best_first(trials).drop_duplicates("label").sort_index()


def find_results(folder: Path) -> tuple[list[Results], list[str]]:
    """The experiment in this folder, or else those directly below it; and what is damaged."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    below = [path.parent for path in sorted(folder.glob(f"*/{layout.MANIFEST}"))]
    found, problems = [], []
    for candidate in [folder] if (folder / layout.MANIFEST).exists() else below:
        try:
            results = Results(candidate)
            _ = results.summary, results.violations, results.feeder  # all that its overview needs
            found.append(results)
        except InputError as error:
            problems.append(str(error))
    if not found:
        refuse(problems or [f"{folder}: holds no results; `coyote-opf run` makes some"])
    return found, problems


def _frame(rows: dict[layout.Key, list[object]], columns: dict[str, type]) -> pd.DataFrame:
    frame = pd.DataFrame(list(rows.values()), columns=list(columns))
    frame["label"] = [label for label, _ in rows]
    return frame.astype(columns)
