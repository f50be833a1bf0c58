"""The table that closes a run: one experiment, a row for each label."""

import math
from typing import Any

from coyote_opf.errors import listing
from coyote_opf.experiment.results import Results, best_first
from coyote_opf.problem.programming.bound.claims import rounded_down
from coyote_opf.report.table import Table, counted, decimals_for, number
from coyote_opf.report.units import ShownUnits


def measure_title(results: Results, units: ShownUnits) -> str:
    if results.objectives:
        return f"Hypervolume of {', '.join(results.objectives)}"
    return units.title(results.config.objective)


def measure_factor(results: Results, units: ShownUnits) -> float:
    return 1.0 if results.objectives else units.factor(results.config.objective)


def evaluations_title(results: Results) -> str:
    count = results.manifest.system.scenarios
    return f"Evaluations ({count:,} power flows each)" if count > 1 else "Evaluations (power flows)"


def overview(results: Results, *, stored_units: bool = False) -> Table:
    units = ShownUnits.of(results, stored=stored_units)
    factor, measures = measure_factor(results, units), ("min", "mean", "max", "std")
    summary = results.summary.assign(**{key: factor * results.summary[key] for key in measures})
    decimals = 5 if results.objectives else decimals_for(summary["min"].min())
    columns = {"success %": ("success_rate", 1)}
    columns |= {key: (key, decimals) for key in measures}
    columns["evaluations"] = ("evaluations", 0)
    if "power_flows" in summary:
        columns["power flows"] = ("power_flows", 0)
    if results.objectives:
        columns |= {"points": ("points", 0), "IGD+": ("igd_plus", 5)}
    elif results.reference is not None:
        columns |= {"min gap %": ("gap_min", 4), "mean gap %": ("gap_mean", 4)}
    if results.bound is not None and math.isfinite(results.bound):
        # Rounded up, as the bound is rounded down.
        summary = summary.assign(proven_gap=-(-summary.proven_gap * 1e4 // 1) / 1e4)
        columns["proven gap %"] = ("proven_gap", 4)
    records = summary.to_dict("records")
    rows = [
        [
            row["label"],
            str(row["trials"]),
            *(number(row[key], places) for key, places in columns.values()),
        ]
        for row in records
    ]
    notes = [note for row in records for note in _label_notes(results, row)]
    title = f"{results.name}: {measure_title(results, units)} on {results.config.system}"
    title += "" if results.complete else " (partial)"
    notes += _experiment_notes(results, decimals, factor)
    return Table(title, ["label", "trials", *columns], rows, notes)


def warnings_on(results: Results) -> list[str]:
    differing = results.trials[~results.trials.solvers_agree]
    warnings = filter(None, [*results.warnings, results.bound_fault])
    return [f"WARNING: {results.name}: {warning}" for warning in warnings] + [
        f"WARNING: {results.name}: {label}: the solvers DISAGREE on {len(trials)} trial(s), first "
        f"on trial {trials.trial.iloc[0]}. The figures shown are those of runpf; "
        "--solver pypower also searches with it."
        for label, trials in differing.groupby("label", sort=False)
    ]


def _experiment_notes(results: Results, decimals: int, factor: float) -> list[str]:
    notes, reference = [], results.reference
    if results.objectives and results.labels:
        ideal, worst = (", ".join(f"{value:g}" for value in side) for side in results.scale)
        target = "the best points of all trials" if reference is None else "IPOPT's front"
        notes += [
            f"The scale is (f - ideal) / (worst - ideal): ideal ({ideal}), worst ({worst}).",
            "On this scale, the hypervolume is about 1 at most. More is better.",
            f"IGD+ is the trials' mean distance from {target}. Less is better.",
        ]
        if results.feeder and "loss" in results.objectives:
            notes.append(f"The scale has the loss in {ShownUnits.of(results, stored=True).loss}.")
    if reference is not None and results.objectives:
        notes.append(f"IPOPT's front, confirmed by runpf, has {number(reference, decimals)}.")
    elif reference is not None:
        optimum = number(factor * reference, decimals_for(factor * reference))
        notes.append(f"Gaps are to {optimum}, a local optimum by IPOPT, confirmed by runpf.")
    if results.bound_fault:
        notes.append(results.bound_fault)
    elif results.bound == math.inf:
        notes.append("It is proven that no point is feasible.")
    elif results.bound is not None:
        notes.append(
            f"No feasible point is below {rounded_down(factor * results.bound)}, by proof. The "
            "proven gap is the most by which min can exceed the global optimum."
        )
    if violated := [
        f"{v.kind} of {v.element} by {v.excess:.4g} {v.unit}".strip()
        for v in results.violations.itertuples()
    ]:
        text = listing(violated, 5).removesuffix(".")  # of p.u.
        notes.append(f"The least violating trial violates these limits: {text}.")
    return notes


def _label_notes(results: Results, row: dict[str, Any]) -> list[str]:
    label, record, notes = row["label"], results.algorithms[row["label"]], []
    if record.box:
        notes.append(f"{label}: searched the unit box, with every control scaled to [0, 1].")
    if not record.in_config:
        notes.append(f"{label}: no longer in the config; its {row['trials']} trials are kept.")
    elif not row["complete"]:
        wanted = counted(record.trials, "success" if record.max_trials else "trial")
        finished = counted(row["trials"], "trial")
        notes.append(f"{label}: partial results, {finished} finished towards {wanted}.")
    elif record.max_trials and 0 < row["successes"] < record.trials:
        notes.append(
            f"{label}: only {row['successes']} of {record.trials} successes within max_trials."
        )
    if math.isinf(row["least_violation"]):
        advice = "" if record.name == "mcoa-sqp" else "Try mcoa-sqp, which looks for a start. "
        notes.append(
            f"{label}: no feasible trial, as no power flow converged. {advice}Check the stored "
            "operating point with `coyote-opf inspect`, or narrow 'generator_voltage'."
        )
    elif row["trials"] and not row["successes"]:
        notes.append(
            f"{label}: no feasible trial; the least violation is {row['least_violation']:.3g} "
            f"p.u., in trial {best_first(results.trials_of(label)).trial.iloc[0]}."
        )
    return notes
