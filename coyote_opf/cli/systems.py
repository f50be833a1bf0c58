"""The commands on one system."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

import coyote_opf
from coyote_opf.errors import InputError, refuse

_SYSTEM_HELP = (
    "SYSTEM is a bundled name such as ieee30, a system YAML, a case file (.m, .mat or .py), "
    "or a PYPOWER case name."
)
_system = click.argument("system")
_solution = click.argument("solution", metavar="SOLUTION", type=Path)
_label = click.option("--label", help="With --trial, the row of solutions.csv to take.")
_trial = click.option("--trial", type=int, metavar="N", help="See --label.")
_column = click.option("--column", metavar="NAME", help="The solution under this heading.")
_point = click.option("--point", type=int, metavar="N", help="The Nth solution, as of a front.")
_per_unit = click.option("--per-unit", is_flag=True, help="The file's powers are in p.u.")
_objective = click.option(
    "--objective",
    default="cost",
    show_default=True,
    metavar="NAME",
    help="A name from `coyote-opf list`, or weights as in cost=1,loss=40.",
)
_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def _print(record: object, text: str, *, as_json: bool) -> None:
    click.echo(json.dumps(record, default=asdict, indent=2) if as_json else text)


@click.command(epilog=_SYSTEM_HELP)
@_system
@_json
def inspect(system: str, as_json: bool) -> None:
    """Show a system and solve its stored operating point."""
    from coyote_opf.report.findings import describe_inspection

    found = coyote_opf.inspect(system)
    _print(found, describe_inspection(found), as_json=as_json)
    if not found.solvers_agree:
        click.secho("WARNING: the solvers DISAGREE. The figures are runpf's.", err=True, fg="red")


@click.command(epilog=_SYSTEM_HELP)
@_system
@_solution
@_label
@_trial
@_column
@_point
@_per_unit
@click.option(
    "--tolerance",
    type=float,
    metavar="P.U.",
    help="For every limit.  [default: allows for four printed decimals]",
)
@click.option("--objective", metavar="NAME", help="Also print this one, such as mine.py:index.")
@click.option(
    "--constraint",
    "constraints",
    metavar="NAME",
    multiple=True,
    help="Also check this one, such as mine.py:corridor.",
)
@_json
def verify(
    system: str, solution: Path, objective: str | None, as_json: bool, **options: Any
) -> None:
    """Replay solutions with runpf, and check their limits and printed results.

    SOLUTION is a table as a paper prints it (CSV, pasted text or .xlsx), the solutions.csv of a
    run, or a front. The exit status is 1 if any solution is infeasible, or else 2 if one is
    refused. A solution that only lacks values does not count.
    """
    from coyote_opf.report.verdicts import describe_verdict, describe_verdicts

    found = coyote_opf.verify_all(
        system, solution, objective=objective and _weights(objective), progress=True, **options
    )
    verdicts = [one.verdict for one in found if one.verdict]
    if len(found) == 1:
        _print(verdicts[0], describe_verdict(verdicts[0]), as_json=as_json)
    else:
        _print(found, describe_verdicts(found), as_json=as_json)
    if not all(verdict.feasible for verdict in verdicts):
        raise SystemExit(1)
    refused = [one for one in found if not one.incomplete]
    refuse([f"{solution}: {one.name}: {problem}" for one in refused for problem in one.problems])


@click.command()
@click.argument("table", type=Path)
@_column
@_point
@_per_unit
@_json
def identify(table: Path, as_json: bool, **options: Any) -> None:
    """Find the bundled systems on which a printed table is right.

    It replays TABLE on every bundled system whose controls it fits, and lists the best fit first.
    The exit status is 1 if it fits none.
    """
    from coyote_opf.report.verdicts import describe_fits

    found = coyote_opf.identify(table, **options)
    _print(found, describe_fits(found), as_json=as_json)
    raise SystemExit(0 if found else 1)


@click.command(epilog=_SYSTEM_HELP)
@_system
@click.argument("path", metavar="TABLE.csv", type=Path)
@click.option("--overwrite", is_flag=True, help="Replace TABLE.csv if it exists.")
def blank(system: str, path: Path, overwrite: bool) -> None:
    """Write a blank table, to fill in and give to verify."""
    coyote_opf.blank_table(system, path, overwrite=overwrite)
    click.echo(f"Wrote {path}. Fill in the column `value`; the results are optional.", err=True)


@click.command(epilog=_SYSTEM_HELP)
@_system
@_objective
@click.option(
    "--objectives", metavar="NAMES", help="Trace a front, as in cost,emission, and print it as CSV."
)
@click.option(
    "--size", type=int, default=100, metavar="N", show_default=True, help="Of that front."
)
@_json
def reference(
    system: str, objective: str, objectives: str | None, size: int, as_json: bool
) -> None:
    """Find a local optimum with IPOPT, confirmed by runpf.

    It needs the package casadi. The exit status is 1 if no feasible point is found.
    """
    from coyote_opf.report.findings import describe_front, describe_reference

    is_front = bool(objectives) or ("," in objective and "=" not in objective)
    source = click.get_current_context().get_parameter_source
    if objectives and source("objective") != ParameterSource.DEFAULT:
        raise click.UsageError("give --objective or --objectives, not both")
    if not is_front and source("size") != ParameterSource.DEFAULT:
        raise click.UsageError("--size is that of a front, which needs --objectives")
    if is_front:
        front = coyote_opf.reference_front(system, (objectives or objective).split(","), size)
        _print(front, describe_front(front), as_json=as_json)
        raise SystemExit(0 if front.feasible else 1)
    found = coyote_opf.reference(system, _weights(objective))
    _print(found, describe_reference(found, objective), as_json=as_json)
    raise SystemExit(0 if found.feasible else 1)


@click.command(epilog=_SYSTEM_HELP)
@_system
@_objective
@click.option("--claim", metavar="VALUE", help='A value to judge, with all its digits: "95.3 kW".')
@click.option("--seconds", type=float, metavar="N", help="For tightening.  [default: 40]")
@click.option("--solves", type=int, metavar="N", help="Stop after this many conic solves.")
@click.option("--tolerance", type=float, metavar="P.U.", help="For every limit.  [default: 1e-6]")
@_json
def bound(system: str, objective: str, claim: str | None, as_json: bool, **options: Any) -> None:
    """Prove a value that no feasible point is below.

    It needs the package clarabel. The exit status is 1 if the claim is impossible, or if the
    problem is proven infeasible.
    """
    from coyote_opf.problem.programming.bound.claims import IMPOSSIBLE
    from coyote_opf.report.findings import describe_bound

    given = {name: value for name, value in options.items() if value is not None}
    found = coyote_opf.bound(system, _weights(objective), claim=claim, progress=True, **given)
    _print(found, describe_bound(found, objective, claim), as_json=as_json)
    raise SystemExit(1 if found.infeasible or found.verdict == IMPOSSIBLE else 0)


def _weights(text: str) -> str | dict[str, Any]:
    if "=" not in text:
        return text
    terms = [term.partition("=") for term in text.split(",")]
    weights = {name.strip(): weight for name, _, weight in terms}
    if len(weights) < len(terms):
        raise InputError(f"--objective: '{text}' repeats an objective")
    return weights


@click.command(epilog=_SYSTEM_HELP)
@_system
@_solution
@click.argument("path", metavar="CASE.m", type=Path)
@_label
@_trial
@_column
@_point
@_per_unit
@click.option("--period", type=int, metavar="N", help="From 1.  [default: the heaviest load's]")
@click.option("--outage", type=int, metavar="ROW", help="The branch that is lost.  [default: none]")
@click.option("--overwrite", is_flag=True, help="Replace CASE.m if it exists.")
def export(system: str, solution: Path, path: Path, **options: Any) -> None:
    """Write a solution as a solved MATPOWER case (.m or .mat).

    A run already writes its best solution in this form, as best.m in its folder.
    """
    coyote_opf.export(system, solution, path, **options)
    click.echo(f"Wrote {path}", err=True)
