"""The two masters for trees: their pricing against enumeration, and their bounds and optima."""

import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from brute import all_paths, optimum
from hypothesis import given
from promise import solve_on_either_lp
from randoms import hard_instance, random_instance, seeds

import cvrp_bcp
from cnrp.loads import Loads
from cvrp_bcp import Hooks, InputError, Instance, _native
from instances import PricingProblem, generate_cvrp, write_instance


def poll():
    pass


def all_subtrees(demands, capacity):
    """Each as a dictionary of parents, with exactly one child of the root."""
    for count in range(1, len(demands)):
        for nodes in itertools.combinations(range(1, len(demands)), count):
            if demands[list(nodes)].sum() <= capacity:
                for parents in itertools.product((0, *nodes), repeat=count):
                    tree = dict(zip(nodes, parents, strict=True))
                    if parents.count(0) == 1 and all(reaches_root(tree, node) for node in nodes):
                        yield tree


def reaches_root(tree, node):
    for _ in tree:
        node = tree.get(node, 0)
    return node == 0


def subtree_cost(tree, costs, per_load, demands, cuts):
    def below(node):
        """Its load, its cost, and for each cut whether a single visit is remembered there."""
        load, cost, visits = demands[node], 0.0, cuts[0][:, node].astype(int)
        for child in (child for child in tree if tree[child] == node):
            part, inner, odd = below(child)
            load += part
            cost += inner + costs[node, child] + per_load[node, child] * part
            visits = visits + odd * cuts[1][:, node]
        return load, cost + cuts[2] @ (visits // 2), visits % 2

    return below(0)[1]


def column_cost(column, costs, per_load, demands, cuts):
    _, tails, heads, loads = _native.column_arcs([column], len(demands))
    rows, _, counts = _native.subset_row_entries([column], demands, *(s.T.copy() for s in cuts[:2]))
    return (costs[tails, heads] + per_load[tails, heads] * loads).sum() + cuts[2][rows] @ counts


@pytest.mark.native
@given(seeds)
def test_labelling_agrees_with_the_enumeration_of_subtrees(seed):
    rng, size = np.random.default_rng(seed), 6
    demands, capacity = np.append(0, rng.integers(1, 4, size - 1)), int(rng.integers(3, 11))
    costs = rng.integers(-30, 20, (size, size)).astype(float)
    costs[(rng.random((size, size)) < 0.1) | np.eye(size, dtype=bool)] = np.inf
    per_load = rng.integers(0, 2, (size, size)) * float(seed % 2)
    members = np.array([[0, *rng.permutation([1, 1, 1, 0, 0])] for _ in range(4)], dtype=bool)
    cuts = members, members | (rng.random((4, size)) < 0.5), rng.integers(0, 25, 4).astype(float)
    data = costs, per_load, demands, cuts
    best = np.zeros(size)
    for tree in all_subtrees(demands, capacity):
        top = next(node for node in tree if tree[node] == 0)
        best[top] = min(best[top], subtree_cost(tree, *data))
    for share in (1, 0.5, 0):
        memory = rng.random((size, size)) < share
        problem = _native.TreeProblem(costs, per_load, demands, capacity, memory, *cuts)
        columns, _, by_top, exact, _ = problem.label(10**6, np.inf, 0, 100, 1, poll)
        assert exact and (by_top <= best).all() and (share < 1 or (by_top == best).all())
        assert [column_cost(c, *data) for c in columns] == sorted(by_top[by_top < 0])
        assert _native.respect_ng_sets(columns, demands, memory).all()
        *_, narrow, exact, _ = problem.label(2, np.inf, 0, 100, 1, poll)
        assert (narrow >= by_top).all() and (not exact or (narrow == by_top).all())


@pytest.mark.native
@given(seeds)
def test_one_call_prices_every_target_as_enumeration_does(seed):
    rng, size = np.random.default_rng(seed), 6
    demands, capacity = np.append(0, rng.integers(0, 5, size - 1)), int(rng.integers(4, 14))
    arcs, per_demand = rng.random((size, size)) < 0.7, rng.integers(0, 9, (size, size)) * 1.0
    links = np.argwhere(rng.random((size,) * 3) < 0.4)
    links = links[links[:, 0] > 0]
    prices, prizes = rng.integers(0, 30, len(links)) * 1.0, rng.integers(0, 60, size) * 1.0
    paths, found, _ = _native.root_paths(
        arcs, per_demand, demands, capacity, links, prices, prizes, poll
    )
    for target in range(1, size):
        costs, own = np.where(arcs, demands[target] * per_demand, np.inf), links[:, 0] == target
        costs[links[own, 1], links[own, 2]] += prices[own]
        every = all_paths(PricingProblem(costs, demands, capacity, target=target))
        assert found[target] == min(prizes[target], min(every.values(), default=np.inf))
        assert found[target] == (every[tuple(paths[target])] if paths[target] else prizes[target])


@given(seeds)
def test_coarse_loads_admit_every_set_that_fits(seed):
    instance = random_instance(seed, (3, 7), problem="cstp")
    loads = Loads.positive(instance, 1 + seed % 12)
    assert (loads.demands[1:] > 0).all()
    for chosen in itertools.product([False, True], repeat=instance.size):
        if instance.demands[list(chosen)].sum() <= instance.load_limit:
            assert loads.demands[list(chosen)].sum() <= loads.capacity


def spread(seed, customers, capacity, **rules):
    """Unit demands, and the root in a far corner."""
    points = np.vstack([[-60, -60], np.random.default_rng(seed).integers(0, 60, (customers, 2))])
    return Instance.from_coordinates(points, capacity=capacity, problem="cstp", **rules)


def test_the_masters_agree_with_a_compact_model_and_each_technique_fires():
    counts = {"arborescence": Counter(), "bcp": Counter()}
    for seed, capacity in enumerate([3, 4, 6, 7]):
        instance = spread(seed, 22, capacity, **({"tau": 40, "gamma": 1} if seed == 1 else {}))
        best = cvrp_bcp.solve(instance, method="load-indexed").objective
        for method, count in counts.items():
            settings = {"trees.ng_set": 2, "trees.most_loads": 2000 if seed < 3 else 5}
            result = solve_on_either_lp(instance, method=method, heuristic=seed < 2, set=settings)
            assert (result.status, result.objective, result.method) == ("optimal", best, method)
            count.update(result.statistics)
    assert all(counts["arborescence"][n] for n in ("ng_growths", "rank1_cuts", "capacity_cuts"))
    assert all(counts["bcp"][n] for n in ("extended_cuts", "linking_rows", "target_labels"))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("root_seconds", [0, 1e-3])
def test_the_master_takes_over_from_the_edge_model(seed, root_seconds, monkeypatch):
    monkeypatch.setattr("cvrp_bcp.trees.arborescences.solver.SEARCH_SECONDS", 0)
    instance = hard_instance(seed, 9, problem="cstp")
    settings = {"shortest_subtrees": 0, "root_seconds": root_seconds}
    result = cvrp_bcp.solve(instance, set={f"trees.{name}": v for name, v in settings.items()})
    assert result.statistics["edge_root_seconds"] and (root_seconds or result.method != "edge")
    assert result.status == "optimal" and result.objective == pytest.approx(optimum(instance))


def test_light_customers_do_not_fill_the_columns():
    points = np.vstack([[-30, -30], np.random.default_rng(4).integers(0, 100, (8, 2))])
    instance = Instance.from_coordinates(points, [0, *[1] * 6, 1990, 1990], 2000, problem="cstp")
    result = cvrp_bcp.solve(instance, method="arborescence", heuristic=False)
    assert result.objective == optimum(instance) and result.statistics["tree_label_steps"] < 1e5


def test_demands_that_all_pass_the_capacity_are_infeasible():
    instance = Instance(np.ones((4, 4)), [0, 10, 10, 0], 5, problem="cstp", gamma=1)
    assert Loads.positive(instance, 9).demands.tolist() == [0, 1, 1, 1]
    assert cvrp_bcp.solve(instance).status == "infeasible"


@pytest.mark.native
def test_cuts_are_rolled_back_when_labelling_gets_costly():
    instance = spread(2, 22, 6)
    result = cvrp_bcp.solve(instance, method="arborescence", set={"trees.roll_back_steps": 1})
    assert result.statistics["roll_backs"] and result.bound == cvrp_bcp.solve(instance).objective


@pytest.mark.parametrize("seed", range(3))
def test_paths_alone_give_the_spanning_tree_its_bound(seed):
    """With no cuts, nothing else keeps the arcs from closing cycles."""
    costs = np.triu(np.random.default_rng(seed).integers(1, 99, (12, 12)), 1)
    graph, calls = nx.from_numpy_array(costs + costs.T), []
    instance = Instance.from_graph(graph, problem="ctp", gamma=0)
    options = {"method": "bcp", "root_only": True, "capacity_cuts": False, "heuristic": False}
    for hooks in (None, Hooks(on_pricing=calls.append)):
        result = cvrp_bcp.solve(instance, hooks=hooks, **options)
        assert result.bound == nx.minimum_spanning_tree(graph).size("weight")
    assert [call.problem.target for call in calls[:11]] == list(range(1, 12))


@pytest.mark.parametrize("problem", ["cstp", "ctp"])
def test_libraries_and_comparisons_cover_the_whole_root(tmp_path, problem):
    instance, path = generate_cvrp(14, seed=3), tmp_path / "a.vrp"
    write_instance(instance, path)
    rules = {"problem": problem, "tau": 10}
    frame = cvrp_bcp.compare(path, "label,ng", **rules)
    assert set(frame["status"]) == {"optimal"} and not frame["disagrees"].any()
    runs = cvrp_bcp.generate_library(path, tmp_path / "library", select="every:14", **rules)
    index = pd.read_csv(tmp_path / "library" / "index.csv")
    assert list(index["iteration"]) == list(range(1, runs["iterations"][0] + 1)) and len(index) > 2


@pytest.mark.parametrize(
    ("rules", "message"),
    [({}, "one of trees"), ({"problem": "cstp", "gamma": 1}, "needs positive demands")],
)
def test_what_the_arborescence_master_cannot_do_is_refused(rules, message):
    instance = Instance(np.ones((4, 4)), [0, 0, 2, 2], 3, **rules)
    with pytest.raises(InputError, match=message):
        cvrp_bcp.solve(instance, method="arborescence")
    assert cvrp_bcp.solve(instance).objective == optimum(instance)


@pytest.mark.parametrize(
    ("file", "rules", "method", "value"),
    [
        ("CMST/te80-1.txt", {"capacity": 10}, "auto", 1657),
        ("CMST/cm50r1.vrp", {"problem": "cstp", "capacity": 400}, "auto", 679),
        ("CMST/te40-3.txt", {"capacity": 3}, "bcp", 1115),
        ("E/E-n101-k8.vrp", {"problem": "ctp", "tau": 10}, "bcp", 8633),
    ],
)
def test_published_values(shared, file, rules, method, value):
    result = cvrp_bcp.solve(shared / "data" / file, method=method, **rules)
    assert (result.status, result.objective) == ("optimal", value)
