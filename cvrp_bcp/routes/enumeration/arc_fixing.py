"""Arc fixing by reduced cost (Irnich et al. 2010), also per bucket (Sadykov et al. 2021)."""

import dataclasses

from cnrp.incumbent import Incumbent
from cvrp_bcp.engine.data import Duals
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.routes.domain import GraphDomain, RouteDomain
from cvrp_bcp.routes.enumeration.labellings import Labellings


class ArcFixing:
    def __init__(
        self, labellings: Labellings, incumbent: Incumbent, resources: Resources, *, buckets: bool
    ) -> None:
        self._labellings, self._incumbent = labellings, incumbent
        self._statistics, self._buckets = resources.statistics, buckets

    def reduced(self, domain: RouteDomain, duals: Duals, gap: float) -> RouteDomain:
        return domain.narrowed(lambda own: self._fixed(own, duals, gap))

    def _fixed(self, domain: GraphDomain, duals: Duals, gap: float) -> GraphDomain:
        if domain.enumerated is not None or self._incumbent.to_beat == self._incumbent.ceiling:
            return domain
        if (reduction := self._labellings.within_gap(duals, domain, gap)) is None:
            return domain
        self._statistics["arcs_fixed"] += int(domain.arcs.sum() - reduction.arcs.sum())
        if not self._buckets:
            return dataclasses.replace(domain, arcs=reduction.arcs)
        before = 0 if domain.bucket_arcs is None else domain.bucket_arcs
        self._statistics["windows_narrowed"] += int((reduction.bucket_arcs > before).sum())
        return dataclasses.replace(domain, arcs=reduction.arcs, bucket_arcs=reduction.bucket_arcs)
