"""SCIP's LP interface, with arrays in and out, and limits that hold."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyscipopt import SCIP_LPPARAM

from instances import tolerances
from instances.arrays import Floats, Ints
from pricing.support.limits import Budget, PrecisionLimit
from pricing.support.linear_program import LinearProgram
from pricing.support.matrix import BASIC, Basis, Entries
from pricing.support.scale import Scale
from pricing.support.scip.lpi import INFINITY, Lpi
from pricing.support.statistics import Statistics

_WALL_CLOCK = 2
_DEFAULT_PRICING, _STEEPEST_EDGE = 0, 5  # The second starts with all weights at 1.
_PARTITIONING_WEIGHT = 2  # Such an iteration takes about so many times as long as another.
_NONZEROS_PER_SLICE = 2e8
"""The solver runs in slices of under a second, between which the limits and Ctrl-C are obeyed."""
_ITERATIONS_PER_VARIABLE = 2000
"""A solve that takes more is going round in circles."""
_RETRIES = ((1, 0, 1), (1, 1, 1), (0, 0, 32), (2, 0, 32), (0, 1, 1), (1, 1, 32))
"""For each further try at a failed LP: scaling, presolving, and what the unit is multiplied by."""


def _compressed(count: int, groups: Ints, indices: Ints, values: Floats) -> tuple[Any, ...]:
    """The last arguments of AddRows and AddCols: no names, and the nonzeros by group."""
    order = np.argsort(groups, kind="stable")
    starts = np.searchsorted(groups[order], np.arange(count)).astype(np.intc)
    return None, len(order), starts, indices[order].astype(np.intc), _reals(values[order])


def _reals(values: ArrayLike) -> Floats:
    return np.minimum(np.maximum(values, -INFINITY, dtype=np.float64), INFINITY)


class SoplexProgram(LinearProgram):
    def __init__(
        self,
        scale: Scale,
        budget: Budget,
        statistics: Statistics,
        unit: float | None = None,
        *,
        is_partitioning: bool = False,
    ) -> None:
        """Set partitioning is so degenerate that steepest edge halves its dual iterations."""
        super().__init__(scale, budget, statistics, unit)
        self._dual_pricing = _STEEPEST_EDGE if is_partitioning else _DEFAULT_PRICING
        self._weight = _PARTITIONING_WEIGHT if is_partitioning else 1
        self._rows = self._columns = self._nonzeros = 0
        self._lp = Lpi()
        self._set(SCIP_LPPARAM.PRESOLVING, 0)
        self._set(SCIP_LPPARAM.SCALING, 0)
        self._set(SCIP_LPPARAM.TIMING, _WALL_CLOCK)
        self._set(SCIP_LPPARAM.FEASTOL, tolerances.LP_FEASIBILITY)
        self._set(SCIP_LPPARAM.DUALFEASTOL, tolerances.LP_OPTIMALITY)

    def _send_costs(self, costs: Floats) -> None:
        self._lp.do("ChgObj", len(costs), np.arange(len(costs), dtype=np.intc), costs)

    def _set(self, parameter: int, value: float) -> None:
        self._lp.do("SetRealpar" if isinstance(value, float) else "SetIntpar", parameter, value)

    def _count(self, name: str) -> int:
        self._lp.do(name, answer := np.zeros(1, dtype=np.intc))
        return int(answer[0])

    def add_columns(self, costs: Floats, entries: Entries, upper: Floats | None = None) -> None:
        if count := len(costs):
            bounds = np.zeros(count), np.full(count, INFINITY) if upper is None else _reals(upper)
            block = _compressed(count, entries.columns, entries.rows, entries.values)
            self._lp.do("AddCols", count, self._in_units(costs), *bounds, *block)
            self._costs = np.append(self._costs, costs)
            self._columns += count
            self._nonzeros += len(entries.values)

    def add_rows(self, lower: Sequence[float], upper: Sequence[float], entries: Entries) -> None:
        if count := len(lower):
            block = _compressed(count, entries.rows, entries.columns, entries.values)
            self._lp.do("AddRows", count, _reals(lower), _reals(upper), *block)
            self._rows += count
            self._nonzeros += len(entries.values)

    @contextmanager
    def trial(self) -> Iterator[None]:
        rows, columns, basis = self._rows, self._columns, self.basis()
        yield
        if columns < self._columns:
            self._lp.do("DelCols", columns, self._columns - 1)
        if rows < self._rows:
            self._lp.do("DelRows", rows, self._rows - 1)
        self._rows, self._columns, self._nonzeros = rows, columns, self._count("GetNNonz")
        self._costs = self._costs[:columns]
        self.set_basis(basis)

    def fix_to_zero(self, columns: Ints) -> None:
        zeros = np.zeros(len(columns))
        self._lp.do("ChgBounds", len(columns), columns.astype(np.intc), zeros, zeros)

    def basis(self) -> Basis:
        basis = Basis(np.empty(self._columns, dtype=np.intc), np.empty(self._rows, dtype=np.intc))
        self._lp.do("GetBase", basis.columns, basis.rows)
        return basis

    def set_basis(self, basis: Basis) -> None:
        rows = np.full(self._rows, BASIC, dtype=np.intc)
        rows[: len(basis.rows)] = basis.rows
        self._lp.do("SetBase", basis.columns.reshape(self._columns).astype(np.intc), rows)

    def _iterate(self, dual: bool, limit: int) -> tuple[float, int]:
        self._budget.check()
        self._set(SCIP_LPPARAM.PRICING, self._dual_pricing if dual else _DEFAULT_PRICING)
        self._set(SCIP_LPPARAM.LPITLIM, limit)
        self._set(SCIP_LPPARAM.LPTILIM, min(1e9, self._budget.remaining + 0.01))
        with self._statistics.timing("lp"):
            if not self._lp.solve(dual=dual):
                return math.nan, 0
        iterations = self._count("GetIterations")
        self._statistics["lp_iterations"] += iterations
        self._statistics["lp_steps"] += self._weight * (iterations + 10) * (self._nonzeros + 2000)
        self._lp.do("GetObjval", value := np.zeros(1))
        return float(value[0]) * self.unit, iterations

    def estimate(self, iterations: int) -> float:
        value, _ = self._iterate(True, iterations)
        return value if math.isfinite(value) else -math.inf

    def _simplex(self, dual: bool) -> float | None:
        limit = max(200, int(_NONZEROS_PER_SLICE / (self._nonzeros + 2000)))
        left = _ITERATIONS_PER_VARIABLE * (self._rows + self._columns)
        while left > 0:
            value, iterations = self._iterate(dual, min(limit, left))
            self._set(SCIP_LPPARAM.FROMSCRATCH, 0)
            if math.isfinite(value) and self._lp.ask("IsOptimal"):
                return value
            if iterations < limit:
                break
            left -= iterations
            limit += limit // 8  # A slice too short to leave a degenerate vertex would loop.
        self._budget.check()
        return None

    def _optimize(self, dual: bool) -> float:
        """After a failure: from scratch, by each method in turn, and ever more coarsely."""
        if (value := self._simplex(dual)) is not None:
            return value
        for attempt, (scaling, presolving, coarser) in enumerate(_RETRIES):
            self._statistics["lp_restarts"] += 1
            self._set(SCIP_LPPARAM.FROMSCRATCH, 1)
            self._set(SCIP_LPPARAM.SCALING, scaling)
            self._set(SCIP_LPPARAM.PRESOLVING, presolving)
            if coarser > 1:
                self._least_unit = coarser * self.unit
                self._set_unit(self._least_unit)
            if attempt == len(_RETRIES) // 2:
                self._set(SCIP_LPPARAM.FEASTOL, tolerances.LP_SAFE_FEASIBILITY)
            value = self._simplex(dual := not dual)
            self._set(SCIP_LPPARAM.PRESOLVING, 0)
            if value is not None:
                return value
        raise PrecisionLimit

    def primal(self) -> Floats:
        self._lp.do("GetSol", None, values := np.zeros(self._columns), None, None, None)
        return values

    def duals(self) -> Floats:
        self._lp.do("GetSol", None, None, values := np.zeros(self._rows), None, None)
        return values * self.unit

    def reduced_costs(self) -> Floats:
        self._lp.do("GetSol", None, None, None, None, values := np.zeros(self._columns))
        return values * self.unit
