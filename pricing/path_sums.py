"""How far the computed cost of a path can be from its true cost."""

import math

import numpy as np

from instances import tolerances
from instances.pricing_problem import PricingProblem


class PathSums:
    """No part of a path that costs `total` is larger than that plus its negative terms. So a huge
    arc adds no error, unless the paths in question are as dear as it is."""

    def __init__(self, problem: PricingProblem) -> None:
        self._problem = problem
        capacity = math.inf if problem.capacity is None else problem.capacity
        loads = np.sort(problem.demands).cumsum()
        self.arcs = int(np.searchsorted(loads, capacity, side="right")) + 1
        """The most that an elementary path has."""
        prizes = np.sort(np.minimum(problem.weights[problem.demands <= capacity], 0))[: self.arcs]
        self.gains = -float(prizes.sum()) - self.arcs * min(0.0, float(problem.costs.min()))
        """The most that its negative terms can save."""
        self.roundings = tolerances.ROUNDINGS_PER_ARC * (self.arcs + 1) + 2 * len(
            problem.subset_rows
        )

    def magnitude(self, total: float) -> float:
        return abs(total) + self.gains

    def error(self, total: float) -> float:
        """Of any path that costs up to `total`, however its terms are added."""
        magnitude = self.magnitude(total)
        if math.isinf(total) or (magnitude < tolerances.EXACT_SUM and self._problem.integral):
            return 0.0
        return self.roundings * tolerances.ROUNDOFF * magnitude

    @property
    def tie(self) -> float:
        """The difference up to which two labels count as equally cheap."""
        if not self.error(0):
            return 0.0
        return tolerances.TIE_ROUNDINGS * tolerances.ROUNDOFF * self.magnitude(0)
