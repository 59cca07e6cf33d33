"""Solve a restricted master's relaxation by pricing."""

from collections.abc import Callable

from cvrp_bcp.engine.master import Duals, Master, Point
from cvrp_bcp.engine.restricted import Restricted
from cvrp_bcp.run import Run
from pricing.protocol import Effort

REDUCED_COST_TOLERANCE = 1e-6
"""In the LP's unit. The bounds allow for the columns that this leaves unpriced."""


class ColumnGeneration:
    """Works on one node, and tells `on_bound` each time that the node's bound rises."""

    def __init__(
        self,
        master: Master,
        restricted: Restricted,
        run: Run,
        bound: float,
        on_bound: Callable[[float], None],
    ) -> None:
        self._master, self._restricted, self._run = master, restricted, run
        self._on_bound = on_bound
        self.bound = bound
        self.certificate: tuple[Duals, float] | None = None
        """The last duals that were priced exactly, with their Lagrangian bound."""

    @property
    def closed(self) -> bool:
        return self.bound > self._run.incumbent.cutoff

    def _price(self, effort: Effort) -> bool:
        """Returns whether the LP has grown."""
        restricted, duals = self._restricted, self._restricted.duals()
        priced = self._master.price(duals, effort)
        if priced.bound > float("-inf"):
            self.certificate = duals, priced.bound
        if priced.bound > self.bound:
            self.bound = priced.bound
            self._on_bound(self.bound)
        if self.closed or not priced.columns:
            return False
        if len(restricted.columns) > 2 * self.column_target:
            restricted.clean_up(self.column_target, rows=False)
        restricted.add_rows(priced.rows)
        added = restricted.add_columns(priced.columns)
        self._run.statistics["columns"] += added
        if not added:
            restricted.solve()
        return added > 0

    @property
    def column_target(self) -> int:
        return 200 + 3 * len(self._restricted.rows)

    def converge(self, effort: Effort) -> Point | None:
        """The LP solution once no column is found, or None if the node is closed."""
        while not self.closed:
            self._restricted.solve()
            self._run.statistics["iterations"] += 1
            if self._price(effort) or self.closed:
                continue
            point = self._restricted.point()
            # Only exact pricing can show that the artificial columns are needed, or close a node.
            if effort < Effort.FIRST_PATHS and (
                point is None or point.objective > self._run.incumbent.cutoff
            ):
                effort = Effort.FIRST_PATHS
            elif point is None:
                self._restricted.raise_penalty()
            else:
                return point
        return None
