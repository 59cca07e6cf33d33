"""Each technique can lose the optimum silently, so each is made to fire beside brute force."""

import dataclasses
import functools
from collections import Counter

import numpy as np
import pytest
from brute import optimum
from promise import solve_on_either_lp
from randoms import hard_instance

import cvrp_bcp
from cvrp_bcp import SolverError
from cvrp_bcp.arcs import capacity_cuts
from cvrp_bcp.routes.enumeration.arc_fixing import ArcFixing
from cvrp_bcp.routes.enumeration.partition_search import PartitionSearch
from cvrp_bcp.routes.pricing import RoutePricing
from cvrp_bcp.routes.rows.rank1 import Rank1Row
from cvrp_bcp.work import SECONDS_PER
from instances import generate_cvrp

POOLS = {"partition_search": False}
LABELS = {"enumeration": False}
TREE = LABELS | {"rank1_cuts": False}
FIRING = {
    "rank1_cuts": ("rank1_cuts", LABELS),
    "large_rank1_cuts": ("large_rank1_cuts", LABELS),
    "arc_memory": ("arc_memory_cuts", LABELS | {"tuning": {"rank1.arc_memory_from": 0}}),
    "arc_fixing": ("arcs_fixed", LABELS),
    "bucket_fixing": ("windows_narrowed", LABELS),
    "ng_growth": ("ng_growths", LABELS),
    "enumeration": ("inspected_routes", POOLS),
    "partition_search": ("partition_searches", {}),
    "cut_clean_up": ("cuts_dropped", LABELS),
    "smoothing": ("smoothed_calls", TREE | {"tuning": {"smoothing.after": 0}}),
    "strong_branching": ("strong_branches", TREE),
}
"""Each technique's counter, and the other techniques that would leave it nothing to do."""
EAGER = {"partition.share": 20}
"""Small instances are over before the partition search has earned a pass."""


@functools.cache
def case(seed):
    instance = hard_instance(seed)
    return instance, optimum(instance)


def counters(seeds=range(8), tuning=(), **options):
    """An upper bound near the optimum makes fixing and enumeration as bold as they ever get."""
    counts = Counter()
    for seed in seeds:
        instance, best = case(seed)
        settings = {"heuristic": False, "upper_bound": best + 1 + 20 * (seed % 2)} | options
        result = solve_on_either_lp(instance, set=EAGER | dict(tuning), **settings)
        assert result.bound == pytest.approx(best) and result.status.proven
        assert best == np.inf or result.objective == pytest.approx(best)
        counts.update(result.statistics, branched=result.nodes > 1)
    return counts


@pytest.mark.parametrize("on", [True, False])
@pytest.mark.parametrize("technique", FIRING)
def test_on_and_off(technique, on):
    counter, others = FIRING[technique]
    assert bool(counters(pricer="ng:2", **others, **{technique: on})[counter]) == on


@pytest.mark.parametrize("on", [True, False])
def test_same_route_branching(on):
    """With one edge on offer, pairs win often."""
    tuning = {"branching.edges": 1, "branching.clusters": 0}
    others = POOLS | {"rank1_cuts": False, "capacity_cuts": False}
    counts = counters(range(12), tuning, same_route_branching=on, **others)
    assert bool(counts["same_route_branches"]) == on and counts["edge_branches"]


def test_cuts_that_make_pricing_too_slow_are_rolled_back():
    assert counters(tuning={"pricing.roll_back_steps": 200}, pricer="ng:2", **LABELS)["roll_backs"]


def test_column_generation_ends_however_hard_it_cleans_up():
    tuning = {"columns.least": 0, "columns.per_row": 0.1, "columns.stalled_clean_ups": 0}
    counts = counters(tuning=tuning, pricer="ng:2", smoothing=False, heuristic=True)
    assert counts["stalled_clean_ups"]


def test_failed_enumerations_and_searches_prove_nothing(monkeypatch):
    counts = counters(tuning={"enumeration.most_routes": 15}, partition_search=False)
    assert counts["failed_enumerations"]
    monkeypatch.setitem(SECONDS_PER, "partition_steps", 1e-4)
    assert counters()["partition_searches"]


@pytest.mark.parametrize("first_budget", [1e-3, 1])
def test_partitions_are_searched_under_the_prices_of_cuts(monkeypatch, first_budget):
    """With no search before the cuts are in, their slacks' prices decide what is pruned."""
    bound, priced = PartitionSearch.bound, Counter()

    def late(self, node):
        duals = node.certificate.duals
        kinds = {type(row) for row, y in zip(duals.rows, duals.values, strict=True) if y < 0}
        if Rank1Row not in kinds:
            return -np.inf
        priced.update(kinds)
        return bound(self, node)

    monkeypatch.setattr(PartitionSearch, "bound", late)
    counts = counters(range(24), {"partition.first_budget": first_budget})
    assert counts["partition_searches"] and len(priced) == 2


def test_dives_and_roundings_only_find_solutions():
    tuning = {"partition.dive_seconds": 0, "partition.deepen": 1.1}
    tuning |= {"partition.least_seconds": 1e-4, "heuristic.pyvrp_from_seconds": 0}
    counts = counters(tuning=tuning, heuristic=True, upper_bound=None)
    assert counts["partition_dives"] and counts["pyvrp_iterations"]


@pytest.mark.parametrize("on", [True, False])
def test_the_edge_root(on):
    tuning = {"shortest_routes": 0, "usual_gap": 0, "par_length": 1.5, "largest_gap": 0.06}
    tuning = {f"edge_root.{name}": value for name, value in tuning.items()}
    counts = counters(tuning=tuning, edge_root=on, **LABELS)
    assert bool(counts["variables_fixed"]) == on and counts["pricing_calls"]
    assert bool(counts["scip_nodes"]) == on


@pytest.mark.parametrize("others", [pytest.param({}, marks=pytest.mark.native), POOLS, TREE])
def test_threads(others):
    assert counters(threads=3, **others)["branched"] or others is not TREE


@pytest.mark.parametrize("seed", [0, 1, 3, 4])  # With 2, the optimum comes before any check.
def test_the_debug_solution_survives_beyond_brute_force(seed):
    instance = generate_cvrp(22, positions="clustered", route_size=4.5, seed=seed)
    best = cvrp_bcp.solve(instance, method="edge" if seed == 0 else "auto")
    for others in ({}, POOLS, LABELS):
        checked = cvrp_bcp.solve(instance, debug_solution=best.solution, set=EAGER, **others)
        assert checked.objective == best.objective and checked.statistics["debug_checks"]


def test_the_debug_solution_exposes_planted_faults(monkeypatch):
    instance = generate_cvrp(22, positions="clustered", route_size=4.5, seed=1)
    routes = cvrp_bcp.solve(instance).routes
    reduced, price = ArcFixing.reduced, RoutePricing.price

    def overpriced(*arguments, **others):
        priced = price(*arguments, **others)
        return dataclasses.replace(priced, bound=priced.bound + 100)

    for culprit, owner, name, fault in [
        ("a cut", capacity_cuts, "vehicles_needed", lambda _, customers: len(customers)),
        ("arc fixing", ArcFixing, "reduced", lambda *arguments: reduced(*arguments[:3], 1e-3)),
        ("the bound", RoutePricing, "price", overpriced),
    ]:
        with monkeypatch.context() as patch, pytest.raises(SolverError, match=culprit):
            patch.setattr(owner, name, fault)
            cvrp_bcp.solve(instance, debug_solution=routes, arc_fixing=name == "reduced", **LABELS)


def test_an_upper_bound_that_no_solution_beats_leaves_the_master_its_start():
    instance, options = generate_cvrp(40, route_size=10), {"method": "bcp", "root_only": True}
    off = dict.fromkeys(("capacity_cuts", "rank1_cuts", "arc_fixing", "enumeration"), False)
    plain = cvrp_bcp.solve(instance, **options, **off)
    bounded = cvrp_bcp.solve(instance, upper_bound=0.99 * plain.objective, **options, **off)
    assert bounded.solution is None
    assert bounded.statistics["iterations"] <= 1.2 * plain.statistics["iterations"]
