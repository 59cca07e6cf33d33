"""Seeded tiny problems whose numbers are legal, and hard on floating point."""

import os

import numpy as np

from instances import Fleet, Instance, PricingProblem
from pricing import Resource, SubsetRow

LARGEST = 9.9e11
"""Just below the cost that forbids an arc."""


def seeds(configuration, quick):
    """`quick` seeds, or as many as EXAMPLES says. No two configurations share one."""
    first = 10**6 * configuration + int(os.environ.get("FIRST_SEED", "0"))
    return range(first, first + int(os.environ.get("EXAMPLES", quick)))


def power(rng, low, high):
    return 10.0 ** rng.integers(low, high + 1)


def _small(rng, shape):
    """Whole numbers with many ties or few, decimals, or any floats."""
    values = rng.uniform(0, rng.choice([4, 20, 1000]), shape)
    return [np.floor(values), np.floor(values), values.round(3), values][rng.integers(4)]


def _huge(rng, shape):
    values = rng.uniform(0, min(LARGEST, power(rng, 7, 12)), shape)
    return np.floor(values) if rng.random() < 0.7 else values


def _offset(rng, shape):
    """A huge part that nearly all solutions share, and small differences that decide."""
    offset = np.floor(rng.uniform(0.1, 0.49) * power(rng, 7, 12))
    costs = offset + _small(rng, shape)
    costs[0] += offset * rng.integers(2)
    return costs


def _tiny(rng, shape):
    return _small(rng, shape) * (power(rng, -16, -5) if rng.random() < 0.8 else 1e-60)


def _mixed(rng, shape):
    return rng.uniform(0.1, 0.99, shape) * 10.0 ** rng.integers(-9, 12, shape)


def _two_scales(rng, shape):
    small = _small(rng, shape)
    return np.where(rng.random(shape) < rng.uniform(0.3, 0.8), small * power(rng, -14, -6), small)


def _big_m(rng, shape):
    """So many that the optimum often needs some."""
    big = min(LARGEST, power(rng, 6, 12))
    return np.where(rng.random(shape) < rng.uniform(0.1, 0.9), big, _small(rng, shape))


def _near_duplicates(rng, shape):
    centres = rng.uniform(0, 100, (rng.integers(2, 4), 2))
    points = centres[np.append(0, rng.integers(rng.integers(2), len(centres), shape[0] - 1))]
    points += rng.integers(0, 7, points.shape) * power(rng, -12, -4)
    return np.linalg.norm(points[:, None] - points, axis=2)


COSTS = [_small, _huge, _offset, _tiny, _mixed, _two_scales, _big_m, _near_duplicates]


def harsh_costs(rng, size, symmetric):
    costs = COSTS[rng.integers(len(COSTS))](rng, (size, size))
    costs[rng.random(costs.shape) < rng.choice([0, 0, 0, 0.25])] = np.inf
    if symmetric or (symmetric is None and rng.random() < 0.6):
        costs = np.triu(costs) + np.triu(costs, 1).T
    return costs


def harsh_loads(rng, size, small=False):
    """Demands and a capacity that the largest of them fits."""
    demands, kind = rng.integers(1, 10, size), 0 if small else rng.integers(6)
    unit = int(power(rng, 5, 13))
    if kind == 1:
        demands = rng.integers(1, unit, size)
    elif kind == 2:  # Routes are full, or a unit below or above that.
        demands = rng.integers(1, 3, size) * unit + rng.integers(-1, 2, size)
    elif kind == 3:
        demands = np.where(rng.random(size) < 0.3, unit, demands)
    elif kind == 4:
        demands = rng.integers(1, 10 ** rng.integers(1, 13, size))
    demands[0] = 0
    demands[rng.random(size) < 0.05] = 0
    capacity = int(demands[rng.random(size) < 0.5].sum()) - int(rng.integers(2))
    capacity = max(1, capacity, int(demands.max()))
    if kind == 5:
        exponent = rng.integers(1, 25)
        return [float(f"{d}e-{exponent}") for d in demands], float(f"{capacity}e-{exponent}")
    return demands, capacity


def harsh_instance(seed, problem, *, load_costs=True, symmetric=None, small_loads=False):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, 9))
    costs = harsh_costs(rng, size, symmetric)
    demands, capacity = harsh_loads(rng, size, small_loads)
    tau = rng.choice([1, 1, 1, 1, 1, 3, 0.7, power(rng, -9, 9)])
    gamma = 0
    if load_costs and (problem == "ctp" or rng.random() < 0.5):
        gamma = rng.choice([1, 1, 0.1, 100, power(rng, -9, 12)])
        tau *= rng.random() < 0.9
    vehicles = max(1, int(np.ceil(np.sum(demands) / capacity)) + int(rng.integers(2)))
    fleet = [Fleet(), Fleet(), Fleet(vehicles), Fleet(vehicles, exact=True)][rng.integers(4)]
    return Instance(costs, demands, capacity, fleet=fleet, problem=problem, tau=tau, gamma=gamma)


def _weights(rng, costs):
    size, kind = len(costs), rng.integers(5)
    finite = np.where(np.isfinite(costs), costs, 0)
    some_arc = finite[rng.integers(size, size=size), np.arange(size)]
    if kind == 0:  # Prizes that dwarf the costs.
        return -np.floor(rng.uniform(1, 9) * power(rng, 6, 14)) + _small(rng, size)
    if kind == 1:  # Prizes that cancel the costs, as a master's last duals do.
        return -some_arc
    if kind == 2:
        return -some_arc - _small(rng, size)
    if kind == 3:
        return COSTS[rng.integers(len(COSTS))](rng, (size, size))[1] * rng.choice([-1, -1, 1], size)
    weights = np.median(finite) * rng.uniform(-2, 0.5, size)
    return np.floor(weights) if (finite == np.floor(finite)).all() else weights


def harsh_pricing(seed, extra=None):
    """`extra` adds "resources", "subset_rows" or "load_costs"."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, 8))
    costs = harsh_costs(rng, size, None)
    weights, (demands, capacity) = _weights(rng, costs), harsh_loads(rng, size)
    source, target = (0, 0) if rng.random() < 0.7 else rng.integers(size, size=2).tolist()
    inner, extras = sorted(set(range(size)) - {source, target}), {}
    if extra == "resources":
        usage = np.minimum(harsh_costs(rng, size, None), LARGEST)
        limit = usage[0, 1] + usage[1, 2] + usage[2, 0] - rng.integers(2) * usage.min() / 1e3
        extras[extra] = [Resource(usage, limit)]
    elif extra == "subset_rows":
        sets = [tuple(rng.permutation(inner)[:3].tolist()) for _ in range(4)]
        extras[extra] = [
            SubsetRow(nodes, (1,) * len(nodes), 2, tuple(inner[1:]), abs(rng.choice(weights)))
            for nodes in sets
        ]
    elif extra == "load_costs":
        extras[extra] = np.where(np.isfinite(costs), costs, 0) * power(rng, -12, 1)
    capacity = None if rng.random() < 0.15 else capacity
    return PricingProblem(
        costs, demands, capacity, weights=weights, source=source, target=target, **extras
    )
