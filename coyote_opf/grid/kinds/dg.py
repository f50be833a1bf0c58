"""Distributed generators: less load by P and P·tan(acos pf). The bus stays a load bus."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from coyote_opf.arrays import Operand
from coyote_opf.files.schema import Range
from coyote_opf.grid.control_builder import ControlBuilder
from coyote_opf.grid.kinds.device import BusDevice
from coyote_opf.grid.parameters import Parameter


def _power_factors(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] <= 0 or pair[1] > 1:
        raise ValueError("must be above 0 and at most 1")
    return pair


def _tangent(power_factor: Operand) -> Operand:
    return (1 - power_factor**2) ** 0.5 / power_factor


class Dg(BusDevice):
    parameter = Parameter.INJECTED_MW
    size = ("mw", "MW")

    power_factor: Annotated[
        Range,
        BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value] * 2),
        AfterValidator(_power_factors),
    ] = (1.0, 1.0)
    profile: str | None = None

    def factors(self, builder: ControlBuilder) -> dict[str, Any]:
        return {"profile": builder.profile(self.profile, "profile")}

    def add_further_controls(
        self, builder: ControlBuilder, name: str, site: int, size: int
    ) -> None:
        lowest, highest = self.power_factor
        if lowest < highest:
            factor = builder.control("DG", f"{name}_pf", self.power_factor, "", device=name)
            builder.effect(
                Parameter.INJECTED_MVAR,
                site,
                size=size,
                argument=factor,
                function=_tangent,
                **self.factors(builder),
            )
            return
        builder.constant("DG", f"{name}_pf", lowest, "", device=name)
        if lowest < 1:
            builder.effect(
                Parameter.INJECTED_MVAR,
                site,
                size=size,
                gain=_tangent(lowest),
                **self.factors(builder),
            )
