"""Duals from the inside of the LP's dual region (Gondzio, González-Brevis and Munari 2013).

With long routes the LP is so degenerate that its vertices jump about for hundreds of iterations,
even when smoothed. A nearly optimal point that keeps away from all columns, and is drawn to the
best duals so far, needs far fewer. Each costs several solves of the LP, and more with each row, so
they do not pay once the LP has many cuts.
"""

import math
from typing import ClassVar

import numpy as np

from cvrp_bcp import _native
from cvrp_bcp.engine.data import Duals
from cvrp_bcp.engine.parameters import CentralParameters
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.engine.restricted_master import RestrictedMaster

LEAST_PULL, MOST_PULL = 3.0, 300.0
LOOSENING, TIGHTENING = 0.5, 1.3  # Factors on the pull.
POOR_MODEL = 5.0  # Pricing takes this multiple of the duals' shortfall from their objective.


class CentralDuals:
    """Each thread has one."""

    HISTORY: ClassVar[tuple[str, ...]] = ("_calls", "_pull")

    def __init__(
        self, master: RestrictedMaster, resources: Resources, tuning: CentralParameters
    ) -> None:
        self._master, self._resources, self.tuning = master, resources, tuning
        self._calls, self._pull = 0, tuning.first_pull

    def within(self, room: float, vertex: Duals, centre: Duals) -> Duals | None:
        """Their objective is about `room` below the LP's, or further if the centre holds them."""
        master, size = self._master, len(vertex.rows)
        if size > min(self.tuning.most_rows, (1 + self.tuning.most_cuts) * master.model_rows):
            return None
        self._calls += 1
        entries, costs = master.matrix()
        # A row with two bounds keeps the one that the vertex uses.
        has_both = np.isfinite(vertex.lower) & np.isfinite(vertex.upper)
        is_lower = np.where(has_both, vertex.values >= 0, np.isfinite(vertex.lower))
        loose = np.flatnonzero(vertex.lower < vertex.upper)
        slacks = np.where(is_lower[loose], -1.0, 1.0)
        typical = abs(vertex.lp_value) / master.model_rows
        with self._resources.statistics.timing("central"):
            values, found, steps = _native.central_duals(
                *entries.joined(loose, len(costs) + np.arange(len(loose)), slacks),
                np.append(costs, np.zeros(len(loose))),
                np.where(is_lower, vertex.lower, vertex.upper),
                centre.values,
                room / size * (self._pull / typical) ** 2,
                vertex.lp_value,
                room,
                int(self.tuning.per_row * size),
                self._resources.budget.check,
            )
        self._resources.statistics.add({"central_duals": found, "central_steps": steps})
        values[loose] = np.minimum(values[loose] * slacks, 0) * slacks
        return vertex.with_values(values) if found and math.isfinite(values.sum()) else None

    def judge(self, room: float, duals: Duals, estimate: float, *, is_better: bool) -> None:
        """As in a bundle method, the pull follows how well the LP foretold the duals' bound."""
        shortfall, miss = duals.lp_value - duals.objective, duals.objective - estimate
        if shortfall > max(miss, 1.5 * room):
            self._pull = max(LEAST_PULL, LOOSENING * self._pull)
        elif miss > POOR_MODEL * shortfall and not is_better:
            self._pull = min(MOST_PULL, TIGHTENING * self._pull)
