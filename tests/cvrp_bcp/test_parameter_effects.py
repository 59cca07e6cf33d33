"""A number is a parameter only if changing it changes some search."""

import functools
from unittest import mock

import numpy as np
import pytest
from fleets import hard_fleet
from randoms import hard_instance
from timed import hard_timed_instance

import cvrp_bcp
import pricing
from cvrp_bcp.parameters import Parameters
from instances import generate_cvrp
from pricing.support.tuning import listed

NOT_IN_COUNTERS = {"turns.tree_nodes", "turns.trench_nodes", "saving.share", "sharing.losses"}
"""They act by the clock or when workers die. The tests of checkpoints and workers set them."""


def hard(seed, customers, **options):
    return functools.partial(cvrp_bcp.solve, hard_instance(seed, customers), **options)


def routes(customers, length, seed=0, **options):
    instance = generate_cvrp(customers, route_size=length, seed=seed)
    return functools.partial(cvrp_bcp.solve, instance, **options)


def tree(customers, length, rules, **options):
    instance = generate_cvrp(customers, route_size=length, seed=1).with_rules(**rules)
    return functools.partial(cvrp_bcp.solve, instance, **options)


def tour(pricer, customers=25, **options):
    instance = generate_cvrp(customers, route_size=8, seed=5)
    prizes = np.random.default_rng(0).integers(100, 350, instance.size)
    problem = pricing.PricingProblem(
        instance.costs, instance.demands, instance.capacity, weights=-prizes
    )
    return functools.partial(pricing.solve, problem, pricer, **options)


PLAIN = {"heuristic": False, "enumeration": False}
CUTS = routes(24, 4, 3, pricer="ng:3", **PLAIN)
MORE_CUTS = [routes(28, 4, seed, pricer="ng:3", **PLAIN) for seed in (2, 1)]
SMOOTHED = routes(24, 4, 3, pricer="ng:3", set={"smoothing.after": 0}, **PLAIN)
TREE = hard(2, 15, set={"cuts.tailing_off": 0.3}, **PLAIN)
STALLING = hard(
    1, 11, pricer="ng:2", smoothing=False, set={"columns.least": 0, "columns.per_row": 0.1}
)
DEFAULT = routes(30, 4, 2)
SMALL_POOLS = {"branching.edges": 1}
POOLS = routes(40, 5, 4, partition_search=False, rank1_cuts=False, set=SMALL_POOLS)
SHORT_PASSES = {"partition.least_seconds": 1e-3, "partition.dive_seconds": 1e-3}
FEW_PASSES = {"partition.share": 0.1, "partition.between_cuts": 0.4}
PASSES = routes(45, 5, 2, rank1_cuts=False, set=SHORT_PASSES | FEW_PASSES)
BEFORE_BRANCHING = routes(42, 5, 2, rank1_cuts=False, set=SHORT_PASSES | FEW_PASSES)
AS_LARGE = {"annealing.large_from": 20, "annealing.first_moves": 5, "ascent.last_steps": 8}
LARGE = routes(50, 2, 1, gap=0.03, set=AS_LARGE)
LARGE_AND_LONG = routes(30, 8, 2, gap=0.03, set=AS_LARGE)
LARGE_PROOF = routes(25, 5, 1, set=AS_LARGE | {"turns.master_nodes": 20})
LOCAL = routes(30, 8, 2, gap=0.03, set=AS_LARGE | {"annealing.local_from": 1})
LARGE_TREE = tree(30, 4, {"problem": "cstp"}, gap=0.03, set=AS_LARGE)


def on_points(**options):
    with mock.patch("instances.model.point_costs.POINTS_FROM", 2):
        return routes(30, 8, 2, gap=0.03)(set=AS_LARGE | options["set"])


on_points.keywords = {}
UNITS = tree(
    14,
    4,
    {"problem": "cstp", "demands": [0] + [1] * 14, "capacity": 4},
    method="bcp",
    heuristic=False,
)
CROWDED = cvrp_bcp.Instance.from_coordinates(
    [(0, 0)] + [(9, 0), (0, 9), (9, 9)] * 4, [0, *range(3, 15)], 30
)
TIMED = functools.partial(cvrp_bcp.solve, hard_timed_instance(0))
AT_ONCE = {
    "heuristic.pyvrp_from_seconds": 0,
    "heuristic.recombine_from_seconds": 0,
    "heuristic.recombined_share": 1,
}
TYPED = functools.partial(
    cvrp_bcp.solve, hard_fleet(4, 12)[0], rank1_cuts=False, capacity_cuts=False, **PLAIN
)
TRENCH = {"problem": "ctp", "tau": 9}
CASES = {
    "label": [tour("auto"), tour("auto", 12)],
    "penalties": [tour("label", set={"penalties.from_steps": 100})],
    "bac": [tour("bac", 18)],
    "partial": [tour("partial", 16)],
    "heuristic": [DEFAULT, routes(30, 4, 2, set=AT_ONCE), TIMED],
    "model": [routes(18, 4, method="edge")],
    "combs": [routes(18, 4, method="edge")],
    "addresses": [functools.partial(cvrp_bcp.solve, CROWDED)],
    "central": [functools.partial(TIMED, set={"central.from_length": 1})],
    "early_bound": [routes(30, 8, method="bcp", set={"early_bound.first_seconds": 0.01})],
    "extended": [UNITS],
    "relaxation": [tree(30, 5, TRENCH)],
    "paths": [UNITS, tree(14, 4, TRENCH, method="bcp")],
    "trees": [
        hard(
            1,
            12,
            problem="cstp",
            heuristic=False,
            set={"trees.shortest_subtrees": 0, "trees.root_seconds": 0, "trees.ng_set": 2},
        ),
        tree(20, 5, {"problem": "cstp"}, method="arborescence", heuristic=False),
        tree(10, 4, {"problem": "cstp", "gamma": 0.1}),
    ],
    "edge_root": [
        hard(
            2,
            12,
            set={
                "edge_root.par_length": 2,
                "edge_root.shortest_routes": 1,
                "edge_root.usual_gap": 1e-3,
            },
        ),
        routes(24, 6, 1, gap=0.001, set=AS_LARGE),
        routes(24, 6, 1, set={"edge_root.shortest_routes": 1}),
        routes(30, 10, 0, set={"edge_root.shortest_routes": 1, "edge_root.largest_gap": 0.05}),
    ],
    "enumeration": [POOLS],
    "partition": [DEFAULT, BEFORE_BRANCHING, PASSES],
    **dict.fromkeys(
        ("annealing", "ascent", "turns"),
        (LARGE, LARGE_AND_LONG, LARGE_PROOF, LOCAL, LARGE_TREE, on_points),
    ),
    **dict.fromkeys(("branching", "cuts"), (TREE, CUTS, POOLS, DEFAULT, TYPED)),
    **dict.fromkeys(
        ("ng", "columns", "pricing", "rank1"), (CUTS, TREE, STALLING, DEFAULT, *MORE_CUTS)
    ),
    "smoothing": [SMOOTHED, CUTS, TREE, STALLING, DEFAULT],
}


@functools.cache
def counters(case, *changes):
    statistics = case(set=case.keywords.get("set", {}) | dict(changes)).statistics
    return {name: count for name, count in statistics.items() if not name.endswith("seconds")}


@pytest.mark.parametrize(
    "parameter",
    [each for each in listed(Parameters()) if each.name not in NOT_IN_COUNTERS],
    ids=lambda parameter: parameter.name,
)
def test_a_change_shows_in_the_counters(parameter):
    name, values = parameter.name, (parameter.least, min(10 * parameter.value, parameter.most))
    cases = CASES[name.partition(".")[0]]
    assert any(counters(case, (name, v)) != counters(case) for case in cases for v in values)
