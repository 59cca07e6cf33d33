"""The multi-commodity model of Ralphs and Hartman (2001), section 2.3: one flow per customer."""

import numpy as np

from cnrp.arcs import usable_arcs
from cnrp.context import Context
from cnrp.heuristics.schedule import Schedule
from cnrp.heuristics.trees import TreeHeuristic
from cnrp.models.base import MEGABYTES_PER_VARIABLE, Formulation
from cnrp.tree_relaxation import TreeRelaxation
from instances import tolerances
from instances.arrays import Flags, Floats, Ints
from pricing.support.scip.rows import Row, grouped

ROUNDS_PER_TREE = 3  # Pricings of the tree relaxation from one rounding of it to the next.


class MultiCommodity(Formulation):
    """`usable[k]` lists the arcs, by their order in `arcs`, that customer k's flow may take."""

    def __init__(
        self, context: Context, schedule: Schedule, arcs: Flags, usable: list[Ints] | None = None
    ) -> None:
        super().__init__(context, schedule, undirected=False, arcs=arcs)
        instance, size = self.instance, self.instance.size
        if usable is None:
            usable = [np.flatnonzero((self.tails != k) & (self.heads != 0)) for k in range(size)]
        context.budget.reserve(MEGABYTES_PER_VARIABLE * sum(map(len, usable)))
        self._arcs = np.concatenate(usable[1:])
        customers = np.repeat(np.arange(1, size), [len(own) for own in usable[1:]])
        costs = instance.load_rate * instance.demands[customers] * self.lengths[self._arcs]
        self._flows = self.model.add(costs, owners=self.x[self._arcs])
        self._shares = instance.demands[customers] / instance.load_limit
        self._room = 1 - instance.demands[self.tails] / instance.load_limit
        self._on_arc = grouped(self._arcs, len(self.x))
        for customer, own in enumerate(grouped(customers, size)):
            context.budget.check()
            if customer:
                self._conserve(customer, self._arcs[own], self._flows[own])
        if not context.switches.lazy_linking:
            self.model.rows += self._linking(np.arange(len(self._flows)))
            self.model.rows += self._bundles(np.arange(len(self.x)))

    def _conserve(self, customer: int, arcs: Ints, flows: Ints) -> None:
        leaving = grouped(self.tails[arcs], self.instance.size)
        for node, entering in enumerate(grouped(self.heads[arcs], self.instance.size)):
            if node == customer or (node and len(entering) + len(leaving[node])):
                terms = (flows[entering], 1.0), (flows[leaving[node]], -1.0)
                demand = float(node == customer)
                self.model.rows.append(Row.of(*terms, lower=demand, upper=demand))

    def _linking(self, flows: Ints) -> list[Row]:
        pairs, signs = (
            np.column_stack([self._flows[flows], self.x[self._arcs[flows]]]),
            np.array([1.0, -1]),
        )
        return [Row(pair, signs, upper=0) for pair in pairs]

    def _bundles(self, arcs: Ints) -> list[Row]:
        """All flows on an arc together fit what is left of the capacity after its tail."""
        rows = []
        for arc in arcs:
            own = self._on_arc[arc]
            terms = (self._flows[own], self._shares[own]), (self.x[[arc]], -self._room[arc])
            rows.append(Row.of(*terms, upper=0))
        return rows

    def model_cuts(self, values: Floats) -> list[Row]:
        flows, used = values[self._flows], values[self.x]
        loads = np.bincount(self._arcs, flows * self._shares, len(self.x))
        rows = self._linking(np.flatnonzero(flows - used[self._arcs] > tolerances.ROW_VIOLATION))
        return self.counted(
            "linking_rows",
            rows
            + self._bundles(np.flatnonzero(loads - self._room * used > tolerances.ROW_VIOLATION)),
        )


def relax_tree(
    context: Context, schedule: Schedule, most: int
) -> tuple[Flags, list[Ints] | None] | None:
    """Bound a tree problem without an LP, and keep the arcs and flows that survive it.

    Returns None if that settles the problem. The flows are None if there are more than `most`.
    """
    incumbent, period = context.incumbent, ROUNDS_PER_TREE
    relaxation = TreeRelaxation(context, usable_arcs(context.instance, dominance=True))
    while True:
        context.report(bound := max(relaxation.bounds), 1)
        if max(bound, 0) > incumbent.cutoff:
            return None
        relaxation.eliminate(incumbent.cutoff)
        if relaxation.has_stalled(incumbent.to_beat):
            break
        relaxation.advance()
        if len(relaxation.bounds) % period == 0 and isinstance(schedule.heuristic, TreeHeuristic):
            schedule.heuristic.polish(relaxation.rounded_tree())
    # The model counts its arcs by tail, and the relaxation by head.
    places = np.argsort(np.lexsort((relaxation.heads, relaxation.tails)))
    usable = relaxation.usable_flows(incumbent.cutoff, most)
    return relaxation.arcs, usable and [np.sort(places[own]) for own in usable]
