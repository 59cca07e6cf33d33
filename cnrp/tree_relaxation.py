"""The multi-commodity relaxation of a tree problem without its capacity, solved with no LP.

Any potentials give a valid bound, and reduced costs that rule out arcs and flows.
"""

import math

import numpy as np

from cnrp import _native
from cnrp.context import Context
from cnrp.first_bound import depot_distances
from cnrp.heuristics.trees import grown_tree
from cnrp.incumbent import typical_length
from instances import tolerances
from instances.arrays import Flags, Floats, Ints

_MEGABYTES_PER_PAIR = 1.6e-4
ARCS_PER_STEP = 6  # From one pricing to the next, there is a step for so many arcs per node.
LEAST_ROUNDS, MOST_ROUNDS = 20, 2000  # Pricings before it can count as stalled, and before it does.
TAILING_OFF = 0.05  # Of the gap: a later half that closes less is a stall.


class TreeRelaxation:
    def __init__(self, context: Context, arcs: Flags) -> None:
        self._context, self._tuning = context, context.parameters.relaxation
        instance, self._poll = context.instance, context.budget.check
        context.budget.reserve(_MEGABYTES_PER_PAIR * instance.size**2)
        self.heads, self.tails = (np.ascontiguousarray(ends) for ends in np.nonzero(arcs.T))
        self._rounding = (tolerances.ROUNDINGS_PER_ARC + instance.size) * tolerances.ROUNDOFF
        # Each customer pays for a shortest path in any case, so only its detours are left.
        distances, lengths = depot_distances(instance.costs), instance.costs[self.tails, self.heads]
        before, after = distances[self.tails], distances[self.heads]
        errors = tolerances.ROUNDINGS_PER_ARC * tolerances.ROUNDOFF * (lengths + before + after)
        rates = np.multiply(instance.load_rate, instance.demands, dtype=np.float64)
        self._shortest = rates * distances
        typical = max(instance.tau * typical_length(instance), tolerances.SMALLEST_TOTAL)
        self._native = _native.TreeRelaxation(
            self.tails,
            self.heads,
            instance.tau * lengths,
            lengths + before - after - errors,
            rates,
            self._first_tree(),
            self._tuning.primal_weight / typical,
            self._rounding,
        )
        self.bounds: list[float] = []
        """That of each round."""
        self._price()

    def _first_tree(self) -> list[int]:
        context = self._context
        best = context.incumbent.solution
        parents = (best and best.parents) or grown_tree(context.instance.costs, 0.5, context.budget)
        arcs = np.flatnonzero(np.array(parents)[self.heads] == self.tails)
        start = np.full(context.instance.size, -1)
        start[self.heads[arcs]] = arcs
        return list(start.tolist())

    def _price(self) -> None:
        reduced = self._native.price(self._tuning.entering, self._poll)
        potentials = self._native.own_potentials()
        if not (is_finite := np.isfinite(reduced).all() and np.isfinite(potentials).all()):
            reduced, potentials = np.zeros_like(reduced), np.zeros_like(potentials)
        entry_prices = np.full(len(self._shortest), np.inf)
        np.minimum.at(entry_prices, self.heads, reduced)
        self.excesses: Floats = reduced - entry_prices[self.heads]
        """Per arc, what a tree with it costs at least beyond the last bound."""
        terms = np.concatenate([self._shortest, potentials, entry_prices[1:]])
        magnitude = float(np.abs(terms[terms < np.inf]).sum())
        error = tolerances.ROUNDINGS_PER_ARC * tolerances.ROUNDOFF * magnitude
        self.bounds.append(math.fsum(terms.tolist()) - error if is_finite else -math.inf)

    def advance(self) -> None:
        """A round of steps, about as costly as the pricing of all arcs that follows it."""
        statistics, tuning = self._context.statistics, self._tuning
        steps = max(tuning.least_steps, len(self.tails) // (ARCS_PER_STEP * len(self._shortest)))
        with statistics.timing("lagrangian"):
            self._native.iterate(steps, self._poll)
            self._price()
        statistics["lagrangian_steps"] += steps

    def has_stalled(self, target: float) -> bool:
        """Whether the later half of the rounds has closed little of the gap."""
        best = max(self.bounds)
        if len(self.bounds) < LEAST_ROUNDS:
            return False
        gain = best - max(self.bounds[: len(self.bounds) // 2])
        is_slow = not gain > TAILING_OFF * min(target - best, abs(best))
        return is_slow or len(self.bounds) >= MOST_ROUNDS

    def _gap(self, cutoff: float) -> float:
        return cutoff - self.bounds[-1] + self._rounding * (abs(cutoff) + abs(self.bounds[-1]))

    def eliminate(self, cutoff: float, keep: int = 0) -> None:
        """Drops the arcs that no tree up to this cost has, except for the `keep` best."""
        kept = self.excesses <= max(0, self._gap(cutoff))
        if kept.sum() < keep:
            kept[np.argsort(self.excesses, kind="stable")[:keep]] = True
        self._context.statistics["arcs_fixed"] += int((~kept).sum())
        self._native.keep(kept)
        self.tails, self.heads = self.tails[kept], self.heads[kept]
        self.excesses = self.excesses[kept]

    def usable_flows(self, cutoff: float, most: int) -> list[Ints] | None:
        """Per customer, the arcs that its path may use, unless they number more than `most`."""
        usable = self._native.usable_flows(self.excesses, self._gap(cutoff), most, self._poll)
        return [np.array(own, dtype=np.int64) for own in usable] or None

    @property
    def values(self) -> Floats:
        return self._native.values()

    @property
    def arcs(self) -> Flags:
        arcs = np.zeros(self._context.instance.costs.shape, dtype=np.bool_)
        arcs[self.tails, self.heads] = True
        return arcs

    def rounded_tree(self) -> list[int]:
        """It grows by the arcs of highest value, and then of least excess."""
        scores = np.full(self._context.instance.costs.shape, np.inf)
        scores[self.tails, self.heads] = (
            2 - self.values + 1e-3 * self.excesses / (self.excesses.max(initial=0) or 1)
        )
        return grown_tree(scores, 0, self._context.budget)
