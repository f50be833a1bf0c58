"""The systems and configs that ship with the package."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent


def bundled(kind: str) -> dict[str, Path]:
    """The YAML files in `cases` or `configs`, by name."""
    in_wheel = _PACKAGE / "data" / kind
    folder = in_wheel if in_wheel.is_dir() else _PACKAGE.parent / kind
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def locate(name: str, folder: Path, kind: str) -> Path | None:
    """The file `name` relative to `folder`, or else the bundled one of that name."""
    for spelling in (name, name.replace("\\", "/")):
        try:
            path = folder / Path(spelling).expanduser()
            if path.is_file():
                return path
        except (OSError, ValueError, RuntimeError):
            return None  # not a possible file name
    return bundled(kind).get(name.strip().casefold())


def typed_path(name: str) -> Path:
    """With either kind of slash. A `~` that is nobody's home is part of the name."""
    return Path(os.path.expanduser(name.replace("\\", "/")))  # noqa: PTH111
