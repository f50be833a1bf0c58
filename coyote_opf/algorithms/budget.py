"""The paper's three settings, and the number of power flows that they allow."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Budget:
    groups: int  # NoGr
    coyotes: int  # NoCoy
    iterations: int  # NoIter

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
        return self.population + self.iterations * self.per_iteration
