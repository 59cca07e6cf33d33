"""The pricer and the cuts of the tutorial."""

import itertools
import math

import numpy as np

import pricing
from cvrp_bcp import ArcCut, LpSolution
from pricing import Effort, PricingProblem, PricingResult, Request, Status


class GreedyFirst:
    """Tries a greedy route from each customer, and labels only if it gets fewer than `enough`."""

    features = pricing.NgPricer.features - {pricing.Feature.TIME}

    def __init__(self, enough: int = 10) -> None:
        self.enough = enough

    def solve(self, problem: PricingProblem, request: Request) -> PricingResult:
        if request.effort < Effort.OPTIMAL:
            routes = (self.greedy(problem, first) for first in range(1, problem.size))
            paths = [path for path in routes if problem.cost(path) < request.threshold]
            if len(paths) >= self.enough:  # A heuristic answer: paths, and no claim.
                return PricingResult(Status.NODE_LIMIT, tuple(paths), statistics={"greedy": 1})
        return pricing.NgPricer().solve(problem, request)

    def greedy(self, problem: PricingProblem, first: int) -> tuple[int, ...]:
        path = [0, first]
        while True:
            steps = problem.costs[path[-1]] + problem.weights
            steps[path] = np.inf
            steps[problem.demands > problem.capacity - problem.demands[path].sum()] = np.inf
            if steps.min() >= 0:
                return (*path, 0)
            path.append(int(steps.argmin()))


class MergedRoutes:
    """Capacity cuts on the customers of any two routes of the LP solution."""

    def separate(self, lp: LpSolution):
        demands, capacity = lp.instance.demands, lp.instance.capacity
        for first, second in itertools.combinations(lp.routes, 2):
            if set(first) & set(second):
                inside = sorted({*first, *second})
                vehicles = math.ceil(demands[inside].sum() / capacity)
                yield ArcCut.between(inside, inside, upper=len(inside) - vehicles)
