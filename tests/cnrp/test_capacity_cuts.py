import itertools

import numpy as np
import pytest
from hypothesis import given
from randoms import random_instance, seeds

from cnrp.capacity_cuts import vehicles_needed, violated_sets
from pricing import Budget

pytestmark = pytest.mark.native


def shortfall(instance, flows, customers):
    outside = [node for node in range(instance.size) if node not in customers]
    return vehicles_needed(instance, list(customers)) - flows[np.ix_(outside, customers)].sum()


def random_parents(rng, size):
    flows = np.zeros((size, size))
    for node in range(1, size):
        flows[rng.choice([other for other in range(size) if other != node]), node] = 1
    return flows


@given(seeds)
def test_separation_is_exact_at_whole_points(seed):
    instance = random_instance(seed, (2, 8))
    flows = random_parents(np.random.default_rng(seed), instance.size)
    subsets = itertools.chain.from_iterable(
        itertools.combinations(range(1, instance.size), count) for count in range(2, instance.size)
    )
    violated = any(shortfall(instance, flows, subset) > 0.5 for subset in subsets)
    assert bool(violated_sets(instance, flows, Budget())) == violated


@given(seeds)
def test_every_set_found_is_violated(seed):
    instance, rng = random_instance(seed, (8, 20)), np.random.default_rng(seed)
    flows = sum(random_parents(rng, instance.size) for _ in range(3)) / 3
    for customers in violated_sets(instance, flows, Budget()):
        assert shortfall(instance, flows, customers) > 0.01
