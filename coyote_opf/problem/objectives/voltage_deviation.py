"""The sum of |V - 1| over the load buses."""

import numpy as np

from coyote_opf.grid.curves import Segment
from coyote_opf.problem.curve import Curve
from coyote_opf.problem.objectives.definition import Objective, Term, lacks_load_buses

_DISTANCE_FROM_ONE = Curve((Segment(1.0, (1.0, -1.0)), Segment(np.inf, (-1.0, 1.0))))

VOLTAGE_DEVIATION = Objective(
    "voltage_deviation",
    "Voltage deviation",
    "p.u.",
    size=lambda system: 0.02 * len(system.network.load_buses),
    lacks=lacks_load_buses,
    terms=lambda system: [
        Term("load_voltage", bus, _DISTANCE_FROM_ONE)
        for bus in range(len(system.network.load_buses))
    ],
    spellings=("vd", "tvd"),
)
