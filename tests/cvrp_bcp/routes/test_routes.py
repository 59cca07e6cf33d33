import math
from collections import Counter

import numpy as np
import pytest
from brute import optimum, route_cost
from hypothesis import given
from hypothesis import strategies as st
from promise import solve_on_either_lp
from randoms import hard_instance, random_instance, seeds

import cvrp_bcp
from cvrp_bcp import Fleet, InputError, Instance
from pricing import NgPricer


def assert_optimal(instance, **options):
    result, best = solve_on_either_lp(instance, **options), optimum(instance)
    assert result.status == ("optimal" if best < math.inf else "infeasible")
    assert result.bound == pytest.approx(best)
    if best < math.inf:
        assert sum(route_cost(instance, route) for route in result.routes) == pytest.approx(best)
        assert result.objective == pytest.approx(best)
    return result


@given(seeds, st.booleans(), st.sampled_from([1, 3, 8]))
def test_agrees_with_brute_force(seed, heuristic, neighbours):
    assert_optimal(random_instance(seed), heuristic=heuristic, pricer=NgPricer(neighbours))


@pytest.mark.parametrize("capacity_cuts", [True, False])
def test_cases_that_branch_cut_and_fix(capacity_cuts):
    counts = Counter()
    for seed in range(24):
        result = assert_optimal(
            hard_instance(seed),
            pricer=NgPricer(2),
            heuristic=seed % 2 == 0,
            capacity_cuts=capacity_cuts,
            strong_branching=seed % 3 > 0,
            rank1_cuts=False,
            enumeration=False,
        )
        counts.update(result.statistics, branched=result.nodes > 1)
    assert counts["branched"] >= 3 and counts["arcs_fixed"] and counts["strong_branches"]
    assert counts["capacity_cuts"] or not capacity_cuts


def test_infeasible_packing_is_proven_by_search():
    """The demand fits three vehicles, and no customer fills half of one; but only two fit each."""
    instance = Instance(np.ones((8, 8)), [0] + [4] * 7, 10, fleet=Fleet(3))
    result = cvrp_bcp.solve(instance)
    assert (result.status, result.reason, result.bound) == ("infeasible", None, math.inf)
    assert result.statistics["pricing_exact_labellings"]


@given(seeds, st.sampled_from([-1, 0, 0.5, 1, 1e7]))
def test_upper_bound(seed, offset):
    instance = random_instance(seed, (3, 7), free=True)
    best = optimum(instance)
    if best < math.inf and (offset or instance.integral):
        result = cvrp_bcp.solve(instance, upper_bound=best + offset)
        assert result.status == ("optimal" if offset > 0 else "cutoff")
        assert result.bound == pytest.approx(min(best, best + offset))


def test_root_only_stops_with_a_bound():
    path = cvrp_bcp.sample("small.vrp")
    result = cvrp_bcp.solve(path, root_only=True, capacity_cuts=False, heuristic=False)
    assert (result.status, result.nodes) == ("node_limit", 1)
    assert 0 < result.root_bound <= result.bound < cvrp_bcp.solve(path).objective


def test_an_initial_solution_is_kept_or_refused():
    instance = cvrp_bcp.read(cvrp_bcp.sample("tiny.vrp"))
    singles = [[node] for node in range(1, instance.size)]
    assert cvrp_bcp.solve(instance, initial=singles, time_limit=0).routes == singles
    with pytest.raises(InputError, match="never visited: 1"):
        cvrp_bcp.solve(instance, initial=singles[1:])


def test_one_seed_repeats_exactly():
    first, second = (cvrp_bcp.solve(cvrp_bcp.sample("small.vrp"), seed=5) for _ in range(2))
    assert first.routes == second.routes
    for name, count in first.statistics.items():
        assert name.endswith("seconds") or second.statistics[name] == count


@pytest.mark.parametrize(
    ("file", "value"),
    [
        ("A/A-n32-k5.vrp", 784),
        ("E/E-n30-k3.vrp", 534),
        ("F/F-n72-k4.vrp", 237),
        ("P/P-n22-k8.vrp", 603),
        ("V/gr-n17-k3.vrp", 2685),
    ],
)
def test_published_optima(shared, file, value):
    result = cvrp_bcp.solve(shared / "data" / file)
    assert (result.status, result.objective) == ("optimal", value)
