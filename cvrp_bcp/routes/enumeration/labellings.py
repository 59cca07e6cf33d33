"""Complete labellings up to a reduced cost. The last is kept, as several phases need the same."""

import math

from cvrp_bcp.engine.data import Duals
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.parameters import Parameters
from cvrp_bcp.routes.domain import Enumerated, RouteDomain
from cvrp_bcp.routes.enumeration.ranks import Ranks
from cvrp_bcp.routes.formulation import SetPartitioning
from pricing._native import WorkLimitReached
from pricing.labelling.reduction import Pool, Reduction


class Labellings:
    def __init__(
        self,
        formulation: SetPartitioning,
        ranks: Ranks,
        resources: Resources,
        parameters: Parameters,
    ) -> None:
        self._formulation, self._ranks, self._resources = formulation, ranks, resources
        self._tuning, self._most_steps = (
            parameters.enumeration,
            3 * parameters.pricing.roll_back_steps,
        )
        self._last: tuple[Duals, Reduction] | None = None
        self._failed: Duals | None = None

    def reaching(
        self, duals: Duals, domain: RouteDomain, needed: float, wanted: float, steps: float
    ) -> Reduction | None:
        """One up to the reduced cost `needed`, or a new one up to `wanted` within these steps."""
        problem = self._formulation.pricing_problem(duals, domain)
        needed, wanted = (self._formulation.reach(duals, problem, gap) for gap in (needed, wanted))
        if self._last is None or self._last[0] is not duals or self._last[1].threshold < needed:
            self._last = None  # Its labels go before the new ones come.
            assert domain.memory is not None
            request = self._resources.request(
                wanted, windows=domain.windows, relaxes_sides=domain.relaxes_sides, work_limit=steps
            )
            try:
                self._last = (
                    duals,
                    Reduction(problem, request, domain.memory, self._resources.statistics),
                )
            except WorkLimitReached:
                return None
        return self._last[1]

    def within_gap(self, duals: Duals, domain: RouteDomain, gap: float) -> Reduction | None:
        if self._failed is duals:
            return None
        with self._resources.statistics.timing("arc_fixing"):
            reduction = self.reaching(duals, domain, gap, gap, self._most_steps)
        self._failed = duals if reduction is None else None
        return reduction

    def pool(self, reduction: Reduction, threshold: float, steps: float) -> Pool | None:
        if (ranks := self._ranks.layers()) is None:
            return None
        most = int(min(self._tuning.most_routes, steps / self._tuning.steps_per_route))
        return reduction.enumerate(ranks, threshold, most, min(steps, 2e8))

    def indexed(self, pool: Pool) -> Enumerated:
        return Enumerated.of(pool, self._ranks.weights, self._resources.request(math.inf))
