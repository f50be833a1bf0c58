"""What trials are set beside: IPOPT's optimum or front, and the proven bound."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from coyote_opf.errors import notices
from coyote_opf.experiment import layout
from coyote_opf.experiment.fronts import front_csv
from coyote_opf.experiment.plan import Experiment
from coyote_opf.files.writing import write_atomically
from coyote_opf.problem.programming.bound.bracket import bracket
from coyote_opf.problem.programming.bound.proof import why_no_bound
from coyote_opf.problem.programming.reference import solve_reference, why_no_reference
from coyote_opf.problem.programming.reference_front import solve_reference_front

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

# The count of solves makes the bound repeatable; the time only guards against large grids.
_BOUND_SOLVES, _BOUND_SECONDS = 120, 120


@dataclass(frozen=True)
class ReferenceFile:
    name: str
    text: str
    notice: str | None = None

    def keep(self, folder: Path) -> None:
        if self.notice:
            notices.warning(self.notice)
        write_atomically(folder / self.name, self.text)


def missing_references(experiment: Experiment, folder: Path) -> list[Callable[[], ReferenceFile]]:
    """The calls that make those which the config asks for and the folder lacks."""
    is_front, calls = bool(experiment.goal.front_size), []
    reference = (layout.REFERENCE_FRONT, _front) if is_front else (layout.REFERENCE, _reference)
    for key, why_not, (name, make) in (
        ("bound", why_no_bound, (layout.BOUND, _bound)),
        ("reference", why_no_reference, reference),
    ):
        if getattr(experiment, key) and not (folder / name).exists():
            if cause := why_not(experiment.system, experiment.goal):
                notices.warning(f"{cause} The run goes on without a {key}.")
            else:
                calls.append(partial(make, experiment))
    return [*calls]


def _json(record: "DataclassInstance") -> str:
    return json.dumps(asdict(record), indent=2) + "\n"


def _reference(experiment: Experiment) -> ReferenceFile:
    found = solve_reference(experiment.system, experiment.goal, experiment.tolerance)
    notice = None if found.feasible else f"{experiment.name} has no reference: {found.status}."
    return ReferenceFile(layout.REFERENCE, _json(found), notice)


def _front(experiment: Experiment) -> ReferenceFile:
    found = solve_reference_front(experiment.system, experiment.goal, experiment.tolerance)
    notice = None if len(found.values) else f"{experiment.name}: IPOPT found no feasible point."
    return ReferenceFile(
        layout.REFERENCE_FRONT, front_csv(found, experiment.goal, experiment.system), notice
    )


def _bound(experiment: Experiment) -> ReferenceFile:
    limits = experiment.tolerance, _BOUND_SECONDS, _BOUND_SOLVES
    # A run shows only the bound. It has its own reference, with its own notice.
    found = bracket(
        experiment.system, experiment.goal, None, *limits, progress=False, explains_ipopt=False
    )
    return ReferenceFile(layout.BOUND, _json(found))
