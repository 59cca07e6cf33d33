"""An instance in whole numbers: costs in tenths, and times in thousandths."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from instances.arrays import Floats, Ints
from instances.errors import InputError
from instances.model.instance import Instance
from instances.model.traits import Trait, traits_of
from instances.model.vehicles import Vehicle

ABSENT = 2**62  # The cost of an arc that no route has.
MOST_NODES, LARGEST = 1999, 10**13
COVERED = {Trait.DIRECTED, Trait.WINDOWS, Trait.DURATION, Trait.VEHICLE_TYPES}


def refuse(what: str) -> NoReturn:
    raise InputError(f"certificates do not cover {what}")


def _whole(values: Floats | float, parts: int, what: str) -> Ints:
    """Each must be the float that is nearest to a whole number of these parts, or infinite."""
    finite = np.where(np.isfinite(values), values, 0)
    if np.abs(finite).max() > LARGEST / parts:
        refuse(f"{what} above {LARGEST / parts:g}")
    if (np.rint(finite * parts) / parts != finite).any():
        refuse(f"{what} that are not multiples of {1 / parts:g}")
    return np.where(np.isfinite(values), np.rint(finite * parts).astype(np.int64), ABSENT)


class Graph:
    """One vehicle type. Times count from the opening of its depot."""

    def __init__(self, number: int, vehicle: Vehicle, demands: Ints) -> None:
        self.number, size, total = number, len(demands), sum(demands.tolist())
        self.least = int(vehicle.least)
        self.most = int(size if vehicle.most is None else vehicle.most)
        self.capacity = total if vehicle.capacity is None else min(int(vehicle.capacity), total)
        # If every route fits, counting its customers ends cycles sooner.
        self.loads, self.room = demands, self.capacity
        if self.capacity == total:
            self.loads, self.room = np.sign(np.arange(size, dtype=np.int64)), size - 1
        self.fixed_cost = int(_whole(vehicle.fixed_cost, 10, "fixed costs"))
        lengths, rate = _whole(vehicle.costs, 10, "costs"), int(_whole(vehicle.tau, 10, "rates"))
        serves = (vehicle.serves | (np.arange(size) == 0)) & (demands <= self.capacity)
        arcs = (lengths < ABSENT) & serves & serves[:, None] & ~np.eye(size, dtype=np.bool_)
        lengths = np.where(arcs := arcs & (self.most > 0), lengths, 0)
        if int(lengths.max()) * rate > 10 * LARGEST or (lengths * rate % 10).any():
            refuse("costs that their rate makes too large, or no multiples of 0.1")
        self.legs, self.opens = np.zeros((size, size), np.int64), np.zeros(size, np.int64)
        self.closes = self.opens
        if (timing := vehicle.deadlines) is not None:
            service = _whole(timing.service_times, 1000, "times")
            travel = _whole(timing.travel_times, 1000, "times")
            arcs &= travel < ABSENT
            self.legs = np.where(arcs, service[:, None] + travel, 0)
            opens, closes = _whole(timing.windows, 1000, "times").T
            self.opens, self.closes = np.maximum(opens - opens[0], 0), closes - opens[0]
            ends = [int(self.opens.max() + self.legs.max(axis=1).sum()), int(self.closes[0])]
            for limit, loading in ((timing.max_duration, 0), (timing.max_shift, service[0])):
                if limit is not None and timing.has_windows:
                    refuse("a limit on the duration beside time windows")
                ends += [] if limit is None else [int(_whole(limit, 1000, "times") + loading)]
            self.closes = np.minimum(self.closes, min(ends))
        self.costs = np.where(arcs, lengths * rate // 10, ABSENT)

    def cost(self, customers: Sequence[int]) -> int | None:
        """None if the route is not feasible."""
        cost, time = self.fixed_cost, 0
        for tail, head in itertools.pairwise([0, *customers, 0]):
            time = max(time + int(self.legs[tail, head]), int(self.opens[head]))
            cost += int(self.costs[tail, head])
            if cost >= ABSENT or time > self.closes[head]:
                return None
        return cost if sum(self.loads[list(customers)].tolist()) <= self.room else None


class Model:
    def __init__(self, instance: Instance) -> None:
        if instance.size > MOST_NODES:
            refuse(f"more than {MOST_NODES} nodes")
        for trait in sorted(traits_of(instance) - COVERED):
            refuse(trait)
        demands, fleet = instance.demands[instance.graph_nodes], instance.fleet
        self.demands: list[int] = demands.tolist()
        if sum(self.demands) > ABSENT // 4:
            refuse(f"demands that add up to over {ABSENT // 4:g}")
        self.size, self.fewest, limit = len(demands), fleet.fewest, int(fleet.size or 0)
        self.graphs = graphs = [Graph(k, own, demands) for k, own in enumerate(instance.vehicles)]
        self.capacity = max(1, *(graph.capacity for graph in graphs))
        self.most = min(limit or self.size, self.size - 1, sum(own.most for own in graphs))
        # Each type has its least routes, and the largest vehicles take the rest of the demand.
        count = sum(graph.least for graph in graphs)
        left = sum(self.demands) - sum(graph.least * graph.capacity for graph in graphs)
        for graph in sorted(graphs, key=lambda graph: -graph.capacity):
            taken = max(0, min(graph.most - graph.least, -(-left // max(1, graph.capacity))))
            count, left = count + taken, left - taken * graph.capacity
        self.least = max(
            count, limit * bool(fleet.exact), min(1, self.size - 1), self.size * (left > 0)
        )
        known = np.array([np.where(graph.costs < ABSENT, graph.costs, 0) for graph in graphs])
        fixed, dearest = [graph.fixed_cost for graph in graphs], known.max(axis=(0, 1)).tolist()
        self.step = math.gcd(int(np.gcd.reduce(known, axis=None)), *fixed) or 1
        self.ceiling = sum(dearest[1:]) + (self.size - 1) * (dearest[0] + max(fixed))
        self.dearest = max(*dearest, *fixed)

    def below(self, bound: int | None) -> int:
        """The most that a solution can cost if it costs less than this, or than infinity."""
        most = self.ceiling if bound is None else (bound - 1) // self.step * self.step
        return min(most, self.ceiling)

    def cost(self, routes: Sequence[dict[str, Any]]) -> int | None:
        """None if they are no solution."""
        visits = sorted(customer for route in routes for customer in route["customers"])
        if visits != list(range(1, self.size)) or not self.least <= len(routes) <= self.most:
            return None
        types = [route["type"] for route in routes]
        if not all(own.least <= types.count(k) <= own.most for k, own in enumerate(self.graphs)):
            return None
        costs = [self.graphs[route["type"]].cost(route["customers"]) for route in routes]
        return None if None in costs else sum(filter(None, costs))
