"""A front whose every point runpf has confirmed."""

from typing import NamedTuple

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.problem.fronts.indicators import nondominated
from coyote_opf.problem.scoring.problem import Evaluation


class Front(NamedTuple):
    """A row for each point, by its first objective."""

    objectives: Floats
    values: Floats

    @classmethod
    def confirmed(cls, verdict: Evaluation, tolerance: float) -> "Front":
        """Those of runpf's candidates that it finds feasible and not dominated."""
        rows = np.flatnonzero(verdict.violation <= tolerance)
        rows = rows[nondominated(verdict.objectives[rows])]
        return cls(verdict.objectives[rows], verdict.values[rows])
