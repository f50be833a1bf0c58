"""The problem as smooth functions, in terms that an algorithm can use without seeing a grid.

A unit's range falls into pieces at its zones, fuels and valve points. Once a piece is chosen for
every such unit, the problem reads

    minimise    smooth(x) + Σ over groups of max(terms(x))
    subject to  constraints(x) <= 0

with every function smooth. The groups hold the convex kinks: curves that are maxima of lines, the
cost of a device's largest size, and the columns of an objective's formula.

Where controls take a value in each period, the problem has a *block* for each period. Every term
and every constraint then depends on one block's controls, except the ramps, which join two.
None of this takes a power flow or says where an optimum is.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from coyote_opf.arrays import Floats, Integers
from coyote_opf.problem.objectives.definition import Term
from coyote_opf.problem.scoring.kinks import Aim, Kinks
from coyote_opf.problem.scoring.pieces import piecewise_units
from coyote_opf.problem.scoring.problem import Evaluation, Problem
from coyote_opf.problem.scoring.terms import column_of, summed, tabulated, weights_of

Choice = tuple[int, ...]  # a piece for each piecewise unit

# A slack unit's output is known only to the power flow's accuracy, so it keeps clear of a cut.
_CUT_MARGIN = 1e-6  # p.u.


class Smooth(NamedTuple):
    """A row for each candidate."""

    objective: Floats  # without the groups
    terms: Floats
    constraints: Floats


class _TermGroup(NamedTuple):
    objective: int
    periods: Integers  # of each of its terms


class _Parts(NamedTuple):
    """Functions of one block each, with a row for each candidate."""

    sums: Floats  # candidates × blocks × objectives, without the groups
    terms: Floats
    constraints: Floats  # without the ramps
    formula_groups: list[_TermGroup]


class Structure:
    def __init__(self, problem: Problem) -> None:
        self._problem, system = problem, problem.system
        self._scenarios, self.columns = system.scenarios, system.controls.columns
        self.batteries, self.hours = system.batteries, system.scenarios.hours
        self._units = piecewise_units(system, problem.goal)
        self.piece_counts = [len(unit.pieces) for unit in self._units]
        self._piecewise: list[tuple[int, Term, Floats]] = []  # with its objective and its weights
        self._of_controls: list[tuple[int, Term, Integers]] = []  # with its objective and periods
        self._groups: list[_TermGroup] = []
        lines: list[tuple[float, ...]] = []  # scenario, column, intercept and slope
        plain: list[list[Term]] = [[] for _ in problem.sums]
        for objective, term in (
            (o, term) for o, terms in enumerate(problem.sums) for term in terms
        ):
            weights, segments = weights_of(term, system), term.curve.segments
            if term.quantity == "control":
                periods = np.arange(
                    len(self.columns) if term.element in system.controls.periodic else 1
                )
                self._of_controls.append((objective, term, periods))
            elif term.curve.is_maximum_of_lines:
                for period, weight in enumerate(weights):
                    place = period * self._scenarios.per_period, column_of(term, problem.layout)
                    lines += [(*place, *(weight * np.array(s.coefficients))) for s in segments]
                    self._groups.append(_TermGroup(objective, np.full(len(segments), period)))
            elif term.curve.is_plain or term.element not in {one.unit for one in self._units}:
                plain[objective].append(term)
            else:
                self._piecewise.append((objective, term, weights))
        self._groups += [
            _TermGroup(objective, np.tile(periods, len(term.curve.segments)))
            for objective, term, periods in self._of_controls
            if len(periods) * len(term.curve.segments) > 1
        ]
        self._plain = tabulated(system, problem.layout, plain)
        table = np.array(lines).reshape(-1, 4).T
        self._line_places, self._lines = table[:2].astype(int), table[2:]
        self.aim_at(Aim(np.array(list(problem.goal.weights.values()))))

    def aim_at(self, aim: Aim) -> None:
        self.aim, self._term_scales = aim, np.empty(0)
        self.kinks, self._has_kinks = Kinks([], [], aim), False

    def locate(self, evaluation: Evaluation) -> Choice:
        """The pieces nearest to the first candidate."""
        outputs = self._outputs_mw(evaluation)[0]
        return tuple(
            int(
                np.argmin([max(piece.lower - output, output - piece.upper) for piece in one.pieces])
            )
            for one in self._units
            for output in [outputs[one.scenarios[0], one.unit]]
        )

    def bounds(self, choice: Choice) -> tuple[Floats, Floats]:
        lower, upper = self._problem.space.lower.copy(), self._problem.space.upper.copy()
        for one, index in zip(self._units, choice, strict=True):
            if one.column is not None:
                lower[one.column], upper[one.column] = one.pieces[index]
        return lower, upper

    def smooth(self, evaluation: Evaluation, choice: Choice) -> Smooth:
        """The functions of the chosen pieces, at candidates that need not lie on them."""
        with np.errstate(all="ignore"):  # diverged candidates hold anything
            by_block, terms, constraints, _ = self._parts(evaluation, choice)
            aim, sums = self.aim, by_block.sum(axis=1)
            if aim.corner is not None and aim.steepness is not None:
                terms = np.concatenate([terms, aim.steepness * (sums - aim.corner)], axis=1)
            if ramps := self._problem.coupling.ramp_limits:
                constraints = np.hstack([constraints, evaluation.coupling[:, :ramps]])
            total = np.where(evaluation.converged, sums @ aim.weights, np.inf)
            return Smooth(total, terms, constraints)

    def block_slopes(
        self,
        base: Evaluation,
        probes: Evaluation,
        choice: Choice,
        controls: Integers,
        steps: Floats,
    ) -> tuple[Floats, sparse.csr_array, sparse.csr_array]:
        """The slopes of `smooth`, with a column for each block and each of its controls.

        Each probe has moved one of `controls` in all blocks at once, by `steps` (blocks × probes).
        """
        (blocks, width), aim, per_period = self.columns.shape, self.aim, self._scenarios.per_period
        moved = (steps != 0) & probes.converged

        def slopes(here: Floats, there: Floats, block: Integers) -> sparse.csr_array:
            rises = (there - here).reshape(len(there), len(block)).T
            data = np.where(moved[block], rises / steps[block], 0).ravel()
            columns, starts = (block[:, None] * width + controls).ravel(), np.arange(len(block) + 1)
            shape = len(block), blocks * width
            return sparse.csr_array((data, columns, starts * len(controls)), shape=shape)

        with np.errstate(all="ignore"):
            here, there = self._parts(base, choice), self._parts(probes, choice)
            every = np.arange(blocks)
            sums = np.array(
                [
                    slopes(here.sums[:, :, index], there.sums[:, :, index], every).sum(axis=0)
                    for index in range(len(aim.weights))
                ]
            )
            periods = [np.empty(0, int), *(g.periods for g in self._groups + here.formula_groups)]
            terms = [slopes(here.terms, there.terms, np.concatenate(periods))]
            if aim.steepness is not None:
                terms.append(sparse.csr_array(aim.steepness[:, None] * sums))
            scenarios = self._constraint_scenarios(base)
            constraints = [slopes(here.constraints, there.constraints, scenarios // per_period)]
            for column in self._problem.coupling.ramp_column:
                before, after = (
                    self._scenarios.intact(e.flows.quantities[:, column]) for e in (base, probes)
                )
                rises = slopes(before, after, every) / self._problem.coupling.base_mva
                constraints.append(sparse.kron(rises[1:] - rises[:-1], [[1], [-1]], format="csr"))
        stacked = (
            sparse.csr_array(sparse.vstack(rows, format="csr")) for rows in (terms, constraints)
        )
        return aim.weights @ sums, next(stacked), next(stacked)

    def _parts(self, evaluation: Evaluation, choice: Choice) -> _Parts:
        (rows, flows), count, blocks = evaluation.solved, len(evaluation.values), len(self.columns)
        sums = summed(self._plain, rows, flows.quantities, (count * blocks, len(self.aim.weights)))
        sums = sums.reshape(count, blocks, -1)
        self._add_pieces(sums, evaluation, choice)
        quantities = flows.quantities.reshape(count, len(self._scenarios), -1)
        terms = [self._lines[0] + self._lines[1] * quantities[:, *self._line_places]]
        for objective, term, periods in self._of_controls:
            sizes = self._scenarios.intact(rows[:, term.element])[:, periods]
            branches = np.hstack([term.curve.branch(s.end_mw, sizes) for s in term.curve.segments])
            if branches.shape[1] > 1:
                terms.append(branches)
            else:
                sums[:, 0, objective] += branches[:, 0]
        groups = []
        for objective, columns in evaluation.formulas.items():
            if self._problem.goal.objectives[objective].is_summed or columns[0].size == 1:
                weights = self.hours if self._problem.goal.objectives[objective].is_summed else 1
                sums[:, :, objective] += (
                    (columns.max(axis=2) * weights).reshape(count, blocks, -1).sum(axis=2)
                )
            else:
                terms.append(columns.reshape(count, -1))
                groups.append(
                    _TermGroup(objective, np.repeat(np.arange(columns.shape[1]), columns.shape[2]))
                )
        if not self._has_kinks:  # a formula shows its columns only in an evaluation
            self._find_kinks(self._groups + groups)
        scaled = np.hstack(terms) * self._term_scales
        return _Parts(sums, scaled, self._constraints(evaluation, choice), groups)

    def _add_pieces(self, sums: Floats, evaluation: Evaluation, choice: Choice) -> None:
        outputs, scenarios = self._outputs_mw(evaluation), self._scenarios
        for objective, term, weights in self._piecewise:
            for one, index in zip(self._units, choice, strict=True):
                for scenario in one.scenarios if one.unit == term.element else ():
                    period, lost = divmod(scenario, scenarios.per_period)
                    value = term.curve.branch(
                        one.pieces[index].inside, outputs[:, scenario, one.unit]
                    )
                    sums[:, period % sums.shape[1], objective] += (
                        weights[period] * (not lost) * value
                    )

    def _find_kinks(self, groups: list[_TermGroup]) -> None:
        sizes, owners = [len(group.periods) for group in groups], [g.objective for g in groups]
        scales = self.aim.weights if self.aim.steepness is None else self.aim.steepness
        self.kinks, self._has_kinks = Kinks(sizes, owners, self.aim), True
        self._term_scales = np.repeat(scales[owners], sizes)

    def _outputs_mw(self, evaluation: Evaluation) -> Floats:
        """Candidates × scenarios × units."""
        outputs = evaluation.flows.quantities[:, self._problem.layout.span("unit_mw")]
        return outputs.reshape(len(evaluation.values), len(self._scenarios), -1)

    def _constraints(self, evaluation: Evaluation, choice: Choice) -> Floats:
        """The user's, the network's, and the slack units' pieces, which replace their zones."""
        limits, base = self._problem.limits, self._problem.system.network.base_mva
        of_network = limits.constraints(evaluation.flows)[:, : limits.count]
        columns = [evaluation.own_constraints, of_network.reshape(len(evaluation.values), -1)]
        for one, index in zip(self._units, choice, strict=True):
            if one.column is None:
                output = self._outputs_mw(evaluation)[:, one.scenarios[0], one.unit, None]
                for excess in (one.pieces[index].lower - output, output - one.pieces[index].upper):
                    columns.append(np.maximum(excess / base + _CUT_MARGIN, -1e6))
        is_network_alone = sum(part.shape[1] for part in columns) == columns[1].shape[1]
        return columns[1] if is_network_alone else np.hstack(columns)

    def _constraint_scenarios(self, evaluation: Evaluation) -> Integers:
        every = np.arange(len(self._scenarios))
        counts = evaluation.own_constraints.shape[1] // len(every), self._problem.limits.count
        of_slack = np.array(
            [one.scenarios[0] for one in self._units if one.column is None], dtype=int
        )
        return np.concatenate(
            [*(np.repeat(every, count) for count in counts), np.repeat(of_slack, 2)]
        )
