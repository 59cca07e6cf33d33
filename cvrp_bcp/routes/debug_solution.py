"""A debugging aid: fails the moment that anything loses a known optimal solution."""

import numpy as np

from cvrp_bcp.engine.bounds import Bounds
from cvrp_bcp.engine.data import Column, Row
from cvrp_bcp.routes.domain import RouteDomain
from cvrp_bcp.routes.row_table import RowTable
from instances import tolerances
from instances.model.solution import Solution
from pricing.labelling.resources import resources_of
from pricing.support.limits import SolverError
from pricing.support.statistics import Statistics


class DebugSolution:
    def __init__(self, solution: Solution, bounds: Bounds, statistics: Statistics) -> None:
        self._cost, self._bounds, self._statistics = solution.cost or 0.0, bounds, statistics
        self._instance = bounds.incumbent.instance
        self._columns: list[Column] = [(0, *route, 0) for route in solution.routes or ()]

    def _outside_windows(self, domain: RouteDomain) -> bool:
        instance = self._instance
        if domain.windows is None:
            return False
        clock = resources_of(instance.timing, instance.demands, instance.load_limit)[0]
        if clock is None and instance.load_limit >= instance.demands.sum():
            return False
        for column in map(list, self._columns):
            demands = instance.demands[column]
            forward = 2 * demands.cumsum() - demands
            backward = 2 * demands.sum() - forward
            if clock is not None:
                forward, backward = clock.positions(column), clock.positions(column, backward=True)
            earliest = domain.windows[:, column[:-1], column[1:]]
            if (earliest > [forward[:-1], backward[1:]]).any():
                return True
        return False

    def check(self, rows: tuple[Row, ...], domain: RouteDomain, bound: float) -> None:
        """Passes if the node's branching excludes the solution, or one as good has been found."""
        if self._cost > self._bounds.incumbent.cutoff:
            return
        entries = RowTable(rows, self._instance).entries(self._columns)
        sums = np.bincount(entries.rows, entries.values, len(rows))
        broken = [
            row
            for row, value in zip(rows, sums, strict=True)
            if not row.lower <= value <= row.upper
        ]
        if any(not row.removable for row in broken):
            return
        self._statistics["debug_checks"] += 1
        faults = {
            "a cut": bool(broken),
            "enumeration" if domain.enumerated else "arc fixing": not domain.allows(
                self._columns
            ).all(),
            "bucket-level arc fixing": self._outside_windows(domain),
            f"the bound {bound}": bound > self._cost * (1 + tolerances.LARGE_TOTAL_GAP),
        }
        for culprit in (name for name, lost in faults.items() if lost):
            raise SolverError(f"{culprit} lost the debug solution at node {self._bounds.nodes}")
