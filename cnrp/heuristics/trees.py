"""Incumbents for trees."""

import heapq
import sys
from collections.abc import Sequence

import numpy as np

from cnrp import _native
from cnrp.context import Context
from instances.arrays import Floats
from instances.model.instance import Instance
from instances.model.solution import Solution
from pricing.support.limits import Budget

TEMPERATURE = 1.0  # The first of regrouping, in mean arcs.
CHAIN_SHARE = 0.6  # Of the time, for ejection chains.
CHAIN_TEMPERATURE = 1.0  # Their first, in typical arcs.
SECONDS_PER_STEP = 6e-9  # Nominal ones, of the chains.


def seconds_per_regrouping(members: float) -> float:
    """Nominal ones, with so many customers to a subtree."""
    return 5e-6 + 3e-8 * members**2


def tree_search(
    instance: Instance, costs: Floats, symmetric: bool, seed: int
) -> _native.TreeSearch:
    rates = instance.tau, instance.load_rate
    return _native.TreeSearch(costs, instance.demands, instance.load_limit, *rates, symmetric, seed)


def run_length(moves: int, seconds: float, budget: Budget) -> tuple[int, float]:
    """An annealing's most moves and seconds. It goes by the clock under a time limit, and else by
    its moves, so that it repeats."""
    return (sys.maxsize, max(seconds, sys.float_info.min)) if budget.is_timed else (moves, np.inf)


def grown_tree(costs: Floats, depth_share: float, budget: Budget) -> list[int]:
    """Prim's spanning tree at 0, Dijkstra's shortest-path tree at 1, and blends in between."""
    size = len(costs)
    parents, depths = np.zeros(size, dtype=np.int64), np.zeros(size)
    keys, outside = np.full(size, np.inf), np.arange(size) > 0
    node = 0
    while outside.any():
        budget.check()
        offers = depth_share * depths[node] + costs[node]
        better = outside & (offers < keys)
        keys[better], parents[better] = offers[better], node
        node = int(np.flatnonzero(outside)[keys[outside].argmin()])
        outside[node] = False
        depths[node] = depths[parents[node]] + min(costs[parents[node], node], 1e15)
    return [-1, *parents[1:].tolist()]


def esau_williams(instance: Instance, costs: Floats, budget: Budget) -> list[int]:
    """From the star, hang one subtree from another while that saves on its arc from the root."""
    size = instance.size
    parents, tops, loads = [-1] + [0] * (size - 1), np.arange(size), instance.demands.copy()
    gates = np.minimum(costs[0], 1e15)

    def offer(node: int) -> tuple[float, int, int]:
        fits = (tops != tops[node]) & (loads[tops] + loads[tops[node]] <= instance.load_limit)
        fits[0] = False
        lengths = np.where(fits, costs[:, node], np.inf)
        return float(lengths.min() - gates[tops[node]]), node, int(lengths.argmin())

    offers = [(-np.inf, node, 0) for node in range(1, size)]
    while offers:
        budget.check()
        stale = heapq.heappop(offers)
        change, node, parent = fresh = offer(stale[1])
        if change >= 0:
            continue
        heapq.heappush(offers, fresh)
        if fresh == stale:
            loads[tops[parent]] += loads[tops[node]]
            tops[tops == tops[node]] = tops[parent]
            while node:
                parents[node], node, parent = parent, parents[node], node
    return parents


class TreeHeuristic:
    def __init__(self, context: Context) -> None:
        self._context, instance = context, context.instance
        self._capacitated = instance.load_limit < instance.demands.sum()
        self._local = self._search_on(instance.costs)
        self.spent = 0.0
        context.incumbent.offer(Solution(parents=[-1] + [0] * (instance.size - 1)))
        with context.statistics.timing("heuristic"):
            if self._capacitated:
                starts = [esau_williams(instance, instance.costs, context.budget)]
            else:
                starts = [
                    grown_tree(instance.costs, share, context.budget) for share in (0, 1, 0.25, 0.5)
                ]
        for parents in starts:
            context.incumbent.offer(Solution(parents=parents))
        for parents in starts:
            self.polish(parents)

    def polish(self, parents: Sequence[int]) -> None:
        with self._context.statistics.timing("heuristic"):
            better = self._local.exchange(parents, self._context.budget.check)
            self._context.incumbent.offer(Solution(parents=better))

    def _search_on(self, costs: Floats) -> _native.TreeSearch:
        instance = self._context.instance
        seed = self._context.switches.seed + int(self._context.statistics["annealing_moves"])
        return tree_search(instance, costs, bool((costs == costs.T).all()), seed)

    def _anneal(
        self, local: _native.TreeSearch, start: Sequence[int], seconds: float, heat: float
    ) -> list[int]:
        """Regrouping, and then ejection chains. `heat` is a share of their first temperatures."""
        context, instance = self._context, self._context.instance
        seconds, poll = min(seconds, context.budget.remaining / 2), context.budget.check
        share = 0 if instance.gamma else CHAIN_SHARE
        members = instance.size * instance.load_limit / instance.demands.sum()
        moves = int((1 - share) * seconds / seconds_per_regrouping(members))
        context.statistics["annealing_moves"] += moves + 1
        with context.statistics.timing("heuristic"):
            regrouped = local.regroup(start, moves, np.inf, heat * TEMPERATURE, poll)
            steps = share * seconds / SECONDS_PER_STEP
            return local.eject(regrouped, steps, heat * CHAIN_TEMPERATURE, poll)

    def search(self, seconds: float) -> None:
        self.spent += seconds
        if self._capacitated:
            context, best = self._context, self._context.incumbent.guide
            start = (best and best.parents) or esau_williams(
                context.instance, context.instance.costs, context.budget
            )
            self.polish(self._anneal(self._local, start, seconds, 1))

    def search_with(self, factors: Floats, seconds: float) -> None:
        self.spent += seconds
        if self._capacitated:
            costs = self._context.instance.costs * factors
            context, local = self._context, self._search_on(costs)
            start = local.exchange(
                esau_williams(context.instance, costs, context.budget), context.budget.check
            )
            start = self._anneal(local, start, seconds / 2, 1 / 2)
            self.polish(self._anneal(self._local, start, seconds / 2, 1 / 6))
