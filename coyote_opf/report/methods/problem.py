"""What the methods say of the problem: the system, its controls, the objective and the limits."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from coyote_opf.errors import listing
from coyote_opf.experiment import layout
from coyote_opf.experiment.results import Results
from coyote_opf.grid.building import UNUSED_COLUMNS
from coyote_opf.problem.objectives.catalogue import OBJECTIVES
from coyote_opf.problem.objectives.goal import goal_name
from coyote_opf.report.feeder import devices_text
from coyote_opf.report.solutions import control_steps, varying_controls
from coyote_opf.report.table import MISSING, counted, in_words
from coyote_opf.report.units import ShownUnits

# By the kinds of `Outline.limits`: what is limited, and what has such a limit.
_LIMITS = {
    "slack power": ("active power", "slack unit"),
    "reactive power": ("reactive power", "generator bus"),
    "flow at the from end": ("apparent power", "branch"),
    "angle difference": ("angle difference", "branch"),
    "ramp": ("ramp rate", "unit"),
    "prohibited zone": ("prohibited zones", "unit"),
    "stored energy": ("stored energy", "battery"),
}
_CONTROLS = {
    "P": "active power output",
    "V": "generator voltage",
    "Qc": "shunt compensation",
    "T": "tap ratio",
    "Open": "open switch",
    "PV": "photovoltaic site",
}
# By the features of `Outline.costs`: what the cost includes, and of what.
_COSTS = {
    "valve points": ("the valve-point effect", "unit"),
    "segments": ("the piecewise curve", "unit"),
    "profile": ("the time-varying price", "unit"),
    "wind": ("the expected direct, reserve and penalty cost", "wind farm"),
    "solar": ("the expected direct, reserve and penalty cost", "solar plant"),
}


def in_digits(value: float) -> str:
    """As a paper prints it: 0.000001 and 1,000,000, not 1e-06 and 1e+06."""
    if abs(value) >= 1:
        return f"{value:,.13g}"
    return np.format_float_positional(value, precision=6, fractional=False, trim="-")


def describe_problem(results: Results) -> Iterator[str]:
    config, system = results.config, results.manifest.system
    yield (
        f"The system is {config.system} (fingerprint {system.fingerprint[:12]}), with "
        f"{counted(system.buses, 'bus')} and {counted(len(varying_controls(results)), 'control')}."
    )
    if results.outline and results.outline.fixed_devices:
        yield f"It has these fixed devices: {devices_text(results.outline.fixed_devices)}."
    yield from _controls(results)
    yield from _objective(results)
    yield from _costs(results)
    if results.feeder and any(best.state.open_switches for best in results.feeder.best.values()):
        yield "The switches always form a radial network that feeds every bus."
    yield from (text for text in system.assumptions if not text.startswith(UNUSED_COLUMNS))
    yield from _limits(results)


def _controls(results: Results) -> Iterator[str]:
    """Each kind with its count, its steps, and the ranges of a device's size."""
    ranges, steps = defaultdict[tuple[str, str], list[str]](list), control_steps(results)
    for control, (lower, upper, unit) in varying_controls(results).items():
        name, _, period = control.partition("@")
        if period not in ("", "1"):
            continue
        noun, is_size = _kind_of(name, unit)
        detail = f" in steps of {steps[control]:g} {unit}".rstrip() if control in steps else ""
        span = f"{lower} to {upper} {unit}".rstrip() * (is_size and lower != MISSING)
        ranges[noun, detail + " in each period" * bool(period)].append(span)
    parts = []
    for (noun, detail), spans in ranges.items():
        text = listing(distinct := dict.fromkeys(spans), 4)
        span = f" ({text})" if len(distinct) > 1 else text and f" of {text}"
        parts.append(counted(len(spans), noun) + span + detail)
    if parts:
        yield f"The algorithms choose {in_words(parts)}."


def _kind_of(control: str, unit: str) -> tuple[str, bool]:
    """Its noun, and whether it is the size of a device."""
    letters = re.split(r"\d", control)[0]
    device, size = ("battery", "output") if letters == "BATTERY" else (letters, "size")
    if letters in _CONTROLS:
        return _CONTROLS[letters], False
    if unit in ("bus", "branch"):
        return f"{device} site", False
    if control.endswith("_pf"):
        return f"{device} power factor", False
    return f"{device} {size}", True


def _objective(results: Results) -> Iterator[str]:
    config = results.config
    is_weighted = not config.objectives and goal_name(config.objective) not in OBJECTIVES
    # Weights and a front's scale apply to the stored values, so to a feeder's loss in MW.
    units = ShownUnits.of(results, stored=is_weighted or bool(config.objectives))

    def title(name: str) -> str:
        text = units.title({name: 1})
        return text[0].lower() + text[1:] if name in OBJECTIVES else text

    if config.objectives:
        yield f"The objectives are {in_words([*map(title, config.objectives)])}."
        yield f"A trial keeps a front of at most {counted(config.front_size, 'point')}."
        if results.labels:
            ideal, worst = (", ".join(f"{value:g}" for value in side) for side in results.scale)
            yield (
                "Fronts are compared by their hypervolume, after scaling the objectives so that "
                f"({ideal}) becomes 0 and the reference point ({worst}) becomes 1."
            )
    elif is_weighted:
        terms = [f"{name} is the {title(name)}" for name in config.objective if name in OBJECTIVES]
        meanings = f", where {in_words(terms)}" * bool(terms)
        yield f"The objective is {goal_name(config.objective)}{meanings}."
    else:
        yield f"The objective is the {title(*config.objective)}."


def _costs(results: Results) -> Iterator[str]:
    counts = results.outline.costs if results.outline else {}
    parts = defaultdict[str, list[str]](list)
    for feature, (what, element) in _COSTS.items():
        if feature in counts and "cost" in results.config.objective:
            parts[what].append(counted(counts[feature], element))
    for what, elements in parts.items():
        yield f"The cost includes {what} of {in_words(elements)}."


def _limits(results: Results) -> Iterator[str]:
    config, system = results.config, results.manifest.system
    counts = results.outline.limits if results.outline else {}
    limits = [*_voltage_limits(results)] + [
        f"the {quantity} of {counted(counts[kind], element)}"
        for kind, (quantity, element) in _LIMITS.items()
        if kind in counts
    ]
    if not results.outline:  # a folder of an earlier release does not say which they are
        limits.append("every other quantity that the system limits")
    if limits:
        yield f"Limits apply to {in_words(limits)}."
    if config.constraints:
        yield f"The study adds {counted(len(config.constraints), 'constraint')} of its own:"
        yield f"{in_words(config.constraints)}."
    if system.periods:
        yield f"Every limit must hold in each of {system.periods:,} periods."
    if system.outages:
        yield (
            "With the same controls, every limit must also hold after the loss of any one of the "
            f"branches {_in_runs(system.outages)}. The objective is that of the intact grid."
        )
    tolerance = in_digits(config.tolerance)
    yield f"A solution is feasible if it violates no limit by more than {tolerance} p.u."


def _voltage_limits(results: Results) -> Iterator[str]:
    if not (results.folder / layout.BEST_STATE).exists():
        yield "the bus voltages"
        return
    buses = results.best_state.query("kind == 'voltage' and lower < upper")
    if ranges := [
        f"{lower:g} to {upper:g} p.u. at {counted(count, 'bus')}"
        for (lower, upper), count in buses.groupby(["lower", "upper"]).size().items()
    ]:
        yield f"the voltages ({listing(ranges, 4)})"


def _in_runs(numbers: Sequence[int]) -> str:
    """Such as `1 to 12, 14 and 15`."""
    parts = []
    for _, pairs in groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in pairs]
        parts += [f"{run[0]} to {run[-1]}"] if run[2:] else run
    return in_words(parts) if len(parts) <= 30 else f"of a list of {len(numbers):,}"
