"""The findings of `inspect`, `reference` and `bound`, in words."""

from coyote_opf.errors import listing
from coyote_opf.files.writing import csv_lines
from coyote_opf.problem.auditing.inspection import Inspection
from coyote_opf.problem.objectives.goal import goal_title
from coyote_opf.problem.programming.bound import claims
from coyote_opf.problem.programming.bound.bracket import Bracket
from coyote_opf.problem.programming.reference import Reference
from coyote_opf.problem.programming.reference_front import ReferenceFront
from coyote_opf.report.table import aligned, counted
from coyote_opf.report.verdicts import describe_violations


def describe_inspection(found: Inspection) -> str:
    kinds = ", ".join(
        f"{n} {kind} ({', '.join(filter(None, found.varying_units[kind]))})"
        for kind, n in found.varying_by_kind.items()
    )
    flow = "does not converge; mcoa-sqp looks for a start of its own"
    if found.converged:
        flow = f"loss {found.loss_mw:.6f} MW, voltages {found.vmin:.6f} to {found.vmax:.6f} p.u."
    counts = (found.buses, "bus"), (found.branches, "branch"), (found.units, "unit")
    size = ", ".join(counted(*pair) for pair in counts)
    return aligned(
        [
            ("System", found.system),
            ("In service", size + f", {found.islands} islands" * (found.islands > 1)),
            ("Controls", f"{sum(found.varying_by_kind.values())}: {kinds}" if kinds else "none"),
            *_scenarios(found),
            ("Load", f"{found.load_mw:.6f} MW"),
            ("Stored point", flow),
            *(("Assumption", text) for text in found.assumptions),
        ]
    )


def _scenarios(found: Inspection) -> list[tuple[str, str]]:
    pairs = []
    if found.periods:
        pairs.append(("Periods", f"{found.periods:,}, with {found.hours:g} hours in all"))
        pairs.append(
            ("In each period", listing(found.each_period, 12) or "all controls are shared")
        )
    if found.outages:
        pairs.append(("Outages", f"{len(found.outages):,}: branch {listing(found.outages, 12)}"))
    return pairs + [("An evaluation", f"{found.scenarios:,} power flows")] * (found.scenarios > 1)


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
            title = "Limits in the way, where IPOPT finds them violated least (confirmed by runpf)"
            text += f"\n\n{describe_violations(found.violations, title)}"
        return text
    status = (
        "a local optimum, confirmed by runpf; not proven global" if found.feasible else found.status
    )
    return aligned(
        [
            (goal_title({objective: 1}, found.has_periods), f"{found.objective:.9g}"),
            ("Status", status),
            ("Largest violation (p.u.)", f"{found.max_violation:.3g}"),
            ("IPOPT solves", str(found.solves)),
            *(
                (name, f"{value:.6g}")
                for name, value in found.controls.items()
                if name not in found.single_valued
            ),
        ]
    )


def describe_bound(found: Bracket, objective: str, claim: str | None = None) -> str:
    pairs = [("Objective", goal_title({objective: 1}, found.has_periods))]
    if found.infeasible:
        proof = "INFEASIBLE, proven; `coyote-opf reference` names the limits in the way"
        pairs.append(("Problem", proof))
    else:
        reference = "none" if found.reference is None else f"{found.reference:.9g}"
        bound = "none" if found.bound is None else claims.rounded_down(found.bound)
        pairs += [("Lower bound", bound), ("IPOPT's optimum", reference)]
    if found.choices:
        pairs.append(("Attained at", ", ".join(f"{k} = {v}" for k, v in found.choices.items())))
    if found.gap_percent is not None:
        pairs.append(("Gap (%)", f"{found.gap_percent:.3g}"))
    pairs.append(("Tolerance (p.u.)", f"{found.tolerance:g}"))
    pairs.append(("Conic solves", f"{found.solves}; {found.status}"))
    pairs += [("Relaxed", text) for text in found.relaxed]
    if claim is None:
        return aligned(pairs)
    verdict = f"The claim {claim} is {found.verdict} for this system's data and limits."
    return f"{aligned(pairs)}\n\n{verdict}\n{_grounds(found)}{_on_siblings(found)}"


def _grounds(found: Bracket) -> str:
    assert found.claim is not None and found.claim_last_digit is not None
    if found.infeasible:
        return "No point is feasible. The claim may rest on other data or looser limits."
    if found.likely_unit:
        return f"But it looks like a value in {found.likely_unit}. Give it again, with its unit."
    if found.verdict == claims.ATTAINED:
        return "IPOPT's point is feasible and at least as good, to the claim's digits."
    if found.bound is None:
        return "There is no bound to judge it by."
    if found.verdict == claims.IMPOSSIBLE:
        text = "It is below the bound, and may rest on other data or looser limits."
        if found.claim + found.claim_last_digit > found.bound:
            text += " Digits that were cut off, not rounded, could also explain it."
        return text
    if found.claim < found.bound:
        return "It is below the bound, but a value that rounds to it is not. Give more digits."
    return "It is not below the bound, but no feasible point that good was found."


def _on_siblings(found: Bracket) -> str:
    text = ""
    if found.attained_on:
        pairs = [(f"  {one.system}", f"{one.reference:.9g}") for one in found.attained_on]
        text += "\n\nThese bundled systems have the same grid, but other limits, costs or plants."
        text += "\nThe claim is attained on them. IPOPT reaches:"
        text += f"\n{aligned(pairs)}"
    if found.unsolved_siblings:
        names = ", ".join(found.unsolved_siblings)
        text += f"\n\nIt may be attained on these, which were not solved: {names}."
    return text
