import functools
import json
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from brute import optimum
from hypothesis import given, settings
from hypothesis import strategies as st
from promise import solve_on_either_lp
from randoms import hard_instance, random_instance, seeds

import cvrp_bcp
from cvrp_bcp import InputError, Instance
from instances import generate_cvrp

fewer = settings(max_examples=settings().max_examples // 3)
native = functools.partial(pytest.param, marks=pytest.mark.native)
SWITCHES = ["heuristic", "arc_fixing", "capacity_cuts", "edge_cuts", "lazy_linking", "linking_cuts"]
switches = st.fixed_dictionaries(dict.fromkeys(SWITCHES, st.booleans()))
RATES = {"fixed": {}, "load": {"tau": 3, "gamma": 1}, "decimal": {"tau": 0.7, "gamma": 0.25}}
COMBINATIONS = [
    *(("cvrp", method, "fixed") for method in ("edge", "flow", "undirected", "multicommodity")),
    *(("cvrp", method, "load") for method in ("bcp", "flow", "multicommodity")),
    ("cvrp", "auto", "decimal"),
    *(("tsp", method, "fixed") for method in ("auto", "bcp", "flow", "undirected")),
    ("tsp", "auto", "load"),
    *(
        ("cstp", method, "fixed")
        for method in ("edge", "flow", "multicommodity", "load-indexed", "bcp", "arborescence")
    ),
    *(("cstp", method, "load") for method in ("flow", "multicommodity", "load-indexed", "bcp")),
    ("cstp", "auto", "decimal"),
    ("cstp", "undirected", "fixed"),
    *(("ctp", method, "load") for method in ("flow", "multicommodity", "load-indexed", "bcp")),
    ("ctp", "auto", "decimal"),
    ("ctp", "arborescence", "load"),
]


def assert_optimal(instance, **options):
    result, best = solve_on_either_lp(instance, **options), optimum(instance)
    assert result.status == ("optimal" if best < math.inf else "infeasible")
    assert result.bound == pytest.approx(best)
    assert result.objective == (pytest.approx(best) if best < math.inf else None)
    return result


@pytest.mark.parametrize(("problem", "method", "rates"), COMBINATIONS)
@fewer
@given(seed=seeds, options=switches)
def test_agrees_with_brute_force(problem, method, rates, seed, options):
    symmetric = True if method == "undirected" else None
    instance = random_instance(seed, (1, 7), symmetric=symmetric, problem=problem, **RATES[rates])
    if method != "load-indexed" or instance.load_limit < 100:
        assert_optimal(instance, method=method, **options)


@pytest.mark.parametrize(
    ("problem", "method", "rates", "counters"),
    [
        ("cvrp", "edge", "fixed", ["capacity_cuts", "edge_cuts", "variables_fixed", "scip_nodes"]),
        ("cvrp", "flow", "load", ["linking_rows", "linking_cuts", "scip_nodes"]),
        native("cstp", "load-indexed", "fixed", ["extended_cuts", "variables_fixed"]),
        native(
            "cstp", "multicommodity", "load", ["lagrangian_steps", "arcs_fixed", "linking_rows"]
        ),
        ("cstp", "bcp", "load", ["strong_branches", "capacity_cuts", "arcs_fixed"]),
    ],
)
def test_each_technique_fires(problem, method, rates, counters):
    counts = Counter()
    for seed in range(4):
        instance = hard_instance(seed, 8, problem=problem, **RATES[rates])
        counts.update(assert_optimal(instance, method=method, heuristic=seed % 2 == 0).statistics)
    assert all(counts[name] for name in counters), counts


@pytest.mark.parametrize("pricer", ["ng", "bac", "arc"])
def test_the_tree_master_takes_other_pricers(pricer):
    instance = hard_instance(1, 5, problem="cstp", tau=3, gamma=1)
    assert assert_optimal(instance, pricer=pricer, heuristic=False).method == "bcp"


@pytest.mark.parametrize("seed", range(3))
def test_cable_trench_methods_agree_beyond_brute_force(seed):
    instance = generate_cvrp(16, seed=seed).with_rules(problem="ctp", tau=3 + 5 * seed)
    methods = ["multicommodity", "flow", "bcp"]
    results = [cvrp_bcp.solve(instance, method=method, heuristic=seed > 0) for method in methods]
    assert {(result.status, result.objective) for result in results} == {
        ("optimal", results[0].bound)
    }


@pytest.mark.parametrize("heuristic", [True, False])
@fewer
@given(seed=seeds)
def test_the_cable_trench_ends_in_the_spanning_and_shortest_path_trees(seed, heuristic):
    costs = np.triu(np.random.default_rng(seed).integers(1, 60, (25, 25)), 1)
    graph = nx.from_numpy_array(costs + costs.T)
    instance = Instance.from_graph(graph, problem="ctp")
    spanning = cvrp_bcp.solve(instance, gamma=0, heuristic=heuristic)
    assert spanning.objective == spanning.bound == nx.minimum_spanning_tree(graph).size("weight")
    shortest = cvrp_bcp.solve(instance, tau=0, heuristic=heuristic).to_graph()
    lengths = nx.single_source_dijkstra_path_length
    assert nx.is_arborescence(shortest) and lengths(shortest, 0) == lengths(graph, 0)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"method": "edge", "gamma": 1}, "needs gamma = 0"),
        ({"method": "undirected", "problem": "ctp"}, "gamma = 0"),
        ({"method": "load-indexed"}, "one of trees"),
        ({"method": "flow", "pricer": "bac"}, "no pricing problems"),
        ({"pricer": "bac", "gamma": 1}, "cannot take load-dependent costs"),
        ({"problem": "cstp", "vehicles": 2}, "no meaning for cstp"),
        ({"problem": "ctp", "capacity": 5}, "ctp has no capacity"),
        ({"method": "simplex"}, "unknown method"),
    ],
)
def test_meaningless_combinations_are_refused(options, reason):
    with pytest.raises(InputError, match=reason):
        cvrp_bcp.solve(cvrp_bcp.sample("tiny.vrp"), **options)


def test_trees_on_the_command_line(cli, tmp_path):
    # Three customers on a line, with the root last, at 10 from the first.
    file, tree = tmp_path / "line.txt", tmp_path / "line.sol"
    file.write_text("3\n1000 1 2 10\n1 1000 1 11\n2 2 1000 12\n10 11 12 1000\n")
    assert "--capacity" in cli("solve", file)[2]
    options = "--capacity", 2, "--json"
    answer = json.loads(
        cli("solve", file, *options, "--output", tree, "--plot", tmp_path / "a.svg")[1]
    )
    assert (answer["objective"], answer["parents"]) == (22, [-1, 0, 0, 2])
    assert json.loads(cli("check", file, tree, *options)[1])["valid"]
    assert cli("check", file, tree, "--capacity", 1)[0] == 1


@pytest.mark.parametrize(
    ("file", "options", "value"),
    [
        ("CMST/te40-2.txt", {"capacity": 5}, 792),
        ("E/E-n22-k4.vrp", {"problem": "cstp"}, 252),
        ("E/E-n51-k5.vrp", {"problem": "ctp", "tau": 10}, 5394),
        ("V/gr-n24-k4.vrp", {"gamma": 1}, 7026),
        ("TSPLIB/att48.tsp", {}, 10628),
        ("TSPLIB/ulysses22.tsp", {}, 7013),
    ],
)
def test_published_optima(shared, file, options, value):
    result = cvrp_bcp.solve(shared / "data" / file, **options)
    assert (result.status, result.objective) == ("optimal", value)
