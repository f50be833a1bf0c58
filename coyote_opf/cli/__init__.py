"""The command line: it parses, calls and prints.

Commands import what they need when they run, so that `--help` answers at once.
"""

import atexit
import gc
import io
import logging
import os
import sys

import click

from coyote_opf.cli import experiments, starting, systems
from coyote_opf.errors import InputError, RunError, notices
from coyote_opf.limits import THREAD_VARIABLES
from coyote_opf.version import __version__


class _Echo(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(record.getMessage(), err=True)


class _Group(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # in the order of use, not of the alphabet

    def invoke(self, ctx: click.Context) -> object:
        handler = _Echo()
        notices.addHandler(handler)
        try:
            return super().invoke(ctx)
        except (InputError, RunError) as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)
        finally:
            notices.removeHandler(handler)


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="coyote-opf")
def main() -> None:
    """Experiments in AC optimal power flow by metaheuristics, confirmed by PYPOWER's runpf.

    \b
    Start with:
      coyote-opf run ieee30_cost
      coyote-opf summarize results

    Exit status: 0 done, 1 a negative verdict or a failed run, 2 bad input.
    """
    # Collecting among the libraries' objects, as they load and at exit, takes most of a second.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    for name in THREAD_VARIABLES:
        os.environ.setdefault(name, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a label may not suit the terminal


for _command in (
    starting.list_bundled,
    starting.init,
    experiments.run,
    experiments.summarize,
    experiments.paper,
    systems.inspect,
    systems.verify,
    systems.identify,
    systems.blank,
    systems.reference,
    systems.bound,
    systems.export,
):
    main.add_command(_command)
