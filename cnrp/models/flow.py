"""The single-commodity flow models of Ralphs and Hartman (2001), sections 2.2 and 2.3.

Flows are measured in shares of the capacity.
"""

import numpy as np

from cnrp.context import Context
from cnrp.heuristics import Schedule
from cnrp.models.base import VIOLATION, Formulation
from instances.arrays import Flags, Floats, Ints
from pricing.scip.model import Stage
from pricing.scip.rows import Row, grouped

CUTS_PER_ROUND = 100


class Flow(Formulation):
    """(7) to (17). In the undirected model, half of a route's load leaves at each of its ends."""

    def __init__(
        self, context: Context, schedule: Schedule, *, undirected: bool, arcs: Flags | None = None
    ) -> None:
        super().__init__(context, schedule, undirected=undirected, arcs=arcs)
        instance = self.instance
        self._shares = shares = instance.demands / instance.load_limit
        tails, heads, owners = self.tails, self.heads, self.x
        if undirected:
            tails, heads, owners = (
                np.append(tails, heads),
                np.append(heads, tails),
                np.tile(owners, 2),
            )
        loaded = heads != 0
        tails, self._heads, self._owners = tails[loaded], heads[loaded], owners[loaded]
        self._room = np.full(len(tails), 0.5) if undirected else 1 - shares[tails]
        costs = instance.load_rate * instance.load_limit * instance.costs[tails, self._heads]
        self._y = self.model.add(costs, owners=self._owners)
        self._leaving = [self._y[arcs] for arcs in grouped(tails, instance.size)]
        self._tails = tails
        for node, entering in enumerate(grouped(self._heads, instance.size)):
            terms = (self._y[entering], 1.0), (self._leaving[node], -1.0)
            if node:
                self.model.rows.append(Row.of(*terms, lower=shares[node], upper=shares[node]))
        if not context.switches.lazy_linking:
            self.model.rows += self._linking(np.arange(len(tails)))

    def _linking(self, arcs: Ints) -> list[Row]:
        """(16): an arc carries no more than is left after its tail, and nothing if it is unused."""
        self.context.budget.check()
        return [
            Row(np.array([self._y[k], self._owners[k]]), np.array([1, -self._room[k]]), upper=0)
            for k in arcs
        ]

    def model_cuts(self, values: Floats) -> list[Row]:
        excess = values[self._y] - self._room * values[self._owners]
        return self.counted("linking_rows", self._linking(np.flatnonzero(excess > 1e-5)))

    def further_cuts(self, values: Floats, stage: Stage) -> list[Row]:
        """(22): what an arc carries, less what leaves its head, is the head's demand at most."""
        if self.undirected or not self.context.switches.linking_cuts:
            return []
        heads, shares = self._heads, self._shares
        outflows = np.bincount(self._tails, values[self._y], self.instance.size)
        excess = values[self._y] - outflows[heads] - shares[heads] * values[self._owners]
        rows = [
            Row.of(
                (self._y[[k]], 1.0),
                (self._leaving[heads[k]], -1.0),
                (self._owners[[k]], -shares[heads[k]]),
                upper=0,
            )
            for k in np.argsort(-excess, kind="stable")[:CUTS_PER_ROUND]
            if excess[k] > VIOLATION
        ]
        return self.counted("linking_cuts", rows)
