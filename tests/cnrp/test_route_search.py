"""The annealing's own routes, before the checker has seen them."""

import numpy as np
import pytest

from cnrp import _native
from instances import Instance, check, generate_cvrp
from pricing.clocks import clocks_of

pytestmark = pytest.mark.native


def annealed(instance, start, moves, temperature, most):
    network = instance.costs, instance.demands, instance.load_limit, clocks_of(instance.timing)
    search = _native.RouteSearch(*network, 1, 0, instance.symmetric, 0, most, 0, 0)
    search.begin(start, True, lambda: None)
    return check(instance, search.anneal(moves, temperature, temperature, lambda: None))


@pytest.mark.parametrize("seed", range(5))
def test_they_are_feasible(seed):
    assert annealed(generate_cvrp(40, route_size=4 + 4 * seed, seed=seed), (), 500, 1, 20).valid


def test_two_long_routes_exchange_their_ends():
    """Each of two chains is cheap only in its own order. The routes cross half way along them."""
    first, second = list(range(1, 81)), list(range(81, 161))
    costs = np.full((161, 161), 100.0)
    for chain in (first, second):
        costs[[0, *chain], [*chain, 0]] = 1
    costs[40, 121] = costs[120, 41] = 2
    crossed = [first[:40] + second[40:], second[:40] + first[40:]]
    instance = Instance(costs, [0] + [1] * 160, 80)
    assert check(instance, crossed).cost == 164
    assert annealed(instance, crossed, 3000, 1e-3, 2).cost == 162
