"""The field's standard studies: every algorithm, and mcoa-sqp with seeds it was not tuned on.

Arguments choose among the groups of studies: standard, days and feeders.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import coyote_opf
from benchmarks.common import ALGORITHMS, Checks, bundled_config, machine, sqp_results
from benchmarks.until_target import evaluations_to_reach
from coyote_opf.report.table import Table

OUT = Path("results", "studies")
UNTUNED_SEEDS = (2, 3)

Targets = dict[str, tuple[float, int]]

# The value to reach, and how many of the 30 trials must.
TARGETS = {
    "ieee30_strict_cost": (800.412, 27),
    "ieee30_reactive_loss": (4.86120, 27),
    "ieee30_reactive_voltage_deviation": (0.08725, 27),
    "ieee30_reactive_stepped_loss": (4.41276, 27),
    "ieee30_reactive_stepped_voltage_deviation": (0.0884, 27),
    "ieee30_wind_solar_cost": (782.28, 27),
    "ieee30_wind_solar_cost_and_emission": (811.01, 27),
    "ieee30_facts_cost": (807.01, 24),
    "ieee30_facts_cost_and_loss": (1104.0, 24),
    "feeder33_dg_loss": (0.07146, 27),
    "feeder33_dg_pf_loss": (0.01164, 27),
}
DAY_TARGETS = {
    "feeder33_statcom_yearly_cost": (98498.0, 27),
    "feeder33_solar_loss": (1.20593, 27),
    "feeder33_batteries_cost": (5194.0, 27),
    "ieee30_day_cost": (15327.0, 27),
    "ieee30_secure_cost": (826.06, 27),
}
FEEDER_TARGETS = {
    "feeder33_switches_loss": (0.139552, 27),
    "feeder69_switches_loss": (0.098605, 27),
    "feeder84_switches_loss": (0.469894, 27),
    "feeder118_switches_loss": (0.869731, 27),
    "feeder136_switches_loss": (0.280194, 27),
    "feeder415_switches_loss": (0.5818, 24),
    "feeder33_switches_dg_loss": (0.05072, 24),
    "feeder69_switches_dg_loss": (0.035163, 24),
    "feeder69_dg_loss": (0.06943, 27),
    "feeder33_211kw_dg_loss": (0.07279, 27),
}
# The targets, and how many trials each algorithm gets in the comparison.
GROUPS = {"standard": (TARGETS, 30), "days": (DAY_TARGETS, 5), "feeders": (FEEDER_TARGETS, 5)}
# These get mcoa-sqp alone, with a few trials, all of which must reach the value.
FEW_TRIALS = 3
FURTHER_TARGETS = {
    "ieee30_fixed_dispatch_loss": 4.51282,
    "ieee57_strict_cost": 41666.02,
    "ieee57_reactive_loss": 23.3023,
    "ieee118_strict_cost": 134929.0,
    "ieee118_strict_loss": 16.0998,
}


def best_and_median(trials: pd.DataFrame) -> tuple[str, str]:
    values = trials.objective[trials.feasible]
    if values.empty:
        return "none", "none"
    count = f" ({len(values)})" * (len(values) < len(trials))
    return f"{values.min():.7g}", f"{values.median():.7g}{count}"


def untuned(checks: Checks, targets: Targets) -> Table:
    rows = []
    for name, (target, needed) in targets.items():
        runs = [sqp_results(name, seed=seed).trials for seed in UNTUNED_SEEDS]
        reached = [(trials.feasible & (trials.objective <= target)).sum() for trials in runs]
        checks.require(min(reached) >= needed, f"{name}: {needed} trials")
        both = pd.concat(runs)
        figures = [str(both.feasible.sum()), f"{both.objective.max():.7g}"]
        rows.append([name, f"{target:g}", ", ".join(map(str, reached)), *figures])
    header = ["config", "value", "reach it, of 30", "feasible, of 60", "worst trial"]
    return Table(f"mcoa-sqp with the seeds {UNTUNED_SEEDS}", header, rows, [machine()])


def untuned_until_target(checks: Checks, targets: Targets) -> Table:
    rows = []
    for name, (target, needed) in targets.items():
        runs = [evaluations_to_reach(name, target, seed) for seed in UNTUNED_SEEDS]
        checks.require(min(map(len, runs)) >= needed, f"{name}: {needed} trials")
        reached = ", ".join(str(len(counts)) for counts in runs)
        median, budget = np.median(np.concatenate(runs)), bundled_config(name)["evaluations"]
        rows.append([name, f"{target:g}", reached, f"{median:,.0f}", f"{budget:,}"])
    header = ["config", "value", "reach it, of 30", "median evaluations to reach it", "budget"]
    return Table(f"mcoa-sqp with the seeds {UNTUNED_SEEDS}", header, rows, [machine()])


def further(checks: Checks) -> Table:
    rows = []
    for name, target in FURTHER_TARGETS.items():
        config, trials = bundled_config(name), sqp_results(name, trials=FEW_TRIALS).trials
        checks.require((trials.feasible & (trials.objective <= target)).all(), f"{name}: {target}")
        optimum = "-"
        if config.get("reference"):
            optimum = f"{coyote_opf.reference(config['system'], config['objective']).objective:.7g}"
        rows.append([name, optimum, str(trials.feasible.sum()), f"{trials.objective.max():.7g}"])
    header = ["config", "IPOPT", f"feasible, of {FEW_TRIALS}", "worst trial"]
    return Table("mcoa-sqp on the further studies", header, rows)


def compare(checks: Checks, targets: Targets, trials: int) -> None:
    bests, medians = [], []
    for name in targets:
        config = bundled_config(name, algorithms=ALGORITHMS, trials=trials, reference=False)
        results = coyote_opf.run(config, OUT, name=name, overwrite=True, progress=True)
        cells = [best_and_median(results.trials_of(label)) for label in ALGORITHMS]
        bests.append([name, *(best for best, _ in cells)])
        medians.append([name, *(median for _, median in cells)])
    header = ["config", *ALGORITHMS]
    checks.show(Table(f"The best feasible trial of {trials}", header, bests))
    checks.show(Table("The median feasible trial, and how many if not all", header, medians))


def main() -> None:
    checks = Checks()
    for group in sys.argv[1:] or GROUPS:
        targets, trials = GROUPS[group]
        if targets is TARGETS:
            checks.show(untuned(checks, targets))
            checks.show(further(checks))
        else:
            checks.show(untuned_until_target(checks, targets))
        compare(checks, targets, trials)
    checks.finish()


if __name__ == "__main__":
    main()
