"""A user's function, carried as source text so that workers need no shared file system."""

import hashlib
import importlib.util
import inspect
import linecache
import os
import sys
import threading
import traceback
import types
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coyote_opf import limits
from coyote_opf.errors import InputError, suggest
from coyote_opf.files.bundled import typed_path
from coyote_opf.files.text import read_text

_MODULE = "coyote_opf_user_code"
_ONE_AT_A_TIME = threading.RLock()


@dataclass(frozen=True)
class UserCode:
    path: str
    source: str
    function: str
    package: str  # for the relative imports of a module named `package.module`
    folder: str  # where its neighbours are imported from

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.source.encode()).hexdigest()

    def refusal(self, error: BaseException) -> InputError:
        """For an error in running the source, with the last of its lines that ran."""
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == self.path]
        line = lines[-1] if lines else getattr(error, "lineno", 1)
        return InputError(f"{self.path}: line {line}: {type(error).__name__}: {error}")

    @contextmanager
    def loaded(self) -> Iterator[dict[str, Any]]:
        """Run the source afresh and give its names, so that no trial sees what another left."""
        module = types.ModuleType(_MODULE)
        module.__file__, module.__package__ = self.path, self.package
        # Tracebacks show the lines that ran, even on a worker that lacks the file.
        lines = self.source.splitlines(keepends=True)
        linecache.cache[self.path] = (len(self.source), None, lines, self.path)
        with _importing_from(Path(self.folder)):
            sys.modules[module.__name__] = module  # dataclasses look their module up
            exec(compile(self.source, self.path, "exec"), vars(module))
            yield vars(module)


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    """Let code import its neighbours, and forget them afterwards.

    Imports, the working folder and the global random generators belong to the process, so
    threads take turns.
    """
    with _ONE_AT_A_TIME:
        before, path, working_folder = set(sys.modules), list(sys.path), Path.cwd()
        sys.path.append(str(folder))
        try:
            yield
        finally:
            for name in set(sys.modules) - before:
                top = name.partition(".")[0]
                file = Path(getattr(sys.modules[name], "__file__", None) or folder / top)
                is_neighbour = file == folder / f"{top}.py" or file.is_relative_to(folder / top)
                if is_neighbour and top not in before and (file.suffix == ".py" or file.is_dir()):
                    del sys.modules[name]
            sys.path[:] = path
            os.chdir(working_folder)


def read_user_code(name: str, folder: Path, /, *arguments: str) -> UserCode:
    """`mine.py:search` or `package.module:search`, which must take these arguments."""
    code, function = find_user_code(name, folder)
    check_call(code, function, *arguments)
    return code


def find_user_code(name: str, folder: Path) -> tuple[UserCode, Callable[..., object]]:
    """The code, and the function or class that is named in it."""
    target, _, function = (part.strip() for part in name.rpartition(":"))
    folder = folder.resolve()
    importlib.invalidate_caches()
    if target.lower().endswith(".py"):
        path, package = folder / typed_path(target), ""
        folder = path.parent
    else:
        path, package = _find_module(target, folder), target.rpartition(".")[0]
        package = target if path.name == "__init__.py" else package
    code = UserCode(str(path), read_text(path, limits.CODE_BYTES), function, package, str(folder))
    try:
        with code.loaded() as defined:
            names = dict(defined)
    except (Exception, SystemExit) as error:
        raise code.refusal(error) from None
    if not callable(names.get(function)):
        known = [key for key, value in names.items() if _is_defined_here(value)]
        raise InputError(f"{path} has no function '{function}'. {suggest(function, known)}")
    return code, names[function]


def check_call(
    code: UserCode, function: Callable[..., object], /, *arguments: str, **options: object
) -> None:
    try:
        inspect.signature(function).bind(*arguments, **options)
    except (TypeError, ValueError) as error:
        call = f"{code.function}({', '.join([*arguments, *(f'{key}=...' for key in options)])})"
        raise InputError(f"{code.path}: cannot be called as {call}: {error}") from None


def _is_defined_here(value: object) -> bool:
    return inspect.isfunction(value) or (inspect.isclass(value) and value.__module__ == _MODULE)


def _find_module(name: str, folder: Path) -> Path:
    try:
        with _importing_from(folder):
            found = importlib.util.find_spec(name)
    except Exception as error:  # finding a module runs its package's code
        raise InputError(f"the module '{name}' cannot be imported: {error}") from None
    if not (found and found.origin and found.origin.endswith(".py")):
        raise InputError(f"there is no Python module '{name}'")
    return Path(found.origin)
