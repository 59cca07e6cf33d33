"""SCIP's LP interface, with arrays in and out, and limits that hold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyscipopt import SCIP_LPPARAM

from instances.arrays import Flags, Floats, Ints
from pricing.limits import Budget, SolverError
from pricing.scip.lpi import INFINITY, Lpi
from pricing.statistics import Statistics

FEASIBILITY_TOLERANCE = 1e-8
OPTIMALITY_TOLERANCE = 1e-7
AT_LOWER, BASIC, AT_UPPER = 0, 1, 2
Statuses = NDArray[np.intc]

_WALL_CLOCK = 2
_NONZEROS_PER_SLICE = 2e8
"""The solver runs in slices of under a second, between which the limits and Ctrl-C are obeyed."""


class Entries(NamedTuple):
    """The nonzeros of a block of the matrix."""

    rows: Ints
    columns: Ints
    values: Floats

    def where(self, kept: Flags) -> "Entries":
        return Entries(self.rows[kept], self.columns[kept], self.values[kept])

    def joined(self, rows: Ints, columns: Ints, values: ArrayLike) -> "Entries":
        return Entries(
            np.append(self.rows, rows),
            np.append(self.columns, columns),
            np.append(self.values, values),
        )

    @classmethod
    def none(cls) -> "Entries":
        return cls(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))


@dataclass(frozen=True)
class Basis:
    columns: Statuses
    rows: Statuses


def _compressed(count: int, groups: Ints, indices: Ints, values: Floats) -> tuple[Any, ...]:
    """The last arguments of AddRows and AddCols: no names, and the nonzeros by group."""
    order = np.argsort(groups, kind="stable")
    starts = np.searchsorted(groups[order], np.arange(count)).astype(np.intc)
    return None, len(order), starts, indices[order].astype(np.intc), _reals(values[order])


def _reals(values: ArrayLike) -> Floats:
    return np.minimum(np.maximum(values, -INFINITY, dtype=np.float64), INFINITY)


class LinearProgram:
    """Minimises over columns from zero up. The caller keeps it feasible and bounded."""

    def __init__(self, budget: Budget, statistics: Statistics) -> None:
        self._budget, self._statistics = budget, statistics
        self._rows = self._columns = self._nonzeros = 0
        self._lp = Lpi()
        self._set(SCIP_LPPARAM.PRESOLVING, 0)
        self._set(SCIP_LPPARAM.SCALING, 0)
        self._set(SCIP_LPPARAM.TIMING, _WALL_CLOCK)
        self._set(SCIP_LPPARAM.FEASTOL, FEASIBILITY_TOLERANCE)
        self._set(SCIP_LPPARAM.DUALFEASTOL, OPTIMALITY_TOLERANCE)

    def _set(self, parameter: int, value: float) -> None:
        self._lp.do("SetRealpar" if isinstance(value, float) else "SetIntpar", parameter, value)

    def _count(self, name: str) -> int:
        self._lp.do(name, answer := np.zeros(1, dtype=np.intc))
        return int(answer[0])

    def add_columns(self, costs: Floats, entries: Entries, upper: Floats | None = None) -> None:
        if count := len(costs):
            bounds = np.zeros(count), np.full(count, INFINITY) if upper is None else _reals(upper)
            block = _compressed(count, entries.columns, entries.rows, entries.values)
            self._lp.do("AddCols", count, _reals(costs), *bounds, *block)
            self._columns += count
            self._nonzeros += len(entries.values)

    def add_rows(self, lower: Sequence[float], upper: Sequence[float], entries: Entries) -> None:
        if count := len(lower):
            block = _compressed(count, entries.rows, entries.columns, entries.values)
            self._lp.do("AddRows", count, _reals(lower), _reals(upper), *block)
            self._rows += count
            self._nonzeros += len(entries.values)

    def truncate(self, rows: int, columns: int) -> None:
        """Drop all but the first rows and columns."""
        if columns < self._columns:
            self._lp.do("DelCols", columns, self._columns - 1)
        if rows < self._rows:
            self._lp.do("DelRows", rows, self._rows - 1)
        self._rows, self._columns, self._nonzeros = rows, columns, self._count("GetNNonz")

    def set_cost(self, column: int, cost: float) -> None:
        self._lp.do("ChgObj", 1, np.array([column], dtype=np.intc), _reals([cost]))

    def basis(self) -> Basis:
        basis = Basis(np.empty(self._columns, dtype=np.intc), np.empty(self._rows, dtype=np.intc))
        self._lp.do("GetBase", basis.columns, basis.rows)
        return basis

    def set_basis(self, basis: Basis) -> None:
        """Rows that came after the basis was saved enter it with their slack."""
        rows = np.full(self._rows, BASIC, dtype=np.intc)
        rows[: len(basis.rows)] = basis.rows
        self._lp.do("SetBase", basis.columns.reshape(self._columns).astype(np.intc), rows)

    def _iterate(self, dual: bool, limit: int) -> tuple[float, int]:
        self._budget.check()
        self._set(SCIP_LPPARAM.LPITLIM, limit)
        self._set(SCIP_LPPARAM.LPTILIM, min(1e9, self._budget.remaining + 0.01))
        with self._statistics.timing("lp"):
            if not self._lp.solve(dual=dual):
                return math.nan, 0
        iterations = self._count("GetIterations")
        self._statistics["lp_iterations"] += iterations
        self._statistics["lp_steps"] += (iterations + 10) * (self._nonzeros + 2000)
        self._lp.do("GetObjval", value := np.zeros(1))
        return float(value[0]), iterations

    def estimate(self, iterations: int) -> float:
        """The value after some dual simplex steps. It guides, and proves nothing."""
        value, _ = self._iterate(True, iterations)
        return value if math.isfinite(value) else -math.inf

    def solve(self, *, dual: bool) -> float:
        limit = max(200, int(_NONZEROS_PER_SLICE / (self._nonzeros + 2000)))
        for attempt in range(4):
            value, iterations = self._iterate(dual, limit)
            self._set(SCIP_LPPARAM.FROMSCRATCH, 0)
            while iterations >= limit and not self._lp.ask("IsOptimal"):
                limit += limit // 8  # A slice too short to leave a degenerate vertex would loop.
                value, iterations = self._iterate(dual, limit)
            if math.isfinite(value) and self._lp.ask("IsOptimal"):
                return value
            self._statistics["lp_restarts"] += 1
            self._set(SCIP_LPPARAM.FROMSCRATCH, 1)
            self._set(SCIP_LPPARAM.SCALING, 1)
            self._set(SCIP_LPPARAM.DUALFEASTOL, OPTIMALITY_TOLERANCE * 10**attempt)
            dual = not dual
        self._budget.check()
        raise SolverError("the LP solver failed; the costs may span too many orders of magnitude")

    def primal(self) -> Floats:
        self._lp.do("GetSol", None, values := np.zeros(self._columns), None, None, None)
        return values

    def duals(self) -> Floats:
        self._lp.do("GetSol", None, None, values := np.zeros(self._rows), None, None)
        return values

    def reduced_costs(self) -> Floats:
        self._lp.do("GetSol", None, None, None, None, values := np.zeros(self._columns))
        return values
