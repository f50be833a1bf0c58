"""NSGA-II (Deb et al., 2002) and NSGA-III (Deb and Jain, 2014) from pymoo, with constraints."""

from coyote_opf.algorithms.adapters import pymoo_class
from coyote_opf.algorithms.task import Task

POPULATION = 100  # of NSGA-II, as in pymoo


def by_crowding(task: Task, population: int | None = None) -> None:
    from pymoo.algorithms.moo.nsga2 import NSGA2

    pymoo_class.search(NSGA2, task, population or POPULATION)


def by_directions(task: Task, population: int | None = None) -> None:
    from pymoo.algorithms.moo.nsga3 import NSGA3

    pymoo_class.search(NSGA3, task, population)
