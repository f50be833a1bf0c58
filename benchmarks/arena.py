"""Every algorithm on every bundled problem, on equal budgets, beside IPOPT."""

import time
from pathlib import Path

import coyote_opf
from benchmarks.common import ALGORITHMS, Checks, bundled_config, machine
from coyote_opf.experiment.results import Results
from coyote_opf.report.comparison import friedman_table
from coyote_opf.report.table import Table, number

OUT = Path("results", "arena")
PROBLEMS = (
    "ieee30_cost", "ieee30_loss", "ieee57_cost", "ieee57_loss", "ieee118_cost",
    "ieee30_pv_cost", "ieee30_pv_loss", "ieee30_valve", "ieee30_multifuel", "ieee30_zones",
    "ieee30_discrete", "ieee30_emission", "ieee30_voltage_deviation", "ieee30_l_index",
)  # fmt: skip
RELAXED = {"ieee30_discrete": "ieee30"}  # IPOPT cannot take steps


def median_gap(results: Results, label: str, optimum: float) -> str:
    trials = results.trials_of(label)
    if not trials.feasible.any():
        return "none feasible"
    gap = 100 * (trials.objective[trials.feasible].median() / optimum - 1)
    return number(gap, 4 if gap < 0.1 else 2) + f" ({100 * trials.feasible.mean():.0f}%)" * (
        not trials.feasible.all()
    )


def main() -> None:
    rows, experiments = [], []
    for name in PROBLEMS:
        config = bundled_config(name, algorithms=ALGORITHMS)
        results = coyote_opf.run(config, OUT, name=name, overwrite=True, progress=True)
        began = time.perf_counter()
        optimum = coyote_opf.reference(
            RELAXED.get(name, config["system"]), config["objective"]
        ).objective
        seconds = time.perf_counter() - began
        if optimum is None:
            raise SystemExit(f"IPOPT failed on {name}")
        gaps = [median_gap(results, label, optimum) for label in ALGORITHMS]
        rows.append([name, f"{optimum:.7g}", f"{seconds:.1f}", *gaps])
        experiments.append(results)
    notes = [
        "IPOPT's figure for ieee30_discrete is that of ieee30, without steps.",
        machine("casadi"),
    ]
    checks = Checks()
    title = "Median gap to IPOPT in percent, and the success rate where it is below 100%"
    checks.show(Table(title, ["problem", "IPOPT", "its seconds", *ALGORITHMS], rows, notes))
    if ranks := friedman_table(experiments):
        checks.show(ranks)


if __name__ == "__main__":
    main()
