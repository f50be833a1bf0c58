"""Which stored results belong in the paper's tables. Names play no part."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from coyote_opf.algorithms.budget import Budget
from coyote_opf.algorithms.catalogue import ALGORITHMS
from coyote_opf.errors import notices
from coyote_opf.experiment.results import Results
from coyote_opf.files.bundled import bundled
from coyote_opf.problem.scoring.problem import DEFAULT_TOLERANCE
from coyote_opf.readers.systems import load_system
from coyote_opf.report.paper.published import Study, paper

HELD = "-q"  # ends the name of an algorithm that runs with `reactive_limits: enforce`
COYOTES = ("ocoa", "mcoa", "mcoa-signed")
SOURCES = {
    "ocoa": "ours, as printed",
    "mcoa": "ours, as printed",
    **dict.fromkeys(["mcoa-signed", *(name + HELD for name in COYOTES)], "ours, our reading"),
    "mcoa-sqp": "ours, our method",
}
TENFOLD = 10


def baseline_of(algorithm: str) -> str:
    """OCOA, with reactive limits handled in the same way."""
    return "ocoa" + HELD * algorithm.endswith(HELD)


def tenfold(study: Study) -> Budget:
    main = study.budgets[-1]
    return Budget(main.groups, main.coyotes, TENFOLD * main.iterations)


@dataclass(frozen=True)
class Sample:
    """One algorithm's trials up to the paper's number of successes."""

    results: Results
    label: str
    trials: pd.DataFrame

    @cached_property
    def successes(self) -> pd.DataFrame:
        return self.trials[self.trials.feasible]

    @property
    def objectives(self) -> pd.Series:
        return self.successes.objective

    @property
    def minimum(self) -> float:
        """NaN without a success."""
        return float(self.objectives.min())

    @property
    def success_rate(self) -> float:
        return 100 * len(self.successes) / len(self.trials)  # Equation 38

    @property
    def best_trial(self) -> int:
        return int(self.successes.trial[self.objectives.idxmin()])

    @property
    def count(self) -> str:
        return f"{len(self.successes)} of {len(self.trials)}"


def improvement(base: float, new: float) -> float:
    """Equation 37, in percent."""
    return 100 * (base - new) / base


class Matches:
    def __init__(self, experiments: Sequence[Results]) -> None:
        names = dict.fromkeys(study.system for study in paper().problems.values())
        self.systems = {name: load_system(bundled("cases")[name]) for name in names}
        self._experiments = experiments
        self._samples: dict[tuple[str, str, str, Budget], Sample] = {}
        for study in paper().problems.values():
            for results in experiments:
                if self._poses(results, study) and results.config.penalty == study.penalty:
                    self._collect(results, study)

    def __bool__(self) -> bool:
        return bool(self._samples)

    def sample(self, study: Study, algorithm: str, budget: Budget | None = None) -> Sample | None:
        return self._samples.get(
            (study.system, study.objective, algorithm, budget or study.budgets[-1])
        )

    def samples(self, study: Study, budget: Budget | None = None) -> dict[str, Sample]:
        return {name: found for name in SOURCES if (found := self.sample(study, name, budget))}

    def reference(self, study: Study) -> float | None:
        return self._first(study, "reference")

    def bound(self, study: Study) -> float | None:
        """One experiment's bound stands beside the trials of all, so any of them can refute it."""
        bound = self._first(study, "bound")
        for results in self._experiments:
            if self._poses(results, study) and (fault := results.refutation(bound)):
                notices.warning(f"WARNING: {results.name}: {fault}")
                return None
        return bound

    def _first(self, study: Study, figure: str) -> float | None:
        found = (getattr(r, figure) for r in self._experiments if self._poses(r, study))
        return next((value for value in found if value is not None), None)

    def _poses(self, results: Results, study: Study) -> bool:
        return (
            results.manifest.system.fingerprint == self.systems[study.system].fingerprint
            and results.config.objective == {study.objective: 1}
            and not results.config.constraints
            and results.config.tolerance <= DEFAULT_TOLERANCE
        )

    def _collect(self, results: Results, study: Study) -> None:
        for label in results.labels:
            record = results.algorithms[label]
            budget = record.budget
            name = record.name + HELD * (record.reactive_limits == "enforce")
            standard = name in SOURCES and record.options == ALGORITHMS[record.name].options
            if not standard or budget not in (*study.budgets, tenfold(study)):
                continue
            trials = results.trials_of(label)
            earlier_successes = trials.feasible.cumsum() - trials.feasible
            sample = Sample(results, label, trials[earlier_successes < paper().successes])
            key = (study.system, study.objective, name, budget)
            # Among several, the one that follows the protocol furthest; never the best one.
            if key not in self._samples or _extent(sample) > _extent(self._samples[key]):
                self._samples[key] = sample


def _extent(sample: Sample) -> tuple[bool, int]:
    whole = len(sample.successes) == paper().successes
    return whole, 0 if whole else len(sample.trials)
