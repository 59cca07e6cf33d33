"""Share the customers among routes whose addresses are given: bin packing, by backtracking."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from instances.arrays import Ints

MOST_CUSTOMERS = 300  # It recurses once for each.


def meets(sets: Ints, others: Ints) -> Ints:
    """1 where one of the sets has an address in common with one of the others."""
    return np.asarray(sets[:, None] & others != 0, dtype=np.int64)


def demands_of_sets(totals: Sequence[int]) -> Ints:
    """Given those of the addresses."""
    demands = np.zeros(1, dtype=np.int64)
    for total in totals:
        demands = np.append(demands, demands + total)
    return demands


def pack(
    demands: Sequence[Sequence[int]],
    walks: Sequence[Sequence[int]],
    capacity: int,
    step: Callable[[], None],
) -> list[list[int]] | None:
    """The route of each of the `demands`, which are by address, or None if they do not fit. A route
    gets at least one customer for each stop of its walk. Large demands should come first."""
    stops = [Counter(walk) for walk in walks]
    visitors = [[r for r, own in enumerate(stops) if own[a]] for a in range(len(demands))]
    order = sorted(range(len(demands)), key=lambda address: len(visitors[address]))
    items = [(address, place) for address in order for place in range(len(demands[address]))]
    sets = [sum(1 << address for address in own) for own in stops]
    every_set = np.arange(1 << len(demands))
    serves = meets(np.array(sets), every_set)
    holds = meets(1 << np.arange(len(demands)), every_set)
    kinds = [walks.index(walk) for walk in walks]  # Routes with one walk can swap their customers.
    loads, routes = [0] * len(walks), [[0] * len(own) for own in demands]
    failed = set[tuple[int, tuple[tuple[int, int, int], ...]]]()

    def place_from(item: int, room: Ints) -> bool:
        """`room` is that of the routes that serve a set, less what the set still needs."""
        if item == len(items):
            return True
        step()
        address, place = items[item]
        demand, waiting = demands[address][place], [max(0, own[address]) for own in stops]
        spare = len(demands[address]) - place - sum(waiting)
        key = item, tuple(sorted(zip(kinds, loads, waiting, strict=True)))
        if spare < 0 or key in failed:
            return False
        for route in visitors[address]:
            if loads[route] + demand > capacity or not (spare or waiting[route]):
                continue
            if (left := room - demand * (serves[route] - holds[address])).min() >= 0:
                routes[address][place] = route
                loads[route] += demand
                stops[route][address] -= 1
                if place_from(item + 1, left):
                    return True
                loads[route] -= demand
                stops[route][address] += 1
        failed.add(key)
        return False

    room = capacity * serves.sum(axis=0) - demands_of_sets([sum(own) for own in demands])
    return routes if place_from(0, room) else None
