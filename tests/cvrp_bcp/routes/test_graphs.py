"""The bound, the fixings and the pools on several graphs. No instance has several yet, so the tests
make the models."""

import dataclasses
from collections import Counter

import numpy as np
import pytest
from brute import optimum
from randoms import hard_instance

import cvrp_bcp
from cvrp_bcp import Fleet, Instance
from cvrp_bcp.model import Graph, RoutingModel
from instances.model.traits import Trait


@pytest.fixture
def solve_on(monkeypatch):
    def solve(graphs, instance, **options):
        model = RoutingModel.of(instance)
        traits = model.traits | {Trait.SEVERAL_GRAPHS}
        several = dataclasses.replace(model, graphs=tuple(graphs), traits=traits)
        with monkeypatch.context() as patch:
            patch.setattr(RoutingModel, "of", lambda _: several)
            return cvrp_bcp.solve(instance, **options)

    return solve


def two_towns(seed):
    """Each has its own vehicles and no road to the other, so their optima add up."""
    towns = [hard_instance(seed, 9), hard_instance(seed + 1, 5)]
    towns[1] = towns[1].with_rules(max_vehicles=3)
    demands = np.append(towns[0].demands, towns[1].demands[1:])
    graphs = []
    for town, nodes in zip(towns, (range(10), [0, *range(10, 15)]), strict=True):
        costs = np.full((15, 15), np.inf)
        costs[np.ix_(nodes, nodes)] = town.costs
        graphs.append(dataclasses.replace(Graph.of(town), costs=costs, demands=demands))
    costs, capacity = np.minimum(*(g.costs for g in graphs)), max(town.capacity for town in towns)
    return graphs, Instance(costs, demands, capacity), sum(map(optimum, towns))


@pytest.mark.parametrize(
    ("counter", "options"),
    [
        ("enumerations", {}),
        ("same_route_branches", {"rank1_cuts": False}),
        ("windows_narrowed", {"enumeration": False}),
        ("edge_branches", {"enumeration": False, "rank1_cuts": False}),
    ],
)
def test_each_graph_keeps_its_capacity_and_its_fleet(solve_on, counter, options):
    counts, tuning = Counter(), {"branching.clusters": 0}
    tuning |= {"branching.edges": 1} if counter == "same_route_branches" else {}
    for seed in range(12):
        graphs, instance, best = two_towns(seed)
        bounds = []
        hooks = cvrp_bcp.Hooks(on_progress=lambda now, bounds=bounds: bounds.append(now.bound))
        upper_bound = best + 1 + 200 * (seed % 2)
        result = solve_on(
            graphs, instance, upper_bound=upper_bound, hooks=hooks, set=tuning, **options
        )
        assert result.status.proven and result.bound == pytest.approx(best)
        assert best == np.inf or result.objective == pytest.approx(best) == max(bounds)
        counts.update(result.statistics)
    assert counts[counter] and "several kinds" in result.plan["off"]["partition_search"]


def test_a_fleet_in_two_halves_has_the_bound_of_the_whole(solve_on):
    bare = dict.fromkeys(("capacity_cuts", "rank1_cuts", "ng_growth", "enumeration"), False)
    bare |= {"heuristic": False, "root_only": True}
    for seed in (0, 1, 2, 4):
        free = hard_instance(seed, 11)
        whole = Instance(free.costs, free.demands, free.capacity, fleet=Fleet(5, exact=True))
        graphs = [dataclasses.replace(Graph.of(whole), least=k, most=k) for k in (2, 3)]
        expected = cvrp_bcp.solve(whole, **bare).root_bound
        assert solve_on(graphs, whole, **bare).root_bound == pytest.approx(expected)
