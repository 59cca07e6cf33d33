import numpy as np
import pytest
from brute import optimum
from hypothesis import given
from randoms import random_instance, seeds

from cnrp.arcs import usable_arcs
from cnrp.context import Context, Switches
from cnrp.heuristics.schedule import Schedule
from cnrp.heuristics.trees import esau_williams
from cnrp.incumbent import Incumbent
from cnrp.models.load_indexed import LoadIndexed
from cnrp.parameters import CnrpParameters
from instances import Instance, Solution, check
from instances.checker import arc_loads
from pricing import Budget
from pricing.support.statistics import Statistics

pytestmark = pytest.mark.native


def context_of(instance):
    return Context(
        Incumbent(instance), Budget(), Statistics(), Switches(), CnrpParameters(), lambda *_: None
    )


def test_esau_williams_on_a_line():
    instance = Instance.from_coordinates(
        [(0, 0), (10, 0), (11, 0), (12, 0), (13, 0)], capacity=2, problem="cstp"
    )
    assert esau_williams(instance, instance.costs, Budget()) == [-1, 0, 1, 0, 3]


@given(seeds)
def test_heuristics_come_close_on_complete_graphs(seed):
    instance = random_instance(seed, (3, 7), symmetric=True, problem=["cstp", "ctp"][seed % 2])
    if np.isfinite(instance.costs).sum() == instance.size * (instance.size - 1):
        context = context_of(instance)
        Schedule(context)
        assert context.incumbent.solution.cost <= 1.2 * optimum(instance)


@given(seeds)
def test_extended_cuts_hold_for_random_trees(seed):
    rng = np.random.default_rng(seed)
    instance = Instance(np.ones((8, 8)), [0, 1, *rng.integers(0, 4, 6)], 8, problem="cstp")
    context = context_of(instance)
    model = LoadIndexed(context, Schedule(context), usable_arcs(instance, dominance=False))
    index = {
        key: k for k, key in enumerate(zip(model.tails, model.heads, model._loads, strict=True))
    }
    for _ in range(30):
        tree = Solution(parents=[-1, *(rng.integers(node) for node in range(1, 8))])
        if check(instance, tree).valid:
            point = np.zeros(len(index))
            point[[index[arc] for arc in arc_loads(instance, tree)]] = 1
            customers = rng.permutation(range(1, 8))[: rng.integers(1, 8)].tolist()
            for a, b in model._multipliers:
                assert model.extended_cut(a, b, customers).violation(point) < 1e-9
