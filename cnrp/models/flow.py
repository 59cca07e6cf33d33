"""The single-commodity flow models of Ralphs and Hartman (2001), sections 2.2 and 2.3.

Flows are measured in shares of the capacity. An LP cannot see a demand that is tiny beside that,
so such demands get a flow of their own.
"""

import numpy as np

from cnrp.context import Context
from cnrp.heuristics.schedule import Schedule
from cnrp.models.base import Formulation
from instances import tolerances
from instances.arrays import Flags, Floats, Ints
from pricing.support.scip.model import Stage
from pricing.support.scip.rows import Row, grouped

LINKING_CUTS, LINKING_VIOLATION = 100, 0.001  # Cuts (22) in one round, and their least violation.


def demand_classes(demands: Ints) -> list[Ints]:
    """The demands split by their order of magnitude, each part with zeros for the others."""
    classes: list[Ints] = []
    left = demands
    while left.any() or not classes:
        classes.append(np.where(left * tolerances.DEMAND_RATIO >= left.max(), left, 0))
        left = left - classes[-1]
    return classes


class Commodity:
    """One flow from the depot that serves these demands."""

    def __init__(self, formulation: Formulation, demands: Ints) -> None:
        instance, self._budget = formulation.instance, formulation.context.budget
        capacity = max(1, min(instance.load_limit, int(demands.sum())))
        self._shares = shares = demands / capacity
        tails, heads, owners = formulation.tails, formulation.heads, formulation.x
        if formulation.undirected:
            tails, heads = np.append(tails, heads), np.append(heads, tails)
            owners = np.tile(owners, 2)
        loaded = heads != 0
        self._tails, self._heads, self._owners = tails[loaded], heads[loaded], owners[loaded]
        room = np.maximum(1 - shares[self._tails], 1 / tolerances.DEMAND_RATIO)
        has_halves = formulation.undirected and not instance.problem.is_tree
        self._room = np.full(len(room), 0.5) if has_halves else room
        costs = instance.load_rate * capacity * instance.costs[self._tails, self._heads]
        self.y = formulation.model.add(costs, owners=self._owners)
        self._leaving = [self.y[arcs] for arcs in grouped(self._tails, instance.size)]
        for node, entering in enumerate(grouped(self._heads, instance.size)):
            terms = (self.y[entering], 1.0), (self._leaving[node], -1.0)
            if node:
                row = Row.of(*terms, lower=shares[node], upper=shares[node])
                formulation.model.rows.append(row)

    def linking(self, values: Floats | None = None) -> list[Row]:
        """(16): an arc carries no more than is left after its tail, and nothing if it is unused.
        All such rows, or those that `values` violates."""
        self._budget.check()
        arcs = np.arange(len(self.y))
        if values is not None:
            excess = values[self.y] - self._room * values[self._owners]
            arcs = np.flatnonzero(excess > tolerances.ROW_VIOLATION)
        return [
            Row(np.array([self.y[k], self._owners[k]]), np.array([1, -self._room[k]]), upper=0)
            for k in arcs
        ]

    def linking_cuts(self, values: Floats) -> list[Row]:
        """(22): what an arc carries, less what leaves its head, is the head's demand at most."""
        heads, shares = self._heads, self._shares
        outflows = np.bincount(self._tails, values[self.y], len(shares))
        excess = values[self.y] - outflows[heads] - shares[heads] * values[self._owners]
        return [
            Row.of(
                (self.y[[k]], 1.0),
                (self._leaving[heads[k]], -1.0),
                (self._owners[[k]], -shares[heads[k]]),
                upper=0,
            )
            for k in np.argsort(-excess, kind="stable")[:LINKING_CUTS]
            if excess[k] > LINKING_VIOLATION
        ]


class Flow(Formulation):
    """(7) to (17). In the undirected model, half of a route's load leaves at each of its ends."""

    def __init__(
        self, context: Context, schedule: Schedule, *, undirected: bool, arcs: Flags | None = None
    ) -> None:
        super().__init__(context, schedule, undirected=undirected, arcs=arcs)
        classes = demand_classes(self.instance.demands)
        self._commodities = [Commodity(self, demands) for demands in classes]
        if not context.switches.lazy_linking:
            self.model.rows += [row for each in self._commodities for row in each.linking()]

    def model_cuts(self, values: Floats) -> list[Row]:
        rows = [row for each in self._commodities for row in each.linking(values)]
        return self.counted("linking_rows", rows)

    def further_cuts(self, values: Floats, stage: Stage) -> list[Row]:
        if self.undirected or not self.context.switches.linking_cuts:
            return []
        rows = [row for each in self._commodities for row in each.linking_cuts(values)]
        return self.counted("linking_cuts", rows)
