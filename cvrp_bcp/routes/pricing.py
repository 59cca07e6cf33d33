"""The route master's pricing: by the pricer, or by inspection of the enumerated routes."""

import math
from collections.abc import Callable

from cnrp.capacity_cuts import fleet_range
from cnrp.incumbent import Incumbent
from cvrp_bcp.engine.data import Duals, Priced, Row
from cvrp_bcp.engine.protocols import RollBack
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.oracle import Oracle
from cvrp_bcp.parameters import RoutePricingParameters
from cvrp_bcp.routes.domain import RouteDomain
from cvrp_bcp.routes.formulation import SetPartitioning
from cvrp_bcp.routes.inspection import Inspector
from cvrp_bcp.routes.stage_choice import StageChoice
from instances import tolerances
from pricing._native import WorkLimitReached
from pricing.protocol import Effort, Feature, supports


class RoutePricing:
    def __init__(
        self,
        formulation: SetPartitioning,
        oracle: Oracle,
        incumbent: Incumbent,
        resources: Resources,
        tuning: RoutePricingParameters,
        on_call: Callable[[], None],
    ) -> None:
        self._formulation, self._oracle, self._incumbent = formulation, oracle, incumbent
        self._resources, self._tuning, self._on_call = resources, tuning, on_call
        self.has_heuristic = supports(oracle.pricer, Feature.HEURISTIC)
        self._stages = StageChoice(
            formulation.instance.size, tuning, timed=formulation.instance.timed
        )
        resources.experience.track("stages", self._stages)
        self._rows: tuple[Row, ...] = ()
        self._inspector: Inspector | None = None
        instance = formulation.instance
        cheapest = instance.costs.min(axis=0).tolist()
        self._cheapest_return = instance.tau * cheapest[0]
        self._cheapest_entries = instance.tau * math.fsum(cheapest[1:])
        self._fleet = fleet_range(instance)[1]

    @property
    def exact_steps(self) -> float:
        return self._stages.exact_steps

    def is_affordable(self, domain: RouteDomain) -> bool:
        """Whether it may be made harder still."""
        costly = self._tuning.costly_steps < self.exact_steps < math.inf
        return domain.enumerated is not None or not costly

    def price(
        self, duals: Duals, domain: RouteDomain, effort: Effort, *, may_roll_back: bool = False
    ) -> Priced:
        self._on_call()
        tuning, statistics = self._tuning, self._resources.statistics
        problem = self._formulation.pricing_problem(duals, domain)
        table = self._formulation.table(duals.rows)
        precision = duals.precision(table.error(duals, problem))
        request = self._resources.request(
            precision.threshold,
            tolerance=precision.tolerance,
            max_paths=tuning.columns,
            effort=effort,
            memory=domain.memory,
            windows=domain.windows,
            relaxes_sides=domain.relaxes_sides,
            work_limit=tuning.roll_back_steps if may_roll_back else math.inf,
        )
        if domain.enumerated is not None:
            pool = domain.enumerated.pool
            if self._inspector is None or self._inspector.pool is not pool:
                self._inspector = Inspector(pool, statistics, tuning.shortlist)
            with statistics.timing("inspection"):
                columns, least, exact = self._inspector.price(problem, request, table.pairs)
            bound = duals.objective + self._most_routes() * precision.safe(least)
            return Priced(columns, bound if exact else -math.inf, least=least)
        if duals.rows is not self._rows:
            self._rows = duals.rows
            self._stages.reset()
        request = self._stages.adapted(request, has_cuts=bool(problem.subset_rows))
        try:
            result = self._oracle.price(problem, request, duals)
        except WorkLimitReached:
            statistics["label_steps"] += tuning.roll_back_steps
            raise RollBack from None
        self._stages.record(result.statistics)
        bound = duals.objective + self._most_routes() * precision.safe(result.bound)
        return Priced(result.paths, bound, least=result.objective or 0.0)

    def _most_routes(self) -> float:
        """Of a better solution. Each customer is entered once, and each route pays its return."""
        if not 0 < self._cheapest_return < math.inf:
            return self._fleet
        spare = self._incumbent.to_beat * (1 + tolerances.SOLUTION_GAP) - self._cheapest_entries
        return min(self._fleet, max(1.0, spare // self._cheapest_return))

    def sharpened(self, duals: Duals, domain: RouteDomain) -> Duals:
        problem = self._formulation.pricing_problem(duals, domain)
        return duals.on_grid(self._formulation.table(duals.rows).grid(duals, problem))
