"""Pricing goes without its looser resources, until the LP uses a route that passes one of them."""

import dataclasses
from collections.abc import Sequence

from cvrp_bcp.engine.data import CutRound, Row
from cvrp_bcp.routes.domain import within_resources
from instances.model.instance import Instance
from pricing.support.statistics import Statistics


class SideResources:
    robust = True  # They are rules of the problem, so they are never held back.

    def __init__(self, instance: Instance, statistics: Statistics) -> None:
        self._instance, self._statistics = instance, statistics

    def separate(self, round_: CutRound) -> Sequence[Row]:
        domain, columns = round_.domain, round_.point.columns
        is_relaxed = domain.relaxes_sides and domain.enumerated is None
        if is_relaxed and not within_resources(self._instance, columns).all():
            self._statistics["resources_enforced"] += 1
            round_.domain = dataclasses.replace(domain, relaxes_sides=False)
        return []
