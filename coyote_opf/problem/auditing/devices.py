"""The devices of a solution, each with its site and its size."""

from dataclasses import dataclass

from coyote_opf.arrays import Floats
from coyote_opf.grid.controls import Control, Controls


@dataclass(frozen=True)
class PlacedDevice:
    kind: str
    element: str  # `bus` or `branch`
    site: int
    size: float | None  # None if it has none, or one for each period
    unit: str
    power_factor: float | None


def placed_devices(controls: Controls, values: Floats) -> list[PlacedDevice]:
    """Of each kind, in the order of their sites."""
    return _devices(_with_values(controls, values))


def fixed_devices(controls: Controls) -> list[PlacedDevice]:
    """Those whose site and size no algorithm chooses. A battery's schedule may still vary."""
    chosen = {c.device for c in controls.items if c.varies and "@" not in c.name}
    every = _with_values(controls, controls.lower)
    return _devices([(control, value) for control, value in every if control.device not in chosen])


def _with_values(controls: Controls, values: Floats) -> list[tuple[Control, float]]:
    held = [(control, control.lower) for control in controls.held]
    return [*zip(controls.items, values.tolist(), strict=True), *held]


def _devices(every: list[tuple[Control, float]]) -> list[PlacedDevice]:
    devices = []
    for site, number in every:
        if not (site.sites and site.device):
            continue
        own = {
            control.unit: value
            for control, value in every
            if control.device == site.device and not control.sites and "@" not in control.name
        }
        power_factor = own.pop("", None) if site.kind == "DG" else None
        unit, size = next(iter(own.items()), ("", None))
        devices.append(PlacedDevice(site.kind, site.unit, int(number), size, unit, power_factor))
    return sorted(devices, key=lambda device: (device.kind, device.site))
