"""A bound while the root's column generation is still far from its end.

The Lagrangian bound of such duals is poor, as it counts the best reduced cost once for each
vehicle, and their exact pricing is slow. Duals that are shrunk by a few percent leave no route of
negative reduced cost. They are priced quickly, and their bound loses only that much (Farley 1990).
"""

import math
from collections.abc import Sequence

import numpy as np

from cvrp_bcp.bounds import Bounds
from cvrp_bcp.engine.data import Column, Duals
from cvrp_bcp.engine.protocols import RollBack
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.parameters import EarlyBoundParameters
from cvrp_bcp.routes.domain import RouteDomain
from cvrp_bcp.routes.formulation import SetPartitioning
from cvrp_bcp.routes.pricing import RoutePricing
from pricing.protocol import Effort

TRIES = 3  # Exact pricings in one turn, each with duals that are shrunk further.
GROWTH = 1.7  # The factor by which the work grows from one turn to the next.
MEAN_WEIGHT = 0.1  # That of the latest duals.
FIRST_MARGIN, MARGIN = 1.6, 1.1  # On the shrinking that a heuristic's routes need, or exact ones.
LEAST_GAIN = 0.01  # Of the duals' objective, what a turn must be able to add to the bound.


class EarlyBound:
    def __init__(
        self,
        formulation: SetPartitioning,
        pricing: RoutePricing,
        bounds: Bounds,
        resources: Resources,
        tuning: EarlyBoundParameters,
    ) -> None:
        self._formulation, self._pricing, self._bounds = formulation, pricing, bounds
        self._resources, self._tuning = resources, tuning
        self._due = resources.work + tuning.first_seconds
        self._mean: Duals | None = None

    def _shrinking(self, duals: Duals, columns: Sequence[Column]) -> float:
        """The least share by which the duals must shrink for none of these routes to gain."""
        rows, places, values = self._formulation.entries(duals.rows, columns)
        earnings = np.bincount(places, values * duals.values[rows], len(columns))
        costs = self._formulation.costs(columns)
        return float((1 - costs[earnings > costs] / earnings[earnings > costs]).max(initial=0))

    def __call__(self, duals: Duals, domain: RouteDomain) -> float:
        """It sees all duals that are priced. Their running mean is nearer the optimum than any."""
        if self._resources.work < self._due / 2:
            self._mean = None
            return -math.inf
        if (mean := self._mean) is not None:
            values = mean.values if mean.rows is duals.rows else mean.values_on(duals.rows)
            duals = duals.with_values(values + MEAN_WEIGHT * (duals.values - values))
        self._mean, start = duals, self._resources.work
        if start < self._due or not self._may_gain(duals, 0, -math.inf):
            return -math.inf
        bound = self._bound(duals, domain, start * (1 + self._tuning.share))
        self._due = GROWTH * self._resources.work
        return bound

    def _may_gain(self, duals: Duals, share: float, bound: float) -> bool:
        return (1 - share - LEAST_GAIN) * duals.objective > max(bound, self._bounds.lower)

    def _bound(self, duals: Duals, domain: RouteDomain, until: float) -> float:
        resources, bound = self._resources, -math.inf
        found = self._pricing.price_aside(duals, domain, Effort.HEURISTIC, math.inf)
        share = FIRST_MARGIN * self._shrinking(duals, found.columns)
        for tries_left in range(TRIES, 0, -1):
            if not self._may_gain(duals, share, bound) or resources.work >= until:
                break
            resources.statistics["early_bounds"] += 1
            steps = (until - resources.work) / min(2, tries_left) / resources.rates["label_steps"]
            try:
                shrunk = duals.with_values(duals.values * (1 - share))
                found = self._pricing.price_aside(shrunk, domain, Effort.OPTIMAL, steps)
            except RollBack:
                share = 2 * share + LEAST_GAIN
                continue
            bound, share = max(bound, found.bound), MARGIN * self._shrinking(duals, found.columns)
            if not found.columns:
                break
        return bound
