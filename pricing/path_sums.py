"""How far the computed cost of a path can be from its true cost."""

import math

import numpy as np

from instances import tolerances
from instances.arrays import is_whole
from instances.model.pricing_problem import PricingProblem
from pricing.support.scale import power_of_two


class PathSums:
    """No part of a path that costs `total` is larger than that plus its negative terms. So a huge
    arc adds no error, unless the paths in question are as costly as it is."""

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
        self._on_grid: dict[float, bool] = {}

    def magnitude(self, total: float) -> float:
        return abs(total) + self.gains

    def grid(self, total: float) -> float:
        """The finest step whose multiples add with no error in the paths up to this cost."""
        return power_of_two(self.magnitude(total) / tolerances.EXACT_SUM)

    def _is_exact(self, total: float) -> bool:
        problem, grid = self._problem, self.grid(total)
        if grid not in self._on_grid:
            penalties = np.array([row.penalty for row in problem.subset_rows])
            with np.errstate(over="ignore"):
                self._on_grid[grid] = (grid <= 1 and problem.integral) or (
                    problem.load_costs is None
                    and all(
                        is_whole(part / grid)
                        for part in (problem.weights, penalties, problem.costs)
                    )
                )
        return self._on_grid[grid]

    def error(self, total: float) -> float:
        """Of any path that costs up to `total`, however its terms are added."""
        if math.isinf(total) or self._is_exact(total):
            return 0.0
        return self.roundings * tolerances.ROUNDOFF * self.magnitude(total)

    @property
    def tie(self) -> float:
        """The difference up to which two labels count as equally cheap."""
        if not self.error(0):
            return 0.0
        return tolerances.TIE_ROUNDINGS * tolerances.ROUNDOFF * self.magnitude(0)
