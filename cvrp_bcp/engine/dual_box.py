"""The artificial columns' costs, which cap the duals (du Merle et al. 1999).

At the root the caps start at an estimate of the duals, and rise wherever they bind. That saves the
many iterations in which the duals of a poor LP swing wildly.
"""

import numpy as np

from cvrp_bcp.engine.parameters import ColumnParameters
from instances import tolerances
from instances.arrays import Flags, Floats
from pricing.support.limits import PrecisionLimit


class DualBox:
    def __init__(
        self, count: int, penalty: float, estimates: Floats | None, tuning: ColumnParameters
    ) -> None:
        """`estimates` are for the first of `count` caps. With none, all are at `penalty`."""
        self._penalty, self._tuning, self._growth = penalty, tuning, tuning.box_growth
        self.caps = np.full(count, penalty)
        self.is_tight = estimates is not None and bool(estimates.any())
        if estimates is not None and self.is_tight:
            self.caps[: len(estimates)] = estimates
            self._typical = float(estimates.mean())

    def widen(self, binding: Flags) -> None:
        self.caps[binding] += self._growth * np.maximum(self.caps[binding], self._typical)

    def push(self, span: float) -> None:
        """No column is left to find within the box, and it still binds."""
        if self.is_tight:
            self._growth *= self._tuning.box_acceleration
            if self._growth > 1:
                self.open()
            return
        if self._penalty > tolerances.LARGEST_PENALTY * span:
            raise PrecisionLimit
        self._penalty *= self._tuning.penalty_growth
        self.open()

    def open(self) -> None:
        self.is_tight = False
        self.caps = np.maximum(self.caps, self._penalty)
