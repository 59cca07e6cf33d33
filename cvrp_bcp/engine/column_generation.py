"""Solve a restricted master's relaxation by pricing."""

import math
from collections.abc import Callable, Sequence

from cvrp_bcp.engine.master import Certificate, Column, Duals, Master, Node, Point, Priced
from cvrp_bcp.engine.restricted import Restricted
from cvrp_bcp.engine.smoothing import Smoothing
from cvrp_bcp.run import Run
from pricing.protocol import Effort

COLUMNS_PER_ROW = 2
STALLED_SHARE = 1e-6
STALLED_CLEAN_UPS = 25
"""After this many at one LP value, each keeps more columns; or the same ones could come and go
for ever."""


class ColumnGeneration:
    """Works on one node, and tells `on_bound` each time that the node's bound rises."""

    def __init__(
        self,
        master: Master,
        restricted: Restricted,
        run: Run,
        node: Node,
        on_bound: Callable[[float], None],
    ) -> None:
        self._master, self._restricted, self._run = master, restricted, run
        self._on_bound = on_bound
        self._smoothing = Smoothing()
        self._stalls, self._cleaned_at = 0, math.inf
        self.bound = node.bound
        self.centre = node.centre
        self.certificate: Certificate | None = None
        """The last duals that were priced exactly in this node."""
        self.outside_bounds: list[float] = []
        """What other threads have proven for this node."""

    @property
    def closed(self) -> bool:
        return self.bound > self._run.incumbent.cutoff

    @property
    def column_target(self) -> int:
        growth = 1 + max(0, self._stalls - STALLED_CLEAN_UPS) / 4
        return 100 + int(growth * COLUMNS_PER_ROW * len(self._restricted.rows))

    def _clean_up(self) -> None:
        objective = self._restricted.objective
        stalled = abs(objective - self._cleaned_at) <= STALLED_SHARE * abs(objective)
        self._stalls, self._cleaned_at = self._stalls + 1 if stalled else 0, objective
        self._run.statistics["stalled_clean_ups"] += self._stalls > STALLED_CLEAN_UPS
        self._restricted.clean_up(self.column_target, rows=False)

    def _price(self, duals: Duals, effort: Effort) -> Priced:
        priced = self._master.price(duals, effort)
        if priced.bound > -math.inf:
            self.certificate = self.centre = Certificate(duals, priced.bound)
        self.raise_bound(priced.bound)
        return priced

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._master.audit(self._restricted.rows, bound)
            self._on_bound(bound)

    def _price_smoothed(self, effort: Effort, multiplicity: float) -> Sequence[Column]:
        duals, misses = self._restricted.duals(), 0
        while True:
            mixed = self._smoothing.mix(duals, misses)
            priced = self._price(
                mixed, effort if mixed is duals else min(effort, self._run.hasty_effort)
            )
            estimate = mixed.objective + multiplicity * priced.least
            if mixed is duals or self.closed:
                self._smoothing.learn(mixed, estimate, None)
                return priced.columns
            self._run.statistics["smoothed_calls"] += 1
            reduced = self._restricted.reduced_costs(priced.columns, duals)
            ascends = not len(reduced) or duals.objective + multiplicity * reduced[0] > estimate
            self._smoothing.learn(mixed, estimate, ascends)
            useful = [
                c
                for c, cost in zip(priced.columns, reduced, strict=True)
                if cost < -duals.tolerance
            ]
            if self._restricted.lacks(useful):
                return useful
            misses += 1

    def _grow(self, effort: Effort) -> bool:
        """Returns whether the LP has new columns."""
        restricted, multiplicity = self._restricted, self._master.multiplicity
        if multiplicity is not None and self._run.options.smoothing:
            priced = Priced(self._price_smoothed(effort, multiplicity), -math.inf)
        else:
            priced = self._price(restricted.duals(), effort)
        if self.closed or not restricted.lacks(priced.columns):
            return False
        if len(restricted.columns) > 2 * self.column_target:
            self._clean_up()
        restricted.add_rows(priced.rows)
        self._run.statistics["columns"] += restricted.add_columns(priced.columns)
        return True

    def _sharpen(self, point: Point) -> None:
        """At huge integer totals, the margins alone can keep a node open, with all its ties."""
        incumbent = self._run.incumbent
        if incumbent.scale.step and point.objective - self.bound > incumbent.scale.step / 2:
            self._run.statistics["sharpened_bounds"] += 1
            duals = self._master.sharpened(self._restricted.duals())
            self.raise_bound(self._master.price(duals, Effort.OPTIMAL).bound)

    def converge(self) -> Point | None:
        """The LP solution once no column is found, or None if the node is closed."""
        if self.centre is not None:
            self._smoothing.restart(self.centre.duals, self.centre.bound)
        while True:
            self.raise_bound(max(self.outside_bounds, default=-math.inf))
            if self.closed:
                return None
            self._restricted.solve()
            self._run.statistics["iterations"] += 1
            if self._grow(Effort.FIRST_PATHS) or self.closed:
                continue
            if (point := self._restricted.point()) is not None:
                self._sharpen(point)
                return point
            self._restricted.raise_penalty()
