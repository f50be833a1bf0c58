"""Writes a case for MATPOWER and the tools that read its format."""

import re
from collections.abc import Sequence
from pathlib import Path

from coyote_opf.arrays import Floats
from coyote_opf.errors import InputError
from coyote_opf.files.writing import write_atomically
from coyote_opf.grid.case import Case


def write_case(case: Case, path: Path, remarks: Sequence[str]) -> None:
    if path.suffix.lower() not in (".m", ".mat"):
        raise InputError(f"{path}: a case is written as a .m or .mat file")
    try:
        if path.suffix.lower() == ".m":
            write_atomically(path, matpower_text(case, path.stem, remarks))
        else:
            from scipy.io import savemat

            with path.open("wb") as file:
                savemat(file, {"mpc": {"version": "2", "baseMVA": case.base_mva, **_tables(case)}})
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def matpower_text(case: Case, name: str, remarks: Sequence[str]) -> str:
    function = re.sub(r"^(?![A-Za-z])", "case_", re.sub(r"\W", "_", name, flags=re.ASCII))
    lines = [f"function mpc = {function}", *(f"% {' '.join(remark.split())}" for remark in remarks)]
    lines += ["", "mpc.version = '2';", f"mpc.baseMVA = {_number(case.base_mva)};"]
    for field, table in _tables(case).items():
        rows = ["\t" + "\t".join(map(_number, row)) + ";" for row in table.tolist()]
        lines += ["", f"mpc.{field} = [", *rows, "];"]
    return "\n".join(lines) + "\n"


def _tables(case: Case) -> dict[str, Floats]:
    tables = {name: getattr(case, name) for name in ("bus", "gen", "branch", "gencost")}
    return {name: table for name, table in tables.items() if table.size}


def _number(value: float) -> str:
    return repr(value).removesuffix(".0").replace("inf", "Inf").replace("nan", "NaN")
