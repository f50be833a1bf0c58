"""Controls that take a value in each period."""

from collections.abc import Sequence
from dataclasses import replace

from coyote_opf import limits
from coyote_opf.errors import suggest
from coyote_opf.files.yaml_file import fold_key
from coyote_opf.grid.control_builder import ControlBuilder
from coyote_opf.grid.controls import Controls


def over_periods(
    builder: ControlBuilder, controls: Controls, each_period: Sequence[str]
) -> Controls:
    """A key is a control, or a whole kind such as `P`. A battery's power needs no key."""
    periodic = {column for column, name in enumerate(controls.names) if name in controls.batteries}
    for index, key in enumerate(each_period):
        builder.place = ("each_period", index)
        periodic |= _columns(builder, controls, key)
    periods, columns = builder.scenarios.periods, sorted(periodic)
    if (count := periods * len(columns)) > limits.PERIOD_CONTROLS:
        builder.place = ("periods",)
        builder.problem(f"gives {count:,} controls, above the limit of {limits.PERIOD_CONTROLS:,}")
    if builder.problems or not periodic:
        return controls
    first = [
        c._replace(name=f"{c.name}@1") if i in periodic else c for i, c in enumerate(controls.items)
    ]
    later = [
        controls.items[column]._replace(name=f"{controls.names[column]}@{period}")
        for period in range(2, periods + 1)
        for column in columns
    ]
    return replace(controls, items=(*first, *later), periodic=tuple(columns), periods=periods)


def _columns(builder: ControlBuilder, controls: Controls, key: str) -> set[int]:
    named = controls.named_by(key)
    movable = {column for column in named if not controls.items[column].sites}
    if not builder.scenarios.has_periods:
        builder.problem("needs the key 'periods'")
    elif fold_key(key) in map(fold_key, controls.fixed):
        builder.problem(f"{key} is fixed, so it has one value for all periods")
    elif not named:
        kinds = [control.kind for control in controls.items]
        builder.problem(f"'{key}' is not a control. {suggest(key, [*kinds, *controls.names])}")
    elif not movable:
        builder.problem(f"{key} chooses a place, which stays the same in all periods")
    return movable
