import itertools

import numpy as np
import pytest
from brute import all_paths
from hypothesis import given
from randoms import random_pricing, seeds

from pricing import Budget, CutRule, PricingProblem
from pricing.models.cuts import FAMILIES
from pricing.models.path_graph import PathGraph
from pricing.tours import Tours

MANY = CutRule(violation=1e-3, cap=50)


def point_of(graph, walks):
    """The x and y of weighted walks, in the graph's numbering; a walk need not touch node 0."""
    arcs = {
        arc: k for k, arc in enumerate(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))
    }
    point = np.zeros(graph.count + graph.size)
    for walk, weight in walks:
        for arc in itertools.pairwise(walk):
            point[arcs[arc if arc in arcs else arc[::-1]]] += weight
            point[graph.y[arc[1]]] += weight
    return point


def cuts_at(family, graph, point):
    return FAMILIES[family](graph, graph.support(point), MANY, Budget())


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.native
def test_cuts_hold_for_every_path_and_cut_off_the_point(family):
    count = 0
    for seed in range(120):
        problem, rng = random_pricing(seed, (6, 8)), np.random.default_rng(seed)
        tours = Tours(problem)
        graph = PathGraph(tours, directed=not problem.symmetric)
        if not tours.usable_arcs()[1:, 1:].sum() or not tours.capacitated:
            continue
        usable = tours.usable_arcs()
        walks = []
        for _ in range(40):
            nodes = rng.permutation(range(1, graph.size))[: rng.integers(2, graph.size)].tolist()
            walk = [0, *nodes, 0] if rng.random() < 0.7 else [*nodes, nodes[0]]
            if usable[walk[:-1], walk[1:]].all():
                walks.append(walk)
        point = point_of(graph, zip(walks, rng.dirichlet([1, 1, 1]), strict=False))
        feasible = [
            point_of(graph, [([0, *map(tours.tails.index, path[1:-1]), 0], 1)])
            for path in all_paths(problem)
            if len(path) > 2
        ]
        for row in cuts_at(family, graph, point):
            count += 1
            assert row.violation(point) > 1e-4
            assert all(row.violation(path) < 1e-9 for path in feasible)
    assert count >= 10


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("family", "walks", "weaker"),
    [
        ("gsec", [([0, 5, 0], 1), ([1, 2, 3, 1], 0.5)], None),
        ("covers", [([0, 1, 2, 3, 0], 0.8), ([0, 5, 0], 0.2)], "gsec"),
        # Figure 1 of Jepsen, Petersen and Spoorendonk.
        ("gci", [([0, 1, 2, 3, 0], 2 / 3), ([0, 4, 5, 0], 1 / 3)], "covers"),
        ("flow_covers", [([0, 1, 2, 3, 0], 0.5), ([0, 4, 5, 0], 0.5)], "covers"),
        ("multistars", [([0, 1, 2, 3, 0], 0.2), ([0, 1, 0], 0.4), ([0, 3, 0], 0.4)], "gci"),
    ],
)
def test_a_planted_violation_is_found(family, walks, weaker, directed):
    problem = PricingProblem(np.ones((6, 6)), [0, 2, 2, 2, 2, 1], 5)
    graph = PathGraph(Tours(problem), directed=directed)
    point = point_of(graph, walks)
    assert cuts_at(family, graph, point)
    assert weaker is None or not cuts_at(weaker, graph, point)


@pytest.mark.parametrize("family", ["gsec", "gci", "multistars"])
@given(seed=seeds)
def test_minimum_cuts_find_the_most_violated_set(family, seed):
    rng = np.random.default_rng(seed)
    demands = np.append(0, rng.integers(1, 6, 6))
    graph = PathGraph(Tours(PricingProblem(np.ones((7, 7)), demands, 10)), directed=False)
    orders = [rng.permutation(range(1, 7))[: rng.integers(3, 7)].tolist() for _ in range(3)]
    walks = [[0, *orders[0], 0], [0, *orders[1], 0], [*orders[2], orders[2][0]]]
    point = point_of(graph, zip(walks, rng.dirichlet([1, 1, 1]), strict=True))
    x, y, shares, worst = point[graph.x], point[graph.y], graph.shares, 0
    for inside in itertools.product([False, True], repeat=6):
        inside = np.array([False, *inside])
        border = inside[graph.tails] != inside[graph.heads]
        outer = shares[np.where(inside[graph.tails], graph.heads, graph.tails)]
        need = y[inside].max(initial=0) if family == "gsec" else (shares * y)[inside].sum()
        need += (outer * x)[border].sum() if family == "multistars" else 0
        worst = max(worst, need - x[border].sum() / 2)
    found = max((row.violation(point) for row in cuts_at(family, graph, point)), default=0)
    assert (found > 0) == (worst > 1e-3)
    assert family == "gsec" or worst <= 1e-3 or found == pytest.approx(worst)


def test_a_cut_with_just_the_least_violation_counts():
    graph = PathGraph(Tours(PricingProblem(np.ones((6, 6)))), directed=False)
    point = graph.support(point_of(graph, [([0, 1, 2, 0], 1), ([3, 4, 5, 3], 1)]))
    assert len(FAMILIES["gsec"](graph, point, CutRule(violation=1), Budget())) == 1
    assert not FAMILIES["gsec"](graph, point, CutRule(violation=1.01), Budget())
