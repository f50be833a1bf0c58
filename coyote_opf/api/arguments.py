"""What callers pass, checked and converted."""

import os
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from coyote_opf.arrays import Floats
from coyote_opf.errors import InputError, listing, notices
from coyote_opf.experiment.config_file import Scoring
from coyote_opf.files.schema import validate
from coyote_opf.files.yaml_file import Document
from coyote_opf.grid.building import build_system
from coyote_opf.grid.system import System
from coyote_opf.grid.system_file import Settings
from coyote_opf.problem.auditing.printed import objective_named
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.scoring.goal_building import build_goal
from coyote_opf.readers import systems
from coyote_opf.readers.cases.reading import case_from_mapping

PathLike = str | os.PathLike[str]
SystemLike = PathLike | System | Mapping[str, object]
Objective = str | Mapping[str, float]
NamedValues: TypeAlias = Mapping[str, float] | pd.Series
SolutionLike: TypeAlias = PathLike | NamedValues
Candidates: TypeAlias = ArrayLike | pd.DataFrame | NamedValues | Sequence[NamedValues]


def load_system(system: SystemLike) -> System:
    """A bundled name, a system YAML, a case file, or a PYPOWER case."""
    if isinstance(system, System):
        return system
    loaded = read_system(system)
    for notice in loaded.notices:
        notices.warning(f"{loaded.name}: {notice}")
    return loaded


def read_system(name: PathLike | Mapping[str, object]) -> System:
    if isinstance(name, Mapping):
        return build_system("case dictionary", case_from_mapping(name), Settings())
    if not isinstance(name, str | os.PathLike):
        raise InputError(
            f"a system is a name, a path or a case dictionary, not {type(name).__name__}"
        )
    return systems.load_system(name)


def scoring(system: System, **given: object) -> tuple[Scoring, Goal]:
    keys = validate(Scoring, Document("option", given))
    return keys, build_goal(system, keys.objective, keys.constraints, typed=given.get("objective"))


def control_batch(system: System, values: object) -> Floats:
    names, fixed = system.controls.names, system.controls.fixed
    if isinstance(values, Mapping | pd.Series):
        values = [values]
    if isinstance(values, list | tuple) and any(isinstance(v, Mapping | pd.Series) for v in values):
        values = pd.DataFrame(list(map(dict, values)))  # by name, never by position
    if isinstance(values, pd.DataFrame):
        if missing := [name for name in names if name not in values.columns]:
            raise InputError(f"missing controls of {system.name}: {listing(missing)}")
        if unknown := [
            name
            for name in values.columns
            if name not in (*names, *fixed, "label", "trial") and not objective_named(str(name))
        ]:
            raise InputError(f"not controls of {system.name}: {listing(unknown)}")
        for name in fixed.keys() & set(values.columns):
            if not np.allclose(pd.to_numeric(values[name], errors="coerce"), fixed[name], 0, 5e-5):
                raise InputError(f"{system.name} fixes {name} at {fixed[name]:g}")
        values = values[names]
    try:
        batch = np.array(values, dtype=float, ndmin=2, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"control values must be numbers: {error}") from None
    if batch.shape[1:] != (len(names),):
        raise InputError(f"expected values in shape (n, {len(names)}), found {batch.shape}")
    for row, column in np.argwhere(~np.isfinite(batch))[:1]:
        raise InputError(f"row {row}: {names[column]} is {batch[row, column]}")
    for name, cause in system.controls.unknown_sites(system.network, batch).items():
        raise InputError(f"{name} of {system.name}: {cause}")
    return batch
