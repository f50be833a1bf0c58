"""The paper's photovoltaic plant: less load, at unity power factor, at one of several buses."""

from coyote_opf.grid.control_builder import ControlBuilder, Elements, Kind, Positive
from coyote_opf.grid.parameters import Parameter


class Photovoltaic(Kind):
    key = "photovoltaic"
    many = False

    rating: Positive
    buses: Elements

    def add_controls(self, builder: ControlBuilder) -> None:
        buses = builder.find("bus", self.buses, "buses")
        site = builder.site("PV", "PV", "bus", buses, device="PV")
        builder.effect(Parameter.INJECTED_MW, site, gain=self.rating)
