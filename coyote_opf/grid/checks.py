"""What makes a case's rows unusable, each problem named by its line and element."""

from collections.abc import Callable, Iterator
from enum import IntEnum

import numpy as np

from coyote_opf.arrays import Booleans, Floats
from coyote_opf.errors import refuse
from coyote_opf.grid.case import Branch, Bus, Case, Gen

_DC_LINE_STATUS = 2
_LARGEST_BUS_NUMBER = 2**53


def check_references(case: Case) -> None:
    """The columns that say what is connected, and in service, must be sound in every row."""
    numbers = case.bus[:, Bus.NUMBER]
    repeated = np.ones(len(numbers), dtype=bool)
    repeated[np.unique(numbers, return_index=True)[1]] = False
    whole = (numbers >= 0) & (numbers < _LARGEST_BUS_NUMBER) & (numbers == np.floor(numbers))
    bad_type = ~np.isin(case.bus[:, Bus.TYPE], (1, 2, 3, 4))
    problems = [
        *_rows(case, "bus", ~whole, lambda _: "a bus number must be a whole number, not negative"),
        *_rows(case, "bus", repeated, lambda _: "this bus number is repeated"),
        *_rows(case, "bus", bad_type, lambda row: f"the type {row[Bus.TYPE]:g} is not 1 to 4"),
        *_unknown_bus(case, "gen", Gen.BUS),
        *_unknown_bus(case, "branch", Branch.FROM),
        *_unknown_bus(case, "branch", Branch.TO),
        *_rows(case, "gen", np.isnan(case.gen[:, Gen.STATUS]), lambda _: "the status is NaN"),
        *_rows(
            case,
            "branch",
            ~np.isin(case.branch[:, Branch.STATUS], (0, 1)),
            lambda row: f"the status {row[Branch.STATUS]:g} is neither 0 nor 1",
        ),
    ]
    if case.dcline.shape[1] > _DC_LINE_STATUS:
        problems += _rows(
            case,
            "dcline",
            case.dcline[:, _DC_LINE_STATUS] != 0,
            lambda _: "DC lines are not modelled; set its status to 0 and add its ends as loads",
        )
    refuse(problems)


def check_values(case: Case, buses: Booleans, units: Booleans, branches: Booleans) -> None:
    """Check the rows in service. Equipment out of service may hold anything."""
    gen, branch = case.gen, case.branch
    # MATPOWER's convention: the one reactive limit that is not 0 fixes the load's power factor.
    consumes = (gen[:, Gen.PMIN] < 0) & (gen[:, Gen.PMAX] == 0)
    dispatchable_load = consumes & ((gen[:, Gen.QMIN] == 0) | (gen[:, Gen.QMAX] == 0))
    no_impedance = np.hypot(branch[:, Branch.R], branch[:, Branch.X]) < 1e-100
    refuse(
        [
            *_finite(case, "bus", buses, Bus.PD, Bus.QD, Bus.GS, Bus.BS),
            *_finite(case, "gen", units, Gen.PG, Gen.QG, Gen.VG),
            *_finite(
                case, "branch", branches, Branch.R, Branch.X, Branch.B, Branch.RATIO, Branch.SHIFT
            ),
            *_limits(case, "bus", buses, Bus.VMIN, Bus.VMAX),
            *_limits(case, "gen", units, Gen.PMIN, Gen.PMAX),
            *_limits(case, "gen", units, Gen.QMIN, Gen.QMAX),
            *_limits(case, "branch", branches, Branch.ANGMIN, Branch.ANGMAX),
            *_rows(
                case, "bus", buses & (case.bus[:, Bus.VMAX] <= 0), lambda _: "VMAX is not positive"
            ),
            *_rows(case, "gen", units & (gen[:, Gen.VG] <= 0), lambda _: "VG is not positive"),
            *_rows(
                case,
                "gen",
                units & dispatchable_load,
                lambda _: (
                    "dispatchable loads (PMIN < 0 = PMAX) are not modelled; "
                    "set its status to 0 and add its demand to the bus"
                ),
            ),
            *_rows(
                case,
                "branch",
                branches & no_impedance,
                lambda _: "zero impedance: R and X are 0. Remove it, or give it a small X",
            ),
            *_rows(
                case,
                "branch",
                branches & ~(branch[:, Branch.RATE_A] >= 0),
                lambda _: "RATE_A must be positive, or 0 for no limit",
            ),
            *_rows(
                case,
                "branch",
                branches & (branch[:, Branch.RATIO] < 0),
                lambda _: "the tap ratio is negative",
            ),
        ]
    )


def _rows(case: Case, table: str, bad: Booleans, cause: Callable[[Floats], str]) -> Iterator[str]:
    element = {"bus": "bus {0:.15g}", "gen": "unit at bus {0:.15g}"}.get(table, "{0:.15g}-{1:.15g}")
    for index in np.flatnonzero(bad):
        row = getattr(case, table)[index]
        yield f"{case.where(table, int(index))} ({element.format(*row)}): {cause(row)}"


def _unknown_bus(case: Case, table: str, column: int) -> Iterator[str]:
    unknown = ~np.isin(getattr(case, table)[:, column], case.bus[:, Bus.NUMBER])
    return _rows(case, table, unknown, lambda row: f"there is no bus {row[column]:.15g}")


def _finite(case: Case, table: str, in_service: Booleans, *columns: IntEnum) -> Iterator[str]:
    def cause(row: Floats) -> str:
        column = next(column for column in columns if not np.isfinite(row[column]))
        return f"{column.name} is {row[column]}, not a finite number"

    finite = np.isfinite(getattr(case, table)[:, columns]).all(axis=1)
    return _rows(case, table, in_service & ~finite, cause)


def _limits(
    case: Case, table: str, in_service: Booleans, low: IntEnum, high: IntEnum
) -> Iterator[str]:
    def cause(row: Floats) -> str:
        if row[low] > row[high]:
            return f"{low.name} {row[low]:g} is above {high.name} {row[high]:g}"
        return f"{low.name} {row[low]:g} and {high.name} {row[high]:g} are not a range"

    lower, upper = getattr(case, table)[:, low], getattr(case, table)[:, high]
    sound = (lower <= upper) & (lower < np.inf) & (upper > -np.inf)
    return _rows(case, table, in_service & ~sound, cause)
