"""Cases written in Python: PYPOWER's own, and a user's `.py` file."""

import contextlib
import importlib
import inspect
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from coyote_opf import limits
from coyote_opf.errors import InputError
from coyote_opf.files.text import read_text
from coyote_opf.files.user_code import UserCode
from coyote_opf.grid.case import Branch, Bus, Gen
from coyote_opf.readers.cases.fields import VERSION_1_FIELDS, matlab_fields
from coyote_opf.readers.matlab.values import Value

PYPOWER_CASES = (
    "case4gs", "case6ww", "case9", "case9Q", "case9target", "case14", "case24_ieee_rts",
    "case30", "case30Q", "case30pwl", "case39", "case57", "case118", "case300",
)  # fmt: skip
_PYPOWER_NO_RATING = 9900


def pypower_fields(name: str) -> dict[str, Value]:
    return matlab_fields(getattr(importlib.import_module(f"pypower.{name}"), name)())


def matpower_fields(name: str) -> dict[str, Value]:
    """PYPOWER's copy of a case, brought up to MATPOWER 8.1's, which a `.m` file means."""
    fields = pypower_fields(name)
    bus, gen, branch = fields["bus"], fields["gen"], fields["branch"]
    branch[branch[:, Branch.RATE_A] == _PYPOWER_NO_RATING, Branch.RATE_A] = 0
    if name == "case4gs":  # numbered from 0
        bus[:, Bus.NUMBER] += 1
        gen[:, Gen.BUS] += 1
        branch[:, [Branch.FROM, Branch.TO]] += 1
    if name in ("case9", "case9target"):
        gen[:, Gen.VG] = 1.04, 1.025, 1.025
        gen[0, [Gen.PG, Gen.QG]] = 72.3, 27.03
    if name == "case9":
        gen[1:, Gen.QG] = 6.54, -10.95
    return fields


def python_fields(path: Path) -> dict[str, Value]:
    """Run a `.py` file, with the user's rights, and take the case that it defines."""
    source = read_text(path, limits.CASE_BYTES)
    code = UserCode(str(path), source, path.stem, "", str(path.resolve().parent))
    try:
        # What it prints must not get into the output of `--json`.
        with contextlib.redirect_stdout(sys.stderr), code.loaded() as names:
            names.setdefault("array", np.array)  # PYPOWER's savecase does not import it
            case = _defined_case(names, path.stem)
    except (Exception, SystemExit) as error:
        raise code.refusal(error) from None
    if isinstance(case, tuple | list):
        case = {"version": "1", **dict(zip(VERSION_1_FIELDS, case, strict=False))}
    if not isinstance(case, Mapping):
        raise InputError(
            f"{path}: defines no case. It needs a function {path.stem}() that returns a PYPOWER "
            "case dictionary, or one such dictionary at its top level"
        )
    return matlab_fields(case)


def _defined_case(names: dict[str, Any], stem: str) -> object:
    if callable(names.get(stem)):
        return names[stem]()
    cases = {id(v): v for v in names.values() if isinstance(v, Mapping) and "bus" in v}
    if cases:
        return cases.popitem()[1] if len(cases) == 1 else None
    functions = [  # a renamed file keeps the name of its function
        value
        for name, value in names.items()
        if inspect.isfunction(value) and value.__globals__ is names and not name.startswith("_")
    ]
    return functions[0]() if len(functions) == 1 else None
