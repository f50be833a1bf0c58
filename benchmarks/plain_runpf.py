"""runpf as a study calls it: from the case's stored voltages, with only the call timed."""

import time
import warnings

import numpy as np
from pypower.ppoption import ppoption
from pypower.runpf import runpf

from coyote_opf.arrays import Floats
from coyote_opf.grid.case import Bus
from coyote_opf.grid.system import System
from coyote_opf.powerflow.pypower_solver import pypower_case


def plain_runpf(system: System, values: Floats) -> tuple[float, Floats]:
    """The seconds, and the voltage magnitudes (NaN if it diverged)."""
    network = system.controls.applied(system.network, values)
    stored = network.buses.voltage * np.exp(1j * np.radians(network.buses.angle_degrees))
    case, options = pypower_case(network, stored.astype(complex)), ppoption(VERBOSE=0, OUT_ALL=0)
    with warnings.catch_warnings(action="ignore"):
        began = time.perf_counter()
        solved, success = runpf(case, options)
        seconds = time.perf_counter() - began
    return seconds, np.where(success, solved["bus"][:, Bus.VM], np.nan)
