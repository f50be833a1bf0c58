"""An experiment with everything resolved: what is sent to workers and recorded with results."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from coyote_opf.algorithms.budget import Budget
from coyote_opf.algorithms.catalogue import ALGORITHMS
from coyote_opf.algorithms.packs import Rules
from coyote_opf.files.user_code import UserCode
from coyote_opf.grid.system import System
from coyote_opf.problem.objectives.goal import Goal


@dataclass(frozen=True)
class Entrant:
    """One algorithm with its settings, under its label."""

    label: str
    name: str
    budget: Budget
    options: Mapping[str, Any]
    code: UserCode | None = None
    enforce: bool = False  # generators are held at their reactive limits

    @property
    def rules(self) -> Rules | None:
        return None if self.code else ALGORITHMS[self.name].rules

    def settings(self) -> dict[str, Any]:
        """All that decides its trials' results, besides the experiment's own settings."""
        return {
            "name": self.name,
            "NoGr": self.budget.groups,
            "NoCoy": self.budget.coyotes,
            "NoIter": self.budget.iterations,
            "evaluations": self.budget.cap,
            "reactive_limits": "enforce" if self.enforce else "penalize",
            "options": dict(self.options),
            "source_sha256": self.code.digest if self.code else None,
        }


@dataclass(frozen=True)
class Experiment:
    name: str
    system: System
    goal: Goal
    penalty: float
    tolerance: float
    solver: str
    seed: int
    entrants: tuple[Entrant, ...]
    trials: int
    max_trials: int | None
    reference: bool

    def settings(self) -> dict[str, Any]:
        """All that decides a trial's result, besides the system and the entrant's settings."""
        return {
            "objective": dict(self.goal.weights),
            "constraints": [function.name for function in self.goal.constraints],
            "sources_sha256": {f.name: f.code.digest for f in self.goal.functions},
            "penalty": self.penalty,
            "tolerance": self.tolerance,
            "solver": self.solver,
            "seed": self.seed,
        }
