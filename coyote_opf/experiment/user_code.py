"""A user's algorithm, carried as source text so that workers need no shared file system."""

import importlib.util
import inspect
import linecache
import sys
import traceback
import types
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coyote_opf import limits
from coyote_opf.errors import InputError, suggest
from coyote_opf.files.text import read_text


@dataclass(frozen=True)
class UserCode:
    path: str
    source: str
    function: str
    package: str  # for the relative imports of a module named `package.module`
    folder: str  # where its neighbours are imported from

    def load(self) -> Callable[[Any], Any]:
        """Run the source afresh, so that no trial sees what another left in the module."""
        return getattr(self._module(), self.function)

    def _module(self) -> types.ModuleType:
        module = types.ModuleType(f"coyote_opf_user_{Path(self.path).stem}")
        module.__file__, module.__package__ = self.path, self.package
        sys.modules[module.__name__] = module  # dataclasses look their module up
        if self.folder not in sys.path:
            sys.path.append(self.folder)
        # Tracebacks show the lines that ran, even on a worker that lacks the file.
        linecache.cache[self.path] = (
            len(self.source),
            None,
            self.source.splitlines(True),
            self.path,
        )
        exec(compile(self.source, self.path, "exec"), module.__dict__)
        return module


def read_user_code(name: str, folder: Path) -> UserCode:
    """`my_search.py:search` or `package.module:search`, checked before any work starts."""
    target, _, function = (part.strip() for part in name.rpartition(":"))
    folder = folder.resolve()
    if target.lower().endswith(".py"):
        path, package = folder / Path(target.replace("\\", "/")).expanduser(), ""
        folder = path.parent
    else:
        path, package = _find_module(target, folder), target.rpartition(".")[0]
    code = UserCode(str(path), read_text(path, limits.CODE_BYTES), function, package, str(folder))
    try:
        names = vars(code._module())
    except (Exception, SystemExit) as error:
        frames = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == code.path
        ]
        line = frames[-1] if frames else getattr(error, "lineno", 1)
        raise InputError(f"{path}: line {line}: {type(error).__name__}: {error}") from None
    if not callable(names.get(function)):
        known = [key for key, value in names.items() if inspect.isfunction(value)]
        raise InputError(f"{path} has no function '{function}'. {suggest(function, known)}")
    try:
        inspect.signature(names[function]).bind(None)
    except (TypeError, ValueError):
        raise InputError(f"{path}: '{function}' must take one argument, the task") from None
    return code


def _find_module(name: str, folder: Path) -> Path:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    try:
        found = importlib.util.find_spec(name)
    except Exception as error:  # finding a module runs its package's code
        raise InputError(f"the module '{name}' cannot be imported: {error}") from None
    if not (found and found.origin and found.origin.endswith(".py")):
        raise InputError(f"there is no Python module '{name}'")
    return Path(found.origin)
