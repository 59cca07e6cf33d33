"""The route master's pricing: by the pricer, or by inspection of the enumerated routes."""

import math
from collections.abc import Callable

import numpy as np

from cnrp.incumbent import Incumbent
from cvrp_bcp.engine.data import Duals, Priced
from cvrp_bcp.engine.protocols import RollBack
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.engine.rows import Row
from cvrp_bcp.oracle import Oracle
from cvrp_bcp.parameters import RoutePricingParameters
from cvrp_bcp.routes.columns import columns_of
from cvrp_bcp.routes.domain import GraphDomain, RouteDomain
from cvrp_bcp.routes.formulation import SetPartitioning
from cvrp_bcp.routes.inspection import Inspector
from cvrp_bcp.routes.stage_choice import StageChoice
from cvrp_bcp.trail import Step, Trail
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
        trail: Trail | None = None,
    ) -> None:
        self._trail = trail
        self._formulation, self._oracle, self._incumbent = formulation, oracle, incumbent
        self._resources, self._tuning, self._on_call = resources, tuning, on_call
        self.has_heuristic = supports(oracle.pricer, Feature.HEURISTIC)
        model = formulation.model
        self._stages = [
            resources.history.track(f"stages {k}" if k else "stages", StageChoice(graph, tuning))
            for k, graph in enumerate(model.vehicles)
        ]
        self._inspectors = [Inspector(resources.statistics) for _ in model.graphs]
        self._rows: tuple[Row, ...] = ()
        self._least = [0.0] * len(model.graphs)
        """Each graph's last reduced cost. The most promising is priced first."""
        rate, entries = min(graph.tau for graph in model.vehicles), model.costs.min(axis=0)
        if rate and model.skip_costs is not None:
            entries = np.minimum(entries, model.skip_costs / rate)
        self._cheapest_entries = rate and rate * math.fsum(entries[1:].tolist())
        returns = ((graph, float(graph.costs[:, 0].min())) for graph in model.vehicles)
        self._cheapest_returns = [g.fixed_cost + (g.tau and g.tau * way) for g, way in returns]

    @property
    def exact_steps(self) -> float:
        return sum(stages.exact_steps for stages in self._stages)

    def is_affordable(self, domain: RouteDomain) -> bool:
        """Whether it may be made harder still."""
        return domain.is_enumerated or not self._tuning.costly_steps < self.exact_steps < math.inf

    def price(
        self, duals: Duals, domain: RouteDomain, effort: Effort, *, may_roll_back: bool = False
    ) -> Priced:
        """The Lagrangian bound adds, for each graph, its most routes times its least reduced cost.
        So there is none unless every graph was priced exactly."""
        self._on_call()
        if duals.rows is not self._rows and not domain.is_enumerated:
            self._rows = duals.rows
            for stages in self._stages:
                stages.reset()
        limit = self._tuning.roll_back_steps if may_roll_back else math.inf
        found = {}
        for graph in sorted(range(len(self._least)), key=self._least.__getitem__):
            found[graph] = own = self._price_graph(duals, domain.graphs[graph], effort, limit)
            self._least[graph] = own.least
            if own.bound == -math.inf and own.columns:  # No proof of the others would give a bound.
                effort = min(effort, Effort.HEURISTIC) if self.has_heuristic else effort
        return self._joined(duals, domain, [found[graph] for graph in sorted(found)])

    def price_aside(
        self, duals: Duals, domain: RouteDomain, effort: Effort, steps: float
    ) -> Priced:
        """Aside from column generation, so the choice of stages learns nothing from it."""
        found = [
            self._price_graph(duals, own, effort, steps, is_aside=True) for own in domain.graphs
        ]
        return self._joined(duals, domain, found)

    def _joined(self, duals: Duals, domain: RouteDomain, found: list[Priced]) -> Priced:
        """The graphs of least reduced cost get their most routes, as far as the fleet goes."""
        model = self._formulation.model
        most = list(map(self._most_routes, range(len(model.vehicles))))
        left = min(model.most, self._routes_at(min(self._cheapest_returns)))
        terms = [model.graphs[-1].most * skips.bound for skips in found[len(most) :]]
        for graph in sorted(range(len(most)), key=lambda graph: found[graph].bound):
            if taken := min(most[graph], left):
                terms.append(taken * found[graph].bound)
                left -= taken
        found.sort(key=lambda priced: priced.least)
        columns = [column for priced in found for column in priced.columns]
        bound = duals.objective + math.fsum(terms)
        if self._trail is not None and bound > -math.inf and not duals.probing:
            self._trail.add(Step("bound", duals, domain.memories, bound))
        return Priced(columns, bound, least=found[0].least)

    def _price_graph(
        self,
        duals: Duals,
        domain: GraphDomain,
        effort: Effort,
        work_limit: float,
        *,
        is_aside: bool = False,
    ) -> Priced:
        """With a bound on the reduced cost of one route."""
        graph, statistics = domain.graph, self._resources.statistics
        reduced = self._formulation.reduced_costs(duals, domain)
        precision = duals.precision(reduced.error())
        request = self._resources.request(
            precision.threshold,
            tolerance=precision.tolerance,
            max_paths=self._tuning.columns,
            effort=effort,
            memory=domain.memory,
            windows=domain.bucket_arcs,
            relaxes_sides=domain.lazy_resources,
            work_limit=work_limit,
        )
        if domain.enumerated is not None:
            with statistics.timing("inspection"):
                paths, least, proven = self._inspectors[graph].price(
                    domain.enumerated.pool, reduced, request
                )
        else:
            stages, has_cuts = self._stages[graph], bool(reduced.subset_rows)
            request = request if is_aside else stages.adapted(request, has_cuts=has_cuts)
            try:
                result = self._oracle.price(reduced.problem, request, duals, graph)
            except WorkLimitReached:
                statistics["label_steps"] += work_limit
                raise RollBack from None
            if not is_aside:
                stages.record(result)
            paths, least, proven = list(result.paths), result.objective or 0.0, result.bound
        return Priced(columns_of(graph, paths), precision.safe(proven), least=least)

    def _most_routes(self, graph: int) -> float:
        most = self._formulation.model.graphs[graph].most
        return min(most, self._routes_at(self._cheapest_returns[graph]))

    def _routes_at(self, price: float) -> float:
        """The most in a better solution. Each customer is entered once, and each route pays this
        for its vehicle and its return."""
        if not 0 < price < math.inf:
            return math.inf
        spare = self._incumbent.to_beat * (1 + tolerances.SOLUTION_GAP) - self._cheapest_entries
        return max(1.0, spare // price)

    def sharpened(self, duals: Duals, domain: RouteDomain) -> Duals:
        grids = (self._formulation.reduced_costs(duals, own).grid() for own in domain.graphs)
        return duals.on_grid(max(grids))
