"""Each technique can lose the optimum silently, so each is made to fire beside brute force."""

import dataclasses
import functools
from collections import Counter

import numpy as np
import pytest
from brute import optimum
from randoms import hard_instance

import cvrp_bcp
from cnrp.heuristics import routes as route_heuristic
from cvrp_bcp import SolverError
from cvrp_bcp.engine import column_generation
from cvrp_bcp.routes import arc_rows, edge_root, enumeration, master, partition_search
from instances import generate_cvrp

LISTS = {"partition_search": False, "closing_mip": False}
LABELS = {"enumeration": False}
TREE = LABELS | {"rank1_cuts": False}
FIRING = {
    "rank1_cuts": ("rank1_cuts", LABELS),
    "large_rank1_cuts": ("large_rank1_cuts", LABELS),
    "arc_fixing": ("arcs_fixed", LABELS),
    "bucket_fixing": ("windows_narrowed", LABELS),
    "ng_growth": ("ng_growths", LABELS),
    "enumeration": ("inspected_routes", LISTS),
    "partition_search": ("partition_searches", {}),
    "closing_mip": ("closing_mips", {"partition_search": False}),
    "cut_clean_up": ("cuts_dropped", LABELS),
    "smoothing": ("smoothed_calls", TREE),
    "strong_branching": ("strong_branches", TREE),
}
"""Each technique's counter, and the other techniques that would leave it nothing to do."""


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    """Small instances are over before the partition search has earned a pass."""
    monkeypatch.setattr(partition_search, "SHARE", 20)


@functools.cache
def case(seed):
    instance = hard_instance(seed)
    return instance, optimum(instance)


def counters(seeds=range(8), **options):
    """An upper bound near the optimum makes fixing and listing as bold as they ever get."""
    counts = Counter()
    for seed in seeds:
        instance, best = case(seed)
        settings = {"heuristic": False, "upper_bound": best + 1 + 20 * (seed % 2)} | options
        result = cvrp_bcp.solve(instance, **settings)
        assert result.bound == pytest.approx(best) and result.status.proven
        assert best == np.inf or result.objective == pytest.approx(best)
        counts.update(result.statistics, branched=result.nodes > 1)
    return counts


@pytest.mark.parametrize("on", [True, False])
@pytest.mark.parametrize("technique", FIRING)
def test_on_and_off(technique, on):
    counter, others = FIRING[technique]
    assert bool(counters(pricer="ng:2", **others, **{technique: on})[counter]) == on


def test_cuts_that_make_pricing_too_dear_are_rolled_back(monkeypatch):
    monkeypatch.setattr(master, "ROLL_BACK_STEPS", 200)
    assert counters(pricer="ng:2", **LABELS)["roll_backs"]


def test_column_generation_ends_however_hard_it_cleans_up(monkeypatch):
    generation = column_generation.ColumnGeneration
    target = generation.column_target.fget
    monkeypatch.setattr(generation, "column_target", property(lambda self: target(self) - 100))
    monkeypatch.setattr(column_generation, "COLUMNS_PER_ROW", 0.1)
    monkeypatch.setattr(column_generation, "STALLED_CLEAN_UPS", 0)
    assert counters(pricer="ng:2", smoothing=False, heuristic=True)["stalled_clean_ups"]


def test_failed_listings_and_searches_prove_nothing(monkeypatch):
    monkeypatch.setattr(enumeration, "MOST_ROUTES", 15)
    assert counters(partition_search=False)["failed_enumerations"]
    monkeypatch.undo()
    monkeypatch.setitem(partition_search.SECONDS_PER, "partition_steps", 1e-4)
    assert counters()["partition_searches"]


@pytest.mark.parametrize("first_budget", [1e-3, 1])
def test_partitions_are_searched_under_the_prices_of_cuts(monkeypatch, first_budget):
    """With no search before the cuts are in, their slacks' prices decide what is pruned."""
    probe, priced = master.RouteMaster.probe, Counter()

    def late(self, certificate, *others):
        duals = certificate.duals
        kinds = {type(row) for row, y in zip(duals.rows, duals.values, strict=True) if y < 0}
        if master.Rank1Row not in kinds:
            return -np.inf
        priced.update(kinds)
        return probe(self, certificate, *others)

    monkeypatch.setattr(master.RouteMaster, "probe", late)
    monkeypatch.setattr(partition_search, "FIRST_BUDGET", first_budget)
    assert counters(range(24), closing_mip=False)["partition_searches"] and len(priced) == 2


def test_hunts_and_roundings_only_find_solutions(monkeypatch):
    monkeypatch.setattr(partition_search, "HUNT_SECONDS", 0)
    monkeypatch.setattr(partition_search, "DEEPEN", 1.1)
    monkeypatch.setattr(partition_search, "LEAST_SECONDS", 1e-4)
    monkeypatch.setattr(route_heuristic, "PYVRP_FROM_SECONDS", 0)
    counts = counters(heuristic=True, upper_bound=None)
    assert counts["partition_hunts"] and counts["pyvrp_iterations"]


@pytest.mark.parametrize("on", [True, False])
def test_the_edge_root(monkeypatch, on):
    monkeypatch.setattr(edge_root, "SHORTEST_ROUTES", 0)
    monkeypatch.setattr(edge_root, "PAR_LENGTH", 1.5)
    monkeypatch.setattr(edge_root, "LARGEST_GAP", 0.06)
    counts = counters(edge_root=on, **LABELS)
    assert bool(counts["variables_fixed"]) == on and counts["pricing_calls"]
    assert bool(counts["scip_nodes"]) == on


@pytest.mark.parametrize("others", [pytest.param({}, marks=pytest.mark.native), LISTS, TREE])
def test_threads(others):
    assert counters(threads=3, **others)["branched"] or others is not TREE


@pytest.mark.parametrize("seed", range(4))
def test_the_debug_solution_survives_beyond_brute_force(seed):
    instance = generate_cvrp(22, positions="clustered", route_size=4.5, seed=seed)
    best = cvrp_bcp.solve(instance, method="edge" if seed == 0 else "auto")
    for others in ({}, LISTS, LABELS):
        watched = cvrp_bcp.solve(instance, debug_solution=best.solution, **others)
        assert watched.objective == best.objective and watched.statistics["debug_checks"]


def test_the_debug_solution_exposes_planted_faults(monkeypatch):
    instance = generate_cvrp(22, positions="clustered", route_size=4.5, seed=1)
    routes = cvrp_bcp.solve(instance).routes
    tighten, price = master.RouteMaster.tighten, master.RouteMaster.price

    def overpriced(self, duals, effort):
        priced = price(self, duals, effort)
        return dataclasses.replace(priced, bound=priced.bound + 100)

    for culprit, owner, name, fault in [
        ("a cut", arc_rows, "vehicles_needed", lambda _, customers: len(customers)),
        ("arc fixing", master.RouteMaster, "tighten", lambda self, y, _: tighten(self, y, 1e-3)),
        ("the bound", master.RouteMaster, "price", overpriced),
    ]:
        with monkeypatch.context() as patch, pytest.raises(SolverError, match=culprit):
            patch.setattr(owner, name, fault)
            cvrp_bcp.solve(instance, debug_solution=routes, arc_fixing=name == "tighten", **LABELS)
