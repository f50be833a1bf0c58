"""Thyristor-controlled series capacitors: a branch's reactance x becomes x·(1 - fraction)."""

from pydantic import field_validator

from coyote_opf.grid.kinds.device import BranchDevice
from coyote_opf.grid.parameters import Parameter


class Tcsc(BranchDevice):
    parameter = Parameter.COMPENSATION
    size = ("fraction", "")

    @field_validator("range")
    @classmethod
    def _leaves_some_reactance(cls, fractions: tuple[float, float]) -> tuple[float, float]:
        if fractions[1] >= 1:
            raise ValueError("is a fraction of the reactance, and must stay below 1")
        return fractions
