"""The OPF problem: control values to objective, violations and fitness."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coyote_opf.arrays import Booleans, Floats
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import Flows, Layout
from coyote_opf.powerflow.solvers import SOLVERS
from coyote_opf.problem.estimates import default_penalty
from coyote_opf.problem.goal import Weights
from coyote_opf.problem.objectives import Objectives
from coyote_opf.problem.operating_limits import OperatingLimits
from coyote_opf.problem.space import Space

DEFAULT_TOLERANCE = 1e-6

# A search presses against every edge, where the last digits of a power flow would decide the
# verdict. So it stays this far, in p.u., inside the tolerance and inside a slack unit's fuel.
SEARCH_MARGIN = 2e-8


@dataclass
class Evaluation:
    """An entry for each candidate. All are infinite where the power flow diverged."""

    objective: Floats
    violation: Floats  # the largest, in p.u.
    total_violation: Floats
    fitness: Floats  # Equations 27 and 28
    values: Floats  # the controls that were evaluated
    flows: Flows
    _limits: OperatingLimits

    @property
    def converged(self) -> Booleans:
        return self.flows.converged

    @cached_property
    def constraints(self) -> Floats:
        """A column for each limit, in p.u.; it holds where the value is at most 0."""
        return self._limits.constraints(self.flows)


class Problem:
    def __init__(
        self,
        system: System,
        weights: Weights,
        penalty: float | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
        solver: str = "batched",
        *,
        searching: bool = False,
    ) -> None:
        self.system = system
        self.weights = weights
        self.penalty = default_penalty(system, weights) if penalty is None else penalty
        self.tolerance = tolerance
        self.space = Space(system)
        self.layout = Layout.of(system.network, l_index="l_index" in weights)
        self.limits = OperatingLimits(system, self.layout, zone_margin=tolerance)
        self.objectives = Objectives(system, self.layout, SEARCH_MARGIN * searching)
        self.solver = SOLVERS[solver](system.network, system.controls, self.layout)

    def evaluate(self, values: Floats) -> Evaluation:
        """One power flow for each row."""
        flows = self.solver.solve(values)
        violation, total_violation, squares = self.limits.score(flows)
        with np.errstate(all="ignore"):
            objective = self.objectives.weighted(self.weights, values, flows.quantities)
            objective[~flows.converged] = np.inf
            fitness = objective + self.penalty * squares
        return Evaluation(
            objective, violation, total_violation, fitness, values, flows, self.limits
        )
