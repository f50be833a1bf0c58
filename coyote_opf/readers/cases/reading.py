"""Reads a case from a file, a dictionary or PYPOWER's collection."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from coyote_opf import limits
from coyote_opf.errors import InputError, withheld_notices
from coyote_opf.files.text import read_text
from coyote_opf.grid.case import Case
from coyote_opf.grid.suspicions import with_unit_notice, without_tap_limits
from coyote_opf.readers.cases.fields import matlab_fields
from coyote_opf.readers.cases.formats import FEEDER, other_format
from coyote_opf.readers.cases.m_file import RowLines, m_fields
from coyote_opf.readers.cases.mat_file import mat_fields, mat_variables
from coyote_opf.readers.cases.pandapower_export import with_pandapower_fields
from coyote_opf.readers.cases.python_file import PYPOWER_CASES, pypower_fields, python_fields
from coyote_opf.readers.cases.saadat import saadat_case
from coyote_opf.readers.cases.script import Script, saved_script
from coyote_opf.readers.cases.shapes import case_from_fields
from coyote_opf.readers.feeders.proposing import feeder_proposal
from coyote_opf.readers.feeders.sources import Source, all_tables, read_source
from coyote_opf.readers.tables.workbook import WORKBOOKS

_REMEDY = (
    "If MATLAB or Octave can load this case, write it out there with savecase('plain.m', mpc)."
)
_SAMPLE_BYTES = 2**20
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", *WORKBOOKS, "")
_MATPOWER = re.compile(r"(?m)^[^%\n]*?(?:\bloadcase\b|\bmpc(?:\.\w+)? *=|\.gen *=)")


def read_case(path: Path) -> Case:
    match path.suffix.lower():
        case ".m":
            return _read_m(path)
        case ".mat":
            return _read_mat(path)
        case ".py":
            return _case(str(path), python_fields(path))
    if path.suffix.lower() in _TABLE_SUFFIXES and (case := _from_tables(path, _source(path))):
        return case
    refusal = other_format(path, _sample(path))
    raise InputError(refusal or f"{path}: a system is a .yaml, .m, .mat or .py file. {FEEDER}.")


def case_from_mapping(mapping: Mapping[str, object]) -> Case:
    """A PYPOWER case dictionary, which is copied and never changed."""
    return _case("case dictionary", matlab_fields(mapping))


def pypower_case(name: str) -> Case | None:
    for known in PYPOWER_CASES:
        if known.casefold() == name.strip().casefold():
            return _case(known, pypower_fields(known))
    return None


def _read_m(path: Path) -> Case:
    source = read_text(path, limits.CASE_BYTES)
    notices: list[str] = []
    try:
        fields, row_lines = m_fields(path, source, notices)
        return _case(str(path), fields, notices, row_lines)
    except InputError as error:
        if not _MATPOWER.search(source) and (case := _from_tables(path, _source(path))):
            return case
        raise InputError(other_format(path, source.encode()) or f"{error}\n{_REMEDY}") from None


def _read_mat(path: Path) -> Case:
    notices: list[str] = []
    fields = mat_fields(path, notices)
    if "gen" not in fields and (
        case := _from_tables(path, saved_script(path, mat_variables(path)))
    ):
        return case
    if refusal := other_format(path, "".join(f"{name} = [\n" for name in fields).encode()):
        raise InputError(refusal)
    return _case(str(path), fields, notices)


def _source(path: Path) -> Source:
    """Nothing, if the file cannot hold tables. It is then refused for what it is."""
    try:
        with withheld_notices():
            return read_source(path)
    except InputError:
        return []


def _from_tables(path: Path, source: Source) -> Case | None:
    """Saadat's tables are a case. A feeder's are refused, as they do not state their units."""
    if isinstance(source, Script) and (case := saadat_case(source)):
        return with_unit_notice(case)
    if proposal := feeder_proposal(path, all_tables(source)):
        raise InputError(proposal)
    return None


def _case(
    source: str,
    fields: Mapping[str, object],
    notices: Sequence[str] = (),
    row_lines: RowLines | None = None,
) -> Case:
    case = replace(case_from_fields(source, fields, row_lines), notices=tuple(notices))
    return with_unit_notice(without_tap_limits(with_pandapower_fields(case, fields)))


def _sample(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_SAMPLE_BYTES)
    except OSError:
        return b""
