"""What is recorded of an experiment, and whether stored results may be continued by it."""

import platform
from collections.abc import Collection
from importlib import metadata

from coyote_opf.errors import listing
from coyote_opf.experiment import layout
from coyote_opf.experiment.plan import Experiment
from coyote_opf.files.writing import file_key
from coyote_opf.version import __version__

_PACKAGES = (
    *("numpy", "scipy", "numba", "pypower", "daqp", "piqp", "moocore"),
    *("casadi", "clarabel", "mealpy", "pymoo"),
)


def manifest_of(experiment: Experiment) -> layout.Manifest:
    system, quota = (
        experiment.system,
        {"trials": experiment.trials, "max_trials": experiment.max_trials},
    )
    algorithms = [
        layout.AlgorithmRecord.model_validate(
            {"label": algorithm.label} | algorithm.settings() | quota
        )
        for algorithm in experiment.algorithms
    ]
    config = layout.ConfigRecord(
        system=system.name,
        reference=experiment.reference,
        algorithms=algorithms,
        **experiment.settings(),
    )
    record = layout.SystemRecord(
        fingerprint=system.fingerprint,
        buses=len(system.network.buses),
        controls=system.controls.names,
        assumptions=list(system.notices),
        periods=system.scenarios.periods if system.scenarios.has_periods else None,
        outages=list(system.scenarios.outages),
    )
    version = max(config.format_version, record.format_version)
    return layout.Manifest(
        format_version=version, config=config, system=record, versions=_versions(experiment)
    )


def differences(
    stored: layout.Manifest, experiment: Experiment, labels: Collection[str]
) -> list[str]:
    """What would make new trials incomparable with the stored trials of these labels."""
    found = [
        _change(key, getattr(stored.config, key), value)
        for key, value in experiment.settings().items()
        if getattr(stored.config, key) != value
    ]
    if stored.system.fingerprint != experiment.system.fingerprint:
        found.insert(0, "the system's data has changed")
    records = {file_key(r.label): r for r in stored.config.algorithms if r.label in labels}
    for algorithm in experiment.algorithms:
        if record := records.get(file_key(algorithm.label)):
            method, old = algorithm.method, record.model_dump()
            old |= {k: v for k, v in method.unrecorded_settings().items() if old[k] is None}
            changes = [
                f"{record.label}: {_change(key, old[key], value)}"
                for key, value in ({"label": algorithm.label} | algorithm.settings()).items()
                if old[key] != value
            ]
            if changes and method.call_remark and record.call is None:
                changes.append(f"release 1.1 called it wrongly, as {method.call_remark}")
            found += changes
    return list(filter(None, found))


def _change(key: str, old: object, new: object) -> str:
    if key.endswith("sha256") and isinstance(old, dict) and isinstance(new, dict):
        edited = [name for name in new if old.get(name, new[name]) != new[name]]
        return f"the source code of {listing(edited)} has changed" if edited else ""
    if key.endswith("sha256"):
        return "its source code has changed"
    return f"{key} was {old} and is now {new}"


def continued(
    stored: layout.Manifest, new: layout.Manifest, labels: Collection[str]
) -> layout.Manifest:
    """The new manifest, and the algorithms that it no longer names but that have results."""
    named = {record.label for record in new.config.algorithms}
    kept = [
        r.model_copy(update={"in_config": False})
        for r in stored.config.algorithms
        if r.label in labels and r.label not in named
    ]
    config = new.config.model_copy(update={"algorithms": new.config.algorithms + kept})
    versions = dict(stored.versions)
    for package, version in new.versions.items():
        used = versions.get(package, version).split(", ")
        versions[package] = ", ".join(dict.fromkeys([*used, version]))
    return new.model_copy(
        update={
            "format_version": max(config.format_version, new.system.format_version),
            "config": config,
            "versions": versions,
        }
    )


def _versions(experiment: Experiment) -> dict[str, str]:
    versions = {"coyote-opf": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    for algorithm in experiment.algorithms:
        versions |= algorithm.method.versions
    return versions
