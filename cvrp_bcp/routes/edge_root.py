"""The root of the edge model as a head start: its cuts, its duals, and the arcs that it leaves.

Long routes make labelling dear and the edge model strong, so where its gap is small it also gets
the first try at the proof.
"""

import dataclasses

import numpy as np

from cnrp.capacity_cuts import vehicles_needed
from cnrp.heuristics import Schedule
from cnrp.models.base import Formulation
from cvrp_bcp.engine.master import Certificate, Duals, Node
from cvrp_bcp.routes.arc_rows import ArcRow, capacity_row
from cvrp_bcp.run import Run
from instances.arrays import Flags
from instances.instance import Instance

SHORTEST_ROUTES = 9.5
"""With fewer customers to a route, pricing is cheaper than the edge model's many cuts."""
PAR_LENGTH = 7.0
"""The edge model's stake is a second at this route length, and grows with its fourth power."""
GAP_PER_CUSTOMER = 0.08
"""The largest gap to branch on, in mean arcs of the incumbent, per customer on a route."""
CUTS_PER_NODE = 1.5
"""More binding cuts than this slow the route master's LP down more than their duals help."""
HEURISTIC_SECONDS = 1e-5
"""Per node and square of the route length. The gap says little until the incumbent is good."""


def route_length(instance: Instance) -> float:
    fewest = vehicles_needed(instance, list(range(instance.size)))
    return (instance.size - 1) / max(fewest, (instance.fleet.size or 0) * instance.fleet.exact)


class EdgeRoot(Formulation):
    def __init__(self, run: Run, schedule: Schedule) -> None:
        super().__init__(run.context, schedule, undirected=run.instance.symmetric)
        self._run, self._length = run, route_length(run.instance)
        self._stake = (self._length / PAR_LENGTH) ** 4
        self._work_limit = self._stake / 2

    def _gap_is_small(self, bound: float) -> bool:
        to_beat = self._run.incumbent.to_beat
        return (to_beat - bound) * self.instance.size <= GAP_PER_CUSTOMER * self._length * to_beat

    def report(self, bound: float, nodes: int) -> bool:
        return super().report(bound, nodes) or self.work > self._work_limit

    def attempt(self, *, branch: bool) -> bool:
        """Returns whether that has ended the search."""
        run = self._run
        with run.statistics.timing("edge_root"):
            self._cut_short = self.solve_root()
        if not self._cut_short:
            seconds = HEURISTIC_SECONDS * self.instance.size * self._length**2
            self._schedule.spend(seconds, self.flows(self.root.values))
        if branch and not self._cut_short and self._gap_is_small(run.bound):
            self._work_limit = 2 * self.work + self._stake
            self.branch()
        if not run.closed:
            run.nodes = 0
        return run.closed

    @property
    def arcs(self) -> Flags:
        """Those that a better solution may use."""
        alive = self.model.alive[self.x]
        arcs = np.zeros(self.instance.costs.shape, dtype=np.bool_)
        arcs[self.tails[alive], self.heads[alive]] = True
        return arcs | arcs.T if self.undirected else arcs

    def warmed(self, root: Node) -> Node:
        """The route master's root with the binding cuts, and duals to smooth towards."""
        if self._cut_short:
            return root
        instance = self.instance
        size, ends = instance.size, 2 if self.undirected else 1
        duals = self.root.duals
        degrees = np.array([duals[row] for row in self.model.rows])
        weights = np.append(degrees[-1], degrees[:-1].reshape(-1, size - 1).sum(axis=0)) * ends
        cuts: list[ArcRow] = []
        prices = []
        for row, dual in duals.items():
            if (customers := self.cut_sets.get(row)) is not None and abs(dual) > 1e-9:
                cuts.append(capacity_row(instance, customers))
                # The arcs into a set are its customers less the arcs inside it.
                prices.append(-ends * dual if dual > 0 else dual)
                weights[customers] += ends * max(dual, 0)
        for k in np.flatnonzero(self.root.reduced_costs[self.x] < -1e-9):
            # An edge at its upper bound is a cut on two nodes.
            if self.tails[k] and self.heads[k]:
                cuts.append(capacity_row(instance, [self.tails[k], self.heads[k]]))
                prices.append(self.root.reduced_costs[self.x[k]])
        if len(cuts) > CUTS_PER_NODE * size:
            return root
        rows = (*root.rows, *cuts)
        centre = Duals.of(rows, np.append(weights, prices))
        return dataclasses.replace(root, rows=rows, centre=Certificate(centre, centre.objective))
