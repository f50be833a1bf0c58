"""A user's own objective and constraint. Run them with `coyote-opf run examples/stability.yaml`."""

import numpy as np

from coyote_opf import State


def line_index(state: State) -> np.ndarray:
    """The largest fast voltage stability index, 4·Z²·Q / (V²·X); a line collapses at 1."""
    sending = np.abs(state.voltage[:, state.from_column])
    received = np.abs(state.to_power.imag) / state.base_mva
    impedance_squared = state.resistance**2 + state.reactance**2
    return np.max(4 * impedance_squared * received / (sending**2 * state.reactance), axis=1)


def corridor(state: State) -> np.ndarray:
    """At most 150 MW out of bus 1. It holds where the value, in p.u., is at most 0."""
    exported_mw = state.from_power[:, state.from_bus == 1].real.sum(axis=1)
    return (exported_mw - 150) / state.base_mva
