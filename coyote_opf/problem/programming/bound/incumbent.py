"""The best feasible point that the branching meets: IPOPT solves a fixed network and siting."""

import math
from dataclasses import replace

import numpy as np

from coyote_opf.grid.parameters import Parameter
from coyote_opf.grid.system import System
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.programming.bound.deciding import Decision
from coyote_opf.problem.programming.reference import (
    best_optimum,
    why_no_reference,
    without_steps,
)

_HIGHEST_POWER_FACTOR = 1 - 1e-8  # at 1, the slope of Q is infinite and IPOPT fails


class Incumbent:
    """It ignores steps, as the bound does."""

    def __init__(self, system: System, goal: Goal, tolerance: float) -> None:
        self._system, self._goal, self._tolerance = without_steps(system), goal, tolerance
        self._tried: set[Decision] = set()
        self.value: float | None = None
        self.choices: dict[str, int] = {}  # its open switches and sites, by the control's name
        self.obstacle: str | None = None  # why IPOPT could not take an offer

    def may_improve(self, bound: float) -> bool:
        return bound < (math.inf if self.value is None else self.value)

    def offer(self, decision: Decision | None, bound: float) -> None:
        """`bound` is that of the region which the decision comes from."""
        if decision is None or not self.may_improve(bound):
            return
        controls = self._system.controls
        chosen = dict(zip(controls.sited, decision.siting, strict=True))
        if decision in self._tried or any(chosen[a] == chosen[b] for a, b in controls.rivals):
            return
        self._tried.add(decision)
        if cause := why_no_reference(held := _held(self._system, decision), self._goal):
            self.obstacle = cause
            return
        found = best_optimum(held, self._goal, self._tolerance, judged_on=self._system)
        if not found.feasible or found.objective is None:
            return  # that proves nothing, so the region stays
        if self.value is None or found.objective < self.value:
            self.value = found.objective
            names = (controls.names[column] for column in (*controls.opened, *controls.sited))
            self.choices = {name: round(found.controls[name]) for name in names}


def _held(system: System, decision: Decision) -> System:
    """With the same columns, so that its point is also one of the whole system."""
    controls, branches, items = system.controls, system.network.branches, [*system.controls.items]
    for column, site in zip(controls.sited, decision.siting, strict=True):
        items[column] = items[column]._replace(sites=(site,))
    for column, row in zip(controls.opened, decision.opened, strict=True):
        items[column] = items[column]._replace(kind="held", lower=row, upper=row, sites=())
    for column in {effect.argument for effect in controls.effects if effect.argument is not None}:
        upper = max(min(items[column].upper, _HIGHEST_POWER_FACTOR), items[column].lower)
        items[column] = items[column]._replace(upper=upper)
    effects = tuple(effect for effect in controls.effects if effect.parameter != Parameter.STATUS)
    status = np.isin(branches.row + 1, decision.opened, invert=True).astype(float)
    return replace(
        system,
        network=replace(system.network, branches=replace(branches, status=status)),
        controls=replace(controls, items=tuple(items), effects=effects, switches=None),
    )
