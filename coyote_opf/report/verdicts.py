"""The findings of `verify` and `identify`, in words."""

import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterator

from coyote_opf.errors import listing
from coyote_opf.problem.auditing.audit import Findings, Fit
from coyote_opf.problem.auditing.choosing import Audited, describe
from coyote_opf.problem.auditing.printed import Comparison
from coyote_opf.problem.auditing.violations import Violation
from coyote_opf.problem.objectives.catalogue import OBJECTIVES
from coyote_opf.report.feeder import feeder_lines, reduction_percent
from coyote_opf.report.table import MISSING, Table, aligned, as_text, number
from coyote_opf.report.units import KILO, ShownUnits

_AGREEMENT = {True: "agrees", False: "DIFFERS", None: "cannot tell"}
_MOST_VIOLATIONS = 30  # in a text
_WIDTH = 100  # of a line of remarks


def describe_verdict(verdict: Findings) -> str:
    pairs = [("Verdict", _feasibility(verdict))]
    if not verdict.converged:
        pairs.append(("Power flow", _divergence(verdict)))
    units = ShownUnits(bool(verdict.periods), bool(verdict.feeder))
    for name in OBJECTIVES:
        if (value := getattr(verdict, name)) is not None:
            pairs.append((units.title({name: 1}), _figure(value * units.factor({name: 1}))))
            pairs += [(f"  {part}", f"{v:.4f}") for part, v in verdict.parts.get(name, {}).items()]
    pairs += [(name, f"{value:.7g}") for name, value in verdict.user_objectives.items()]
    if verdict.objective is not None:
        pairs.append(("Objective", f"{verdict.objective:.9g}"))
    if verdict.feeder:
        pairs += feeder_lines(verdict.feeder, verdict.stored_network)
    pairs += [(f"Printed {one.label}", _describe_comparison(one)) for one in verdict.printed]
    for slack in verdict.slack:
        text = f"{slack.computed_mw:.4f}"
        if slack.stated_mw is not None:
            word = {True: "agrees with", False: "DIFFERS from", None: "cannot be told from"}
            text += f", which {word[slack.agrees]} the file's {slack.stated_mw:.4f}"
            text += f" (difference {slack.computed_mw - slack.stated_mw:+.4f})"
        pairs.append((f"Slack power {slack.unit} (MW)", text))
    if verdict.max_violation is not None:
        pairs.append(("Largest violation (p.u.)", f"{verdict.max_violation:.3g}"))
    widened = ", or as much as rounding to four decimals explains" * verdict.rounding_allowed
    pairs.append(("Tolerance (p.u.)", f"{verdict.tolerance:g}{widened}"))
    if verdict.too_few_digits:
        pairs.append(("Digits", "the table's rounding could explain every violation"))
    pairs += _doubts(verdict) + _other_systems(verdict)
    if not verdict.violations:
        return aligned(pairs)
    return f"{aligned(pairs)}\n\n{describe_violations(verdict.violations)}"


def describe_verdicts(found: list[Audited]) -> str:
    """A line for each solution, with its remarks below it."""
    verdicts = [one.verdict for one in found if one.verdict]
    figures = list(dict.fromkeys(name for verdict in verdicts for name in _figures(verdict)))
    rows = []
    for one in found:
        if not (verdict := one.verdict):
            word = "INCOMPLETE" if one.incomplete else "REFUSED"
            rows.append([one.name, word, *[MISSING] * len(figures), "; ".join(one.problems)])
            continue
        values = _figures(verdict)
        cells = [values.get(name, MISSING) for name in figures]
        rows.append([one.name, _feasibility(verdict), *cells, "; ".join(_remarks(verdict))])
    table = Table("Solutions", ["solution", "verdict", *figures], [row[:-1] for row in rows])
    every = as_text(table).splitlines()
    lines = every[: -len(rows)]
    for line, row in zip(every[-len(rows) :], rows, strict=True):
        lines += [line, *_wrapped(row[-1], indent="    ")]
    counts = Counter(row[1].lower() for row in rows)
    total = ", ".join(f"{count} {word}" for word, count in counts.items())
    doubts = dict.fromkeys(f"{name}: {text}" for v in verdicts for name, text in _doubts(v))
    notes = [line for doubt in doubts for line in _wrapped(doubt, indent="")]
    advice = "To see one in full, add --column NAME or --point N."
    return "\n".join([*lines, "", *notes, f"{total}. {advice}"])


def _wrapped(text: str, indent: str) -> list[str]:
    return textwrap.wrap(
        text, _WIDTH, initial_indent=indent, subsequent_indent="    ", break_on_hyphens=False
    )


def describe_fits(fits: list[Fit]) -> str:
    if not fits:
        return "The table fits no bundled system. `coyote-opf verify` with one of them says why."
    rows = [
        [
            fit.system,
            fit.solution,
            "feasible" if fit.feasible else "infeasible",
            _AGREEMENT[fit.agrees],
            "; ".join(_beside_its_replay(one) for one in fit.printed if one.computed is not None),
        ]
        for fit in fits
    ]
    header = ["system", "solution", "limits", "results", "printed, and replayed"]
    return as_text(
        Table("Bundled systems that the table fits, the best first", header, rows)
    ).rstrip()


def _feasibility(verdict: Findings) -> str:
    if verdict.feasible:
        return "feasible"
    return "CANNOT TELL" if verdict.too_few_digits else "INFEASIBLE"


def _divergence(verdict: Findings) -> str:
    return f"does not converge {listing(verdict.diverged)}".strip()


def _doubts(verdict: Findings) -> list[tuple[str, str]]:
    pairs = [("Read", describe(verdict.reading))] * bool(verdict.reading)
    other = f"no printed result rules out {describe(verdict.undecided)}"
    return pairs + [("UNDECIDED", other)] * bool(verdict.undecided)


def _other_systems(verdict: Findings) -> list[tuple[str, str]]:
    alike = defaultdict(list)
    for fit in verdict.other_systems:
        figures = "; ".join(_replayed(one) for one in fit.printed if one.agrees)
        agreement = (
            f"and agrees ({figures or 'its slack power'})"
            if fit.agrees
            else "but no printed result confirms it"
        )
        alike[f"{'feasible' if fit.feasible else 'infeasible'}, {agreement}"].append(fit.system)
    return [("On other data", f"{listing(names)}: {text}") for text, names in alike.items()]


def _figure(value: float) -> str:
    return f"{value:.{4 if abs(value) >= 100 else 6}f}"


def _figures(verdict: Findings) -> dict[str, str]:
    every = {name: getattr(verdict, name) for name in (*OBJECTIVES, "objective")}
    every |= verdict.user_objectives
    figures = {name: _figure(value) for name, value in every.items() if value is not None}
    if state := verdict.feeder:
        del figures["loss"]
        unit = ShownUnits(bool(verdict.periods), is_feeder=True).loss
        figures |= {
            f"loss ({unit})": _figure(KILO * state.loss),
            "reduction (%)": number(reduction_percent(state, verdict.stored_network), 2),
            "lowest voltage": number(state.lowest_voltage, 5),
            "at bus": str(state.lowest_bus),
        }
    return figures


def _remarks(verdict: Findings) -> Iterator[str]:
    for one in verdict.printed:
        word = "not compared" if one.computed is None else _AGREEMENT[one.agrees]
        remark = f" ({one.remark})" * bool(one.remark)
        yield f"printed {one.objective} {one.stated / one.scale:.9g} {word}{remark}"
    for slack in verdict.slack:
        if slack.agrees is False:
            yield f"printed {slack.unit} DIFFERS from {slack.computed_mw:.4f}"
    if not verdict.converged:
        yield f"the power flow {_divergence(verdict)}"
    for worst in verdict.violations[:1]:
        more = f", and {len(verdict.violations) - 1} more" * (len(verdict.violations) > 1)
        yield f"{worst.kind} of {worst.element} by {worst.excess:.3g} {worst.unit}".strip() + more
    if verdict.too_few_digits:
        yield "the table's rounding could explain that"
    yield from (f"on {text}" for _, text in _other_systems(verdict))


def _replayed(one: Comparison) -> str:
    """In the table's unit."""
    assert one.computed is not None
    value = one.computed / one.scale
    return f"{value:{'.4f' if abs(value) >= 100 else '.6g'}} {one.unit}".strip()


def _beside_its_replay(one: Comparison) -> str:
    other_definition = f" ({one.remark})" * bool(one.agrees and one.remark)
    return f"{one.label} {one.stated / one.scale:.9g}, and {_replayed(one)}{other_definition}"


def _describe_comparison(one: Comparison) -> str:
    stated = f"{one.stated / one.scale:.9g}"
    if one.computed is None or one.allowance is None:
        return f"{stated}, not compared: {one.remark}"
    if one.agrees is None:
        return f"{stated}; cannot tell: the replay gives {_replayed(one)}; {one.remark}"
    difference, allowance = (one.computed - one.stated) / one.scale, one.allowance / one.scale
    return (
        f"{stated}, which {'agrees with' if one.agrees else 'DIFFERS from'} the replay's "
        f"{_replayed(one)}{f', {one.remark}' * bool(one.remark)} "
        f"(difference {difference:+.4g}; rounding explains {allowance:.2g})"
    )


def describe_violations(violations: list[Violation], title: str = "Violated limits") -> str:
    rows = [
        [v.kind, v.element, *(f"{figure:.6g}" for figure in (v.value, v.limit, v.excess)), v.unit]
        for v in violations[:_MOST_VIOLATIONS]
    ]
    kinds = Counter(v.kind for v in violations[_MOST_VIOLATIONS:])
    rest = ", ".join(f"{kind} {count:,}" for kind, count in kinds.most_common())
    notes = [f"And {kinds.total():,} smaller ones ({rest}). --json lists all."] * bool(kinds)
    header = ["kind", "element", "value", "limit", "excess", "unit"]
    return as_text(Table(title, header, rows, notes)).rstrip()
