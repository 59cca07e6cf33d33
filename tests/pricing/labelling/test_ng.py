import dataclasses
import itertools
import math
import sys
from unittest import mock

import numpy as np
import pytest
from brute import all_paths
from hypothesis import given
from randoms import random_pricing, seeds

import pricing
from pricing import Effort, NgPricer, PricingProblem, Request, SubsetRow, _native
from pricing.labelling.labeller import nearest_neighbours
from pricing.labelling.reduction import Reduction
from pricing.support.statistics import Statistics

pytestmark = pytest.mark.native


def ng_case(seed):
    """A tour problem with few enough ng-routes to list, and its memories."""
    problem, rng = random_pricing(seed, (3, 7), tour=True), np.random.default_rng(seed)
    demands = np.append(0, rng.integers(3, 9, problem.size - 1)) * rng.choice([1, 40_000_001])
    capacity = min(int(demands.sum()) - 1, int(demands.max() * rng.uniform(1, 3)))
    memory = rng.random((problem.size, problem.size)) < 0.5
    return PricingProblem(problem.costs, demands, capacity, weights=problem.weights), memory


@given(seeds)
def test_finds_the_best_ng_route(seed):
    problem, memory = ng_case(seed)
    routes = all_paths(problem, memory)
    result = NgPricer().solve(problem, Request(max_paths=5, memory=memory))
    assert result.bound == pytest.approx(min(routes.values(), default=math.inf))
    assert result.costs == pytest.approx([routes[path] for path in result.paths])
    assert bool(result.paths) == bool(routes)


@given(seeds)
def test_full_memories_give_the_elementary_optimum(seed):
    problem = random_pricing(seed)
    result = NgPricer(neighbours=problem.size).solve(problem, Request())
    best = min(all_paths(problem).values(), default=math.inf)
    assert result.status == ("optimal" if best < math.inf else "infeasible")
    assert result.bound == pytest.approx(best)


@given(seeds)
def test_small_memories_give_a_bound_and_only_elementary_paths(seed):
    problem = random_pricing(seed)
    paths, result = all_paths(problem), NgPricer(neighbours=1).solve(problem, Request(max_paths=9))
    assert result.bound <= min(paths.values(), default=math.inf) + 1e-9
    assert set(result.paths) <= set(paths)


@given(seeds)
def test_arc_fixing_keeps_exactly_the_arcs_of_cheap_routes(seed):
    problem, memory = ng_case(seed)
    routes = all_paths(problem, memory)
    threshold = min(routes.values(), default=0) + seed % 60 + 0.001
    expected = {
        arc for path, cost in routes.items() if cost < threshold for arc in itertools.pairwise(path)
    }
    if problem.symmetric:
        expected |= {arc[::-1] for arc in expected}
    kept = Reduction(problem, Request(threshold), memory, Statistics()).arcs
    assert set(map(tuple, np.argwhere(kept).tolist())) == expected


@pytest.mark.parametrize("effort", [Effort.QUICK, Effort.HEURISTIC])
def test_a_heuristic_stage_proves_nothing(effort):
    result = NgPricer().solve(random_pricing(1, (8, 8)), Request(-1e9, effort=effort))
    assert result.bound == -math.inf and not result.status.proven


@pytest.mark.parametrize("demands", [[5, 5, 10], [4, 6, 10], [10, 0, 10], [1, 18, 1]])
def test_joins_at_and_around_half_the_capacity(demands):
    problem = PricingProblem(np.ones((5, 5)), [0, *demands, 20], 20, weights=[0, -9, -9, -9, 0])
    assert NgPricer().solve(problem, Request()).objective == 4 - 27


def test_tiny_demands_under_a_huge_capacity_do_not_cycle():
    problem = PricingProblem(-np.ones((5, 5)), [0, 1, 1, 1, 10**9], 10**9)
    memory = nearest_neighbours(problem.costs, 1)
    assert NgPricer().solve(problem, Request(memory=memory)).objective == -4


@pytest.mark.parametrize("seed", range(4))
def test_every_dominance_filter_does_what_the_scalar_one_does(seed):
    """The filters decide which labels get the full test, and in which order. So equal counts of
    labels and steps show more than equal optima do."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100, (22, 2))
    costs = np.linalg.norm(points[:, None] - points, axis=2) + seed % 2 * rng.random((22, 22))
    rows = [
        SubsetRow(tuple(nodes[:3]), (1, 1, 1), 2, tuple(nodes[3:]), rng.exponential(4))
        for nodes in (1 + rng.random((seed * 30, 21)).argsort()[:, :14]).tolist()
    ]
    problem = PricingProblem(
        costs, rng.integers(5, 15, 22), 85, weights=-rng.uniform(20, 50, 22), subset_rows=rows
    )
    results = []
    for number in range(len(_native.FILTERS)):
        with mock.patch("pricing.labelling.labeller.BEST_FILTER", number):
            results.append(pricing.solve(problem, "ng:10", max_paths=30))
    assert _native.FILTERS[0] == "scalar" and results[0].statistics["labels"] > 1000
    assert len(results) > 1 or sys.platform == "win32"
    for result in results[1:]:
        times = {"seconds": results[0].seconds, "cpu_seconds": results[0].cpu_seconds}
        assert dataclasses.replace(result, **times) == results[0]
