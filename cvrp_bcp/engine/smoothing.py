"""Dual smoothing with a weight that tunes itself (Pessoa, Sadykov, Uchoa and Vanderbeck 2018).

Pricing sees a mix of the LP's duals and a centre, the duals with the best bound so far. Any mix is
as good for a Lagrangian bound as the LP's own duals, so proofs do not depend on this file.
"""

import math

import numpy as np

from cvrp_bcp.engine.master import Duals, Row

LARGEST_WEIGHT = 0.95


class Smoothing:
    def __init__(self) -> None:
        self._weight = 0.5
        self._centre: Duals | None = None
        self._estimate = -math.inf

    def restart(self, centre: Duals | None, estimate: float) -> None:
        self._centre, self._estimate = centre, estimate

    def _centre_on(self, rows: tuple[Row, ...]) -> Duals | None:
        if self._centre is not None and self._centre.rows is not rows:
            known = dict(zip(self._centre.rows, self._centre.values.tolist(), strict=True))
            values = [known.get(row, 0.0) for row in rows]
            self._centre = Duals.of(rows, np.array(values))
        return self._centre

    def mix(self, duals: Duals, misses: int) -> Duals:
        """Each miss, a mix that gave the LP no column, moves the next one towards its duals."""
        weight = 1 - (1 - self._weight) * 3**misses
        centre = self._centre_on(duals.rows)
        if centre is None or weight < 0.05 or self._estimate >= duals.objective:
            return duals
        return duals.with_values(weight * centre.values + (1 - weight) * duals.values)

    def learn(self, mixed: Duals, estimate: float, ascends: bool | None) -> None:
        """`ascends` tells whether the bound still rises from the mix towards the LP's duals."""
        if estimate > self._estimate:
            self._centre, self._estimate = mixed, estimate
        if ascends:
            self._weight = max(0.1, self._weight - 0.1)
        elif ascends is not None:
            self._weight = min(LARGEST_WEIGHT, self._weight + (1 - self._weight) / 10)
