"""An experiment with everything resolved: what is sent to workers and recorded with results."""

from dataclasses import dataclass, field
from typing import Any
from uuid import UUID, uuid4

from coyote_opf.algorithms.budget import Budget
from coyote_opf.experiment.kinds.kind import Method
from coyote_opf.grid.system import System
from coyote_opf.problem.objectives.goal import Goal


@dataclass(frozen=True)
class LabelledAlgorithm:
    """One algorithm with its settings, under its label."""

    label: str
    method: Method
    budget: Budget
    enforce: bool = False  # generators are held at their reactive limits

    @property
    def name(self) -> str:
        return self.method.name

    def settings(self) -> dict[str, object]:
        """All that decides its trials' results, besides the experiment's own settings."""
        return {
            **self.method.settings(),
            "NoGr": self.budget.groups,
            "NoCoy": self.budget.coyotes,
            "NoIter": self.budget.iterations,
            "evaluations": self.budget.cap,
            "reactive_limits": "enforce" if self.enforce else "penalize",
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
    algorithms: tuple[LabelledAlgorithm, ...]
    trials: int
    max_trials: int | None
    reference: bool
    bound: bool = False
    ideal: tuple[float, ...] | None = None  # this and `worst` as the config gives them
    worst: tuple[float, ...] | None = None
    # By which a worker knows what it has prepared for. Pickling keeps it, and `replace` does not.
    identity: UUID = field(default_factory=uuid4, init=False, compare=False)

    def settings(self) -> dict[str, Any]:
        """All that decides a trial's result, besides the system and the algorithm's settings."""
        return {
            "objective": dict(self.goal.weights),
            "constraints": [function.name for function in self.goal.constraints],
            "sources_sha256": {f.name: f.code.digest for f in self.goal.functions},
            "front_size": self.goal.front_size,
            "objectives": list(self.goal.weights) if self.goal.front_size else [],
            "ideal": self.ideal,
            "worst": self.worst,
            "penalty": self.penalty,
            "tolerance": self.tolerance,
            "solver": self.solver,
            "seed": self.seed,
        }
