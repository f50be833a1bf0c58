"""Finds a system by its name, and reads its files."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path

from coyote_opf import limits
from coyote_opf.errors import InputError, refuse, suggest
from coyote_opf.files.bundled import bundled, locate
from coyote_opf.files.schema import validate
from coyote_opf.files.yaml_file import read_yaml
from coyote_opf.grid.building import build_system
from coyote_opf.grid.case import Case
from coyote_opf.grid.snapshot import used_profiles
from coyote_opf.grid.system import System
from coyote_opf.grid.system_file import Settings, SystemFile
from coyote_opf.readers.cases.reading import PYPOWER_CASES, pypower_case, read_case
from coyote_opf.readers.feeders.building import ASSUMED_VOLTAGES
from coyote_opf.readers.feeders.reading import read_feeder
from coyote_opf.readers.periods import check_unused, read_periods

YAML_SUFFIXES = (".yaml", ".yml")
SOURCE_KEYS = ("case", "feeder", "extends")  # every system YAML has one


def load_system(name: str | os.PathLike[str], folder: Path = Path(), where: str = "") -> System:
    """Load a bundled system, a system YAML, a case file or a PYPOWER case.

    A path is relative to `folder`. `where` says who asked for it, should it not exist.
    """
    name = os.fspath(name)
    path = locate(name, folder, "cases")
    if path and path.suffix.lower() in YAML_SUFFIXES:
        settings = read_settings(path)
        case = _stated_case(settings)
    else:
        settings = Settings()
        case = _find_case(name, folder, where)
    periods = read_periods(settings)
    system = build_system(path.stem if path else case.source, case, settings, periods)
    if periods:
        used = used_profiles(system.controls, system.curves)
        check_unused(periods, used, settings.where("periods"))
    return system


def _stated_case(settings: Settings) -> Case:
    if feeder := settings.keys.feeder:
        case = read_feeder(feeder, settings.folder("feeder"), partial(settings.where, "feeder"))
        assumed = () if settings.keys.load_voltage else (ASSUMED_VOLTAGES,)
        return replace(case, notices=(*case.notices, *assumed))
    return _find_case(str(settings.keys.case), settings.folder("case"), settings.where("case"))


def _find_case(name: str, folder: Path, where: str) -> Case:
    path, prefix = locate(name, folder, "cases"), f"{where}: " if where else ""
    if path and path.suffix.lower() in YAML_SUFFIXES:
        raise InputError(f"{prefix}'{name}' is a system, not a case; use the key 'extends'")
    if case := read_case(path) if path else pypower_case(name):
        return case
    if Path(name).suffix or "/" in name:
        raise InputError(f"{prefix}{folder / name}: no such file")
    if name in bundled("configs"):
        raise InputError(f"{prefix}'{name}' is a config; see `coyote-opf list systems`")
    hint = suggest(name, [*bundled("cases"), *PYPOWER_CASES])
    raise InputError(f"{prefix}there is no file, bundled system or PYPOWER case '{name}'. {hint}")


def read_settings(path: Path, children: tuple[Path, ...] = ()) -> Settings:
    document = read_yaml(path)
    if document.has("system") and not any(map(document.has, SOURCE_KEYS)):
        where = document.where("system")
        raise InputError(f"{where}: this file is a config; give the system that this line names")
    own = validate(SystemFile, document)
    refuse(
        [
            f"{document.where(*place)}: seems to have decimal commas; write points, as in [55, 0.7]"
            for place in document.decimal_commas
            if place[-1] in ("cost", "emission")  # a list of any other kind would not fit
        ]
    )
    origins = dict.fromkeys(own.model_fields_set, document)
    if own.case is not None and own.feeder:
        raise InputError(f"{document.where('feeder')}: give either 'feeder' or 'case', not both")
    if own.extends is None:
        if own.case is None and own.feeder is None:
            raise InputError(f"{path}: a system needs the key 'case', 'feeder' or 'extends'")
        return Settings(own, origins)

    where, chain = document.where("extends"), (*children, path.resolve())
    parent_path = locate(own.extends, path.parent, "cases")
    if parent_path is None:
        hint = suggest(own.extends, bundled("cases"))
        raise InputError(f"{where}: there is no file or bundled system '{own.extends}'. {hint}")
    if parent_path.suffix.lower() not in YAML_SUFFIXES:
        raise InputError(f"{where}: names a system YAML; for a case file, use the key 'case'")
    if parent_path.resolve() in chain:
        raise InputError(f"{where}: '{own.extends}' leads back to this file, in a cycle")
    if len(chain) > limits.EXTENDS_DEPTH:
        raise InputError(f"{where}: the chain is longer than the limit of {limits.EXTENDS_DEPTH}")
    parent = read_settings(parent_path, chain)
    replaced = {key: getattr(own, key) for key in origins}
    if own.case is not None or own.feeder:  # either one replaces the other
        replaced |= {"case": own.case, "feeder": own.feeder}
    elif (key := "feeder" if parent.keys.feeder else "case") in origins:
        raise InputError(f"{document.where(key)}: has no value")
    return Settings(parent.keys.model_copy(update=replaced), parent.origins | origins)
