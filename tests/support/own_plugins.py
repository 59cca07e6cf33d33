"""Plug-ins that are valid by construction, and as awkward as their contract allows."""

import math

import numpy as np
from brute import optimum

from cvrp_bcp import ArcCut, ArcSum, Instance


def on_arcs(matrix):
    return {arc: value for arc, value in np.ndenumerate(matrix) if arc[0] != arc[1]}


def skewed(rng, matrix):
    """Every route has the same sum on it, although the two directions of an edge differ."""
    potential = rng.integers(-9, 10, len(matrix))
    return matrix + potential - potential[:, None]


class TightCuts:
    """Under costs near the true ones, no solution is cheaper than the optimum by brute force."""

    def __init__(self, instance, seed, *, directed, whole=False):
        rng, self.cuts = np.random.default_rng(seed), []
        for _ in range(3):
            weights = instance.costs / 8 + rng.uniform(0, 6, instance.costs.shape)
            weights = np.round(
                weights if directed else (weights + weights.T) / 2, 0 if whole else 9
            )
            rules = instance.demands, instance.capacity
            if (least := optimum(Instance(weights, *rules, fleet=instance.fleet))) < math.inf:
                factor = rng.choice([1, -1] if whole else [1, -1, 1e6, -1e-3])
                side = {"lower" if factor > 0 else "upper": least * factor}
                self.cuts.append(ArcCut(on_arcs(skewed(rng, weights) * factor), **side))

    def separate(self, lp):
        return self.cuts


class RandomSums:
    def __init__(self, directed=False):
        self.directed = directed

    def candidates(self, lp):
        rng = np.random.default_rng(lp.depth)
        if lp.depth > 3:  # Such sums never end a search, so the built-in rules take over.
            return
        for _ in range(3):
            weights = rng.integers(-2, 3, lp.flows.shape) * (rng.random(lp.flows.shape) < 0.3)
            yield ArcSum(on_arcs(skewed(rng, weights if self.directed else weights + weights.T)))
        ends = [np.flatnonzero(rng.random(len(lp.flows)) < 0.4) for _ in range(2)]
        yield ArcSum.between(ends[0], ends[self.directed])


class Entries:
    """The capacity cuts of each pair of routes, as arcs that enter their customers."""

    def separate(self, lp):
        instance = lp.instance
        for inside in {frozenset(a + b) for a in lp.routes for b in lp.routes}:
            vehicles = math.ceil(instance.demands[list(inside)].sum() / instance.capacity)
            yield ArcCut.between(set(range(instance.size)) - inside, inside, lower=vehicles)


class Invalid:
    """It is not valid: it forbids the edges that the LP uses most."""

    def separate(self, lp):
        edges = np.triu(lp.flows + lp.flows.T)[1:, 1:]
        tail, head = np.add(np.unravel_index(edges.argmax(), edges.shape), 1)
        return [ArcCut({(tail, head): 1, (head, tail): 1}, upper=0)]
