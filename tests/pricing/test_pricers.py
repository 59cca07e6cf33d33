import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from brute import all_paths, times_paid
from hypothesis import given, settings
from randoms import random_pricing, seeds

import pricing
from pricing import InputError, PricingProblem, Resource, SubsetRow

LABELLERS = ["auto", "label", "label:plain", "label:vectorize=off"]
MODELS = [
    "bac",
    "bac:heuristic=off",
    "bac:GSEC",
    "bac:GCI",
    "bac:default",
    "bac:0-1 KPC",
    "bac:FLOW",
    "bac:default:gsec=off:multistars.cap=3",
    "arc",
    "commodity:full",
    "commodity:lazy",
    "commodity:dynamic",
    "partial",
    "partial:length=3:min_length=2:heuristic=off",
    "partial:capacity:pieces=3:subset_rows:heuristic=off",
]
fewer = settings(max_examples=settings().max_examples // 2)


def assert_exact(problem, pricer, paths, **options):
    result, best = pricing.solve(problem, pricer, **options), min(paths.values(), default=math.inf)
    assert result.status == ("optimal" if paths else "infeasible")
    assert result.bound == pytest.approx(best)
    assert result.costs == pytest.approx([paths[path] for path in result.paths])
    assert result.objective == (pytest.approx(best) if paths else None)
    return result


@pytest.mark.parametrize("pricer", LABELLERS + MODELS)
@fewer
@given(seed=seeds)
def test_agrees_with_brute_force(pricer, seed):
    problem = random_pricing(seed)
    assert_exact(problem, pricer, all_paths(problem), max_paths=3)


@pytest.mark.parametrize("pricer", ["auto", "label", "bac", "arc", "commodity", "partial"])
@fewer
@given(seed=seeds)
def test_threshold_and_early_stop(pricer, seed):
    problem = random_pricing(seed, (4, 7))
    best = min(all_paths(problem).values(), default=1e9)
    below = pricing.solve(problem, pricer, threshold=best - 0.01)
    assert (below.status, below.paths) == ("cutoff", ()) and below.bound == best - 0.01
    early = pricing.solve(problem, pricer, threshold=best + 20, stop_early=True)
    assert early.bound <= best + 1e-6 or best == 1e9
    assert best == 1e9 or early.objective < best + 20


@pytest.mark.parametrize("pricer", ["auto", "bac", "arc", "commodity", "partial"])
@fewer
@given(seed=seeds)
def test_arc_resources(pricer, seed):
    size, rng = random_pricing(seed, (3, 7)).size, np.random.default_rng(seed)
    usages = rng.integers(-1, 9, (2, size, size))
    usages += usages.transpose(0, 2, 1) * (seed % 2)
    problem = random_pricing(seed, (3, 7), resources=[Resource(usage, 16) for usage in usages])
    paths = {
        path: cost
        for path, cost in all_paths(problem).items()
        if usages[:, path[:-1], path[1:]].sum(axis=1).max() <= 16
    }
    assert_exact(problem, pricer, paths)


@pytest.mark.parametrize("pricer", [*LABELLERS[1:], "bac", "bac:GSEC", "arc"])
@fewer
@given(seed=seeds)
def test_rank_one_duals(pricer, seed):
    plain, rng = random_pricing(seed, (5, 7)), np.random.default_rng(seed)
    inner = sorted(set(range(plain.size)) - {plain.source, plain.target})
    rows = []
    for _ in range(rng.choice([3, 20, 150])):
        nodes = tuple(rng.permutation(inner)[: rng.integers(1, 6)].tolist())
        denominator = int(rng.integers(2, 5))
        numerators = tuple(rng.integers(1, denominator, len(nodes)).tolist())
        memory = tuple(node for node in inner if rng.random() < 0.6 - seed % 3 * 0.3)
        memory = memory if pricer in LABELLERS else tuple(inner)
        pairs = itertools.permutations(range(plain.size), 2)
        edges = [list(pair) for pair in pairs if rng.random() < seed % 3 * 0.15]
        penalty = rng.exponential(60 / (1 + len(rows)))
        rows.append(SubsetRow(nodes, numerators, denominator, memory, penalty, edges))
    paths = {
        p: cost + sum(r.penalty * times_paid(r, p) for r in rows)
        for p, cost in all_paths(plain).items()
    }
    assert_exact(random_pricing(seed, (5, 7), subset_rows=rows), pricer, paths)


@given(seeds)
def test_load_costs(seed):
    plain = random_pricing(seed)
    rates = np.random.default_rng(seed).uniform(0, 20, plain.costs.shape) / max(
        1, plain.demands.max()
    )
    paths = {
        path: cost
        + sum(
            rates[path[k], path[k + 1]] * plain.demands[list(path[k + 1 : -1])].sum()
            for k in range(len(path) - 1)
        )
        for path, cost in all_paths(plain).items()
    }
    assert_exact(random_pricing(seed, load_costs=rates), "label", paths)


def test_methods_agree_where_they_must_work():
    """Too large for brute force, and large enough to grow memories, branch and use threads."""
    counts = Counter()
    for seed in range(6):
        rng = np.random.default_rng(seed)
        points = rng.uniform(0, 100, (17, 2))
        costs = np.floor(np.linalg.norm(points[:, None] - points, axis=2))
        costs += rng.integers(0, 5, costs.shape) * (seed % 2)
        problem = PricingProblem(
            costs, rng.integers(1, 20, 17), 60, weights=-rng.integers(15, 45, 17)
        )
        results = [
            pricing.solve(problem, name) for name in ("label", "bac:FLOW", "arc", MODELS[-1])
        ]
        results += [pricing.solve(problem, "label:plain", threads=3)]
        assert len({(result.status, result.objective) for result in results}) == 1
        for result in results:
            counts.update(result.statistics)
    assert min(counts["rounds"] - 11, counts["scip_nodes"] - 12, counts["nodes"] - 6) > 0
    assert counts["subset_row_cuts"] and counts["flow_covers_cuts"] and counts["covers_cuts"]


@fewer
@given(seeds)
def test_the_t_family_gives_a_bound(seed):
    problem = random_pricing(seed, (3, 7))
    best = min(all_paths(problem).values(), default=math.inf)
    bounds = [pricing.solve(problem, f"commodity:family={nodes}").bound for nodes in ("", "1+2")]
    assert bounds[0] <= bounds[1] + 1e-6 and bounds[1] <= best + 1e-6


def test_an_empty_family_keeps_a_far_cycle():
    costs = [[0, 1, 50, 50], [1, 0, 50, 50], [50, 50, 0, -9], [50, 50, -9, 0]]
    result = pricing.solve(PricingProblem(costs), "commodity:family=")
    assert (result.status, result.bound, result.objective) == ("node_limit", -16, 2)


def test_paths_of_a_graph_hold_its_nodes():
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(
        [("s", "a", 1), ("a", "b", -5), ("b", "a", -5), ("b", "t", 1), ("s", "t", 0)]
    )
    graph.nodes["b"]["demand"] = 2
    assert pricing.solve(PricingProblem.from_graph(graph, "s", "t")).path == ("s", "a", "b", "t")
    assert pricing.solve(PricingProblem.from_graph(graph, "s", "t", capacity=1)).path == ("s", "t")


@pytest.mark.parametrize(
    ("pricer", "extras", "message"),
    [
        ("label", {"resources": [Resource(np.ones((3, 3)), 2)]}, "label cannot take arc resources"),
        ("bac", {"load_costs": np.ones((3, 3))}, "bac cannot take load-dependent costs"),
        ("arc", {"subset_rows": [SubsetRow((1,), (1,), 2, (), 1)]}, "cannot take rank-1 duals"),
        ("dijkstra", {}, "unknown pricer"),
        ("bac:fast", {}, "unknown preset"),
        ("ng:size=3", {}, "unknown option 'size'"),
        ("ng:many", {}, "not a valid value"),
        ("partial:min_length=3", {}, "could not be split"),
        ("no_such_module:Pricer", {}, "cannot load"),
    ],
)
def test_refusals(pricer, extras, message):
    with pytest.raises(InputError, match=message):
        pricing.solve(PricingProblem(np.ones((3, 3)), **extras), pricer)


@pytest.mark.native
@pytest.mark.parametrize("pricer", ["label", "partial:subset_rows:heuristic=off"])
def test_a_few_larger_graphs(pricer):
    for seed in range(4):
        problem = random_pricing(seed, (7, 8))
        assert_exact(problem, pricer, all_paths(problem))
