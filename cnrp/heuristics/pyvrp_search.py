"""Incumbents from PyVRP. What it returns is only a proposal, and its failure proves nothing."""

import warnings
from typing import Any

import numpy as np
import pyvrp
from pyvrp import search

from cnrp.capacity_cuts import fleet_range
from cnrp.context import Context
from cnrp.incumbent import typical_length
from instances.model.instance import Instance
from instances.model.solution import Solution

SCALE = 1000
"""PyVRP takes integers, so the cost of a typical short arc becomes this."""
FIRST_PENALTY = 20
"""Typical arcs per average demand of excess load."""
SECONDS_PER_ITERATION = 5e-4
LONGEST = 10**6 * SCALE
MOST_TICKS = 10**7
NEIGHBOURS, MOST_PERTURBATIONS = 15, 20


def _times(instance: Instance) -> tuple[Any, list[dict[str, Any]], dict[str, Any], float]:
    """The travel times, each node's keywords, the vehicles', and the mean time of a short arc.

    They are rounded so that what is on time for PyVRP is so for us. Its limit on the duration
    counts waiting too, which is stricter."""
    if instance.timing is None or not instance.timed:
        return np.zeros(instance.costs.shape, dtype=np.int64), [{}] * instance.size, {}, SCALE
    ticks = instance.timing.ticks
    deadlines = np.append(ticks.closes, ticks.max_duration)
    unit = 1 + int(deadlines.max(initial=0, where=deadlines < ticks.never)) // MOST_TICKS
    travel, service, opens = (-(-t // unit) for t in (ticks.travel, ticks.service, ticks.opens))
    closes = np.maximum(opens, ticks.closes // unit)
    mean_time = max(1.0, float((travel.min(axis=0) + service).mean()))
    np.fill_diagonal(travel, 0)
    nodes = [
        {"tw_early": first, "tw_late": last, "service_duration": stay}
        for first, last, stay in zip(opens.tolist(), closes.tolist(), service.tolist(), strict=True)
    ]
    vehicles = {"tw_late": int(closes[0]), "shift_duration": ticks.max_duration // unit}
    return travel, nodes, vehicles, mean_time


def _problem(
    instance: Instance, typical: float, route_bonus: int
) -> tuple[pyvrp.ProblemData, float]:
    """With the mean time of a short arc."""
    distances: Any = np.rint(np.minimum(instance.costs * (SCALE / typical), LONGEST)).astype(
        np.int64
    )
    # PyVRP's fleet is an upper limit. Costlier arcs between customers reward using all of it.
    distances[1:, 1:] += route_bonus
    np.fill_diagonal(distances, 0)
    # Loads are scaled too, rounding up, since penalty times excess load must not overflow.
    divisor = max(1, instance.load_limit // 10**7)
    demands = (-(-instance.demands // divisor)).tolist()
    travel, nodes, vehicles, mean_time = _times(instance)
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in demands],
        [
            pyvrp.Client(node, delivery=[demands[node]], **nodes[node])
            for node in range(1, instance.size)
        ],
        [pyvrp.Depot(0, **nodes[0])],
        [
            pyvrp.VehicleType(
                fleet_range(instance)[1],
                capacity=[max(instance.load_limit // divisor, *demands)],
                **vehicles,
            )
        ],
        [distances],
        [travel],
    )
    return data, mean_time


class PyvrpSearch:
    """An iterated local search that can be resumed."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._random = pyvrp.RandomNumberGenerator(seed=context.switches.seed)
        self._typical = typical_length(context.instance)
        self._route_bonus = 0
        self.iterations = 0
        self._build()

    def _build(self) -> None:
        data, mean_time = _problem(self._context.instance, self._typical, self._route_bonus)
        self._data = data
        self._search = search.LocalSearch(
            data,
            self._random,
            search.compute_neighbours(data, search.NeighbourhoodParams(num_neighbours=NEIGHBOURS)),
            search.PerturbationManager(
                search.PerturbationParams(max_perturbations=MOST_PERTURBATIONS)
            ),
        )
        for operator in search.OPERATORS:
            if operator.supports(data):
                self._search.add_operator(operator(data))
        mean_demand = max(1.0, float(np.mean([client.delivery[0] for client in data.clients()])))
        penalty = FIRST_PENALTY * SCALE / mean_demand
        for_time = FIRST_PENALTY * SCALE / mean_time if self._context.instance.timed else penalty
        rules = pyvrp.PenaltyParams(
            solutions_between_updates=50,
            penalty_increase=1.3,
            penalty_decrease=0.85,
            target_feasible=0.5,
            min_penalty=min(penalty, for_time) / 100,
            max_penalty=max(penalty, for_time) * 1e3,
        )
        self._penalties = pyvrp.PenaltyManager(([penalty], for_time, penalty), rules)

    def _offer(self, found: pyvrp.Solution) -> None:
        routes = [
            [activity.idx + 1 for activity in route if activity.is_client()]
            for route in found.routes()
        ]
        fleet = self._context.instance.fleet
        while fleet.exact and len(routes) < (fleet.size or 0):
            routes.append([max(routes, key=len).pop()])
        self._context.incumbent.offer(Solution(routes))

    def _start(self) -> pyvrp.Solution:
        solution = self._context.incumbent.guide
        if solution is not None and solution.routes is not None:
            routes = [[node - 1 for node in route] for route in solution.routes]
            return pyvrp.Solution(self._data, routes)
        random = pyvrp.Solution.make_random(self._data, self._random)
        start = self._search(random, self._penalties.max_cost_evaluator(), exhaustive=True)
        self._offer(start)
        return start

    def search(self, seconds: float) -> None:
        iterations = int(seconds / SECONDS_PER_ITERATION)
        end, heuristic = self.iterations + iterations, self

        def stop(best_cost: int) -> bool:
            self._context.budget.check()
            self.iterations += 1
            return self.iterations > end

        class Offers(pyvrp.IteratedLocalSearchCallbacks):
            def on_best(self, best: pyvrp.Solution) -> None:
                heuristic._offer(best)

        self._context.budget.check()
        rules = pyvrp.IteratedLocalSearchParams(
            history_length=max(10, min(300, iterations // 30)), callbacks=Offers()
        )
        with self._context.statistics.timing("heuristic"), warnings.catch_warnings():
            warnings.simplefilter("ignore", pyvrp.exceptions.PenaltyBoundWarning)
            best = (
                pyvrp.IteratedLocalSearch(
                    self._data, self._penalties, self._search, self._start(), rules
                )
                .run(stop, collect_stats=False)
                .best
            )
        self._context.statistics["pyvrp_iterations"] = self.iterations
        fleet = self._context.instance.fleet
        if fleet.exact and best.num_routes() < (fleet.size or 0) and self._route_bonus < LONGEST:
            self._route_bonus = max(SCALE, 3 * self._route_bonus)
            self._build()
