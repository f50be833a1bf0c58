"""Which program runs MATLAB code, and how it is started."""

import os
import shutil
from pathlib import Path

from coyote_opf.errors import InputError
from coyote_opf.experiment.octave.workspace import BRIDGE

INTERPRETER = "COYOTE_OPF_OCTAVE"  # the environment variable
_HINT = (
    'Install it with "apt install octave", "brew install octave" or "winget install GNU.Octave". '
    f"If it is not on the PATH, name it with 'interpreter' or {INTERPRETER}."
)


def find_interpreter(named: str | None) -> str:
    named = named or os.environ.get(INTERPRETER)
    # As text: a Path drops the `./` of a program, and Python 3.11 on Windows cannot look one up.
    for name in [named] if named else ["octave-cli", "octave"]:
        if found := shutil.which(os.path.expanduser(name)):  # noqa: PTH111
            return str(Path(found).absolute())
    missing = f"the interpreter '{named}' was not found" if named else "Octave was not found"
    raise InputError(f"{missing}. A MATLAB function needs GNU Octave. {_HINT}")


def command_line(program: str, function: str) -> list[str]:
    # No path is spelt out, so none needs quoting.
    start = f"warning('off', 'all'); addpath(fullfile(fileparts(pwd), '{BRIDGE}')); "
    start += f"coyote_serve('{function}')"
    if is_matlab(program):
        return [program, "-nodesktop", "-nosplash", "-r", start]
    options = ["--norc", "--quiet", "--no-history", "--no-window-system", "--no-line-editing"]
    return [program, *options, "--eval", start]


def is_matlab(program: str) -> bool:
    return Path(program).stem.lower() == "matlab"
