"""From a feeder's lines and loads to a case in MW and p.u."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from coyote_opf.arrays import Booleans, Floats
from coyote_opf.errors import InputError, listing, refuse
from coyote_opf.grid.case import LOAD_BUS, NO_ANGLE_LIMITS, SLACK_BUS, Branch, Bus, Case, Gen
from coyote_opf.grid.feeder_keys import FeederKeys
from coyote_opf.readers.cases.shapes import case_from_fields
from coyote_opf.readers.feeders.plausibility import check_supply, unit_notices
from coyote_opf.readers.feeders.quantities import Quantities

_BASE_MVA = 10.0
_VOLTAGE_LIMITS = (0.9, 1.1)
ASSUMED_VOLTAGES = "Voltage limits of {:g} to {:g} p.u. are assumed.".format(*_VOLTAGE_LIMITS)
_SUBSTATION_MARGIN = 10  # its limits are this many times the load, so that they never bind


@dataclass(frozen=True)
class FeederTables:
    keys: FeederKeys
    where: Callable[..., str]
    lines: Quantities
    loads: Quantities  # the same as `lines`, if the loads are at the lines' ends
    notices: list[str]

    @property
    def base_mva(self) -> float:
        return self.keys.base_mva or _BASE_MVA

    def case(self) -> Case:
        branch = self._branch()
        ends = branch[:, [Branch.FROM, Branch.TO]]
        numbers, first = np.unique(ends, return_index=True)
        substations = self._substations(numbers)
        bus = self._bus(numbers, substations)
        gen = np.zeros((len(substations), Gen.PC1))
        most = np.ceil(_SUBSTATION_MARGIN * max(np.hypot(bus[:, Bus.PD], bus[:, Bus.QD]).sum(), 1))
        gen[:, Gen.BUS] = substations
        gen[:, [Gen.VG, Gen.MBASE, Gen.STATUS]] = 1, self.base_mva, 1
        gen[:, [Gen.PMIN, Gen.PMAX, Gen.QMIN, Gen.QMAX]] = -most, most, -most, most
        fields = {"version": "2", "baseMVA": np.array([[self.base_mva]])}
        lines = [self.lines.table.rows[row][0] for row in self.lines.rows]
        case = case_from_fields(
            self.lines.table.source,
            {**fields, "bus": bus, "gen": gen, "branch": branch},
            {"branch": lines, "bus": [lines[end // 2] for end in first]} if all(lines) else {},
        )
        notices = [self._summary(bus, substations, most), *self.notices]
        notices += check_supply(case, self.lines.where) + unit_notices(case)
        return replace(case, notices=tuple(dict.fromkeys(notices)))

    def _summary(self, bus: Floats, substations: Floats, most: float) -> str:
        voltage = f" at {self.keys.kv:g} kV" if self.keys.kv else ""
        return (
            f"The feeder has {1000 * bus[:, Bus.PD].sum():.6g} kW and "
            f"{1000 * bus[:, Bus.QD].sum():.6g} kVAr of load{voltage}, on a base of "
            f"{self.base_mva:g} MVA. Its substation is bus {listing(substations.astype(int))}, "
            f"held at 1 p.u., with wide limits of ±{most:g} MW and ±{most:g} MVAr."
        )

    def _substations(self, numbers: Floats) -> Floats:
        given = self.keys.substation or [int(self.lines.values["from"][0])]
        if unknown := [bus for bus in given if bus not in numbers]:
            raise InputError(f"{self.where('substation')}: no line reaches bus {listing(unknown)}")
        return np.unique(np.array(given, dtype=float))

    def _stated_base(self) -> float:
        if self.keys.base_mva is None:
            raise InputError(
                f"{self.where()}: columns in p.u. need `base_mva`, the base they are on"
            )
        return self.keys.base_mva

    # Lines

    def _branch(self) -> Floats:
        values = self.lines.values
        branch = np.zeros((len(self.lines.rows), len(Branch)))
        branch[:, Branch.FROM], branch[:, Branch.TO] = values["from"], values["to"]
        branch[:, Branch.R], branch[:, Branch.X] = self._impedance("r"), self._impedance("x")
        branch[:, Branch.RATE_A] = values.get("rating", 0)
        branch[:, Branch.STATUS] = self._closed()
        branch[:, [Branch.ANGMIN, Branch.ANGMAX]] = NO_ANGLE_LIMITS
        return branch

    def _impedance(self, quantity: str) -> Floats:
        """In p.u.: ohms over kV² / MVA."""
        values, unit = self.lines.values, self.lines.columns[quantity].unit
        if unit == "pu":
            self._stated_base()
            return values[quantity]
        if self.keys.kv is None:
            raise InputError(f"{self.where()}: needs `kv`, the feeder's line-to-line voltage in kV")
        if unit == "ohm/km" and "length" not in values:
            raise InputError(
                f"{self.where('lines')}: ohms per length need a column such as length_km"
            )
        if unit == "ohm" and "length" in values:
            self.notices.append("The lengths are not used: r and x are read as whole lines' ohms.")
        ohms = values[quantity] * (values["length"] if unit == "ohm/km" else 1)
        return ohms / (self.keys.kv**2 / self.base_mva)

    def _closed(self) -> Booleans:
        values, count = self.lines.values, len(self.lines.rows)
        closed = np.ones(count, dtype=bool) & (values.get("status", 1) == 1)
        closed &= values.get("tie", 0) == 0
        if (fillers := ~np.any([values[name] for name in ("from", "to", "r", "x")], axis=0)).any():
            closed &= ~fillers  # kept, since they keep the numbers of the rows after them
            rows = listing(np.flatnonzero(fillers) + 1)
            self.notices.append(
                f"These rows of the lines hold only zeros, and are not used: {rows}."
            )
        if beyond := [row for row in self.keys.open or [] if not 1 <= row <= count]:
            raise InputError(
                f"{self.where('open')}: `lines` has the rows 1 to {count}, not {listing(beyond)}"
            )
        closed[[row - 1 for row in self.keys.open or []]] = False
        return closed

    # Loads

    def _bus(self, numbers: Floats, substations: Floats) -> Floats:
        bus = np.zeros((len(numbers), len(Bus)))
        is_source = np.isin(numbers, substations)
        bus[:, Bus.NUMBER], bus[:, Bus.TYPE] = numbers, np.where(is_source, SLACK_BUS, LOAD_BUS)
        bus[:, [Bus.AREA, Bus.ZONE, Bus.VM, Bus.BASE_KV]] = 1, 1, 1, self.keys.kv or 0
        bus[:, [Bus.VMIN, Bus.VMAX]] = np.where(is_source[:, None], 1, _VOLTAGE_LIMITS)
        buses, (active, reactive) = self._load_buses(numbers, is_source), self._powers()
        capacitors = self.loads.values.get("capacitor", np.zeros(len(buses)))
        unreached = ~np.isin(buses, numbers) & np.any([active, reactive, capacitors], axis=0)
        refuse(
            [
                f"{self.loads.where(int(row))}: no line reaches bus {buses[row]:.15g}"
                for row in np.flatnonzero(unreached)
            ]
        )
        at = np.searchsorted(numbers, buses) % len(numbers)  # any other row adds nothing
        for column, powers in ((Bus.PD, active), (Bus.QD, reactive), (Bus.BS, capacitors)):
            bus[:, column] = np.bincount(at, powers, len(numbers))
        if len(shared := np.flatnonzero(np.bincount(at, (active != 0) | (reactive != 0)) > 1)):
            self.notices.append(
                f"{self.loads.table.source}: several rows give a load at bus "
                f"{listing(numbers[shared].astype(int))}. They are added."
            )
        return bus

    def _load_buses(self, numbers: Floats, is_source: Booleans) -> Floats:
        loads = self.loads
        if (buses := loads.values.get("to" if loads is self.lines else "bus")) is not None:
            return buses
        for in_order in (numbers, numbers[~is_source]):
            if len(in_order) == len(loads.rows):
                self.notices.append(
                    f"{loads.table.source}: no column gives the bus, so the rows are taken for bus "
                    f"{in_order[0]:.15g} to {in_order[-1]:.15g}, in rising order."
                )
                return in_order
        raise InputError(
            f"{self.where('loads')}: needs a column `bus`, as {loads.table.source} has "
            f"{len(loads.rows)} rows for {len(numbers)} buses"
        )

    def _powers(self) -> tuple[Floats, Floats]:
        """In MW and MVAr."""
        loads = self.loads
        power = {
            quantity: values * (self._stated_base() if loads.columns[quantity].unit == "pu" else 1)
            for quantity, values in loads.values.items()
            if quantity in ("p", "q", "s")
        }
        if "p" in power and "q" in power:
            if self.keys.power_factor:
                self.notices.append("`power_factor` is not used: the table gives both P and Q.")
            return power["p"], power["q"]
        if len(power) > 1 and "pf" not in loads.values:
            return self._from_apparent(power)
        if len(power) > 1:
            unused = "apparent" if "p" in power else "reactive"
            self.notices.append(f"The loads' {unused} power is not used: the column pf gives it.")
        if "pf" not in loads.values and self.keys.power_factor is None:
            raise InputError(
                f"{self.where()}: the loads of {loads.table.source} need the columns kw and kvar, "
                "or else a column pf or the key `power_factor`"
            )
        size = power["p" if "p" in power else "s"]
        factor = loads.values.get("pf", np.zeros(len(size)))
        factor = np.where(factor > 0, factor, self.keys.power_factor or 0)
        refuse(
            [
                f"{loads.where(int(row))}: this load has no power factor"
                for row in np.flatnonzero((factor == 0) & (size != 0))
            ]
        )
        active = size if "p" in power else size * factor
        return active, active * np.tan(np.arccos(factor))

    def _from_apparent(self, power: dict[str, Floats]) -> tuple[Floats, Floats]:
        """S with P or Q gives the other one."""
        known, name = (power["p"], "active") if "p" in power else (power["q"], "reactive")
        refuse(
            [
                f"{self.loads.where(int(row))}: the apparent power is below the {name} power"
                for row in np.flatnonzero(np.abs(power["s"]) < np.abs(known) * (1 - 1e-9))
            ]
        )
        if self.keys.power_factor:
            self.notices.append(f"`power_factor` is not used: the table gives S and {name} power.")
        other = np.copysign(np.sqrt(np.maximum(power["s"] ** 2 - known**2, 0)), power["s"])
        return (known, other) if "p" in power else (other, known)
