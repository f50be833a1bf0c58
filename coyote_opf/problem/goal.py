"""What is minimised: one objective or a weighted sum, as users spell it."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from coyote_opf.errors import InputError, listing, suggest
from coyote_opf.files.schema import Number
from coyote_opf.files.yaml_file import fold_key
from coyote_opf.grid.curves import has_reactive_costs
from coyote_opf.grid.system import System

Weights = Mapping[str, float]

OBJECTIVES = {
    "cost": ("Fuel cost", "$/h"),
    "loss": ("Power loss", "MW"),
    "emission": ("Emission", "t/h"),
    "voltage_deviation": ("Voltage deviation", "p.u."),
    "l_index": ("Largest L-index", ""),
}
_PAPER_SPELLINGS = {"egfc": "cost", "tapl": "loss", "fuel_cost": "cost", "lindex": "l_index"}


def _by_name(value: Any) -> Any:
    if isinstance(value, str):
        value = {value: 1}
    if not isinstance(value, Mapping):
        raise ValueError("expected a name, or weights such as {cost: 1, loss: 40}")
    if [fold_key(str(key)) for key in value] == ["weights"]:
        return _by_name(*value.values())
    weights = {}
    for key, weight in value.items():
        name = _PAPER_SPELLINGS.get(fold_key(str(key)), fold_key(str(key)))
        if name not in OBJECTIVES:
            raise ValueError(f"unknown objective '{key}'. {suggest(name, OBJECTIVES)}")
        if name in weights:
            raise ValueError(f"'{key}' repeats the objective {name}")
        weights[name] = weight
    return weights


def _positive_only(weights: dict[str, float]) -> dict[str, float]:
    if not any(weights.values()):
        raise ValueError("needs at least one positive weight")
    return {name: weights[name] for name in OBJECTIVES if weights.get(name)}


Goal = Annotated[
    dict[str, Annotated[Number, Field(ge=0)]],
    BeforeValidator(_by_name),
    AfterValidator(_positive_only),
]


def goal_name(weights: Weights) -> str:
    return " + ".join(name if w == 1 else f"{w:g} {name}" for name, w in weights.items())


def goal_title(weights: Weights) -> str:
    """With its unit, for an axis or a heading."""
    title, unit = OBJECTIVES.get(goal_name(weights), (goal_name(weights), ""))
    return f"{title} ({unit})" if unit else title


def lacking_data(system: System, name: str) -> str | None:
    """Why this objective cannot be computed on this system, if it cannot."""
    field = {"cost": "segments", "emission": "emission"}.get(name)
    units = zip(system.network.unit_names, system.curves, strict=True)
    if field and (without := [unit for unit, curves in units if not getattr(curves, field)]):
        source = "'gencost' in the case" if name == "cost" else "'emission' under 'generators'"
        return f"{system.name} has no {name} data ({source}) for {listing(without)}"
    if name == "cost" and has_reactive_costs(system.case, system.network):
        return (
            f"{system.case.where('gencost', len(system.case.gen))}: reactive power costs are not "
            "modelled; remove the second half of 'gencost' to minimise the active cost alone"
        )
    if name in ("voltage_deviation", "l_index") and not len(system.network.load_buses):
        return f"{system.name} has no load bus, so it has no {name}"
    return None


def check_goal(system: System, weights: Weights, where: str) -> None:
    for name in weights:
        if cause := lacking_data(system, name):
            raise InputError(f"{where}: {cause}. The objective 'loss' needs no such data.")
