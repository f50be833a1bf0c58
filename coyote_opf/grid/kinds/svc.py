"""Static var compensators: more susceptance at a bus, in MVAr at 1 p.u."""

from coyote_opf.grid.kinds.device import BusDevice
from coyote_opf.grid.parameters import Parameter


class Svc(BusDevice):
    parameter = Parameter.SUSCEPTANCE
    size = ("mvar", "MVAr")
