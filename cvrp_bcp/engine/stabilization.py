"""Dual smoothing with a weight that tunes itself (Pessoa, Sadykov, Uchoa and Vanderbeck 2018).

Pricing sees a mix of the LP's duals and a centre, the duals with the best bound so far.
"""

import math

from cvrp_bcp.engine.data import Certificate, Duals
from cvrp_bcp.engine.parameters import SmoothingParameters
from cvrp_bcp.engine.rows import Row


class NoStabilization:
    estimate = -math.inf

    def restart(self, centre: Certificate) -> None:
        pass

    def centre_on(self, rows: tuple[Row, ...]) -> Duals | None:
        return None

    def stabilized(self, duals: Duals, mispricings: int) -> Duals:
        return duals

    def update(self, priced: Duals, estimate: float, ascends: bool | None) -> None:
        pass


class Smoothing:
    def __init__(self, tuning: SmoothingParameters) -> None:
        self._tuning, self._weight = tuning, tuning.first_weight
        self._centre: Duals | None = None
        self.estimate = -math.inf

    def restart(self, centre: Certificate) -> None:
        self._centre, self.estimate = centre.duals, centre.bound

    def centre_on(self, rows: tuple[Row, ...]) -> Duals | None:
        if self._centre is not None and self._centre.rows is not rows:
            self._centre = Duals.of(rows, self._centre.values_on(rows))
        return self._centre

    def stabilized(self, duals: Duals, mispricings: int) -> Duals:
        weight = 1 - (1 - self._weight) * 3**mispricings
        centre = self.centre_on(duals.rows)
        if centre is None or weight < 0.05 or self.estimate >= duals.objective:
            return duals
        return duals.with_values(weight * centre.values + (1 - weight) * duals.values)

    def update(self, priced: Duals, estimate: float, ascends: bool | None) -> None:
        if estimate > self.estimate:
            self._centre, self.estimate = priced, estimate
        if ascends:
            self._weight = max(0.1, self._weight - 0.1)
        elif ascends is not None:
            self._weight = min(self._tuning.largest_weight, self._weight + (1 - self._weight) / 10)
