"""A debugging aid: fails the moment that anything loses a known optimal solution."""

import numpy as np

from cvrp_bcp.engine.master import Column, Row
from cvrp_bcp.routes.state import RouteState
from cvrp_bcp.routes.table import RowTable
from cvrp_bcp.run import Run
from instances import tolerances
from instances.model.solution import Solution
from pricing.support.limits import SolverError


class Watch:
    def __init__(self, run: Run, solution: Solution) -> None:
        self._run, self._cost = run, solution.cost or 0.0
        self._columns: list[Column] = [(0, *route, 0) for route in solution.routes or ()]

    def _outside_windows(self, state: RouteState) -> bool:
        instance = self._run.instance
        if state.windows is None or instance.load_limit >= instance.demands.sum():
            return False
        for column in map(list, self._columns):
            demands = instance.demands[column]
            forward = 2 * demands.cumsum() - demands
            backward = 2 * demands.sum() - forward
            earliest = state.windows[:, column[:-1], column[1:]]
            if (earliest > [forward[:-1], backward[1:]]).any():
                return True
        return False

    def check(self, rows: tuple[Row, ...], state: RouteState, bound: float) -> None:
        """Passes if the node's branching excludes the solution, or one as good has been found."""
        if self._cost > self._run.incumbent.cutoff:
            return
        entries = RowTable(rows, self._run.instance).entries(self._columns)
        sums = np.bincount(entries.rows, entries.values, len(rows))
        broken = [
            row
            for row, value in zip(rows, sums, strict=True)
            if not row.lower <= value <= row.upper
        ]
        if any(not row.removable for row in broken):
            return
        self._run.statistics["debug_checks"] += 1
        faults = {
            "a cut": bool(broken),
            "enumeration" if state.listing else "arc fixing": not state.allows(self._columns).all(),
            "bucket-level arc fixing": self._outside_windows(state),
            f"the bound {bound}": bound > self._cost * (1 + tolerances.LARGE_TOTAL_GAP),
        }
        for culprit in (name for name, lost in faults.items() if lost):
            raise SolverError(f"{culprit} lost the debug solution at node {self._run.nodes}")
