"""What can be said of a system from its limits and loads alone, without a power flow."""

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.grid.controls import stored_values
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import Layout
from coyote_opf.problem.goal import Weights
from coyote_opf.problem.objectives import Objectives, unit_order
from coyote_opf.problem.space import Space

_TYPICAL_LOSS = 0.02  # of the load
_ANCHOR_LOSSES = (_TYPICAL_LOSS, 0.0, 0.05, 0.1)
_TYPICAL_DEVIATION = 0.02  # p.u. at a load bus
_TYPICAL_L_INDEX = 0.2


def balanced_outputs_mw(system: System, loss: float = _TYPICAL_LOSS) -> Floats:
    """Every unit of an island at the same share of its range, so as to meet the island's load."""
    network, controls = system.network, system.controls
    demand = np.bincount(network.island, network.buses.load_mw) * (1 + loss)
    reach = 2 * np.abs(network.buses.load_mw).sum()
    lower = np.maximum(network.units.min_mw, np.minimum(-reach, network.units.max_mw))
    upper = np.minimum(network.units.max_mw, np.maximum(reach, lower))
    columns, units = controls.columns("P"), controls.elements("P")
    lower[units], upper[units] = controls.lower[columns], controls.upper[columns]
    island = network.island[network.units.bus]
    room = np.maximum(np.bincount(island, upper - lower), 1e-9)
    share = np.clip((demand - np.bincount(island, lower)) / room, 0, 1)
    return np.asarray(lower + share[island] * (upper - lower))


def anchors(system: System, space: Space) -> Floats:
    """Points where a power flow is likely to converge, for grids where random ones do not.

    Balanced dispatches with the other controls at mid-range, and last the case's own point.
    """
    controls = system.controls
    points = np.tile((space.lower + space.upper) / 2, (len(_ANCHOR_LOSSES) + 1, 1))
    for point, loss in zip(points, _ANCHOR_LOSSES, strict=False):
        point[controls.columns("P")] = balanced_outputs_mw(system, loss)[controls.elements("P")]
    points[-1] = stored_values(system.network, controls)
    return space.clip(points)


def default_penalty(system: System, weights: Weights) -> float:
    """A power of ten near 1000 times the objective's size."""
    network = system.network
    objectives = Objectives(system, Layout.of(network))
    outputs = balanced_outputs_mw(system)[unit_order(system)][None, :]
    sizes = {
        "cost": lambda: np.abs(objectives.unit_costs(outputs)).sum(),
        "emission": lambda: np.abs(objectives.unit_emissions(outputs)).sum(),
        "loss": lambda: _TYPICAL_LOSS * np.abs(network.buses.load_mw).sum(),
        "voltage_deviation": lambda: _TYPICAL_DEVIATION * len(network.load_buses),
        "l_index": lambda: _TYPICAL_L_INDEX,
    }
    with np.errstate(all="ignore"):
        size = sum(weight * sizes[name]() for name, weight in weights.items())
    return float(10.0 ** (round(np.log10(size)) + 3)) if 0 < size < 1e300 else 1e3
