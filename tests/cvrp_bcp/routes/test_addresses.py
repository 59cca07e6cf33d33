"""Customers at one address, against brute force."""

import math
from collections import Counter

import numpy as np
import pytest
from brute import optimum
from promise import solve_on_either_lp
from randoms import hard_instance

import cvrp_bcp
from cvrp_bcp import Fleet, Instance
from cvrp_bcp.addresses import addresses
from cvrp_bcp.routes.address_sets.walks import Walks
from cvrp_bcp.search_tree import SearchTree


def crowded(seed, **rules):
    """Ten customers at three or four addresses, with no triangle inequality."""
    rng, base = np.random.default_rng(seed), hard_instance(seed, 10)
    places = [0, *rng.integers(1, 4 + seed % 2, 10)]
    costs = np.where(np.eye(11), 0, base.costs)[np.ix_(places, places)]
    return Instance(costs, base.demands, base.capacity, fleet=base.fleet, **rules)


def test_only_twins_share_an_address():
    costs = np.array([[9, 5, 5, 5], [4, 9, 0, 0], [4, 0, 9, 0], [3, 0, 0, 9]])
    assert addresses(Instance(costs).costs).tolist() == [0, 1, 1, 3]
    costs[2, 1] = 1
    assert addresses(Instance(costs).costs).tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"enumeration": False, "capacity_cuts": False, "heuristic": False},
        {"partition_search": False, "address_branching": False, "pricer": "ng:2"},
        {"pricer": "label", "gamma": 0.25},
    ],
)
def test_the_order_loses_no_optimum(options):
    counts = Counter()
    for seed in range(16):
        instance = crowded(seed, gamma=options.get("gamma", 0))
        result = solve_on_either_lp(instance, method="bcp", address_sets=False, **options)
        assert "addresses" in result.plan["on"]
        assert result.status.proven and result.bound == pytest.approx(optimum(instance))
        counts.update(result.statistics)
    assert counts["address_branches"] or "capacity_cuts" not in options


def test_a_debug_solution_may_have_any_order():
    checks = 0
    for instance in map(crowded, (1, 2, 4, 5, 7, 8)):
        best = cvrp_bcp.solve(instance, addresses=False)
        if best.bound < math.inf:
            routes = [route[::-1] for route in best.routes]
            result = cvrp_bcp.solve(instance, debug_solution=routes)
            assert result.objective == pytest.approx(best.objective)
            checks += result.statistics.get("debug_checks", 0)
    assert checks


def test_time_tells_customers_apart():
    instance = crowded(1).with_rules(max_duration=1e4)
    assert "does not take" in cvrp_bcp.solve(instance).plan["off"]["addresses"]


def split_addresses(seed):
    """Nine customers in nearly full vehicles, under every kind of fleet and of costs."""
    rng = np.random.default_rng(seed)
    count, demands = rng.integers(1, 5), rng.integers(seed % 3 > 0, 12, 9)
    costs = rng.integers(0, rng.choice([4, 60]), (count + 1, count + 1)).astype(float)
    costs += rng.random(costs.shape) * (seed % 5 == 0)
    costs[rng.random(costs.shape) < 0.15 * (seed % 4 == 0)] = np.inf
    costs = np.minimum(costs, costs.T) if seed % 2 else costs
    np.fill_diagonal(costs, 0)
    places, vehicles = [0, *rng.integers(1, count + 1, 9)], int(rng.integers(1, 5))
    capacity = int(max(demands.max(), math.ceil(demands.sum() / vehicles) + rng.integers(2)))
    fleet = (None, vehicles, vehicles + 1, Fleet(vehicles, exact=False))[rng.integers(4)]
    return Instance(costs[np.ix_(places, places)], [0, *demands], capacity, fleet=fleet)


@pytest.mark.filterwarnings("ignore:one triangle")
def test_address_sets_alone_prove_the_optimum_or_a_bound(monkeypatch):
    monkeypatch.setattr(SearchTree, "explore", lambda *_: None)
    proofs = Counter()
    for instance in map(split_addresses, range(120)):
        result, best = cvrp_bcp.solve(instance, heuristic=False, edge_root=False), optimum(instance)
        assert result.bound <= best * (1 + 1e-9)
        if result.status.proven:
            assert result.bound == pytest.approx(best)
        if result.statistics.get("address_steps"):
            proofs[result.status.value] += 1
    assert proofs["optimal"] > 0.7 * proofs.total() > 0 < proofs["infeasible"]


def test_a_walk_comes_back_where_that_is_cheaper():
    costs = np.array([[0, 1, 9], [1, 0, 1], [9, 1, 0]], dtype=float)
    walks = Walks(costs)
    assert walks.costs.tolist() == [math.inf, 2, 18, 4] and walks.through(0b11) == [0, 1, 0]


@pytest.mark.parametrize("threads", [1, 2])
def test_address_sets_end_a_master_that_is_asked_for(monkeypatch, threads):
    monkeypatch.setattr("cvrp_bcp.routes.address_sets.search.FIRST_WORK", 0.01)
    for instance in map(crowded, (1, 2, 4)):
        result = cvrp_bcp.solve(instance, pricer="label", heuristic=False, threads=threads)
        assert result.status.proven and result.bound == pytest.approx(optimum(instance))
        assert result.statistics["address_steps"] and result.statistics["pricing_calls"]


def test_address_sets_tell_totals_near_1e13_apart_by_one():
    for seed in range(50, 90):
        costs = np.random.default_rng(seed).integers(75e10, 95e10, (10, 10)).astype(float)
        costs, places = np.minimum(costs, costs.T) * (1 - np.eye(10)), [*range(10), 9, 9, 9]
        costs[0, 1] += 1
        best = optimum(Instance(costs))
        instance = Instance(costs[np.ix_(places, places)])
        result = cvrp_bcp.solve(instance, upper_bound=best + 1, heuristic=False)
        assert result.statistics["address_steps"] and result.objective == result.bound == best
