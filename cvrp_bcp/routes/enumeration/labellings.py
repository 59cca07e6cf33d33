"""Complete labellings up to a reduced cost. Each graph's last is kept for the next phase."""

import math
from collections.abc import Sequence

from cvrp_bcp.engine.data import Duals
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.engine.rows import Row
from cvrp_bcp.parameters import Parameters
from cvrp_bcp.routes.domain import Enumerated, GraphDomain
from cvrp_bcp.routes.enumeration.lexicographic_costs import LexicographicCosts
from cvrp_bcp.routes.formulation import SetPartitioning
from pricing._native import WorkLimitReached
from pricing.labelling.labeller import nearest_neighbours
from pricing.labelling.reduction import Pool, Reduction
from pricing.protocol import NG_SET_SIZE

MOST_STEPS = 1.6e8  # Of an enumeration, whose labels then take about a gigabyte.
WIDE_FROM, WIDE_STEPS = 400, 2e10
"""A label holds a bit for each node. Above that many, the most steps are these over the nodes."""
MOST_KEPT_LABELS = 5e6  # Of several graphs, in about half a gigabyte.
STEPS_PER_ROUTE = 20.0
"""The labelling steps that are allowed for each route of a pool."""


class Labellings:
    def __init__(
        self,
        formulation: SetPartitioning,
        order: LexicographicCosts,
        resources: Resources,
        parameters: Parameters,
    ) -> None:
        self._formulation, self._order, self._resources = formulation, order, resources
        self._most_routes = parameters.enumeration.most_routes
        self._most_steps = 3 * parameters.pricing.roll_back_steps
        self._last: dict[int, tuple[Duals, Reduction]] = {}
        self._failed: dict[int, Duals | None] = {}

    def reaching(
        self, duals: Duals, domain: GraphDomain, needed: float, wanted: float, steps: float
    ) -> Reduction | None:
        """One up to the reduced cost `needed`, or a new one up to `wanted` within these steps."""
        reduced, graph = self._formulation.reduced_costs(duals, domain), domain.graph
        last = self._last.get(graph)
        if last is not None and last[0] is duals and last[1].threshold >= reduced.reach(needed):
            return last[1]
        del last
        self._last.pop(graph, None)  # Its labels go before the new ones come.
        if (memory := domain.memory) is None:  # Any ng-sets relax the pricer's elementary routes.
            memory = nearest_neighbours(self._formulation.model.graphs[graph].costs, NG_SET_SIZE)
        request = self._resources.request(
            reduced.reach(wanted),
            windows=domain.bucket_arcs,
            relaxes_sides=domain.lazy_resources,
            work_limit=steps,
        )
        try:
            reduction = Reduction(reduced.problem, request, memory, self._resources.statistics)
        except WorkLimitReached:
            return None
        kept = sum(other.labels for _, other in self._last.values())
        if not kept or kept + reduction.labels <= MOST_KEPT_LABELS:
            self._last[graph] = duals, reduction
        return reduction

    def within_gap(self, duals: Duals, domain: GraphDomain, gap: float) -> Reduction | None:
        if self._failed.get(domain.graph) is duals:
            return None
        with self._resources.statistics.timing("arc_fixing"):
            reduction = self.reaching(duals, domain, gap, gap, self._most_steps)
        self._failed[domain.graph] = duals if reduction is None else None
        return reduction

    def pool(
        self,
        graph: int,
        reduction: Reduction,
        threshold: float,
        steps: float,
        rows: Sequence[Row] = (),
    ) -> Pool | None:
        if (order := self._order.of(graph, rows)) is None:
            return None
        most = int(min(self._most_routes, steps / STEPS_PER_ROUTE))
        size = self._formulation.model.size
        steps = min(steps, WIDE_STEPS / size if size > WIDE_FROM else MOST_STEPS)
        return reduction.enumerate(order, threshold, most, steps)

    def indexed(self, pool: Pool) -> Enumerated:
        return Enumerated.of(pool, self._order.ties, self._resources.request(math.inf))
