"""`mine.py:name` or `package.module:name`: a function of a task, or a class of a known library."""

import copy
import importlib.util
import random
import warnings
from pathlib import Path
from types import ModuleType

import numpy as np

from coyote_opf.algorithms.adapters import mealpy_class, pymoo_class
from coyote_opf.algorithms.adapters.foreign import Demand
from coyote_opf.algorithms.ledger import Ledger
from coyote_opf.errors import InputError, missing_extra
from coyote_opf.experiment.config_file import AlgorithmEntry
from coyote_opf.experiment.kinds.kind import Method
from coyote_opf.files.user_code import check_call, find_user_code

# By the package of a base class, so that a user's own subclass is adapted too.
_ADAPTERS = {"mealpy": mealpy_class, "pymoo": pymoo_class}


class PythonCode(Method):
    keys = ("options", "population", "box")

    @staticmethod
    def recognises(name: str) -> bool:
        return ":" in name

    def __init__(self, entry: AlgorithmEntry, folder: Path, demand: Demand) -> None:
        super().__init__(entry, folder, demand)
        module = self.name.rpartition(":")[0].strip()
        package = "" if module.endswith(".py") else module.partition(".")[0]
        if package in _ADAPTERS and not importlib.util.find_spec(package):
            raise InputError(missing_extra(self.name, package, package))
        if self.population and "population" in self.options:
            raise InputError("'population' is given twice; keep one of them")
        self._code, named = find_user_code(self.name, folder)
        self.digest = self._code.digest
        if adapter := _adapter(named):
            try:
                self.notices += adapter.check(named, demand, **self.keywords) or []
            except Exception as error:  # the libraries refuse a value with any kind of exception
                raise InputError(f"{self.name}: {error}") from None
        else:
            check_call(self._code, named, "task", **self.keywords)

    def run(self, ledger: Ledger, *generators: np.random.Generator) -> None:
        task = self.task(ledger, *generators)
        with self._code.loaded() as names:
            # Code that uses the global generators must not repeat itself in forked workers.
            seed = int(task.rng.spawn(1)[0].integers(2**32))
            random.seed(seed)
            np.random.seed(seed)
            named = names[self._code.function]
            if adapter := _adapter(named):
                with warnings.catch_warnings(action="ignore"):
                    adapter.search(named, task, **self.keywords)
            else:
                named(task, **copy.deepcopy(self.keywords))  # it may change a list


def _adapter(named: object) -> ModuleType | None:
    packages = (base.__module__.partition(".")[0] for base in getattr(named, "__mro__", ()))
    return next((_ADAPTERS[package] for package in packages if package in _ADAPTERS), None)
