"""Thyristor-controlled phase shifters: more phase shift in a branch."""

from coyote_opf.grid.kinds.device import BranchDevice
from coyote_opf.grid.parameters import Parameter


class Tcps(BranchDevice):
    parameter = Parameter.SHIFT
    size = ("degrees", "degrees")
