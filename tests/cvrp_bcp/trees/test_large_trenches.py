"""The ascent and the annealing for large trees with no capacity."""

from fractions import Fraction

import numpy as np
import pytest
from brute import optimum
from harsh import harsh_instance
from randoms import random_costs, random_instance

import cvrp_bcp
from cnrp.trench_ascent import TrenchAscent
from instances import Instance, generate_cvrp

LARGE = {"annealing.large_from": 2}


@pytest.fixture
def bounds(monkeypatch):
    """Those of the ascent, before the incumbent caps them."""
    seen, original = [], TrenchAscent.bounds

    def recorded(ascent):
        for bound in original(ascent):
            seen.append(bound)
            yield bound

    monkeypatch.setattr(TrenchAscent, "bounds", recorded)
    return seen


def test_no_bound_passes_brute_force(bounds):
    count = 0
    for seed in range(120):
        instance = (
            harsh_instance(seed, "ctp")
            if seed % 2
            else random_instance(seed, (3, 7), problem="ctp", tau=1 + seed % 9, gamma=1)
        )
        result, best = cvrp_bcp.solve(instance, set=LARGE), optimum(instance, Fraction)
        assert all(bound <= best for bound in bounds)
        assert result.objective is None or result.objective == pytest.approx(float(best))
        count += len(bounds)
        bounds.clear()
    assert count > 50


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_holds_where_the_optimum_needs_far_arcs(bounds, seed):
    rng = np.random.default_rng(seed)
    costs = random_costs(rng, 45, symmetric=seed % 2, decimal=seed % 3 == 0)
    costs[:, 1:20] += 60  # Of these, no node has an arc from a near one.
    costs[1:20, 1:20] += 20
    costs[20:, 20:] /= 10
    rules = {"problem": "ctp", "tau": 2 ** (seed % 6), "gamma": 1}
    instance = Instance(costs, [0, *rng.integers(0, 4, 44)], **rules)
    best = cvrp_bcp.solve(instance, method="multicommodity").objective
    assert cvrp_bcp.solve(instance, set=LARGE).objective == pytest.approx(best)
    assert 0.9 * best < max(bounds) <= best


def test_with_no_cost_of_digging_the_first_tree_is_optimal():
    result = cvrp_bcp.solve(generate_cvrp(400, seed=2), problem="ctp", tau=0)
    assert result.status == "optimal" and "lagrangian_steps" not in result.statistics


def test_a_trench_on_points_gets_a_small_gap_with_no_matrix():
    instance = generate_cvrp(2000, seed=2)
    result = cvrp_bcp.solve(instance, problem="ctp", tau=30, gap=0.04)
    assert result.status == "gap_limit"
    assert "lagrangian_steps" not in result.statistics
    assert "costs" not in vars(result.instance)
