"""What feeder papers report of a solution, and of the stored network beside it."""

from dataclasses import dataclass, replace

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.grid.controls import Controls, Effect
from coyote_opf.grid.network import Network
from coyote_opf.grid.parameters import Parameter
from coyote_opf.grid.scenarios import Scenarios
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import Layout
from coyote_opf.powerflow.solvers import SOLVERS
from coyote_opf.problem.auditing.devices import PlacedDevice, placed_devices
from coyote_opf.problem.auditing.replay import Replay
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.objectives.loss import LOSS


@dataclass(frozen=True)
class FeederState:
    loss: float  # MW, or MWh over periods
    lowest_voltage: float  # p.u.
    lowest_bus: int
    lowest_period: int | None
    open_switches: list[int]  # branch rows, rising
    devices: list[PlacedDevice]  # of each kind, in the order of their sites


def voltages_of(system: System, replay: Replay) -> Floats:
    """Periods × buses, in p.u."""
    phasors = replay.solved[1][:, replay.layout.span("voltage")].copy().view(complex)
    return np.asarray(system.scenarios.intact(np.abs(phasors))[0])


def feeder_state(system: System, replay: Replay, values: Floats) -> FeederState:
    network, scenarios = system.network, system.scenarios
    voltages = voltages_of(system, replay)
    period, bus = divmod(int(voltages.argmin()), len(network.buses))
    return FeederState(
        loss=float(replay.figure(LOSS)[0]),
        lowest_voltage=float(voltages[period, bus]),
        lowest_bus=int(network.buses.number[bus]),
        lowest_period=period + 1 if scenarios.has_periods else None,
        open_switches=sorted(map(int, values[system.controls.opened])),
        devices=placed_devices(system.controls, values),
    )


def stored_feeder(system: System) -> tuple[FeederState, Floats] | None:
    """With no devices and the stored switch states: its state, and `voltages_of` it.

    None if its power flow diverges in any period.
    """
    stored, nothing = _without_controls(system), np.empty(0)
    layout = Layout.of(stored.network, whole_state=True)
    # runpf would take minutes over a year's periods.
    name = "batched" if stored.scenarios.has_periods else "pypower"
    solver = SOLVERS[name](stored.network, stored.snapshot.controls, layout)
    replay = Replay(stored, layout, Goal({}), solver, nothing[None, :])
    if replay.diverged:
        return None
    state = feeder_state(stored, replay, nothing)
    return replace(state, open_switches=_open_rows(stored.network)), voltages_of(stored, replay)


def _open_rows(network: Network) -> list[int]:
    return [int(row) + 1 for row in network.branches.row[network.branches.status == 0]]


def _without_controls(system: System) -> System:
    """`as_stored` makes some units negative load, which must not follow the load's profile."""
    stored, buses = system.as_stored(), system.network.buses
    injections = {
        Parameter.INJECTED_MW: buses.load_mw - stored.buses.load_mw,
        Parameter.INJECTED_MVAR: buses.load_mvar - stored.buses.load_mvar,
    }
    effects = tuple(
        Effect(parameter, int(bus), gain=float(powers[bus]))
        for parameter, powers in injections.items()
        for bus in np.flatnonzero(powers)
    )
    return replace(
        system,
        network=replace(stored, buses=buses),
        controls=Controls((), effects),
        curves=(),
        scenarios=Scenarios(system.scenarios.profiles),
    )
