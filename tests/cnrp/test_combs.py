"""Each comb is violated where it was found, and no feasible solution breaks it."""

import numpy as np
import pytest
from brute import optimum
from randoms import hard_instance

import cvrp_bcp
from cnrp.combs import violated_combs
from cnrp.models import base
from cnrp.parameters import CombParameters
from cvrp_bcp import Instance
from pricing import Budget

pytestmark = pytest.mark.native


def entries(comb):
    """By arc, the number of the comb's sets that it enters."""
    return (~comb.sets[:, :, None] & comb.sets[:, None, :]).sum(axis=0)


def test_two_triangles_are_a_blossom():
    edges = np.kron(np.eye(2), 1 - np.eye(3)) / 2 + np.kron(1 - np.eye(2), np.eye(3))
    tour = Instance(np.ones((6, 6)), problem="tsp")
    (comb,) = violated_combs(tour, edges / 2, Budget(), CombParameters())
    assert (len(comb.sets), comb.entries, (entries(comb) * edges / 2).sum()) == (4, 5, 4.5)


def test_against_brute_force(monkeypatch):
    found = []

    def recorded(instance, flows, *others):
        combs = violated_combs(instance, flows, *others)
        found.extend((instance, flows, comb) for comb in combs[:2])
        return combs

    monkeypatch.setattr(base, "violated_combs", recorded)
    for seed in range(24):
        instance = hard_instance(seed, 8)
        result = cvrp_bcp.solve(instance, method="edge", heuristic=False)
        assert result.bound == pytest.approx(optimum(instance))
    assert len(found) > 30
    for instance, flows, comb in found[:: len(found) // 30]:
        assert (entries(comb) * flows).sum() < comb.entries - 0.04
        rules = instance.demands, instance.capacity
        least = optimum(Instance(entries(comb), *rules, fleet=instance.fleet))
        assert comb.entries <= least
