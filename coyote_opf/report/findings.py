"""The findings of `inspect`, `verify`, `reference` and `bound`, in words."""

from collections import Counter
from collections.abc import Iterator

from coyote_opf.files.writing import csv_lines
from coyote_opf.problem.auditing.audit import Audited, Findings
from coyote_opf.problem.auditing.inspection import Inspection
from coyote_opf.problem.auditing.printed import Comparison
from coyote_opf.problem.auditing.violations import Violation
from coyote_opf.problem.objectives.catalogue import OBJECTIVES
from coyote_opf.problem.objectives.goal import goal_title
from coyote_opf.problem.programming.bound import claims
from coyote_opf.problem.programming.reference import Reference
from coyote_opf.problem.programming.reference_front import ReferenceFront
from coyote_opf.report.table import MISSING, Table, as_text


def _aligned(pairs: list[tuple[str, str]]) -> str:
    width = max(len(name) for name, _ in pairs)
    return "\n".join(f"{name:<{width}}  {value}" for name, value in pairs)


def describe_inspection(found: Inspection) -> str:
    kinds = ", ".join(
        f"{n} {kind} ({', '.join(filter(None, found.control_units[kind]))})"
        for kind, n in found.controls_by_kind.items()
    )
    flow = "does not converge; mcoa-sqp looks for a start of its own"
    if found.converged:
        flow = f"loss {found.loss_mw:.6f} MW, voltages {found.vmin:.6f} to {found.vmax:.6f} p.u."
    size = f"{found.buses} buses, {found.branches} branches, {found.units} units"
    return _aligned(
        [
            ("System", found.system),
            ("In service", size + f", {found.islands} islands" * (found.islands > 1)),
            ("Controls", f"{found.controls}: {kinds}"),
            ("Load", f"{found.load_mw:.6f} MW"),
            ("Stored point", flow),
            *(("Assumption", text) for text in found.assumptions),
        ]
    )


def describe_verdict(verdict: Findings) -> str:
    pairs = [("Verdict", "feasible" if verdict.feasible else "INFEASIBLE")]
    if not verdict.converged:
        pairs.append(("Power flow", "does not converge"))
    for name in OBJECTIVES:
        if (value := getattr(verdict, name)) is not None:
            pairs.append((goal_title({name: 1}), _figure(value)))
            pairs += [(f"  {part}", f"{v:.4f}") for part, v in verdict.parts.get(name, {}).items()]
    pairs += [(name, f"{value:.7g}") for name, value in verdict.user_objectives.items()]
    if verdict.objective is not None:
        pairs.append(("Objective", f"{verdict.objective:.9g}"))
    pairs += [(f"Printed {one.label}", _describe_comparison(one)) for one in verdict.printed]
    for slack in verdict.slack:
        text = f"{slack.computed_mw:.4f}"
        if slack.stated_mw is not None:
            word = "agrees with" if slack.agrees else "DIFFERS from"
            text += f", which {word} the file's {slack.stated_mw:.4f}"
            text += f" (difference {slack.computed_mw - slack.stated_mw:+.4f})"
        pairs.append((f"Slack power {slack.unit} (MW)", text))
    if verdict.max_violation is not None:
        pairs.append(("Largest violation (p.u.)", f"{verdict.max_violation:.3g}"))
    widened = ", or as much as rounding to four decimals explains" * verdict.rounding_allowed
    pairs.append(("Tolerance (p.u.)", f"{verdict.tolerance:g}{widened}"))
    if verdict.too_few_digits:
        pairs.append(("Digits", "the table's rounding could explain every violation"))
    if not verdict.violations:
        return _aligned(pairs)
    return f"{_aligned(pairs)}\n\n{describe_violations(verdict.violations)}"


def describe_verdicts(found: list[Audited]) -> str:
    """A line for each solution."""
    verdicts = [one.verdict for one in found if one.verdict]
    figures = list(dict.fromkeys(name for verdict in verdicts for name in _figures(verdict)))
    rows = []
    for one in found:
        if not (verdict := one.verdict):
            rows.append(
                [one.name, "INCOMPLETE", *[MISSING] * len(figures), "; ".join(one.problems)]
            )
            continue
        values = _figures(verdict)
        cells = [_figure(values[name]) if name in values else MISSING for name in figures]
        word = "feasible" if verdict.feasible else "INFEASIBLE"
        rows.append([one.name, word, *cells, "; ".join(_remarks(verdict))])
    table = as_text(Table("Solutions", ["solution", "verdict", *figures, "remarks"], rows))
    counts = Counter(row[1].lower() for row in rows)
    total = ", ".join(f"{count} {word}" for word, count in counts.items())
    return f"{table.rstrip()}\n\n{total}. --point N shows the Nth in full."


def _figure(value: float) -> str:
    return f"{value:.{4 if abs(value) >= 100 else 6}f}"


def _figures(verdict: Findings) -> dict[str, float]:
    every = {name: getattr(verdict, name) for name in (*OBJECTIVES, "objective")}
    return {name: v for name, v in (every | verdict.user_objectives).items() if v is not None}


def _remarks(verdict: Findings) -> Iterator[str]:
    for one in verdict.printed:
        word = {True: "agrees", False: "DIFFERS", None: f"not compared ({one.remark})"}[one.agrees]
        yield f"printed {one.objective} {one.stated:.9g} {word}"
    for slack in verdict.slack:
        if slack.agrees is False:
            yield f"printed {slack.unit} DIFFERS from {slack.computed_mw:.4f}"
    if not verdict.converged:
        yield "the power flow does not converge"
    for worst in verdict.violations[:1]:
        more = f", and {len(verdict.violations) - 1} more" * (len(verdict.violations) > 1)
        yield f"{worst.kind} of {worst.element} by {worst.excess:.3g} {worst.unit}".strip() + more
    if verdict.too_few_digits:
        yield "the table's rounding could explain that"


def _describe_comparison(one: Comparison) -> str:
    if one.computed is None:
        return f"{one.stated:.9g}, not compared: {one.remark}"
    return (
        f"{one.stated:.9g}, which {'agrees with' if one.agrees else 'DIFFERS from'} the replay "
        f"(difference {one.computed - one.stated:+.4g}; rounding explains {one.allowance:.2g})"
    )


def describe_violations(violations: list[Violation], title: str = "Violated limits") -> str:
    rows = [
        [v.kind, v.element, *(f"{figure:.6g}" for figure in (v.value, v.limit, v.excess)), v.unit]
        for v in violations
    ]
    header = ["kind", "element", "value", "limit", "excess", "unit"]
    return as_text(Table(title, header, rows)).rstrip()


def describe_front(front: ReferenceFront) -> str:
    if not front.feasible:
        return "No feasible point was found. `coyote-opf reference` with one objective says why."
    return csv_lines([front.points[0], *(point.values() for point in front.points)]).rstrip()


def describe_reference(found: Reference, objective: str) -> str:
    if found.objective is None:
        text = (
            f"No feasible point was found: {found.status}. That is no proof that there is none;\n"
            "`coyote-opf bound` may give one."
        )
        if found.violations:
            title = "Limits in the way, where IPOPT finds them passed least (confirmed by runpf)"
            text += f"\n\n{describe_violations(found.violations, title)}"
        return text
    status = (
        "a local optimum, confirmed by runpf; not proven global" if found.feasible else found.status
    )
    return _aligned(
        [
            (goal_title({objective: 1}), f"{found.objective:.9g}"),
            ("Status", status),
            ("Largest violation (p.u.)", f"{found.max_violation:.3g}"),
            ("IPOPT solves", str(found.solves)),
            *((name, f"{value:.6g}") for name, value in found.controls.items()),
        ]
    )


def describe_bound(found: claims.Bracket, objective: str, claim: str | None = None) -> str:
    pairs = [("Objective", goal_title({objective: 1}))]
    if found.bound is None:
        proof = "INFEASIBLE, proven; `coyote-opf reference` names the limits in the way"
        pairs.append(("Problem", proof))
    else:
        reference = "none" if found.reference is None else f"{found.reference:.9g}"
        pairs += [("Lower bound", claims.rounded_down(found.bound)), ("IPOPT's optimum", reference)]
    if found.gap_percent is not None:
        pairs.append(("Gap (%)", f"{found.gap_percent:.3g}"))
    pairs.append(("Tolerance (p.u.)", f"{found.tolerance:g}"))
    pairs.append(("Conic solves", f"{found.solves}; {found.status}"))
    if claim is None:
        return _aligned(pairs)
    verdict = f"The claim {claim} is {found.verdict} for this system's data and limits."
    return f"{_aligned(pairs)}\n\n{verdict}\n{_grounds(found, claims.Claim.read(claim))}"


def _grounds(found: claims.Bracket, claim: claims.Claim) -> str:
    if found.bound is None:
        return "No point is feasible. The claim may rest on other data or looser limits."
    if found.verdict == claims.IMPOSSIBLE:
        text = "It is below the bound, and may rest on other data or looser limits."
        if claim.highest >= found.bound:
            text += " A value that rounds to it is not ruled out: give more digits."
        elif claim.value + claim.last_digit > found.bound:
            text += " Digits that were cut off, not rounded, could also explain it."
        return text
    if found.verdict == claims.ATTAINED:
        return "IPOPT's point is feasible and at least as good, to the claim's digits."
    return "It is not below the bound, but no feasible point that good was found."
