"""A debugging aid: fails the moment that anything loses a known optimal solution."""

import numpy as np

from cvrp_bcp.bounds import Bounds
from cvrp_bcp.engine.data import Column
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.engine.rows import Role, Row
from cvrp_bcp.model import RoutingModel
from cvrp_bcp.routes.domain import GraphDomain, RouteDomain
from cvrp_bcp.routes.row_table import RowTable
from instances import tolerances
from instances.model.solution import Solution
from pricing.labelling.bucket_arcs import keeps_to
from pricing.support.limits import SolverError


class DebugSolution:
    """Its routes are those of the one graph."""

    def __init__(
        self, solution: Solution, model: RoutingModel, bounds: Bounds, resources: Resources
    ) -> None:
        self._cost, self._model, self._bounds = solution.cost or 0.0, model, bounds
        self._statistics = resources.statistics
        self._columns: list[Column] = [(0, *route, 0) for route in solution.routes or ()]

    def _lacks_a_bucket_arc(self, domain: GraphDomain) -> bool:
        if domain.bucket_arcs is None:
            return False
        graph = self._model.graphs[domain.graph]
        vehicle = graph.timing, graph.demands, graph.load_limit
        return not all(keeps_to(domain.bucket_arcs, tour, *vehicle) for tour in self._columns)

    def check(self, rows: tuple[Row, ...], domain: RouteDomain, bound: float) -> None:
        """Passes if the node's branching excludes the solution, or one as good has been found."""
        if self._cost > self._bounds.incumbent.cutoff:
            return
        entries = RowTable(rows, self._model).entries(self._columns)
        sums = np.bincount(entries.rows, entries.values, len(rows))
        broken = [
            row
            for row, value in zip(rows, sums, strict=True)
            if not row.lower <= value <= row.upper
        ]
        if any(row.role is not Role.CUT for row in broken):
            return
        self._statistics["debug_checks"] += 1
        (own,) = domain.graphs
        faults = {
            "a cut": bool(broken),
            "enumeration" if own.enumerated else "arc fixing": not own.allows(self._columns).all(),
            "bucket-level arc fixing": self._lacks_a_bucket_arc(own),
            f"the bound {bound}": bound > self._cost * (1 + tolerances.LARGE_TOTAL_GAP),
        }
        for culprit in (name for name, lost in faults.items() if lost):
            raise SolverError(f"{culprit} lost the debug solution at node {self._bounds.nodes}")
