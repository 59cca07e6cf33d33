"""Small searches with many nodes, one for each kind of node, and their optima by brute force."""

import functools

from brute import optimum
from randoms import hard_instance
from timed import hard_timed_instance, timed_optimum

from instances import generate_cvrp

HASTY = {"cuts.tailing_off": 9, "cuts.poor_rounds": 1, "cuts.poor_rounds_below": 1}
POOLS = {"partition_search": False}
NO_CUTS = {"capacity_cuts": False, "rank1_cuts": False}
SEARCHES = {
    "default": ({}, {"heuristic": True}),
    "branching": ({}, NO_CUTS | {"enumeration": False}),
    "labels": ({}, {"enumeration": False, "pricer": "ng:2", "set": HASTY}),
    "roll-backs": ({}, {"enumeration": False, "set": {"pricing.roll_back_steps": 300}}),
    "pools": ({}, POOLS | NO_CUTS | {"set": {"branching.edges": 1, "branching.clusters": 0}}),
    "elementary": ({}, {"pricer": "label", "rank1_cuts": False}),
    "time": (None, POOLS | {"set": HASTY}),
    "paths": ({"problem": "cstp", "gamma": 1, "tau": 3}, {"method": "bcp", "set": HASTY}),
    "layers": ({"problem": "cstp", "capacity": 3}, {"method": "bcp", "set": HASTY}),
    "arborescences": (
        {"problem": "cstp"},
        {"method": "arborescence", "set": HASTY | {"trees.ng_set": 1}},
    ),
}
SEEDS = dict.fromkeys(("default", "labels", "roll-backs", "elementary"), (0, 2, 13, 28, 33, 47))
SEEDS |= {"pools": (48, 2, 13, 33, 47, 1), "branching": (48, 285, 258, 237, 239, 2)}
SEEDS |= {"time": (0, 2, 3, 6, 12, 39)}
"""Most others close at the root."""
CASES = range(6)


@functools.cache
def search(name, case=1):
    """An instance, the options, and the optimum."""
    (rules, options), seed = SEARCHES[name], SEEDS.get(name, CASES)[case]
    if rules is None:
        instance = hard_timed_instance(seed)
    else:
        instance = hard_instance(seed, 8 if "problem" in rules else 10)
        units = {"demands": [0] + [1] * (instance.size - 1)} if "capacity" in rules else {}
        instance = instance.with_rules(**rules, **units)
    best = (timed_optimum if instance.timed else optimum)(instance)
    # With no heuristic the optimum comes late, and only an upper bound lets arcs be fixed early.
    upper_bound = best + 60 if name in ("labels", "pools", "time") and case % 3 < 2 else None
    common = {"heuristic": False, "upper_bound": upper_bound, "lp": ("scip", "auto")[case % 2]}
    return instance, common | options, best


def wide_search():
    """An instance and options that take some seconds, and some dozen nodes."""
    instance = generate_cvrp(55, route_size=5.5, seed=2)
    return instance, {"method": "bcp", "enumeration": False, "rank1_cuts": False}


def flags(options):
    off = ",".join(name for name, value in options.items() if value is False)
    return ["--method", options["method"], "--off", off]
