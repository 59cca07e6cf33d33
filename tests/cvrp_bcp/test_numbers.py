import numpy as np
import pytest
from brute import optimum
from randoms import hard_instance

import cvrp_bcp
from cvrp_bcp import Instance

METHODS = [
    *(("cvrp", method) for method in ("bcp", "edge", "flow")),
    *(("cstp", method) for method in ("auto", "bcp", "multicommodity")),
    ("ctp", "auto"),
    ("tsp", "auto"),
]


def changed(instance, costs, order=slice(None)):
    rules = {"fleet": instance.fleet, "problem": instance.problem}
    return Instance(costs[order][:, order], instance.demands[order], instance.capacity, **rules)


@pytest.mark.parametrize(("problem", "method"), METHODS)
@pytest.mark.parametrize("seed", [0, 2])
def test_scaling_and_relabelling_change_no_optimum(problem, method, seed):
    instance = hard_instance(seed, 7, problem=problem)
    best, rng = optimum(instance), np.random.default_rng(seed)
    for scale in (1e-5, 1 / 3, 4e6 + 1):
        copy = changed(instance, instance.costs * scale, [0, *1 + rng.permutation(7)])
        result = cvrp_bcp.solve(copy, method=method, heuristic=scale < 1e-3)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(best * scale, rel=1e-9)


@pytest.mark.parametrize(("problem", "method"), METHODS)
@pytest.mark.parametrize("huge", [1e9, 99999999999, 1e30, np.inf])
def test_huge_entries_among_small_ones(problem, method, huge):
    rng = np.random.default_rng(int(min(huge, 1e10)) % 97)
    costs = np.where(rng.random((8, 8)) < 0.25, huge, rng.uniform(1e-3, 1, (8, 8)))
    instance = changed(hard_instance(0, 7, problem=problem), costs)
    result = cvrp_bcp.solve(instance, method=method, heuristic=False)
    assert result.status.proven and result.bound == pytest.approx(optimum(instance), rel=1e-8)


@pytest.mark.parametrize(("problem", "method"), METHODS)
def test_no_customer_one_customer_and_no_costs(problem, method):
    for costs in ([[0]], [[0, 3], [4, 0]], np.zeros((5, 5))):
        instance = Instance(costs, capacity=2, problem=problem)
        result = cvrp_bcp.solve(instance, method=method)
        assert (result.status, result.objective) == ("optimal", optimum(instance))


@pytest.mark.parametrize(
    ("rules", "reason"),
    [
        ({"capacity": 5}, "customer 2 has the demand 6"),
        ({"capacity": 7, "max_vehicles": 2}, "total demand 15 needs 3 vehicles"),
        ({"capacity": 7.5, "vehicles": 2}, "3 customers each fill over half"),
        ({"vehicles": 4}, "exactly 4 routes"),
    ],
)
def test_simple_infeasibility_is_explained(rules, reason):
    result = cvrp_bcp.solve(Instance(np.ones((4, 4)), [0, 4, 6, 5], 20), **rules)
    assert result.status == "infeasible" and reason in result.reason


def test_unrounded_distances(shared):
    result = cvrp_bcp.solve(shared / "data/CMT/CMT1.vrp", rounding="none")
    assert (result.status, round(result.objective, 2)) == ("optimal", 524.61)


@pytest.mark.parametrize("problem", ["cvrp", "cstp"])
def test_a_huge_rate_forbids_no_arc(problem):
    instance = hard_instance(2, 7, problem=problem)
    instance = changed(instance, instance.costs * 1e4).with_rules(tau=1e6)
    result = cvrp_bcp.solve(instance, method="bcp", heuristic=False)
    assert (result.status, result.objective) == ("optimal", optimum(instance))


@pytest.mark.parametrize("seed", range(6))
def test_huge_entries_do_not_blur_the_order_of_enumerated_routes(seed):
    rng = np.random.default_rng(seed)
    costs = np.where(rng.random((11, 11)) < 0.05, 1e11, rng.uniform(0.1, 0.101, (11, 11)))
    instance = changed(hard_instance(seed, 10), costs)
    result = cvrp_bcp.solve(instance, heuristic=False, set={"partition.share": 20})
    assert result.status.proven and result.bound == pytest.approx(optimum(instance), rel=1e-7)
