"""mcoa-sqp against its targets: 50 trials with each of three seeds, and one set of defaults."""

import numpy as np

from benchmarks.common import Checks, sqp_results
from coyote_opf.report.table import Table

SEEDS = (1, 2, 3)

# The value to reach, and how many of the 50 trials must. Every trial must be feasible.
TARGETS = {
    "ieee30_cost": (798.899, 50),
    "ieee30_loss": (2.8295, 50),
    "ieee57_cost": (41634.0, 50),
    "ieee57_loss": (9.250, 50),
    "ieee118_cost": (129410, 50),
    "ieee30_pv_cost": (791.4287 * 1.00001, 45),
    "ieee30_pv_loss": (2.67710 * 1.0005, 45),
    "ieee30_valve": (830.3952 * 1.0001, 45),
    "ieee30_multifuel": (644.8417 * 1.0001, 45),
    "ieee30_zones": (800.0285 * 1.0001, 45),
    "ieee30_discrete": (798.8975 * 1.0001, 45),
    "ieee30_emission": (0.204736 * 1.0001, 50),
}
BEST_SITE = 30


def main() -> None:
    checks, rows = Checks(), []
    for name, (target, needed) in TARGETS.items():
        feasible, reached, worst = [], [], -np.inf
        for seed in SEEDS:
            results = sqp_results(name, seed=seed)
            trials, at_site = results.trials, results.solutions.get("PV", BEST_SITE) == BEST_SITE
            feasible.append(int(trials.feasible.sum()))
            reached.append(int((trials.feasible & at_site & (trials.objective <= target)).sum()))
            worst = max(worst, trials.objective.max())
        checks.require(min(feasible) == 50 and min(reached) >= needed, f"{name}: {needed} trials")
        counts = (", ".join(map(str, column)) for column in (feasible, reached))
        rows.append([name, f"{target:.7g}", *counts, f"{worst:.8g}"])
    header = ["problem", "value", "feasible", "reach it", "worst trial"]
    checks.show(Table(f"mcoa-sqp with the seeds {SEEDS}", header, rows))
    checks.finish()


if __name__ == "__main__":
    main()
