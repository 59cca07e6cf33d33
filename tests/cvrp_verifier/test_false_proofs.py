"""Whatever is done to a certificate, the checker refuses it or proves something true."""

import copy
import functools
import math
import random

import brute
import numpy as np
import pytest
from certified import KINDS, SEARCHES, case, certify, fewest, write
from harsh import seeds
from timed import timed_optimum

from cvrp_verifier import verify
from instances import Fleet
from instances.model.instance import rebuilt

HARD = [kind for kind in KINDS if "hard" in kind]


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


def changed(rng, records):
    """One field, chosen first by its kind and name, or one run of lines."""
    records = copy.deepcopy(records)
    first = rng.randrange(1, len(records) - 1)
    if (choice := rng.random()) < 0.15:
        del records[first : first + rng.choice([1, 1, 2, 5])]
        return records
    if choice < 0.2:
        return [*records[:first], rng.choice(records[1:-1]), *records[first:]]
    kind = rng.choice(sorted({str(own["kind"]) for own in records[1:] if len(own) > 1}))
    record = rng.choice([own for own in records[1:] if str(own["kind"]) == kind])
    name = rng.choice(list(record))
    *path, key = name, *rng.choice(list(places(record[name])))
    holder = functools.reduce(lambda own, step: own[step], path, record)
    if isinstance(old := holder[key], int):
        step = rng.choice([1, record.get("scale", 2) * rng.randint(1, 300)])
        holder[key] = rng.choice([old + step, old - step, -old, 0, 2 * old, 2**61])
    elif isinstance(old, list):
        holder[key] = rng.choice([old[1:], old[:-1], old[::-1], [], [*old, 1], old + old, None])
    else:
        holder[key] = rng.choice(["bound", "fix", "list", "leaf", 0, []])
    return records


def overclaimed(records, optimum):
    """With no solution and no gap that binds, only the leaves show that the claim is false."""
    bound = {"bound": round(10 * optimum) + 1}
    kinds = [(own.get("kind"), own | {"gap": 2**59} if "gap" in own else own) for own in records]
    return [own | bound if kind == "claim" else own for kind, own in kinds if kind != "route"]


@pytest.mark.parametrize("kind", HARD)
def test_changed_certificates(kind, tmp_path):
    file, outcomes = tmp_path / "proof", set()
    for seed in seeds(0, 7):
        (instance, optimum), rng = case(kind, seed), random.Random(seed)
        if optimum == math.inf:
            continue
        _, records = certify(instance, file, **SEARCHES[seed % len(SEARCHES)])
        false = overclaimed(records, optimum)
        assert "short of the claim" in verify(instance, write(file, false)).fault
        for turn in range(60):
            own = changed(rng, false if turn % 2 else records)
            verdict = verify(instance, write(file, changed(rng, own) if turn % 3 == 0 else own))
            outcomes.add(verdict.valid)
            assert not verdict.valid or verdict.bound <= optimum + 1e-6
            assert verdict.objective is None or verdict.objective >= optimum - 1e-6
    assert outcomes == {True, False}


def test_no_branch_or_leaf_can_be_left_out(tmp_path):
    file, dropped = tmp_path / "proof", 0
    for seed in range(12):
        instance = case("hard", seed)[0]
        _, records = certify(instance, file, **SEARCHES[1 + seed % 3])
        for place, record in enumerate(records[:60]):
            if record.get("kind", "").endswith(("branch", "leaf", "claim", "end")):
                dropped += record["kind"].endswith("branch")
                assert verify(instance, write(file, records[:place] + records[place + 1 :])).fault
    assert dropped > 5


def easier(rng, instance):
    """The same with one rule eased."""
    costs, (tail, head) = instance.costs.copy(), rng.choice(instance.size, 2, replace=False)
    costs[tail, head] = max(0, np.floor(min(costs[tail, head], 200)) - rng.integers(1, 60))
    demands = np.maximum(0, instance.demands - 9 * (np.arange(instance.size) == tail))
    changes = [{"costs": costs}, {"demands": demands}, {"capacity": instance.capacity + 7}]
    changes += [{"fleet": Fleet()}]
    if timing := instance.timing:
        changes += [{"time_windows": None}, {"service_times": timing.service_times // 2}]
    return rebuilt(instance, **changes[rng.integers(len(changes))])


@pytest.mark.parametrize("kind", ["hard", "timed"])
def test_an_instance_with_a_cheaper_optimum_is_refused(kind, tmp_path):
    file, cheaper = tmp_path / "proof", 0
    for seed in seeds(1, 7 if kind == "hard" else 28):
        (instance, optimum), rng = case(kind, seed), np.random.default_rng(seed)
        _, records = certify(instance, file, **SEARCHES[seed % len(SEARCHES)])
        write(file, overclaimed(records, optimum - 0.1) if optimum < math.inf else records)
        for other in (easier(rng, instance) for _ in range(5 * (instance.size > 2))):
            if (timed_optimum(other) if other.timing else brute.optimum(other)) < optimum - 1e-6:
                cheaper += 1
                assert verify(other, file).fault
    assert cheaper > 3


def test_a_solution_that_is_dearer_or_not_feasible_is_not_optimal(tmp_path):
    (instance, optimum), file = case("hard", 0), tmp_path / "proof"
    head, *records = certify(instance, file)[1]
    tree = [record for record in records if record["kind"] != "route"]

    def verdict(*routes):
        listed = [{"kind": "route", "type": 0, "customers": list(own)} for own in routes]
        return verify(instance, write(file, [head, *listed, *tree]))

    alone = verdict(*([customer] for customer in range(1, instance.size)))
    assert alone.valid and not alone.optimal and alone.objective > alone.bound == optimum
    for routes in (
        [range(1, instance.size)],
        [[1]],
        [[1], *([k] for k in range(1, instance.size))],
    ):
        assert "no solution" in verdict(*routes).fault


def test_a_claim_on_fewer_routes_says_nothing_of_more(tmp_path):
    file, needed = tmp_path / "proof", 0
    for seed in range(40):
        instance, count, _ = fewest(seed)
        _, records = certify(instance, file)
        claims = [k for k, record in enumerate(records) if record.get("kind") == "claim"]
        if len(claims) == 2:
            needed += 1
            verdict = verify(instance, write(file, records[: claims[0]] + records[claims[1] :]))
            assert not verdict.optimal and (verdict.least_routes or 0) < count
            free = rebuilt(instance, fleet=Fleet())
            assert count == instance.size - 1 or verify(free, write(file, records)).fault
    assert needed
