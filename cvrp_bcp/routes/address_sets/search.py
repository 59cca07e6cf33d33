"""Try the covers, cheapest first, until the customers fit along the cheapest walks of one."""

import contextlib
import itertools
import math
import threading
from collections.abc import Iterator

import numpy as np

from cvrp_bcp.bounds import Bounds
from cvrp_bcp.engine.dense_lp import DenseProgram
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.plan import Plan
from cvrp_bcp.routes.address_sets.covers import choices
from cvrp_bcp.routes.address_sets.packing import demands_of_sets, pack
from cvrp_bcp.routes.address_sets.walks import Walks
from instances.arrays import Ints
from instances.model.solution import Solution
from pricing.support.limits import PrecisionLimit
from pricing.support.statistics import Statistics

STEP_SECONDS = 3e-9  # Nominal, for an entry of an array.
PLACING_STEPS = 4000  # Python's work to place one customer.
MOST_PLACINGS = 20_000  # For one cover.
FIRST_WORK = 0.3
"""Its first turn is the share of this much work. A master that is asked for does that first."""


class _Undecided(Exception):
    """A cover could be neither packed nor ruled out, so the search ends with that as its bound."""


class AddressSearch:
    def __init__(self, plan: Plan, bounds: Bounds, resources: Resources) -> None:
        (self._graph,), firsts = plan.model.graphs, plan.model.addresses
        self._bounds, self._resources, self._tuning = bounds, resources, plan.parameters.addresses
        self._nodes, demands = np.unique(firsts), self._graph.demands
        largest_first = np.argsort(-demands, kind="stable")
        self._customers = [largest_first[firsts[largest_first] == a] for a in self._nodes[1:]]
        self._demands = [demands[own].tolist() for own in self._customers]
        self._steps, self._proofs, self._lock = 0, self._search(), threading.Lock()

    def take_turn(self, work: float) -> None:
        """It goes on until it has had its share, after this much `work` of the master."""
        if work < FIRST_WORK or not self._lock.acquire(blocking=False):
            return
        steps, before = math.sqrt(self._tuning.par_seconds * work) / STEP_SECONDS, self._steps
        try:
            with self._resources.statistics.timing("address_sets"):
                while self._steps < steps and (bound := next(self._proofs, None)) is not None:
                    self._resources.budget.check()
                    if bound > self._bounds.lower:
                        self._bounds.prove(bound)
        finally:
            self._resources.statistics["address_steps"] += self._steps - before
            self._lock.release()

    def _search(self) -> Iterator[float]:
        """Rising bounds."""
        graph, incumbent = self._graph, self._bounds.incumbent
        walks = Walks(graph.costs[np.ix_(self._nodes, self._nodes)])
        costs, exists = np.full(len(walks.costs), incumbent.ceiling), np.isfinite(walks.costs)
        costs[exists] = graph.tau * walks.costs[exists]
        demands = demands_of_sets([sum(own) for own in self._demands])
        needs = np.maximum(1, -(-demands // graph.load_limit))
        needs[0], needs[-1] = 0, max(needs[-1], graph.least)
        lp = DenseProgram(incumbent.scale, self._resources.budget, Statistics())
        counts = np.array([len(own) for own in self._customers])
        with contextlib.suppress(_Undecided, PrecisionLimit):
            for choice in choices(lp, costs, needs, counts, graph.most, lambda: incumbent.cutoff):
                self._steps += choice.steps
                yield choice.bound
                if choice.cover is not None:
                    self._try(choice.cover, choice.bound, walks)

    def _try(self, cover: Ints, cost: float, walks: Walks) -> None:
        """Afterwards, no solution with these sets beats the incumbent."""
        cheapest = [walks.through(addresses) for addresses in cover.tolist()]
        direct = [list(dict.fromkeys(walk)) for walk in cheapest]
        # A walk that comes back to an address needs two customers there; a dearer one needs one.
        fits = self._offer(cheapest) or (direct != cheapest and self._offer(direct))
        if fits and cost <= self._bounds.incumbent.cutoff:
            raise _Undecided

    def _offer(self, walks: list[list[int]]) -> bool:
        """Returns whether the customers fit."""
        placings = itertools.count()

        def step() -> None:
            self._steps += PLACING_STEPS + 2 ** len(self._customers)
            self._resources.budget.check()
            if next(placings) > MOST_PLACINGS:
                raise _Undecided

        if (places := pack(self._demands, walks, self._graph.load_limit, step)) is None:
            return False
        routes = []
        for number, walk in enumerate(walks):
            own = zip(self._customers, places, strict=True)
            waiting = [nodes[np.equal(route_of, number)].tolist() for nodes, route_of in own]
            route = list[int]()
            for stop, address in enumerate(walk):
                comes_back = address in walk[stop + 1 :]
                route += [waiting[address].pop()] if comes_back else sorted(waiting[address])
            routes.append(route)
        self._bounds.incumbent.offer(Solution(routes))
        return True
