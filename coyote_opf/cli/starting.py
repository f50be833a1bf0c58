"""The commands to start from."""

from pathlib import Path

import click

from coyote_opf.errors import InputError
from coyote_opf.files.bundled import bundled


@click.command("list")
def list_bundled() -> None:
    """List the bundled systems, configs and algorithms."""
    from coyote_opf.algorithms.catalogue import ALGORITHMS
    from coyote_opf.grid.case_file import PYPOWER_CASES
    from coyote_opf.problem.objectives.catalogue import OBJECTIVES
    from coyote_opf.problem.objectives.goal import goal_title

    sections = {
        "Systems": {name: _first_comment(path) for name, path in bundled("cases").items()},
        "Configs": {name: _first_comment(path) for name, path in bundled("configs").items()},
        "Algorithms": {name: algorithm.description for name, algorithm in ALGORITHMS.items()},
        "Objectives": {name: goal_title({name: 1}) for name in OBJECTIVES},
    }
    for title, entries in sections.items():
        lines = [f"  {name:<26}{description}" for name, description in entries.items()]
        click.echo("\n".join([f"{title}:", *lines, ""]))
    click.echo(click.wrap_text(f"PYPOWER's cases are systems too: {', '.join(PYPOWER_CASES)}."))


def _first_comment(path: Path) -> str:
    return path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")


@click.command()
@click.argument("name", default="experiment")
def init(name: str) -> None:
    """Write a commented config, NAME.yaml, to start from.

    If NAME is a bundled config, the file is a copy of it. The default NAME is experiment.
    """
    path = Path(name if name.lower().endswith((".yaml", ".yml")) else f"{name}.yaml")
    template = bundled("configs").get(path.stem, Path(__file__).with_name("template.yaml"))
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(template.read_text(encoding="utf-8"))
    except OSError as error:
        raise InputError(f"{path}: cannot be created: {error.strerror}") from None
    click.echo(f"Wrote {path}. Run it with: coyote-opf run {path}")
