"""What the entries under `devices` share: a count, and for each device a site and a size."""

from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.polynomial.polynomial import polyval
from pydantic import Field

from coyote_opf import limits
from coyote_opf.files.schema import Number, Range, Whole
from coyote_opf.grid.control_builder import ControlBuilder, Elements, Kind, Positive
from coyote_opf.grid.parameters import Parameter


class Device(Kind):
    key = "devices"
    parameter: ClassVar[Parameter]  # that its size adds to
    size: ClassVar[tuple[str, str]]  # the ending of that control's name, and its unit

    count: Annotated[Whole, Field(ge=1, le=limits.DEVICES)] = 1
    range: Range
    step: Positive | None = None
    cost: Annotated[list[Number], Field(min_length=1, max_length=10)] | None = None

    def sites(self, builder: ControlBuilder) -> tuple[str, list[int]]:
        raise NotImplementedError

    def add_further_controls(
        self, builder: ControlBuilder, name: str, site: int, size: int
    ) -> None:
        """What else one device does, given the columns of its site and size."""

    def factors(self, builder: ControlBuilder) -> dict[str, Any]:
        """What else multiplies its size."""
        return {}

    def _check_cost(self, builder: ControlBuilder, cost: list[float]) -> None:
        """Only then is the cost of the largest magnitude also the largest cost."""
        magnitudes = np.linspace(0, max(-self.range[0], self.range[1]), 201)
        own, mirrored = (polyval(sign * magnitudes, cost) for sign in (1, -1))
        if (np.diff(own) < 0).any() or (self.range[0] < 0 and (mirrored > own).any()):
            builder.problem("must not fall as the size grows, within 'range'", "cost")

    def add_controls(self, builder: ControlBuilder) -> None:
        kind, (element, sites) = self.label().upper(), self.sites(builder)
        controls = builder.controls()
        earlier = sum(controls.items[column].kind == kind for column in controls.sited)
        if len(sites) < self.count and not builder.problems:
            builder.problem(f"{self.count} devices need as many sites, not {len(sites)}", "count")
        for number in range(earlier + 1, earlier + self.count + 1):
            name, (ending, unit) = f"{kind}{number}", self.size
            site = builder.site(kind, f"{name}_{element}", element, sites, device=name)
            size = builder.control(
                kind, f"{name}_{ending}", self.range, unit, self.step, device=name
            )
            builder.effect(self.parameter, site, size=size, **self.factors(builder))
            if self.cost:
                self._check_cost(builder, self.cost)
                builder.prices[f"{name}_{ending}"] = tuple(self.cost)
            self.add_further_controls(builder, name, site, size)


class BusDevice(Device):
    buses: Elements | None = None

    def sites(self, builder: ControlBuilder) -> tuple[str, list[int]]:
        network = builder.network
        numbers = self.buses or network.buses.number[network.load_buses].tolist()
        return "bus", list(builder.find("bus", numbers, "buses"))


class BranchDevice(Device):
    branches: Elements | None = None

    def sites(self, builder: ControlBuilder) -> tuple[str, list[int]]:
        taps = builder.controls().setting(Parameter.RATIO)
        plain = [row for row, branch in builder.positions["branch"].items() if branch not in taps]
        return "branch", list(builder.find("branch", self.branches or plain, "branches"))
