"""What all LP solvers share: their interface, and the unit in which they see the costs."""

import abc
from collections.abc import Sequence
from contextlib import AbstractContextManager

import numpy as np

from instances import tolerances
from instances.arrays import Flags, Floats
from pricing.support.limits import Budget
from pricing.support.matrix import Basis, Entries
from pricing.support.scale import Scale
from pricing.support.statistics import Statistics

_UNIT_RANGE = (1 / 32, 2)
"""A unit is kept while it is within these multiples of the one that suits the solution."""
_RESCALINGS = 12


class LinearProgram(abc.ABC):
    """Minimises over columns from zero up. The caller keeps it feasible and bounded.

    A solver's tolerances are absolute, so it sees the costs in multiples of a `unit` that follows
    the size of the solution. Callers never see that: all values are in the problem's own terms.
    """

    def __init__(
        self, scale: Scale, budget: Budget, statistics: Statistics, unit: float | None = None
    ) -> None:
        """`unit` is that of a similar LP, if there is one."""
        self._scale, self._budget, self._statistics = scale, budget, statistics
        self.unit = unit or 0.0
        self._least_unit = 0.0
        self._costs: Floats = np.zeros(0)

    @abc.abstractmethod
    def add_columns(self, costs: Floats, entries: Entries) -> None: ...

    @abc.abstractmethod
    def add_rows(
        self, lower: Sequence[float], upper: Sequence[float], entries: Entries
    ) -> None: ...

    def keep(self, rows: Flags, columns: Flags) -> bool:
        """Drop the other rows and columns. Returns false if the solver cannot do that in place."""
        return False

    @abc.abstractmethod
    def trial(self) -> AbstractContextManager[None]:
        """Rows and columns that are added meanwhile are dropped, and the basis is restored."""

    @abc.abstractmethod
    def basis(self) -> Basis: ...

    @abc.abstractmethod
    def set_basis(self, basis: Basis) -> None:
        """Rows that came after the basis was saved enter it with their slack."""

    @abc.abstractmethod
    def estimate(self, iterations: int) -> float:
        """The value after some dual simplex steps. It guides, and proves nothing."""

    @abc.abstractmethod
    def primal(self) -> Floats: ...

    @abc.abstractmethod
    def duals(self) -> Floats: ...

    @abc.abstractmethod
    def reduced_costs(self) -> Floats: ...

    @abc.abstractmethod
    def _optimize(self, dual: bool) -> float:
        """Raises PrecisionLimit if it fails. `dual` says which simplex method suits the changes."""

    @abc.abstractmethod
    def _send_costs(self, costs: Floats) -> None:
        """Those of the first columns, in units."""

    @property
    def tolerance(self) -> float:
        """How far below zero a reduced cost must be for the solver to take notice."""
        return tolerances.REDUCED_COST * self.unit

    def _in_units(self, costs: Floats) -> Floats:
        unit = self.unit or 1.0
        largest = tolerances.LP_LARGEST_COST * unit
        return np.minimum(np.maximum(costs, -largest), largest) / unit

    def _set_unit(self, unit: float) -> None:
        self.unit = unit
        self._send_costs(self._in_units(self._costs))

    def set_first_costs(self, costs: Floats) -> None:
        self._costs[: len(costs)] = costs
        self._send_costs(self._in_units(costs))

    def solve(self, *, dual: bool) -> float:
        if not self.unit:
            largest = float(np.abs(self._costs).max(initial=0)) or 1.0
            self._set_unit(self._scale.lp_unit(largest, largest))
        value = self._optimize(dual)
        for _ in range(_RESCALINGS):
            # With no duals to go by, the columns that the solver has overlooked set the size.
            largest = float(np.abs(self.duals()).max(initial=0)) or -float(self._costs.min())
            if largest <= 0:
                break
            unit = max(self._scale.lp_unit(value, largest), self._least_unit)
            too_fine = largest > 2 * tolerances.LP_LARGEST_DUAL * self.unit
            if not too_fine and _UNIT_RANGE[0] <= self.unit / unit <= _UNIT_RANGE[1]:
                break
            self._set_unit(unit)
            value = self._optimize(False)
        return value
