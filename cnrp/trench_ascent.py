"""A bound for large trees that ignores the capacity, and needs no matrix."""

import math
from collections.abc import Iterator

import numpy as np

from cnrp import _native
from cnrp.context import Context
from cnrp.first_bound import depot_distances
from instances import tolerances

GROWTH = 1.3  # The factor on the reach from one pass to the next.
PASSES = 2  # From one bound to the next.
LEAST_GAIN = 1e-4  # Of the bound. The ascent ends when those passes gain less.
MOST_POTENTIALS = 2e7  # Of all customers together.


class TrenchAscent:
    def __init__(self, context: Context) -> None:
        self._context, instance = context, context.instance
        distances = depot_distances(instance.lengths, context.budget.check)
        rates = np.multiply(instance.load_rate, instance.demands, dtype=np.float64)
        self._shortest = math.fsum((rates * distances).tolist())
        self._farthest = float(rates.sum() * distances.max())
        self._native = _native.TrenchAscent(
            instance.lengths,
            instance.demands,
            max(1, int(instance.demands.sum())),
            instance.tau,
            instance.load_rate,
            distances.tolist(),
        )

    def bounds(self) -> Iterator[float]:
        """Each holds for all arcs."""
        size, reach, last = self._context.instance.size, 0, -math.inf
        while reach < min(size, MOST_POTENTIALS / size):
            for _ in range(PASSES):
                self._raise_potentials(reach := int(GROWTH * reach) + 1)
            yield (bound := self._bound())
            if last <= bound <= last + LEAST_GAIN * bound:
                return
            last = bound

    def _raise_potentials(self, reach: int) -> None:
        """One pass over the customers. One that reaches far too early takes the others' slack."""
        with self._context.statistics.timing("ascent"):
            self._native.raise_potentials(reach, self._context.budget.check)
        self._context.statistics["ascent_iterations"] += 1

    def _bound(self) -> float:
        """Each term may have been rounded once for every node."""
        with self._context.statistics.timing("ascent"):
            beyond, magnitude = self._native.bound(self._context.budget.check)
        rounding = tolerances.ROUNDINGS_PER_ARC * self._context.instance.size * tolerances.ROUNDOFF
        return self._shortest + beyond - rounding * (magnitude + 2 * self._farthest)
