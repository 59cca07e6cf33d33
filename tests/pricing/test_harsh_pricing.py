"""Every pricer on harsh numbers, against exact brute force."""

import math
import sys

import numpy as np
import pytest
from harsh import harsh_pricing, seeds
from promise import assert_pricer_keeps_promise, exact_paths

import pricing
from pricing import PricingProblem, Resource

LABELLERS = ("auto", "label", "label:plain", "ng:9")
MODELS = ("bac", "arc", "commodity", "partial")
VARIANTS = (
    *("bac:GSEC", "bac:GCI", "bac:FLOW", "bac:heuristic=off", "commodity:full", "commodity:lazy"),
    "partial:capacity:pieces=3:subset_rows:heuristic=off",
)
CONFIGURATIONS = [
    *((pricer, None) for pricer in LABELLERS + MODELS + VARIANTS),
    *((pricer, "resources") for pricer in MODELS),
    *((pricer, extra) for pricer in ("label", "ng:9") for extra in ("subset_rows", "load_costs")),
]


def check_seed(seed, pricer, extra):
    """One case in four has a threshold: zero, the optimum, or a little above that."""
    problem, threshold = harsh_pricing(seed, extra), math.inf
    if seed % 4 == 3:
        best = float(min(exact_paths(problem).values(), default=0))
        threshold = [0, best, best + 3e-9 * abs(best)][seed % 3]
    return assert_pricer_keeps_promise(problem, pricer, threshold=threshold)


@pytest.mark.parametrize("configuration", CONFIGURATIONS, ids=str)
def test_optimal_means_what_the_manual_says(configuration):
    for seed in seeds(CONFIGURATIONS.index(configuration), 16):
        print("seed", seed)
        check_seed(seed, *configuration)


@pytest.mark.parametrize("seed", [18000076, 18000122, 18010602, 18010965])
def test_partial_paths_survive_slight_subtours_and_tiny_coefficients(seed):
    assert_pricer_keeps_promise(harsh_pricing(seed, "resources"), "partial", time_limit=60)


@pytest.mark.parametrize("pricer", LABELLERS + MODELS + VARIANTS)
def test_a_tour_one_unit_too_heavy_leaves_its_single_customers(pricer):
    costs = [[0, 10, 11, 90], [10, 0, 1, 90], [11, 1, 0, 90], [90, 90, 90, 0]]
    problem = PricingProblem(costs, [0, 10**9, 10**9 + 1, 5], 2 * 10**9, weights=[0, -50, -40, 0])
    assert assert_pricer_keeps_promise(problem, pricer).objective == -30


def test_one_unit_in_a_million_is_not_at_the_edge_of_scips_tolerance():
    assert_pricer_keeps_promise(harsh_pricing(12006088), "commodity:full")


def cancelling(size):
    """Every tour costs zero but for the last digits of its terms."""
    rng = np.random.default_rng(size)
    prizes = rng.uniform(1e9, 2e9, size)
    return PricingProblem((prizes[:, None] + prizes) / 2, weights=-prizes)


@pytest.mark.parametrize("pricer", ["auto", "ng:9", "label:plain", "bac", "arc", "partial"])
def test_costs_that_cancel_are_settled_exactly(pricer):
    result = assert_pricer_keeps_promise(cancelling(5), pricer)
    assert -1e-5 < result.objective < 0
    assert result.statistics.get("near_ties") or pricer in MODELS


def test_too_many_near_ties_leave_a_bound_and_no_proof(monkeypatch):
    monkeypatch.setattr("pricing.labelling.near_ties.MOST_PATHS", 5)
    problem = cancelling(7)
    result, best = pricing.solve(problem), min(exact_paths(problem).values())
    assert result.status == "precision_limit" and not result.status.proven
    assert -0.01 < result.bound < best <= result.objective


def test_numbers_that_would_overflow_are_refused():
    with pytest.raises(pricing.InputError, match=r"a weight is 1e\+300, outside"):
        PricingProblem(np.ones((3, 3)), weights=[0, -1e300, 0])
    problem = PricingProblem(np.ones((3, 3)), weights=[0, -1e150, 1e160])
    for pricer in LABELLERS + MODELS:
        assert assert_pricer_keeps_promise(problem, pricer).objective == -1e150


def euclidean(size, seed=0):
    points = np.random.default_rng(seed).uniform(0, 100, (size, 2))
    return np.linalg.norm(points[:, None] - points, axis=2)


@pytest.mark.parametrize("pricer", MODELS)
@pytest.mark.parametrize("limit", [-1e30, 150, 1e18])
def test_huge_usages_and_limits(pricer, limit):
    usage = euclidean(7, 2)
    usage[1, 2] = usage[2, 1] = 1e13
    problem = PricingProblem(euclidean(7), weights=[-60] * 7, resources=[Resource(usage, limit)])
    result = assert_pricer_keeps_promise(problem, pricer)
    assert result.statistics.get("scip_nodes", 0) < 100


@pytest.mark.parametrize("heavy", [10**7, 10**12])
def test_light_customers_beside_a_heavy_one(heavy):
    demands, weights = [0, heavy, *[1] * 10], [0, -1000, *[-50] * 10]
    problem = PricingProblem(euclidean(12, 3), demands, heavy + 4, weights=weights)
    result = pricing.solve(problem, "bac")
    assert result.objective == pytest.approx(pricing.solve(problem, "label").objective)
    assert result.status == "optimal" and result.statistics.get("scip_nodes", 0) < 200


@pytest.mark.parametrize("pricer", LABELLERS + MODELS)
def test_extreme_thresholds_and_exact_ties(pricer):
    for threshold in (-sys.float_info.max, -1e-300, 0, 1e-300, sys.float_info.max):
        assert_pricer_keeps_promise(PricingProblem(euclidean(5)), pricer, threshold=threshold)
    costs = np.zeros((14, 14))
    costs[0] = costs[:, 0] = 0.5
    result = pricing.solve(PricingProblem(costs, weights=[-1] + [0] * 13), pricer)
    assert (result.status, result.objective) == ("optimal", 0)
