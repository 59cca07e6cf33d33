"""Rule out the cycles of the LP solution by growing the ng-sets (Roberti and Mingozzi 2014)."""

import dataclasses
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from cvrp_bcp.engine.data import CutRound, Point
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.engine.rows import Row
from cvrp_bcp.plan import GRAPHS, Part, Plan
from cvrp_bcp.routes.domain import GraphDomain
from cvrp_bcp.routes.pricing import RoutePricing
from pricing.labelling.labeller import remember_cycles


class NgGrowth:
    needs: ClassVar = Part(GRAPHS, builds_on="ng_sets")
    robust = False

    def __init__(self, plan: Plan, resources: Resources, pricing: RoutePricing) -> None:
        self._pricing, self._statistics = pricing, resources.statistics
        self._tuning = plan.parameters.pricing

    def separate(self, round_: CutRound) -> Sequence[Row]:
        if self._pricing.exact_steps < self._tuning.ng_steps:
            round_.domain = round_.domain.narrowed(lambda own: self._grown(own, round_.point))
        return []

    def _grown(self, domain: GraphDomain, point: Point) -> GraphDomain:
        if domain.memory is None or domain.enumerated is not None:
            return domain
        memory = domain.memory
        for index in np.argsort(-point.values, kind="stable"):
            if len(set(customers := point.columns[index][1:-1])) < len(customers):
                remember_cycles(grown := memory.copy(), customers)
                largest = max(self._tuning.largest_ng_set, memory.sum(axis=1).max())
                memory = grown if grown.sum(axis=1).max() <= largest else memory
        if not (added := int(memory.sum() - domain.memory.sum())):
            return domain
        self._statistics["ng_growths"] += added
        return dataclasses.replace(domain, memory=memory)
