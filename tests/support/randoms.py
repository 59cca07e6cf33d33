"""Seeded random problems."""

import numpy as np
from hypothesis import strategies as st

from instances import Fleet, Instance, PricingProblem

seeds = st.integers(0, 2**31 - 1)


def random_costs(rng, size, *, symmetric, decimal, missing=0.0):
    if rng.random() < 0.5:
        points = rng.uniform(0, 100, (size, 2))
        costs = np.linalg.norm(points[:, None] - points, axis=2) + rng.uniform(0, 5, (size, size))
    else:
        costs = rng.uniform(0, 100, (size, size))
    costs[rng.random((size, size)) < missing] = np.inf
    if symmetric:
        costs = np.triu(costs) + np.triu(costs).T
    return costs if decimal else np.floor(costs)


def random_demands(rng, size):
    """Demands and a capacity: small or huge numbers, sometimes with zeros."""
    demands = rng.integers(1, 10, size)
    if rng.random() < 0.3:
        demands[rng.random(size) < 0.4] = 0
    capacity = int(rng.integers(9, 26))
    if rng.random() < 0.2:
        demands = demands * 39_000_000 + rng.integers(0, 1000, size) * (demands > 0)
        capacity = capacity * 39_000_000 + 1000
    demands[0] = 0
    return demands, capacity


def random_instance(seed, customers=(1, 9), *, symmetric=None, free=False, **rules):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(customers[0], customers[1] + 1)) + 1
    costs = random_costs(
        rng,
        size,
        symmetric=rng.random() < 0.6 if symmetric is None else symmetric,
        decimal=rng.random() < 0.3,
        missing=rng.choice([0, 0, 0, 0.3]),
    )
    demands, capacity = random_demands(rng, size)
    if rules.get("gamma") and capacity > 1000:
        demands, capacity = demands // 39_000_000, capacity // 39_000_000
    vehicles = max(1, -(-int(demands.sum()) // capacity)) + int(rng.choice([0, 0, 1, 2]))
    fleet = [Fleet(), Fleet(vehicles), Fleet(vehicles, exact=True)][0 if free else rng.integers(3)]
    return Instance(costs, demands, capacity, fleet=fleet, **rules)


def hard_instance(seed, customers=11, **rules):
    """Customers far from the depot, three or four to a route: the relaxation has a gap."""
    rng = np.random.default_rng(seed)
    costs = random_costs(rng, customers + 1, symmetric=seed % 3 > 0, decimal=seed % 4 == 0)
    costs[0] += 150
    costs[:, 0] += 150
    demands = [0, *rng.integers(10, 40, customers)]
    vehicles = -(-sum(demands) // 90)
    fleet = [Fleet(), Fleet(vehicles, exact=True), Fleet(vehicles)][seed % 5 % 3]
    return Instance(costs, demands, -(-sum(demands) // vehicles) + 3, fleet=fleet, **rules)


def random_pricing(seed, nodes=(2, 8), *, symmetric=None, tour=None, **others):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(nodes[0], nodes[1] + 1))
    decimal = rng.random() < 0.4
    costs = random_costs(
        rng,
        size,
        symmetric=rng.random() < 0.5 if symmetric is None else symmetric,
        decimal=decimal,
        missing=rng.choice([0, 0, 0.4]),
    )
    weights = rng.uniform(-90, 20, size)
    demands, capacity = random_demands(rng, size)
    source = target = 0
    if not (rng.random() < 0.5 if tour is None else tour):
        source, target = rng.integers(size, size=2)
    return PricingProblem(
        costs - rng.choice([0, 30]),
        demands,
        None if rng.random() < 0.2 else capacity,
        weights=weights if decimal else np.floor(weights),
        source=source,
        target=target,
        **others,
    )
