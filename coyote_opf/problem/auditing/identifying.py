"""Replays a printed table on every bundled system. Papers give one name to many sets of data."""

from collections import Counter
from functools import cache
from pathlib import Path

from coyote_opf.errors import InputError, withheld_notices
from coyote_opf.files.bundled import bundled
from coyote_opf.grid.system import System
from coyote_opf.problem.auditing.audit import Auditor, Findings, Fit
from coyote_opf.problem.auditing.choosing import Audited, audit_table
from coyote_opf.readers.systems import load_system
from coyote_opf.readers.tables.reading import NoControlsError
from coyote_opf.readers.tables.table import Choice


def fits_of(
    path: Path, choice: Choice, per_unit: bool, but: str = "", must_be_read: bool = False
) -> list[Fit]:
    """For each solution, on each system whose controls it fits. The best fit comes first.

    With `must_be_read`, a fault that keeps every system from reading the table is raised.
    """
    read, faults = list[tuple[str, Audited]](), Counter[str]()
    for name, file in bundled("cases").items():
        if name == but:
            continue
        try:
            with withheld_notices():
                audited = audit_table(Auditor(_system(file), None, None), path, choice, per_unit)
        except NoControlsError:
            continue
        except InputError as error:
            faults[str(error)] += 1
        else:
            read += [(name, one) for one, _ in audited]
    if must_be_read and faults and not read:
        raise InputError(faults.most_common(1)[0][0])
    found = [(name, one.name, one.verdict) for name, one in read if one.verdict]
    found.sort(key=lambda replay: _misfit(replay[2]))
    return [Fit(system, v.feasible, v.agrees, solution, v.printed) for system, solution, v in found]


@cache
def _system(file: Path) -> System:
    return load_system(file)


def _misfit(verdict: Findings) -> tuple[float, ...]:
    errors = [
        abs(one.computed - one.stated) / max(abs(one.stated), 1e-9)
        for one in verdict.printed
        if one.computed is not None and not one.agrees
    ]
    agreeing = sum(bool(one.agrees) for one in verdict.printed)
    rank = [True, None, False].index(verdict.agrees)
    return (
        not verdict.converged,
        rank,
        -agreeing,
        round(max(errors, default=0), 4),
        not verdict.feasible,
    )
