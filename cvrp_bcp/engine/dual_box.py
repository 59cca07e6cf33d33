"""The artificial columns' costs, which cap the duals (du Merle et al. 1999).

At the root the caps start at an estimate of the duals, and rise wherever they bind. That saves the
many iterations in which the duals of a poor LP swing wildly.
"""

import numpy as np

from instances import tolerances
from instances.arrays import Flags, Floats
from pricing.support.limits import PrecisionLimit

BOX_ACCELERATION = 2.0  # The factor on the caps' growth when no column is left.
HURRY, HURRIED_GROWTH = 1.5, 0.3  # The same when few are left, and the most that this gives.
PENALTY_GROWTH = 8.0  # The factor by which an artificial column's cost is raised.


class DualBox:
    def __init__(self, count: int, penalty: float, estimates: Floats | None, growth: float) -> None:
        """`estimates` are for the first of `count` caps. With none, all are at `penalty`."""
        self._penalty, self._growth = penalty, growth
        self.caps = np.full(count, penalty)
        self.is_tight = estimates is not None and bool(estimates.any())
        if estimates is not None and self.is_tight:
            self.caps[: len(estimates)] = estimates
            self._typical = float(estimates.mean())

    def widen(self, binding: Flags) -> None:
        self.caps[binding] += self._growth * np.maximum(self.caps[binding], self._typical)

    def hurry(self) -> None:
        """Few columns are left to find within the box."""
        self._growth = max(self._growth, min(HURRIED_GROWTH, HURRY * self._growth))

    def push(self, span: float) -> None:
        """No column is left to find within the box, and it still binds."""
        if self.is_tight:
            self._growth *= BOX_ACCELERATION
            if self._growth > 1:
                self.open()
            return
        if self._penalty > tolerances.LARGEST_PENALTY * span:
            raise PrecisionLimit
        self._penalty *= PENALTY_GROWTH
        self.open()

    def open(self) -> None:
        self.is_tight = False
        self.caps = np.maximum(self.caps, self._penalty)
