"""What reports need to know of a system, stored so that they need not load it."""

from collections import Counter
from pathlib import Path
from typing import TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from coyote_opf.errors import InputError
from coyote_opf.experiment import layout
from coyote_opf.files.writing import write_atomically
from coyote_opf.grid.curves import Curves
from coyote_opf.grid.renewables import Solar, Wind
from coyote_opf.grid.sitings import twins
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import Layout
from coyote_opf.problem.auditing.devices import PlacedDevice, fixed_devices
from coyote_opf.problem.auditing.feeder import FeederState
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.scoring.operating_limits import OperatingLimits


class _ReportRecord(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


Record = TypeVar("Record", bound=_ReportRecord)


class Outline(_ReportRecord):
    limits: dict[str, int]  # by kind, the number of elements that have one
    like_sites: list[list[str]]  # site controls whose devices, or switches, may swap places
    costs: dict[str, int] = {}  # by a feature of their cost curve, the number of units with it
    fixed_devices: list[PlacedDevice] = []


class FeederResult(_ReportRecord):
    state: FeederState
    voltages: list[float]  # of each bus, its lowest in any period


class FeederRecord(_ReportRecord):
    buses: list[int]
    substations: list[int]
    branches: dict[int, tuple[int, int]]  # by row, the buses at its ends
    stored: FeederResult | None  # None if its power flow diverges
    best: dict[str, FeederResult]  # by label, of each best trial that converged

    @model_validator(mode="after")
    def _is_whole(self) -> "FeederRecord":
        results = [*self.best.values(), *filter(None, [self.stored])]
        named = {*self.substations, *(bus for ends in self.branches.values() for bus in ends)}
        if named - {*self.buses} or any(len(r.voltages) != len(self.buses) for r in results):
            raise ValueError("its buses do not match")
        return self


def outline_of(system: System, goal: Goal) -> Outline:
    controls = system.controls
    limits = OperatingLimits(system, Layout.of(system.network))
    is_limited = np.isfinite(limits.bounds).any(axis=1)
    counts = Counter(q.kind for q, has in zip(limits.quantities(), is_limited, strict=True) if has)
    counts["ramp"] = sum(curves.ramp is not None for curves in system.curves)
    counts["prohibited zone"] = sum(bool(curves.prohibited_mw) for curves in system.curves)
    counts["stored energy"] = len(controls.batteries)
    # A user's function may tell DG1 from DG2.
    groups = [] if goal.functions else [*twins(controls), controls.opened]
    like_sites = [[controls.names[column] for column in group] for group in groups if group[1:]]
    return Outline(
        limits=dict(+counts),
        like_sites=like_sites,
        costs=Counter(feature for curves in system.curves for feature in _cost_features(curves)),
        fixed_devices=fixed_devices(controls),
    )


def _cost_features(curves: Curves) -> list[str]:
    has = {
        "valve points": bool(curves.valve_amplitude),
        "segments": len(curves.segments) > 1 and not curves.renewable,
        "wind": isinstance(curves.renewable, Wind),
        "solar": isinstance(curves.renewable, Solar),
        "profile": bool(curves.cost_profile),
    }
    return [feature for feature in has if has[feature]]


def feeder_record(
    system: System, stored: FeederResult | None, best: dict[str, FeederResult]
) -> FeederRecord:
    network, numbers = system.network, system.network.buses.number
    return FeederRecord(
        buses=numbers.tolist(),
        substations=numbers[network.slack_buses].tolist(),
        branches=network.buses_by_branch(),
        stored=stored,
        best=best,
    )


def write_record(path: Path, record: _ReportRecord) -> None:
    write_atomically(path, record.model_dump_json() + "\n")


def read_record(path: Path, kind: type[Record]) -> Record | None:
    """None if there is no such file, as in a folder of an earlier release."""
    try:
        return kind.model_validate(layout.read_json(path)) if path.exists() else None
    except ValidationError as error:
        raise InputError(f"{path}: is damaged: {error.errors()[0]['msg']}") from None
