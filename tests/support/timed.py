"""Random problems with time, and their right answers by exhaustion in exact arithmetic.

Times are small whole numbers or tenths, so that many routes end just as a window closes.
"""

import functools
import itertools
import math
from fractions import Fraction

import numpy as np
from brute import all_paths, best_partition, route_cost
from randoms import hard_instance, random_instance, random_pricing

from instances import Fleet, PricingProblem


def random_times(rng, size, source=0, target=0):
    """Windows around a hidden plan, so that some routes fit. Most arcs break the triangle
    inequality, and some take no time."""
    travel = rng.integers(0, rng.choice([1, 3, 9, 30]) + 1, (size, size))
    if rng.random() < 0.5:
        travel = np.triu(travel) + np.triu(travel).T
    service = rng.integers(0, rng.choice([0, 3, 8]) + 1, size)
    loading = service[source] if service.sum() % 2 else 0
    service[target], service[source] = 0, loading
    departure, plan = int(rng.choice([0, 0, 7, 480])), np.zeros(size)
    inner = rng.permutation([node for node in range(size) if node not in (source, target)])
    ends, durations = [departure], [0]
    for route in np.array_split(inner.astype(int), 1 + size // rng.integers(3, 7)):
        time, duration = departure, 0
        for tail, head in itertools.pairwise([source, *route, target]):
            leg = service[tail] + travel[tail, head]
            plan[head] = time = time + leg + rng.choice([0, 0, 6]) * (head != target)
            duration += leg
        ends.append(time), durations.append(duration)
    widths = rng.choice([0, 2, 15, 60]) * rng.integers(0, 2, (size, 2))
    windows = plan[:, None] + widths * [-1, 1] - (rng.random((size, 1)) < 0.03)
    windows[rng.random(size) < rng.choice([0, 0.3, 0.8])] = 0, np.inf
    windows[target] = 0, max(ends) + rng.choice([0, 5, 40, np.inf])
    windows[source, 0] = departure
    windows[source, 1] = max(windows[source])
    unit, kind = rng.choice([1, 1, 10]), rng.integers(4)
    return {
        "travel_times": travel / unit,
        "service_times": service / unit,
        "time_windows": windows / unit if kind else None,
        "max_duration": (max(durations) + rng.choice([0, 0, 9])) / unit if kind < 2 else None,
    }


def timed_instance(seed, customers=(1, 7), **rules):
    instance, rng = random_instance(seed, customers, **rules), np.random.default_rng(seed + 1)
    rules = {"vehicles": "free"} if rng.random() < 0.5 else {}
    return instance.with_rules(**rules, **random_times(rng, instance.size))


def hard_timed_instance(seed):
    """It has a gap, and time and load both bind. The travel time is the cost."""
    instance, rng = hard_instance(seed, 10), np.random.default_rng(seed)
    opens = np.append(0, rng.integers(150, 420, 10))
    closes = np.append(900, opens[1:] + rng.integers(100, [150, 300, 500][seed % 3], 10))
    return instance.with_rules(
        max_vehicles=5 if instance.fleet != Fleet() else None,
        capacity=instance.capacity * [1, 1.5][seed // 4 % 2] // 1,
        service_times=rng.integers(0, 30),
        time_windows=np.column_stack([opens, closes]) if seed % 4 != 1 else None,
        max_duration=560 if seed % 4 in (1, 2) else None,
    )


def timed_pricing(seed, **others):
    plain = random_pricing(seed, (2, 7))
    return PricingProblem(
        plain.costs,
        plain.demands,
        plain.capacity,
        weights=plain.weights,
        source=plain.source,
        target=plain.target,
        **random_times(np.random.default_rng(seed + 1), plain.size, plain.source, plain.target),
        **others,
    )


@functools.cache
def _exact(time):
    return time if math.isinf(time) else Fraction(repr(float(time)))


def is_on_time(timing, path):
    if timing is None:
        return True
    time, duration = _exact(timing.windows[path[0], 0]), 0
    for tail, head in itertools.pairwise(path):
        leg = _exact(timing.service_times[tail]) + _exact(timing.travel_times[tail, head])
        time, duration = max(time + leg, _exact(timing.windows[head, 0])), duration + leg
        if time > _exact(timing.windows[head, 1]):
            return False
    return timing.max_duration is None or duration <= _exact(timing.max_duration)


def timed_paths(problem, memory=None):
    paths = all_paths(problem, memory)
    return {path: cost for path, cost in paths.items() if is_on_time(problem.timing, path)}


def timed_optimum(instance):
    single = [math.inf] * (1 << instance.size - 1)

    def extend(route, load):
        if route and is_on_time(instance.timing, (0, *route, 0)):
            mask = sum(1 << node - 1 for node in route)
            single[mask] = min(single[mask], route_cost(instance, route))
        for node in set(range(1, instance.size)) - set(route):
            fits = instance.capacity is None or load + instance.demands[node] <= instance.capacity
            if fits and is_on_time(instance.timing, (0, *route, node)):
                extend((*route, node), load + instance.demands[node])

    extend((), 0)
    return best_partition(instance, single, float)
