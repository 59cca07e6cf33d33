"""The root of the edge model as a head start: its cuts, its duals, and the arcs that it leaves."""

import dataclasses

import numpy as np

from cnrp.heuristics import Schedule
from cnrp.models.base import Formulation
from cvrp_bcp.engine.master import Certificate, Duals, Node
from cvrp_bcp.routes.arc_rows import ArcRow, capacity_row
from cvrp_bcp.run import Run


class EdgeRoot:
    def __init__(self, run: Run, schedule: Schedule) -> None:
        self._run, instance = run, run.instance
        self.formulation = edges = Formulation(run.context, schedule, undirected=instance.symmetric)
        with run.statistics.timing("edge_root"):
            self.over = edges.solve_root()
        run.nodes = 0 if not self.over else run.nodes
        alive = edges.model.alive[edges.x]
        self.arcs = np.zeros(instance.costs.shape, dtype=np.bool_)
        self.arcs[edges.tails[alive], edges.heads[alive]] = True
        if edges.undirected:
            self.arcs |= self.arcs.T

    @property
    def gap_in_arcs(self) -> float:
        """The gap that is left, in mean arcs of the incumbent."""
        run = self._run
        return (1 - run.bound / run.incumbent.to_beat) * run.instance.size

    def warmed(self, root: Node) -> Node:
        """The route master's root with the binding cuts, and duals to smooth towards."""
        instance, edges = self._run.instance, self.formulation
        size, ends = instance.size, 2 if edges.undirected else 1
        duals = edges.root.duals
        degrees = np.array([duals[row] for row in edges.model.rows])
        weights = np.append(degrees[-1], degrees[:-1].reshape(-1, size - 1).sum(axis=0)) * ends
        cuts: list[ArcRow] = []
        prices = []
        for row, dual in duals.items():
            if (customers := edges.cut_sets.get(row)) is not None and abs(dual) > 1e-9:
                cuts.append(capacity_row(instance, customers))
                # The arcs into a set are its customers less the arcs inside it.
                prices.append(-ends * dual if dual > 0 else dual)
                weights[customers] += ends * max(dual, 0)
        for k in np.flatnonzero(edges.root.reduced_costs[edges.x] < -1e-9):
            if edges.tails[k] and edges.heads[k]:  # An edge at its upper bound is a cut on two nodes.
                cuts.append(capacity_row(instance, [edges.tails[k], edges.heads[k]]))
                prices.append(edges.root.reduced_costs[edges.x[k]])
        rows = (*root.rows, *cuts)
        centre = Duals.of(rows, np.append(weights, prices))
        return dataclasses.replace(root, rows=rows, centre=Certificate(centre, centre.objective))
