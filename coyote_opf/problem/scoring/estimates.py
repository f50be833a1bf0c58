"""What can be said of a system from its limits and loads alone, without a power flow."""

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.grid.network import TYPICAL_LOSS
from coyote_opf.grid.parameters import Parameter
from coyote_opf.grid.system import System
from coyote_opf.problem.objectives.definition import Objective
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.scoring.space import Space

_ANCHOR_LOSSES = (TYPICAL_LOSS, 0.0, 0.05, 0.1)


def anchors(system: System, space: Space) -> Floats:
    """Points where a power flow is likely to converge, for grids where random ones do not.

    Balanced dispatches with the other controls at mid-range, and last the case's own point.
    """
    network, columns = system.network, system.controls.setting(Parameter.OUTPUT)
    points = np.tile((space.lower + space.upper) / 2, (len(_ANCHOR_LOSSES) + 1, 1))
    for point, loss in zip(points, _ANCHOR_LOSSES, strict=False):
        point[list(columns.values())] = network.balanced_outputs_mw(loss)[list(columns)]
    points[-1] = system.controls.stored_values(network)
    return space.clip(points)


def typical_size(system: System, objective: Objective) -> float:
    if objective.size:
        return objective.size(system)
    outputs = system.network.balanced_outputs_mw()
    with np.errstate(all="ignore"):
        return sum(
            abs(curve.branch(outputs[unit], outputs[unit]))
            for _, unit, curve in objective.terms(system)
        )


def default_penalty(system: System, goal: Goal) -> float:
    """A power of ten near 1000 times the objective's size."""
    size = sum(goal.weights[o.name] * typical_size(system, o) for o in goal.objectives)
    return power_of_ten(size, 3)


def power_of_ten(size: float, above: int = 0) -> float:
    return float(10.0 ** ((round(np.log10(size)) if 0 < size < 1e300 else 0) + above))
