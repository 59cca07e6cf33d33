"""Arc fixing by reduced cost (Irnich et al. 2010), also per bucket (Sadykov et al. 2021)."""

import dataclasses

from cnrp.incumbent import Incumbent
from cvrp_bcp.engine.data import Duals
from cvrp_bcp.routes.domain import RouteDomain
from cvrp_bcp.routes.enumeration.labellings import Labellings
from pricing.support.statistics import Statistics


class ArcFixing:
    def __init__(
        self, labellings: Labellings, incumbent: Incumbent, statistics: Statistics, *, buckets: bool
    ) -> None:
        self._labellings, self._incumbent = labellings, incumbent
        self._statistics, self._buckets = statistics, buckets

    def reduced(self, domain: RouteDomain, duals: Duals, gap: float) -> RouteDomain:
        if domain.enumerated is not None or self._incumbent.to_beat == self._incumbent.ceiling:
            return domain
        if (reduction := self._labellings.within_gap(duals, domain, gap)) is None:
            return domain
        self._statistics["arcs_fixed"] += int(domain.arcs.sum() - reduction.arcs.sum())
        if not self._buckets:
            return dataclasses.replace(domain, arcs=reduction.arcs)
        before = 0 if domain.windows is None else domain.windows
        self._statistics["windows_narrowed"] += int((reduction.windows > before).sum())
        return dataclasses.replace(domain, arcs=reduction.arcs, windows=reduction.windows)
