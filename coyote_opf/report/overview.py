"""The table that closes a run: one experiment, a row for each label."""

import math

from coyote_opf.experiment.results import Results, best_first
from coyote_opf.problem.objectives.goal import goal_title
from coyote_opf.report.table import Table, decimals_for, number


def overview(results: Results) -> Table:
    summary, has_gaps = results.summary, results.reference is not None
    decimals = decimals_for(summary["min"].min())
    header = ["label", "trials", "success %", "min", "mean", "max", "std", "evaluations"]
    header += ["min gap %", "mean gap %"] * has_gaps
    rows = [
        [
            row["label"],
            str(row["trials"]),
            number(row["success_rate"], 1),
            *(number(row[key], decimals) for key in ("min", "mean", "max", "std")),
            number(row["evaluations"], 0),
            *(number(row[key], 4) for key in ("gap_min", "gap_mean") if has_gaps),
        ]
        for row in summary.to_dict("records")
    ]
    notes = [note for row in summary.to_dict("records") for note in _notes(results, row)]
    if has_gaps:
        optimum = number(results.reference, decimals_for(results.reference or 0))
        notes.append(f"Gaps are to {optimum}, a local optimum by IPOPT, confirmed by runpf.")
    title = f"{results.name}: {goal_title(results.config.objective)} on {results.config.system}"
    return Table(title + ("" if results.complete else " (partial)"), header, rows, notes)


def disagreements(results: Results) -> list[str]:
    differing = results.trials[~results.trials.solvers_agree]
    return [
        f"WARNING: {results.name}: {label}: the solvers DISAGREE on {len(trials)} trial(s), first "
        f"on trial {trials.trial.iloc[0]}. The figures shown are those of runpf; "
        "--solver pypower also searches with it."
        for label, trials in differing.groupby("label", sort=False)
    ]


def _notes(results: Results, row: dict) -> list[str]:
    label, record, notes = row["label"], results.entrants[row["label"]], []
    if not record.in_config:
        notes.append(f"{label}: no longer in the config; its {row['trials']} trials are kept.")
    elif not row["complete"]:
        wanted = f"{record.trials} successes" if record.max_trials else f"{record.trials} trials"
        notes.append(f"{label}: partial results, {row['trials']} trials finished towards {wanted}.")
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
            f"p.u., in trial {best_first(results.trials_of(label)).trial.iloc[0]}. "
            "`coyote-opf verify` names the limits."
        )
    return notes
