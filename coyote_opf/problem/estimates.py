"""What can be said of a system from its limits and loads alone, without a power flow."""

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.grid.controls import stored_values
from coyote_opf.grid.network import TYPICAL_LOSS
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import Layout
from coyote_opf.problem.goal import Weights
from coyote_opf.problem.objectives import Objectives, unit_order
from coyote_opf.problem.space import Space

_ANCHOR_LOSSES = (TYPICAL_LOSS, 0.0, 0.05, 0.1)
_TYPICAL_DEVIATION = 0.02  # p.u. at a load bus
_TYPICAL_L_INDEX = 0.2


def anchors(system: System, space: Space) -> Floats:
    """Points where a power flow is likely to converge, for grids where random ones do not.

    Balanced dispatches with the other controls at mid-range, and last the case's own point.
    """
    controls = system.controls
    points = np.tile((space.lower + space.upper) / 2, (len(_ANCHOR_LOSSES) + 1, 1))
    for point, loss in zip(points, _ANCHOR_LOSSES, strict=False):
        point[controls.columns("P")] = system.network.balanced_outputs_mw(loss)[
            controls.elements("P")
        ]
    points[-1] = stored_values(system.network, controls)
    return space.clip(points)


def default_penalty(system: System, weights: Weights) -> float:
    """A power of ten near 1000 times the objective's size."""
    network = system.network
    objectives = Objectives(system, Layout.of(network))
    outputs = network.balanced_outputs_mw()[unit_order(system)][None, :]
    sizes = {
        "cost": lambda: np.abs(objectives.unit_costs(outputs)).sum(),
        "emission": lambda: np.abs(objectives.unit_emissions(outputs)).sum(),
        "loss": lambda: TYPICAL_LOSS * np.abs(network.buses.load_mw).sum(),
        "voltage_deviation": lambda: _TYPICAL_DEVIATION * len(network.load_buses),
        "l_index": lambda: _TYPICAL_L_INDEX,
    }
    with np.errstate(all="ignore"):
        size = sum(weight * sizes[name]() for name, weight in weights.items())
    return float(10.0 ** (round(np.log10(size)) + 3)) if 0 < size < 1e300 else 1e3
