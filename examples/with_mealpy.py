"""A variant of a mealpy class. Run it with `coyote-opf run examples/with_mealpy.yaml`."""

from typing import Any

from mealpy.swarm_based.GWO import OriginalGWO


class ScoutingGWO(OriginalGWO):
    """After each hunt, scouts search around the best wolf, ever more closely."""

    def __init__(self, epoch: int, pop_size: int = 30, scouts: int = 5, **others: Any) -> None:
        super().__init__(epoch, pop_size, **others)
        self.scouts = scouts

    def evolve(self, epoch: int) -> None:
        super().evolve(epoch)
        reach = 0.1 * (1 - epoch / (self.epoch + 1)) * (self.problem.ub - self.problem.lb)
        best = self.get_index_best(self.pop)
        for _ in range(self.scouts):
            place = self.generator.normal(self.pop[best].solution, reach)
            scout = self.generate_agent(self.correct_solution(place))
            if scout.target.fitness < self.pop[best].target.fitness:
                self.pop[best] = scout
