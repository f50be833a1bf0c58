"""The kinds of control, in the order of a vector of values."""

from coyote_opf.grid.fitting import Kind
from coyote_opf.grid.kinds import dispatch, photovoltaic, shunts, taps

KINDS: tuple[type[Kind], ...] = (
    dispatch.Dispatch,
    shunts.Shunts,
    taps.Taps,
    photovoltaic.Photovoltaic,
)
