"""A feeder's results beside its stored network, as feeder papers print them."""

from collections import Counter

from coyote_opf.experiment.results import Results, best_first, best_of_each
from coyote_opf.problem.auditing.devices import PlacedDevice
from coyote_opf.problem.auditing.feeder import FeederState
from coyote_opf.report.table import MISSING, Table, number
from coyote_opf.report.units import KILO, ShownUnits

STORED = "stored network"
_KILO_UNITS = {"MW": "kW", "MVAr": "kVAr"}


def feeder_table(results: Results, *, brief: bool = False) -> Table | None:
    """A row for the stored network, and one for each label. A `brief` one fits a terminal."""
    if not (feeder := results.feeder) or not feeder.best:
        return None
    stored, units = feeder.stored.state if feeder.stored else None, ShownUnits.of(results)
    fixed = results.outline.fixed_devices if results.outline else []
    states = [(STORED, stored)] if stored else []
    for trial in best_of_each(results.trials).itertuples():
        if result := feeder.best.get(trial.label):
            states.append((trial.label + " (not feasible)" * (not trial.feasible), result.state))
    columns = {
        "label": [name for name, _ in states],
        f"loss\n({units.loss})": [number(KILO * state.loss, 3) for _, state in states],
        "reduction\n(%)": [
            MISSING if state is stored else number(reduction_percent(state, stored), 2)
            for _, state in states
        ],
        "lowest voltage\n(p.u.)": [number(state.lowest_voltage, 5) for _, state in states],
        "at bus": [str(state.lowest_bus) for _, state in states],
        "in period": [str(state.lowest_period or "") for _, state in states],
    }
    if not brief:
        columns["open switches"] = [_switches(state) for _, state in states]
        columns["devices"] = ["; ".join(_chosen_devices(state, fixed)) for _, state in states]
    columns = {heading: cells for heading, cells in columns.items() if any(cells)}
    rows = [[cell or MISSING for cell in row] for row in zip(*columns.values(), strict=True)]
    shown = "the compromise of each best front" if results.objectives else "each best solution"
    notes = ["The stored network is the base case: no devices, and the switches as in the case."]
    if not stored:
        notes = ["The power flow of the stored network does not converge."]
    if fixed:
        effect = " The reduction includes their effect." * bool(stored)
        notes.append(f"Every solution has these fixed devices: {devices_text(fixed)}.{effect}")
    best = best_first(results.trials).iloc[0]
    if brief and best.feasible and (result := feeder.best.get(best.label)):
        notes += [f"The best trial has the {choice}." for choice in _choices(result.state, fixed)]
    return Table(f"{results.name}: {shown} beside the stored network", [*columns], rows, notes)


def _choices(state: FeederState, fixed: list[PlacedDevice]) -> list[str]:
    switches = [f"open switches {_switches(state)}"] * bool(state.open_switches)
    return [*switches, *_chosen_devices(state, fixed)]


def _chosen_devices(state: FeederState, fixed: list[PlacedDevice]) -> list[str]:
    return [_device(device) for device in (Counter(state.devices) - Counter(fixed)).elements()]


def devices_text(devices: list[PlacedDevice]) -> str:
    return "; ".join(map(_device, devices))


def feeder_lines(state: FeederState, stored: FeederState | None) -> list[tuple[str, str]]:
    """Of one solution, for `verify`."""
    pairs = [("Lowest voltage (p.u.)", _lowest_voltage(state))]
    pairs += [("Open switches", _switches(state))] * bool(state.open_switches)
    pairs += [("Device", _device(device)) for device in state.devices]
    if not stored:
        return [*pairs, ("Stored network", "its power flow does not converge")]
    loss = f"{KILO * stored.loss:.3f} {ShownUnits(bool(stored.lowest_period), is_feeder=True).loss}"
    return [
        *pairs,
        ("Stored network", f"loss {loss}, lowest voltage {_lowest_voltage(stored)}"),
        ("Loss reduction (%)", number(reduction_percent(state, stored), 2)),
    ]


def reduction_percent(state: FeederState, stored: FeederState | None) -> float | None:
    # A network without resistance has a loss of rounding errors only.
    return 100 * (1 - state.loss / stored.loss) if stored and stored.loss > 1e-9 else None


def _lowest_voltage(state: FeederState) -> str:
    period = f" in period {state.lowest_period}" * bool(state.lowest_period)
    return f"{state.lowest_voltage:.5f} at bus {state.lowest_bus}{period}"


def _switches(state: FeederState) -> str:
    return ", ".join(map(str, state.open_switches))


def _device(device: PlacedDevice) -> str:
    text = f"{device.kind} at {device.element} {device.site}"
    if device.size is not None and device.unit in _KILO_UNITS:
        text += f": {number(KILO * device.size, 1)} {_KILO_UNITS[device.unit]}"
    elif device.size is not None:
        text += f": {device.size:.4g} {device.unit}".rstrip()
    if device.power_factor not in (None, 1):
        text += f", power factor {device.power_factor:.3f}"
    return text
