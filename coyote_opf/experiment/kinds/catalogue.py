"""The kinds of algorithm. The first that recognises a name has it."""

from pathlib import Path

from coyote_opf.algorithms.adapters.foreign import Demand
from coyote_opf.errors import InputError
from coyote_opf.experiment.config_file import AlgorithmEntry
from coyote_opf.experiment.kinds.built_in import BuiltIn
from coyote_opf.experiment.kinds.kind import Method
from coyote_opf.experiment.kinds.matlab_file import MatlabFile
from coyote_opf.experiment.kinds.python_code import PythonCode

KINDS: tuple[type[Method], ...] = (BuiltIn, MatlabFile, PythonCode)


def method_of(entry: AlgorithmEntry, folder: Path, demand: Demand) -> Method:
    kind = next((kind for kind in KINDS if kind.recognises(entry.name)), None)
    if kind is None:
        raise InputError(
            f"unknown algorithm '{entry.name}'. Name its function too, as in my_search.py:search."
        )
    for key in (key for other in KINDS for key in other.keys if key not in kind.keys):
        if getattr(entry, key) is not None:
            raise InputError(f"{entry.name} has no option '{key}'")
    return kind(entry, folder, demand)
