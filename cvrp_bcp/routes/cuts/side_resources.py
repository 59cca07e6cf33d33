"""Pricing goes without its looser resources, until the LP uses a route that passes one of them."""

import dataclasses
from collections.abc import Sequence
from typing import ClassVar

from cvrp_bcp.engine.data import CutRound
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.engine.rows import Row
from cvrp_bcp.plan import ROUTES, Part, Plan
from cvrp_bcp.routes.columns import within_resources
from cvrp_bcp.routes.domain import RouteDomain
from instances.model.traits import TIMED


class SideResources:
    """It runs even with `lazy_resources` off, for the nodes of a run that had that on."""

    needs: ClassVar = Part(ROUTES, serves=TIMED)
    robust = True  # They are rules of the problem, so they are never held back.

    def __init__(self, plan: Plan, resources: Resources, pricing: object) -> None:
        (self._graph,), self._statistics = plan.model.graphs, resources.statistics

    def separate(self, round_: CutRound) -> Sequence[Row]:
        (domain,), columns = round_.domain.graphs, round_.point.columns
        is_relaxed = domain.lazy_resources and domain.enumerated is None
        if is_relaxed and not within_resources(self._graph, columns).all():
            self._statistics["resources_enforced"] += 1
            round_.domain = RouteDomain((dataclasses.replace(domain, lazy_resources=False),))
        return []
