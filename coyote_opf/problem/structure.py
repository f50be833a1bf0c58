"""Where a problem is not smooth, in terms that an algorithm can use without seeing a grid.

A *switch* is a quantity whose range falls into pieces: a unit's output, cut at its zones, fuels
and valve points. Once a piece is chosen for every switch, the problem reads

    minimise    smooth(x) + Σ over groups of max(terms(x))
    subject to  constraints(x) <= 0

with every function smooth. The groups hold the convex kinks: |V - 1|, the largest L-index and
convex piecewise linear costs. None of this takes a power flow or says where an optimum is.
"""

from typing import NamedTuple

import numpy as np

from coyote_opf.arrays import Floats, Integers
from coyote_opf.problem.objectives import unit_order
from coyote_opf.problem.pieces import Piece, cut, is_maximum_of_lines
from coyote_opf.problem.problem import Evaluation, Problem

Choice = tuple[int, ...]  # a piece for each switch

# A slack unit's output is known only to the power flow's accuracy, so it keeps clear of a cut.
_CUT_MARGIN = 1e-6  # p.u.


class Smooth(NamedTuple):
    """A row for each candidate."""

    objective: Floats  # without the groups
    terms: Floats
    constraints: Floats


class _Switch(NamedTuple):
    output: int  # its column in the outputs, and in the controls unless it is a slack unit
    is_control: bool
    pieces: list[Piece]
    cut_by_cost: bool


class Structure:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._cost_weight = problem.weights.get("cost", 0.0)
        self._switches: list[_Switch] = []
        system, lines = problem.system, []
        units, controlled = system.network.units, len(system.controls.columns("P"))
        for output, unit in enumerate(unit_order(system)):
            curves, is_control = system.curves[unit], output < controlled
            by_cost = bool(self._cost_weight and (curves.segments[1:] or curves.valve_amplitude))
            if by_cost and is_maximum_of_lines(curves):
                lines += [(output, *segment.coefficients) for segment in curves.segments]
                by_cost = False
            if by_cost or curves.prohibited_mw:
                lower, upper = units.min_mw[unit], units.max_mw[unit]
                if is_control:
                    lower, upper = problem.space.lower[output], problem.space.upper[output]
                pieces = cut(curves, lower, upper, by_cost=by_cost)
                self._switches.append(_Switch(output, is_control, pieces, by_cost))
        self._lines = np.array(lines).reshape(-1, 3).T
        self.piece_counts = [len(switch.pieces) for switch in self._switches]
        self.group_starts = self._group_starts()

    def _group_starts(self) -> Integers:
        weights, load_buses = self._problem.weights, len(self._problem.system.network.load_buses)
        sizes = np.unique(self._lines[0], return_counts=True)[1].tolist()
        sizes += [2] * load_buses * ("voltage_deviation" in weights)
        sizes += [load_buses] * ("l_index" in weights)
        return np.cumsum([0, *sizes])[:-1]

    def group_maxima(self, terms: Floats) -> Floats:
        return np.maximum.reduceat(terms, self.group_starts, axis=-1) if terms.size else terms

    def locate(self, evaluation: Evaluation) -> Choice:
        """The pieces nearest to the first candidate."""
        outputs = self._outputs_mw(evaluation)[0]
        return tuple(
            int(
                np.argmin(
                    [
                        max(p.lower_mw - outputs[column], outputs[column] - p.upper_mw)
                        for p in pieces
                    ]
                )
            )
            for column, _, pieces, _ in self._switches
        )

    def bounds(self, choice: Choice) -> tuple[Floats, Floats]:
        lower, upper = self._problem.space.lower.copy(), self._problem.space.upper.copy()
        for switch, index in zip(self._switches, choice, strict=True):
            if switch.is_control:
                piece = switch.pieces[index]
                lower[switch.output], upper[switch.output] = piece.lower_mw, piece.upper_mw
        return lower, upper

    def smooth(self, evaluation: Evaluation, choice: Choice) -> Smooth:
        """The functions of the chosen pieces, at candidates that need not lie on them."""
        with np.errstate(all="ignore"):  # diverged candidates hold anything
            terms = self._terms(evaluation)
            objective = evaluation.objective - self.group_maxima(terms).sum(axis=1)
            constraints = evaluation.constraints
            if self._switches:
                # The pieces' own bounds replace the slack units' zones, which come last.
                kept = constraints.shape[1] - len(self._problem.limits.zones)
                change, inside = self._on_pieces(self._outputs_mw(evaluation), choice)
                objective += change
                constraints = np.column_stack([constraints[:, :kept], *inside])
        objective[~evaluation.converged] = np.inf
        return Smooth(objective, terms, constraints)

    def _outputs_mw(self, evaluation: Evaluation) -> Floats:
        return self._problem.objectives.outputs_mw(evaluation.values, evaluation.flows.quantities)

    def _on_pieces(self, outputs_mw: Floats, choice: Choice) -> tuple[Floats, list[Floats]]:
        """What the pieces add to the true objective, and the limits that hold slack units."""
        base = self._problem.system.network.base_mva
        costs = self._problem.objectives.unit_costs(outputs_mw) if self._cost_weight else outputs_mw
        change, inside = np.zeros(len(outputs_mw)), []
        for switch, index in zip(self._switches, choice, strict=True):
            piece, output = switch.pieces[index], outputs_mw[:, switch.output]
            if switch.cut_by_cost:
                change += self._cost_weight * (piece.cost(output) - costs[:, switch.output])
            if not switch.is_control:
                for excess in (piece.lower_mw - output, output - piece.upper_mw):
                    inside.append(np.maximum(excess / base + _CUT_MARGIN, -1e6))
        return change, inside

    def _terms(self, evaluation: Evaluation) -> Floats:
        weights, layout = self._problem.weights, self._problem.layout
        quantities = evaluation.flows.quantities
        blocks = [quantities[:, :0]]
        if self._lines.size:
            output, constant, slope = self._lines
            outputs = self._outputs_mw(evaluation)[:, output.astype(int)]
            blocks.append(self._cost_weight * (constant + slope * outputs))
        if weight := weights.get("voltage_deviation"):
            deviation = weight * (quantities[:, layout.span("load_voltage")] - 1)
            blocks.append(np.stack([deviation, -deviation], axis=2).reshape(len(deviation), -1))
        if weight := weights.get("l_index"):
            blocks.append(weight * quantities[:, layout.span("l_index")])
        return np.hstack(blocks)
