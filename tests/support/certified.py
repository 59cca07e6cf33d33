"""Seeded instances that certificates cover, with their optima by brute force."""

import functools
import json
import math

import brute
import fleets
import numpy as np
from randoms import hard_instance, random_instance
from timed import hard_timed_instance, timed_instance, timed_optimum

import cvrp_bcp
from cvrp_verifier.model import Model
from instances import Fleet, InputError, Instance
from instances.model.instance import rebuilt

NO_CUTS = {"rank1_cuts": False, "capacity_cuts": False}
SEARCHES = [
    {},
    {"enumeration": False, "rank1_cuts": False},
    NO_CUTS,
    NO_CUTS | {"set": {"enumeration.most_routes": 20}},
    {"heuristic": False, "lp": "scip"},
    {"enumeration": False, "set": {"rank1.arc_memory_from": 0}, "symmetry": False},
    NO_CUTS | {"threads": 2, "set": {"enumeration.most_routes": 40}},
]
"""Between them, they write every kind of record."""


def _in_tenths(instance):
    return rebuilt(instance, costs=np.floor(instance.costs * 10) / 10)


def _fleet(keywords):
    keywords |= {"costs": np.rint(keywords["costs"]), "max_shift": None}
    return Instance(**keywords), lambda: min(fleets.optima(keywords).values(), default=math.inf)


def _case(kind, seed):
    if kind == "fleet":
        rules = np.random.default_rng(seed).choice(fleets.RULES[:-1], 4).tolist()
        return _fleet(fleets.random_keywords(seed, rules=set(rules)))
    if kind == "hard fleet":
        return _fleet(fleets.hard_fleet(seed, 8)[1])
    make = {
        "plain": random_instance,
        "hard": functools.partial(hard_instance, customers=10),
        "timed": timed_instance,
        "hard timed": hard_timed_instance,
    }[kind]
    instance = _in_tenths(make(seed))
    return instance, lambda: timed_optimum(instance) if instance.timing else brute.optimum(instance)


KINDS = ("plain", "hard", "timed", "hard timed", "fleet", "hard fleet")


@functools.cache
def case(kind, seed):
    """The first from this seed on that is covered, and its optimum. A hard one needs branching."""
    instance, optimum = _case(kind, seed)
    try:
        Model(instance)
    except InputError:
        return case(kind, seed + 100_003)
    if "hard" in kind and cvrp_bcp.solve(instance, enumeration=False, **NO_CUTS).nodes < 2:
        return case(kind, seed + 100_003)
    return instance, float(optimum())


def certify(instance, path, **options):
    result = cvrp_bcp.solve(instance, certificate=path, **options)
    return result, [json.loads(line) for line in path.read_text().splitlines()]


def write(path, records):
    path.write_text("".join(json.dumps(record) + "\n" for record in records))
    return path


def fewest(seed):
    """An instance, and its fewest routes with their least cost. Far arcs make more routes pay."""
    instance = _in_tenths(timed_instance(seed, (3, 6)) if seed % 2 else random_instance(seed))
    instance = rebuilt(instance, max_duration=None) if instance.timing else instance
    for count in range(1, instance.size):
        limited = rebuilt(instance, fleet=Fleet(count))
        if (
            cost := timed_optimum(limited) if limited.timing else brute.optimum(limited)
        ) < math.inf:
            break
    return rebuilt(instance, fleet=Fleet(fewest=True)), count, cost
