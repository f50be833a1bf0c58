"""From a config, as a file, a bundled name or a mapping, to an experiment."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from coyote_opf import limits
from coyote_opf.algorithms.adapters.foreign import Demand
from coyote_opf.algorithms.budget import Budget
from coyote_opf.algorithms.catalogue import ALGORITHMS
from coyote_opf.errors import InputError, refuse, suggest
from coyote_opf.experiment.config_file import AlgorithmEntry, ConfigFile
from coyote_opf.experiment.kinds.catalogue import method_of
from coyote_opf.experiment.plan import Experiment, LabelledAlgorithm
from coyote_opf.files.bundled import bundled, locate
from coyote_opf.files.schema import describe, validate
from coyote_opf.files.writing import file_key, file_name
from coyote_opf.files.yaml_file import Document, fold_key, read_yaml
from coyote_opf.grid.system import System
from coyote_opf.grid.system_file import SystemFile
from coyote_opf.problem.scoring.estimates import default_penalty
from coyote_opf.problem.scoring.goal_building import build_goal
from coyote_opf.problem.scoring.problem import why_not_enforced
from coyote_opf.readers.systems import SOURCE_KEYS, YAML_SUFFIXES, load_system

Config = str | os.PathLike[str] | Mapping[str, object]

_GOAL_KEYS = ("objective", "objectives", "weights")
_SAME_MEANING = (
    ("objective", "weights"),
    ("algorithms", "algorithm"),
    ("NoIter", "evaluations"),
    ("objective", "objectives"),
    ("weights", "objectives"),
)


def load_experiment(config: Config, name: str | None = None, **overrides: object) -> Experiment:
    """Overrides that are not None replace the config's keys."""
    document, folder, default_name = _read(config)
    keys = _validated(document, folder, {k: v for k, v in overrides.items() if v is not None})
    problems = [
        f"{document.where(second)}: '{first}' is given too; keep one of them"
        for first, second in _SAME_MEANING
        if {first, second} <= keys.model_fields_set
    ]
    if keys.max_trials and keys.max_trials < keys.trials:
        problems.append(
            f"{document.where('max_trials')}: {keys.max_trials} is less than trials, {keys.trials}"
        )
    problems += _front_problems(keys, document)
    algorithms = _algorithms(keys, document, folder, problems)

    def where(key: str) -> str:
        given = next((name for name in ("objectives", "weights") if getattr(keys, name)), key)
        return document.where(given if key == "objective" else key)

    try:
        system = load_system(keys.system, folder, document.where("system"))
        if any(algorithm.enforce for algorithm in algorithms) and (
            cause := why_not_enforced(system)
        ):
            problems.append(f"{document.source}: {cause}")
        problems += [f"{document.source}: {cause}" for cause in _too_large(algorithms, system)]
        weights, size = keys.objectives or keys.weights or keys.objective, keys.front.size
        size *= bool(keys.objectives)
        typed = [v for key, v in document.content.items() if fold_key(str(key)) in _GOAL_KEYS]
        goal = build_goal(system, weights, keys.constraints, folder, where, size, typed)
    except InputError as error:
        problems.append(str(error))
    refuse(problems)
    return Experiment(
        name=name or default_name,
        system=system,
        goal=goal,
        penalty=default_penalty(system, goal) if keys.penalty is None else keys.penalty,
        tolerance=keys.tolerance,
        solver=keys.solver,
        seed=keys.seed,
        algorithms=tuple(algorithms),
        trials=keys.trials,
        max_trials=keys.max_trials,
        reference=keys.reference,
        bound=keys.bound,
        ideal=keys.front.ideal,
        worst=keys.front.worst,
    )


def load_experiments(configs: Sequence[str], **overrides: Any) -> list[Experiment]:
    """The problems of all are reported together."""
    experiments, problems = [], []
    for config in dict.fromkeys(configs):
        try:
            experiments.append(load_experiment(config, **overrides))
        except InputError as error:
            problems.append(str(error))
    refuse(list(dict.fromkeys(problems)))
    return experiments


def _read(config: Config) -> tuple[Document, Path, str]:
    if isinstance(config, Mapping):
        plain = {k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in config.items()}
        return Document("config", plain), Path(), "experiment"
    name = os.fspath(config)
    path = locate(name, Path(), "configs")
    if path is None and name in bundled("cases"):
        raise InputError(f"{name}: this is a system; see `coyote-opf list configs`")
    if path is None:
        nearby = [file.name for suffix in YAML_SUFFIXES for file in Path().glob(f"*{suffix}")]
        hint = suggest(Path(name).stem, [*sorted(nearby), *bundled("configs")])
        raise InputError(f"{name}: no such file or bundled config. {hint}")
    if path.suffix.lower() in (".m", ".mat", ".py"):
        raise InputError(f"{path}: this is a case; write a config with the line `system: {path}`")
    document = read_yaml(path)
    if not document.has("system") and any(map(document.has, SOURCE_KEYS)):
        raise InputError(f"{path}: this is a system; write a config with the line `system: {path}`")
    return document, path.parent, path.stem


def _validated(document: Document, folder: Path, overrides: dict[str, object]) -> ConfigFile:
    try:
        keys = validate(ConfigFile, document)
    except InputError as error:
        content = document.content if isinstance(document.content, dict) else {}
        problems = [str(error)]
        for key, value in content.items():  # report a bad system in the same breath
            if fold_key(str(key)) in SystemFile.model_fields:
                problems.append(
                    f"{document.where(key)}: belongs in a system YAML, named by 'system'"
                )
            if fold_key(str(key)) == "system" and isinstance(value, str):
                try:
                    load_system(value, folder, document.where("system"))
                except InputError as other:
                    problems.append(str(other))
        refuse(problems)
    try:
        given = ConfigFile.model_validate({"system": keys.system, **overrides})
    except ValidationError as error:
        refuse(describe(error, Document("option", overrides)))
    return keys.model_copy(update={key: getattr(given, key) for key in overrides})


def _too_large(algorithms: list[LabelledAlgorithm], system: System) -> list[str]:
    count = len(system.controls)
    if not system.scenarios.has_periods or count <= limits.COVARIANCE_CONTROLS:
        return []
    return [
        f"{algorithm.label} keeps matrices of controls × controls, and {system.name} has {count:,} "
        f"controls, above its limit of {limits.COVARIANCE_CONTROLS:,}. Use fewer periods, or de."
        for algorithm in algorithms
        if algorithm.name in ALGORITHMS and ALGORITHMS[algorithm.name].has_covariance
    ]


def _front_problems(keys: ConfigFile, document: Document) -> list[str]:
    front, count = keys.front, len(keys.objectives)
    if "front" in keys.model_fields_set and not count:
        return [f"{document.where('front')}: needs the key 'objectives'"]
    problems = [
        f"{document.where('front', key)}: needs {count} numbers, one for each objective"
        for key, given in (("ideal", front.ideal), ("worst", front.worst))
        if given is not None and len(given) != count
    ]
    if any(
        best >= worst for best, worst in zip(front.ideal or (), front.worst or (), strict=False)
    ):
        problems.append(f"{document.where('front', 'worst')}: must be above 'ideal' in each")
    return problems


def _algorithms(
    keys: ConfigFile, document: Document, folder: Path, problems: list[str]
) -> list[LabelledAlgorithm]:
    key = "algorithm" if keys.algorithm else "algorithms"
    algorithms: dict[str, LabelledAlgorithm] = {}
    for index, entry in enumerate(getattr(keys, key)):
        try:
            algorithm = _algorithm(entry, keys, folder)
            if algorithms.setdefault(file_key(algorithm.label), algorithm) is not algorithm:
                raise InputError(
                    f"the label '{algorithm.label}' is used twice; give each a 'label'"
                )
        except InputError as error:
            problems.append(f"{document.where(key, index)}: {error}")
    return list(algorithms.values())


def _budget(entry: AlgorithmEntry, keys: ConfigFile) -> Budget:
    """An entry's own NoIter or evaluations replaces either of the experiment's."""
    if entry.NoIter is not None and entry.evaluations:
        raise InputError("'NoIter' and 'evaluations' are both given; keep one of them")
    shape = entry.NoGr or keys.NoGr, entry.NoCoy or keys.NoCoy
    if entry.NoIter is not None or not (evaluations := entry.evaluations or keys.evaluations):
        return Budget(*shape, keys.NoIter if entry.NoIter is None else entry.NoIter)
    if (budget := Budget.capped(*shape, evaluations)).iterations > limits.ITERATIONS:
        raise InputError(
            f"{evaluations:,} evaluations are more than the limit of {limits.ITERATIONS:,} "
            "iterations; raise NoGr or NoCoy"
        )
    return budget


def _algorithm(entry: AlgorithmEntry, keys: ConfigFile, folder: Path) -> LabelledAlgorithm:
    budget = _budget(entry, keys)
    if budget.population > limits.POPULATION:
        raise InputError(
            f"NoGr x NoCoy is {budget.population:,}, above the limit of {limits.POPULATION:,}"
        )
    try:
        os.fsencode(file_name(entry.label or entry.name))
    except UnicodeEncodeError:
        raise InputError(
            "this locale cannot name a folder after the label; set PYTHONUTF8=1"
        ) from None
    enforce = (entry.reactive_limits or keys.reactive_limits) == "enforce"
    method = method_of(entry, folder, Demand(budget.evaluations, len(keys.objectives) or 1))
    return LabelledAlgorithm(entry.label or entry.name, method, budget, enforce)
