"""The power flows that a trial may use, and the paper's three settings."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Budget:
    groups: int  # NoGr
    coyotes: int  # NoCoy
    iterations: int  # NoIter
    cap: int | None = None  # the evaluations, if given instead; the last iteration is cut short

    @classmethod
    def capped(cls, groups: int, coyotes: int, evaluations: int) -> "Budget":
        shape = cls(groups, coyotes, 0)
        iterations = math.ceil(max(evaluations - shape.population, 0) / shape.per_iteration)
        return cls(groups, coyotes, iterations, evaluations)

    @property
    def population(self) -> int:
        """Equation 39."""
        return self.groups * self.coyotes

    @property
    def per_iteration(self) -> int:
        return self.population + self.groups

    @property
    def evaluations(self) -> int:
        """Equation 40, plus the initial population that it leaves out."""
        return self.cap or self.population + self.iterations * self.per_iteration
