"""The checker's labellings and pools against all elementary routes, at random duals."""

import itertools

import numpy as np
import pytest
from certified import case
from harsh import seeds

from cvrp_verifier import rows
from cvrp_verifier.domains import Duals, PricedArcs, PricedPool
from cvrp_verifier.model import ABSENT, Model

pytestmark = pytest.mark.native
ROOM = 2**30


def some(rng, nodes, share=0.5):
    return [node for node in nodes if rng.random() < share]


def random_duals(rng, model, symmetric):
    customers, size = range(1, model.size), model.dearest + 10
    duals = [(rows.Visits([k], 1, 1, [0]), int(rng.integers(-size // 4, size))) for k in customers]
    duals.append((rows.Visits([0], 1, 1, [0]), int(rng.integers(-size, size))))
    for _ in range(rng.integers(6)):
        nodes, denominator = some(rng, customers), int(rng.integers(2, 5))
        record = {
            "kind": "subset_row",
            "customers": nodes,
            "numerators": rng.integers(1, denominator, len(nodes)).tolist(),
            "denominator": denominator,
            "memory": some(rng, customers, 0.3),
            "edges": some(rng, itertools.permutations(customers, 2), 0.1),
        }
        duals.append((rows.cut(record, model), -int(rng.integers(1, size))))
    if nodes := some(rng, customers):
        cut = rows.cut({"kind": "capacity_cut", "customers": nodes}, model)
        duals.append((cut, -int(rng.integers(1, size))))
    heads = some(rng, range(model.size))
    branch = rows.Arcs(heads, 0, 9, heads if symmetric else some(rng, range(model.size)))
    return [*duals, (branch, int(rng.integers(-size, size)))]


def count(row, route, *, in_pool):
    arcs = list(itertools.pairwise((0, *route, 0)))
    if isinstance(row, rows.Visits):
        return len({0, *route} & set(row.nodes))
    if isinstance(row, rows.CapacityCut) and in_pool:
        return max(0, len(set(route) & set(row.nodes)) - 1)
    if isinstance(row, rows.Arcs):
        return sum(tail in row.tails and head in row.nodes for tail, head in arcs)
    shares, stretches = dict(zip(row.nodes, row.numerators, strict=True)), [0]
    for tail, head in arcs[:-1]:
        is_kept = {tail, head} <= set(row.memory) or {(tail, head), (head, tail)} & set(row.edges)
        stretches += [] if is_kept or in_pool else [0]
        stretches[-1] += shares.get(head, 0)
    return sum(stretch // row.denominator for stretch in stretches)


def priced(seed, share):
    """Each customer remembers this share of the others, and those that have no load."""
    rng = np.random.default_rng(seed)
    model = Model(case(["plain", "timed"][seed % 2], seed // 2)[0])
    graph, customers = model.graphs[0], range(1, model.size)
    if model.size > 8:
        return priced(seed + 1, share)
    duals, free = random_duals(rng, model, seed % 4 < 2), np.flatnonzero(graph.loads == 0)[1:]
    sets = [[], *(sorted({*some(rng, customers, share), *free.tolist()}) for _ in customers)]
    orders = (own for size in customers for own in itertools.permutations(customers, size))
    costs = {route: cost for route in orders if (cost := graph.cost(route)) is not None}

    def reduced(route, in_pool=False):
        return costs[route] - sum(dual * count(row, route, in_pool=in_pool) for row, dual in duals)

    arcs = PricedArcs(graph.costs < ABSENT, graph, Duals(1, duals, [sets]), -ABSENT, ROOM)
    gap = int(np.quantile([0, *map(reduced, costs)], rng.choice([0.02, 0.2, 0.6])))
    return graph, duals, costs, reduced, arcs, gap


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_the_least_reduced_cost_and_the_arcs_within_a_gap(share):
    for seed in seeds(int(2 * share), 40):
        _, _, costs, reduced, arcs, gap = priced(seed, share)
        least = min([0, *map(reduced, costs)])
        tours = ((0, *route, 0) for route in costs if reduced(route) <= gap)
        needed = {arc for tour in tours for arc in itertools.pairwise(tour)}
        kept = set(map(tuple, np.argwhere(arcs.within(gap)).tolist()))
        assert min(0, arcs.least) <= least and kept >= needed
        assert share < 1 or (min(0, arcs.least), kept) == (least, needed)


def test_a_pool_stands_for_each_route_that_no_cheaper_order_replaces():
    for seed in seeds(3, 60):
        graph, duals, costs, reduced, arcs, gap = priced(seed, 0.5)
        branch, best = duals[-1][0], {}
        for route in sorted(costs, key=costs.get):
            key = frozenset(route), count(branch, route, in_pool=True)
            best.setdefault(key, []).append(route)
        pool = arcs.pool_within(gap, [branch])
        prices, listed = PricedPool(pool, graph, Duals(1, duals, [])), {}
        for place, visits in enumerate(pool.visits.T):
            key = frozenset(np.flatnonzero(visits)[1:].tolist()), int(pool.counts[branch][place])
            listed[key] = next(own for own in best[key] if costs[own] == pool.costs[place])
        for key, routes in best.items():
            # If a cheaper order lay outside the gap, no solution within it would hold this one.
            if all(reduced(route, True) <= gap for route in routes):
                assert costs[listed[key]] == costs[routes[0]]
        values = [reduced(route, True) for route in listed.values()]
        assert prices.least == min([0, *values])
        assert len(prices.within(gap).costs) == sum(value <= gap for value in values)
