"""Customers at one address, against brute force."""

import math
from collections import Counter

import numpy as np
import pytest
from brute import optimum
from promise import solve_on_either_lp
from randoms import hard_instance

import cvrp_bcp
from cvrp_bcp import Instance
from cvrp_bcp.addresses import addresses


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
        result = solve_on_either_lp(instance, method="bcp", **options)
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
