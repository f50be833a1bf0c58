"""Where a problem is not smooth, in terms that an algorithm can use without seeing a grid.

A *switch* is a quantity whose range falls into pieces: a unit's output, cut at its zones, fuels
and valve points. Once a piece is chosen for every switch, the problem reads

    minimise    smooth(x) + Σ over groups of max(terms(x))
    subject to  constraints(x) <= 0

with every function smooth. The groups hold the convex kinks: curves that are maxima of lines, and
the columns of an objective's formula. None of this takes a power flow or says where an optimum is.
"""

from typing import NamedTuple

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.problem.objectives.definition import Term
from coyote_opf.problem.scoring.pieces import switches
from coyote_opf.problem.scoring.problem import Evaluation, Problem
from coyote_opf.problem.scoring.terms import summed, tabulated

Choice = tuple[int, ...]  # a piece for each switch

# A slack unit's output is known only to the power flow's accuracy, so it keeps clear of a cut.
_CUT_MARGIN = 1e-6  # p.u.


class Smooth(NamedTuple):
    """A row for each candidate."""

    objective: Floats  # without the groups
    terms: Floats
    constraints: Floats


class Aim(NamedTuple):
    """Minimise Σ weights·f, and with a corner also the largest of steepness·(f - corner)."""

    weights: Floats
    corner: Floats | None = None
    steepness: Floats | None = None


class Kinks:
    """Groups of terms, of which each counts by its largest.

    With a corner, a last group has a term for each objective, which includes its groups' maxima.
    """

    def __init__(self, sizes: list[int], owners: list[int], aim: Aim) -> None:
        self._starts, self._count = np.cumsum([0, *sizes])[:-1], sum(sizes)
        self.weights = np.ones(len(sizes))  # of each group's maximum in the objective
        # terms + coupling · maxima <= 0, with equality at each group's largest term.
        self.coupling = -np.repeat(np.eye(len(sizes)), sizes, axis=0)
        if aim.steepness is not None:
            self.weights = np.append((aim.weights / aim.steepness)[owners], 1.0)
            owned = np.arange(len(aim.weights))[:, None] == owners
            self.coupling = np.block(
                [[self.coupling, np.zeros((self._count, 1))], [owned, -np.ones((len(owned), 1))]]
            )

    def maxima(self, terms: Floats) -> Floats:
        maxima, inner = np.zeros(len(self.weights)), len(self._starts)
        if inner:
            maxima[:inner] = np.maximum.reduceat(terms[: self._count], self._starts)
        if len(maxima) > inner:
            maxima[-1] = (terms[self._count :] + self.coupling[self._count :] @ maxima).max()
        return maxima

    def total(self, terms: Floats) -> float:
        return float(self.weights @ self.maxima(terms)) if len(terms) else 0.0


class Structure:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._switches = switches(problem.system, problem.goal)
        self.piece_counts = [len(switch.pieces) for switch in self._switches]
        switch_of = {("unit_mw", s.unit): index for index, s in enumerate(self._switches)}
        self._switched: list[tuple[int, int, Term]] = []  # with its objective and its switch
        self._groups: list[tuple[int, int]] = []  # each with its size and its objective
        plain: list[list[Term]] = [[] for _ in problem.sums]
        lines = []
        for objective, terms in enumerate(problem.sums):
            for term in terms:
                if term.curve.is_maximum_of_lines:
                    column = problem.layout.span(term.quantity).start + term.element
                    lines += [(column, *s.coefficients) for s in term.curve.segments]
                    self._groups.append((len(term.curve.segments), objective))
                elif term[:2] in switch_of and not term.curve.is_plain:
                    self._switched.append((objective, switch_of[term[:2]], term))
                else:
                    plain[objective].append(term)
        self._plain = tabulated(problem.system, problem.layout, plain)
        self._line_columns = np.array([line[0] for line in lines], dtype=int)
        self._lines = np.array(lines).reshape(-1, 3).T[1:]
        self.aim_at(Aim(np.array(list(problem.goal.weights.values()))))

    def aim_at(self, aim: Aim) -> None:
        self.aim, self._term_scales = aim, np.empty(0)
        self.kinks, self._has_kinks = Kinks([], [], aim), False

    def _find_kinks(self, evaluation: Evaluation) -> None:
        """A formula shows its columns only in an evaluation."""
        wide = [
            (c.shape[1], objective)
            for objective, c in evaluation.formulas.items()
            if c.shape[1] > 1
        ]
        sizes, owners = ([group[part] for group in self._groups + wide] for part in (0, 1))
        scales = self.aim.weights if self.aim.steepness is None else self.aim.steepness
        self.kinks, self._has_kinks = Kinks(sizes, owners, self.aim), True
        self._term_scales = np.repeat(scales[owners], sizes)

    def locate(self, evaluation: Evaluation) -> Choice:
        """The pieces nearest to the first candidate."""
        outputs = self._outputs_mw(evaluation)[0]
        return tuple(
            int(np.argmin([max(p.lower - outputs[unit], outputs[unit] - p.upper) for p in pieces]))
            for unit, _, pieces in self._switches
        )

    def bounds(self, choice: Choice) -> tuple[Floats, Floats]:
        lower, upper = self._problem.space.lower.copy(), self._problem.space.upper.copy()
        for switch, index in zip(self._switches, choice, strict=True):
            if switch.column is not None:
                lower[switch.column], upper[switch.column] = switch.pieces[index]
        return lower, upper

    def smooth(self, evaluation: Evaluation, choice: Choice) -> Smooth:
        """The functions of the chosen pieces, at candidates that need not lie on them."""
        quantities, outputs = evaluation.flows.quantities, self._outputs_mw(evaluation)
        sums, aim = summed(self._plain, quantities, len(self.aim.weights)), self.aim
        if not self._has_kinks:
            self._find_kinks(evaluation)
        with np.errstate(all="ignore"):  # diverged candidates hold anything
            for objective, switch, (_, unit, curve) in self._switched:
                piece = self._switches[switch].pieces[choice[switch]]
                sums[:, objective] += curve.branch(piece.inside, outputs[:, unit])
            terms = self._lines[0] + self._lines[1] * quantities[:, self._line_columns]
            for objective, columns in evaluation.formulas.items():
                if columns.shape[1] == 1:
                    sums[:, objective] += columns[:, 0]
                else:
                    terms = np.hstack([terms, columns])
            terms = terms * self._term_scales
            if aim.corner is not None and aim.steepness is not None:
                terms = np.concatenate([terms, aim.steepness * (sums - aim.corner)], axis=1)
            total = np.where(evaluation.converged, sums @ aim.weights, np.inf)
            return Smooth(total, terms, self._constraints(evaluation, choice))

    def _outputs_mw(self, evaluation: Evaluation) -> Floats:
        return evaluation.flows.quantities[:, self._problem.layout.span("unit_mw")]

    def _constraints(self, evaluation: Evaluation, choice: Choice) -> Floats:
        """The pieces' own bounds replace the slack units' zones, which come last."""
        constraints, base, inside = (
            evaluation.constraints,
            self._problem.system.network.base_mva,
            [],
        )
        for (unit, column, pieces), index in zip(self._switches, choice, strict=True):
            if column is None:
                output = self._outputs_mw(evaluation)[:, unit]
                for excess in (pieces[index].lower - output, output - pieces[index].upper):
                    inside.append(np.maximum(excess / base + _CUT_MARGIN, -1e6))
        kept = constraints.shape[1] - len(self._problem.limits.zones)
        return np.column_stack([constraints[:, :kept], *inside]) if inside else constraints
