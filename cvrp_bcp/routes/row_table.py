"""The route master's rows of every kind, as coefficients and as a pricing problem.

Row 0 counts the routes and row j the visits to customer j, so the first duals are node weights.
"""

from collections.abc import Sequence

import numpy as np

from cvrp_bcp.arcs.rows import ArcRow, ArcRows
from cvrp_bcp.engine.data import Column, Duals, Row
from cvrp_bcp.routes.pair_rows import PairRow, pair_entries, pair_rows
from cvrp_bcp.routes.rank1_rows import Rank1Row, Rank1Rows
from instances import tolerances
from instances.arrays import Flags
from instances.model.instance import Instance
from instances.model.pricing_problem import PricingProblem
from pricing.path_sums import PathSums
from pricing.support.matrix import Entries


class RowTable:
    def __init__(self, rows: tuple[Row, ...], instance: Instance) -> None:
        self.rows, self._instance = rows, instance
        self._arc_places, self._rank1_places, self._pair_places = (
            np.flatnonzero([isinstance(row, kind) for row in rows])
            for kind in (ArcRow, Rank1Row, PairRow)
        )
        self.pairs = pair_rows(rows)
        self._arcs = ArcRows([row for row in rows if isinstance(row, ArcRow)], instance.size)
        self._rank1 = Rank1Rows([row for row in rows if isinstance(row, Rank1Row)], instance.size)

    def entries(self, columns: Sequence[Column]) -> Entries:
        entries = self._arcs.entries(columns)
        if len(self._arc_places) < len(self.rows):
            entries = entries._replace(rows=self._arc_places[entries.rows])
        if len(self._rank1_places):
            cuts = self._rank1.entries(columns)
            entries = entries.joined(self._rank1_places[cuts.rows], cuts.columns, cuts.values)
        if self.pairs:
            pairs = pair_entries(self.pairs, columns)
            entries = entries.joined(self._pair_places[pairs.rows], pairs.columns, pairs.values)
        return entries

    def pricing_problem(self, duals: Duals, arcs: Flags) -> PricingProblem:
        instance, size = self._instance, self._instance.size
        costs = np.full((size, size), np.inf)
        np.multiply(instance.costs, instance.tau, out=costs, where=arcs)
        on_arcs = duals.values[self._arc_places]
        on_arcs[:size] = 0
        return PricingProblem(
            self._arcs.reduce(costs, on_arcs),
            instance.demands,
            instance.load_limit,
            weights=-duals.values[:size],
            subset_rows=self._rank1.penalties(duals.values[self._rank1_places]),
            load_costs=instance.load_rate * np.where(arcs, instance.costs, 0)
            if instance.gamma
            else None,
            timing=instance.timing,
            name=instance.name,
            forbidden=np.inf,
        )

    def error(self, duals: Duals, problem: PricingProblem, reduced_cost: float = 0.0) -> float:
        """The most by which a route's reduced cost, up to this size, is off after pricing."""
        sums, cuts = PathSums(problem), duals.values[self._arc_places[self._instance.size :]]
        if not duals.tolerance and self._instance.integral and not sums.error(reduced_cost):
            return 0.0  # These duals are on the grid.
        magnitude = sums.magnitude(reduced_cost) + 2 * sums.arcs * float(cuts[cuts > 0].sum())
        return (sums.roundings + int(np.count_nonzero(cuts))) * tolerances.ROUNDOFF * magnitude

    def grid(self, duals: Duals, problem: PricingProblem) -> float:
        """With duals that are multiples of this, and integer costs, pricing has no errors."""
        cuts = duals.values[self._arc_places[self._instance.size :]]
        return PathSums(problem).grid(float(np.abs(cuts).sum()))
