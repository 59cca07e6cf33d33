import numpy as np
import pytest
from brute import optimum
from hypothesis import given
from randoms import hard_instance, random_instance, seeds

from cnrp import _native
from cnrp.arcs import usable_arcs
from cnrp.context import Context, Switches
from cnrp.extended_cuts import ExtendedCut, multipliers
from cnrp.heuristics.schedule import Schedule
from cnrp.heuristics.trees import esau_williams
from cnrp.incumbent import Incumbent
from cnrp.models.load_indexed import LoadIndexed
from cnrp.parameters import CnrpParameters
from cnrp.tree_relaxation import TreeRelaxation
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
            for a, b in multipliers(instance.load_limit):
                cut = ExtendedCut(customers, a, b, int(instance.demands[customers].sum()))
                assert model.extended_row(cut).violation(point) < 1e-9


def test_ejection_chains_keep_the_capacity_and_reach_the_optimum():
    reached = 0
    for seed in range(12):
        instance = hard_instance(seed, 8, problem="cstp")
        search = _native.TreeSearch(
            instance.costs, instance.demands, instance.load_limit, 1, 0, instance.symmetric, seed
        )
        parents = search.eject([-1] + [0] * 8, 1e6, 2, lambda: None)
        verdict = check(instance, Solution(parents=parents))
        assert verdict.valid
        reached += verdict.cost == pytest.approx(optimum(instance))
    assert reached >= 11


@given(seeds)
def test_the_tree_relaxation_is_nearly_tight_and_keeps_an_optimal_tree(seed):
    instance = random_instance(seed, (3, 7), problem="ctp", tau=1 + seed % 20)
    if (best := optimum(instance)) == np.inf:
        return
    relaxation = TreeRelaxation(context_of(instance), usable_arcs(instance, dominance=False))
    for _ in range(30):
        relaxation.advance()
        relaxation.eliminate(best)
    assert 0.97 * best <= max(relaxation.bounds) <= best
    rest = Instance(
        np.where(relaxation.arcs, instance.costs, np.inf), problem="ctp", tau=instance.tau
    )
    assert optimum(rest) == pytest.approx(best)
