"""Integer costs and tie-breakers for the arcs, by which enumeration keeps one route per set."""

import threading
from functools import cached_property

import numpy as np

from cnrp.arcs import is_undirected
from cvrp_bcp.engine.bounds import Bounds
from instances import arrays, tolerances
from instances.arrays import Floats, Ints
from instances.model.solution import Solution
from pricing.support.scale import power_of_two

RANK_STEPS = 2**46


class Ranks:
    """All nodes of a search must have the same, so threads share one of these, and checkpoints and
    workers get its layers."""

    def __init__(
        self, bounds: Bounds, favourite: Solution | None, made: Ints | None, *, may_make: bool
    ) -> None:
        """The `favourite` solution wins every tie."""
        self._bounds, self._favourite, self._lock = bounds, favourite, threading.Lock()
        self.made, self._may_make = made, may_make

    @cached_property
    def weights(self) -> Floats:
        """Random, so that their sum tells a route from all others."""
        instance = self._bounds.incumbent.instance
        ties = np.random.default_rng(0).integers(1, 2**36, instance.costs.shape)
        return (ties + ties.T if is_undirected(instance) else ties).astype(np.float64)

    def layers(self) -> Ints | None:
        """None while the incumbent is too far above the bound to round the costs finely enough."""
        with self._lock:
            if self.made is None and self._may_make:
                self.made = self._make()
            return self.made

    def _make(self) -> Ints | None:
        incumbent, instance = self._bounds.incumbent, self._bounds.incumbent.instance
        cap = float(instance.costs.max(initial=0, where=np.isfinite(instance.costs)))
        if arrays.is_whole(instance.costs):
            step = 1.0
        elif instance.in_tenths:
            step = 0.1
        else:
            cap = min(cap, 2 * incumbent.to_beat / (instance.tau or 1))
            step = power_of_two(cap / RANK_STEPS)
            allowed = tolerances.RANKING_SHARE * tolerances.SOLUTION_GAP * self._bounds.lower
            if 2 * instance.size * step * instance.tau > allowed:
                return None
        ties = self.weights.astype(np.int64)
        if self._favourite is not None:
            for tail, head in self._favourite.arcs():
                ties[tail, head] = 0
                ties[head, tail] *= not is_undirected(instance)
        return np.stack([np.rint(np.minimum(instance.costs, cap) / step).astype(np.int64), ties])
