"""Replays a control vector with runpf, names every violated limit, and checks printed results.

1. Each control is checked against its range, its steps and its sites.
2. runpf solves every scenario, and each limited quantity is checked against its limits.
3. If the values come from a table, `rounding.py` measures what their rounding can do. That decides
   whether a small violation counts, and whether a printed result agrees.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, make_dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from coyote_opf.arrays import Floats
from coyote_opf.errors import notices
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import Layout, Solver
from coyote_opf.powerflow.pypower_solver import after_each_row
from coyote_opf.powerflow.solvers import SOLVERS
from coyote_opf.problem.auditing.feeder import FeederState, feeder_state, stored_feeder
from coyote_opf.problem.auditing.printed import WEIGHTED_SUM, Comparison, Figure, compare, judge
from coyote_opf.problem.auditing.replay import Replay
from coyote_opf.problem.auditing.rounding import Errors
from coyote_opf.problem.auditing.violations import (
    Violation,
    control_violations,
    limit_violations,
)
from coyote_opf.problem.objectives.catalogue import OBJECTIVES
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.readers.tables.numbers import HALF_DIGIT
from coyote_opf.readers.tables.solution import Interpretation, Solution

PRINT_TOLERANCE = 1e-4  # p.u.
_DECIMALS = range(4, 8)  # rounding to fewer is no excuse, and to more needs none
_SLACK_AGREEMENT_MW = 0.05
_MOST_PROBED = 20_000_000  # quantities, over all probes and scenarios
_NEVER_TOLERATED = ("candidate site", "shared site", "loop", "unfed buses")
_NEGLIGIBLE = 1e-9  # a last digit so fine that its rounding moves nothing


class Rounding(NamedTuple):
    errors: Errors
    probes: Replay


@dataclass(frozen=True)
class SlackPower:
    unit: str
    computed_mw: float
    stated_mw: float | None
    agrees: bool | None


@dataclass(frozen=True)
class Fit:
    """How a table fits one system. Of several solutions, it describes the one that fits best."""

    system: str
    feasible: bool
    agrees: bool | None  # None if no printed result can tell
    solution: str
    printed: list[Comparison]


@dataclass(frozen=True, kw_only=True)
class Findings:
    feasible: bool
    converged: bool
    diverged: list[str] = field(default_factory=list)  # the scenarios that do not converge
    periods: int | None = None  # that the objectives are summed over
    objective: float | None = None  # the weighted sum, if one was named
    user_objectives: dict[str, float] = field(default_factory=dict)
    parts: dict[str, dict[str, float]] = field(default_factory=dict)  # of some objectives
    max_violation: float | None = None  # p.u., tolerated ones included
    violations: list[Violation]
    tolerance: float
    rounding_allowed: bool = False  # a limit is exceeded by more, but as four decimals explain
    slack: list[SlackPower] = field(default_factory=list)
    printed: list[Comparison]
    too_few_digits: bool = False  # infeasible, but by no more than coarser rounding explains
    agrees: bool | None = None  # some printed result agrees, and none differs
    reading: list[Interpretation]  # of the labels that leave a doubt
    undecided: list[Interpretation] = field(default_factory=list)  # other readings that fit as well
    other_systems: list[Fit] = field(default_factory=list)  # bundled ones that the table suits
    feeder: FeederState | None = None  # on a radial network, if the auditor is asked for it
    stored_network: FeederState | None = None  # likewise, if its power flow converges


# With a field for each objective: None if the system lacks its data, or the power flow diverges.
Verdict: type[Findings] = make_dataclass(
    "Verdict",
    [(name, float | None, None) for name in OBJECTIVES],
    bases=(Findings,),
    frozen=True,
    kw_only=True,
)
Verdict.__module__ = __name__


def audit(system: System, values: Floats, tolerance: float | None = None) -> Findings:
    return Auditor(system, tolerance, None).audit(Solution(values))


class Auditor:
    """Without a tolerance, it allows for what printing four or more decimals can do."""

    def __init__(
        self,
        system: System,
        tolerance: float | None,
        goal: Goal | None,
        *,
        solver: str = "pypower",
        progress: bool = False,
        reports_feeder: bool = False,
    ) -> None:
        self.system, self._goal = system, goal or Goal({})
        self._allows_rounding = tolerance is None
        self._tolerance = PRINT_TOLERANCE if tolerance is None else tolerance
        self._layout = Layout.of(system.network, whole_state=True)
        self._solver = SOLVERS[solver](system.network, system.snapshot.controls, self._layout)
        self._shows_bar = progress and solver == "pypower" and len(system.scenarios) > 1
        self._reports_feeder = reports_feeder and system.is_radial
        self._latest: tuple[bytes, Replay] | None = None

    def replay(self, values: Floats) -> Replay:
        """The latest is kept, as runpf takes minutes over a year's scenarios."""
        if self._latest is None or self._latest[0] != values.tobytes():
            system = self.system
            with self._bar():
                replay = Replay(system, self._layout, self._goal, self._solver, values[None, :])
            self._latest = values.tobytes(), replay
        return self._latest[1]

    @contextmanager
    def _bar(self) -> Iterator[None]:
        if not self._shows_bar:
            yield
            return
        # With `disable=None`, tqdm stays quiet unless it writes to a terminal.
        total, look = len(self.system.scenarios), {"unit": " scenarios", "leave": False}
        with (
            tqdm(desc="runpf", total=total, disable=None, **look) as bar,
            after_each_row(bar.update),
        ):
            yield

    def audit(self, solution: Solution) -> Findings:
        system, layout, goal, values = self.system, self._layout, self._goal, solution.values
        of_controls = list(control_violations(system, values))
        bad_controls = list(filter(self._counts_for_a_control, of_controls))
        replay = self.replay(values)
        if replay.diverged:
            return Verdict(
                feasible=False,
                converged=False,
                diverged=list(filter(None, map(system.scenarios.name, replay.diverged))),
                violations=_worst_first(bad_controls),
                tolerance=self._tolerance,
                printed=[compare(one, {}, system) for one in solution.printed],
                reading=solution.interpretations,
            )
        of_limits = list(limit_violations(system, layout, goal, replay.limited[0]))
        beyond = [(column, v) for column, v in of_limits if v.excess_pu > self._tolerance]
        bad_limits = self._beyond_four_decimals(values, replay, beyond)
        violations = bad_controls + [violation for _, violation in bad_limits]

        has_claims = bool(violations or solution.printed or solution.slack_mw)
        rounding = self._rounding(values, solution.last_digits if has_claims else None, replay)
        printed = self._comparisons(solution, replay, rounding)
        slack = self._slack(solution, replay, rounding)
        figures: dict[str, Any] = {name: float(value[0]) for name, value in replay.figures.items()}
        violated = [*of_controls, *(violation for _, violation in of_limits)]
        return Verdict(
            feasible=not violations,
            converged=True,
            **{name: figures[name] for name in OBJECTIVES if name in figures},
            objective=figures.get(WEIGHTED_SUM),
            user_objectives={f.name: figures[f.name] for f in goal.functions if f.name in figures},
            parts=replay.parts(),
            max_violation=max((violation.excess_pu for violation in violated), default=0.0),
            violations=_worst_first(violations),
            tolerance=self._tolerance,
            rounding_allowed=len(bad_limits) < len(beyond),
            slack=slack,
            printed=printed,
            too_few_digits=bool(violations) and self._explains(rounding, bad_controls, bad_limits),
            agrees=all_agree(printed, slack),
            reading=solution.interpretations,
            periods=system.scenarios.periods if system.scenarios.has_periods else None,
            feeder=feeder_state(system, replay, values) if self._reports_feeder else None,
            stored_network=self._stored_network,
        )

    @cached_property
    def _stored_network(self) -> FeederState | None:
        solved = stored_feeder(self.system) if self._reports_feeder else None
        return solved[0] if solved else None

    def _counts_for_a_control(self, violation: Violation) -> bool:
        if self._allows_rounding:
            return violation.excess > HALF_DIGIT + 1e-12
        return violation.excess_pu > self._tolerance or violation.kind in _NEVER_TOLERATED

    def _beyond_four_decimals(
        self, values: Floats, replay: Replay, beyond: list[tuple[int, Violation]]
    ) -> list[tuple[int, Violation]]:
        """Without the violations that rounding to four or more decimals explains."""
        digits = [10.0**-n for n in _DECIMALS if (np.round(values, n) == values).all()]
        if not (beyond and digits and self._allows_rounding):
            return beyond
        errors, probes = self._rounding(values, np.full(len(values), digits[0]), replay)
        reach = errors.reach(probes.limited).fine
        return [(column, v) for column, v in beyond if v.excess_pu > reach[column]]

    @cached_property
    def _batched(self) -> Solver:
        return SOLVERS["batched"](self.system.network, self.system.snapshot.controls, self._layout)

    def _rounding(self, values: Floats, last_digits: Floats | None, replay: Replay) -> Rounding:
        system, exact = self.system, np.zeros(len(values))
        is_exact = last_digits is None or last_digits.max() <= _NEGLIGIBLE
        errors = Errors.of(
            system.controls, values, exact if last_digits is None or is_exact else last_digits
        )
        size = np.count_nonzero(errors.worst) * len(system.scenarios) * self._layout.columns.total
        if size > _MOST_PROBED:
            notices.warning(
                "The solution is too large to allow for rounding; its values count as exact."
            )
        if not 0 < size <= _MOST_PROBED:
            return Rounding(Errors(exact, exact, exact), replay)
        probes = errors.probes(system.controls, values)
        return Rounding(errors, Replay(system, self._layout, self._goal, self._batched, probes))

    def _explains(
        self,
        rounding: Rounding,
        of_controls: list[Violation],
        of_limits: list[tuple[int, Violation]],
    ) -> bool:
        error_of = dict(zip(self.system.controls.names, rounding.errors.likely, strict=True))
        reach = rounding.errors.reach(rounding.probes.limited).likely
        return all(
            v.excess < error_of.get(v.element, 0) + _NEGLIGIBLE for v in of_controls
        ) and all(violation.excess_pu <= reach[column] for column, violation in of_limits)

    def _comparisons(
        self, solution: Solution, replay: Replay, rounding: Rounding
    ) -> list[Comparison]:
        if not solution.printed:
            return []
        errors, samples = rounding.errors, rounding.probes.definitions
        figures = {
            name: {
                key: Figure(float(v[0]), errors.reach(samples[name][key]))
                for key, v in found.items()
            }
            for name, found in replay.definitions.items()
        }
        return [compare(one, figures, self.system) for one in solution.printed]

    def _slack(self, solution: Solution, replay: Replay, rounding: Rounding) -> list[SlackPower]:
        """Over periods, only those that the table states."""
        network, scenarios, slack = self.system.network, self.system.scenarios, []
        for unit, period in product(network.slack_units, range(scenarios.periods)):
            name = network.unit_names[unit] + f"@{period + 1}" * scenarios.has_periods
            output = float(replay.outputs_mw[0, period, unit])
            if stated := solution.slack_mw.get(name):
                figure = Figure(
                    output, rounding.errors.reach(rounding.probes.outputs_mw[:, period, unit])
                )
                is_near = abs(stated.value - output) <= _SLACK_AGREEMENT_MW
                agrees = is_near or judge(stated.value, stated.last_digit, figure)[0]
                slack.append(SlackPower(name, output, stated.value, agrees))
            elif not scenarios.has_periods:
                slack.append(SlackPower(name, output, None, None))
        return slack


def _worst_first(violations: list[Violation]) -> list[Violation]:
    return sorted(violations, key=lambda violation: -violation.excess_pu)


def all_agree(printed: list[Comparison], slack: list[SlackPower]) -> bool | None:
    """The slack power depends too little on most controls to speak for a table with results."""
    of_results, of_slack = [one.agrees for one in printed], [one.agrees for one in slack]
    return False if False in of_results + of_slack else any(of_results or of_slack) or None
