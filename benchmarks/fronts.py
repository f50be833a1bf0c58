"""Pareto fronts: each algorithm's hypervolume and time, and memory against the budget."""

from benchmarks.commands import run
from benchmarks.common import Checks, bundled_config, machine
from coyote_opf.report.table import Table

LEAST_HYPERVOLUMES = {"ieee30_front_cost_emission": 0.84, "ieee30_front_cost_loss_emission": 0.695}
SEED = 2  # mcoa-sqp was tuned with seed 1


def main() -> None:
    checks, rows = Checks(), []
    for name, least in LEAST_HYPERVOLUMES.items():
        seconds = {}
        for algorithm in bundled_config(name)["algorithms"]:
            cost, trials = run(name, algorithms=[algorithm], reference=False, seed=SEED)
            volumes, seconds[algorithm] = -trials.objective, cost.seconds
            if algorithm == "mcoa-sqp":
                checks.require(volumes.min() >= least, f"{name}: a hypervolume of {least}")
            spread = (f"{value:.5f}" for value in volumes.quantile([0, 0.5, 1]))
            rows.append([name, algorithm, *spread, f"{cost.seconds:.0f}"])
        checks.require(seconds["mcoa-sqp"] <= seconds["nsga2"], f"{name}: no slower than nsga2")
    short, long = (
        run(name, algorithms=["mcoa-sqp"], reference=False, trials=1, evaluations=budget)[0]
        for budget in (30_000, 300_000)
    )
    checks.require(long.megabytes < 1.05 * short.megabytes, "no more memory for a larger budget")
    memory = f"30,000 evaluations take {short.megabytes:.0f} MB, and 300,000 {long.megabytes:.0f}."
    header = ["config", "algorithm", "worst", "median", "best", "seconds"]
    checks.show(Table("Hypervolumes of 10 trials", header, rows, [memory, machine("pymoo")]))
    checks.finish()


if __name__ == "__main__":
    main()
