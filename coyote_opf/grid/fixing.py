"""Controls that are held at a value, and so leave the search."""

from collections.abc import Mapping
from dataclasses import replace

from coyote_opf.errors import suggest
from coyote_opf.files.yaml_file import fold_key
from coyote_opf.grid.control_builder import ControlBuilder
from coyote_opf.grid.controls import Control, Controls, Effect
from coyote_opf.grid.curves import Curves
from coyote_opf.grid.parameters import Parameter

FROM_CASE = "case"


def held(
    builder: ControlBuilder, given: Mapping[str, float | str], curves: list[Curves]
) -> Controls:
    """A key is a control, or a whole kind such as `P`; a control's own key wins."""
    controls = builder.controls()
    stored = controls.stored_values(builder.network)
    has_stored = {c for parameter in Parameter for c in controls.setting(parameter).values()}
    zones = {c: curves[u].prohibited_mw for u, c in controls.setting(Parameter.OUTPUT).items()}
    names = {fold_key(name) for name in controls.names}
    values: dict[int, float] = {}
    for key, value in sorted(given.items(), key=lambda item: fold_key(item[0]) in names):
        builder.place = ("fixed", key)
        columns = controls.named_by(key)
        if not columns:
            builder.problem(f"is not a control. {suggest(key, controls.names)}")
        elif set(columns) & set(controls.opened):
            builder.problem("to keep a branch open or closed, leave it out of 'switches'")
        elif any(controls.names[column] in controls.batteries for column in columns):
            builder.problem("a battery's power cannot be fixed; give it the range [0, 0] to idle")
        elif value == FROM_CASE and not has_stored.issuperset(columns):
            builder.problem("has no value in the case; give a number")
        else:
            values |= {c: float(stored[c] if value == FROM_CASE else value) for c in columns}
    builder.place = ("fixed",)
    for column, value in values.items():
        if cause := _misfit(controls.items[column], value, zones.get(column, ())):
            builder.problem(f"{controls.names[column]} = {value:g} {cause}")
    for column, other in controls.rivals:
        if column in values and values[column] == values.get(other):
            builder.problem(f"{controls.names[column]} and {controls.names[other]} share a site")
    if len(values) == len(controls):
        builder.problem("leaves no control to search; `coyote-opf verify` judges one point")
    return controls if builder.problems else _without(builder, controls, values)


def _misfit(control: Control, value: float, zones: tuple[tuple[float, float], ...]) -> str | None:
    if control.sites:
        return None if value in control.sites else "is not one of its sites"
    if not control.lower <= value <= control.upper:
        return f"is outside its range, [{control.lower:g}, {control.upper:g}]"
    steps = (value - control.lower) / control.step if control.step else 0
    if abs(steps - round(steps)) > 1e-6:
        return "is not on one of its steps"
    return "is in a prohibited zone" if any(low < value < high for low, high in zones) else None


def _without(builder: ControlBuilder, controls: Controls, values: dict[int, float]) -> Controls:
    items = dict(enumerate(controls.items))
    for pair in controls.rivals:
        for column, other in (pair, pair[::-1]):
            if other in values:
                sites = tuple(site for site in items[column].sites if site != values[other])
                items[column] = items[column]._replace(sites=sites)
    kept = [column for column in items if column not in values]
    column_of: dict[int | None, int] = {old: new for new, old in enumerate(kept)}

    def resolved(effect: Effect) -> Effect:
        element, gain, function = effect.element, effect.gain, effect.function
        if effect.site in values:
            element = builder.positions[items[effect.site].unit][int(values[effect.site])]
        if effect.size in values:
            gain *= values[effect.size]
        if function and effect.argument in values:
            gain, function = gain * float(function(values[effect.argument])), None
        site, size, argument = map(column_of.get, (effect.site, effect.size, effect.argument))
        return effect._replace(
            element=element, site=site, size=size, gain=gain, argument=argument, function=function
        )

    return replace(
        controls,
        items=tuple(items[column] for column in kept),
        effects=tuple(map(resolved, controls.effects)),
        fixed={controls.names[column]: values[column] for column in sorted(values)},
        held=(*controls.held, *(items[c]._replace(lower=v, upper=v) for c, v in values.items())),
    )
