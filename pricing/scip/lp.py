"""SCIP's LP interface, with arrays in and out, and limits that hold."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyscipopt
from numpy.typing import ArrayLike
from pyscipopt import SCIP_LPPARAM

from instances.arrays import Flags, Floats, Ints
from pricing.limits import Budget, SolverError
from pricing.statistics import Statistics

FEASIBILITY_TOLERANCE = 1e-8
OPTIMALITY_TOLERANCE = 1e-7
AT_LOWER, BASIC, AT_UPPER = 0, 1, 2

_WALL_CLOCK = 2
_NONZEROS_PER_SLICE = 2e8
"""The solver holds the GIL, so it runs in slices of about a second, between which Ctrl-C works."""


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
    columns: Sequence[int]
    rows: Sequence[int]


def _grouped(
    count: int, groups: Ints, indices: Ints, values: Floats
) -> list[list[tuple[int, float]]]:
    order = np.argsort(groups, kind="stable")
    pairs = list(zip(indices[order].tolist(), values[order].tolist(), strict=True))
    starts = np.searchsorted(groups[order], np.arange(count + 1)).tolist()
    return [pairs[start:end] for start, end in itertools.pairwise(starts)]


class LinearProgram:
    """Minimises over columns from zero up. The caller keeps it feasible and bounded."""

    def __init__(self, budget: Budget, statistics: Statistics) -> None:
        self._budget, self._statistics = budget, statistics
        self._nonzeros = 0
        self._lp = pyscipopt.LP()
        self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        self._lp.setIntParam(SCIP_LPPARAM.SCALING, 0)
        self._lp.setIntParam(SCIP_LPPARAM.TIMING, _WALL_CLOCK)
        self._lp.setRealParam(SCIP_LPPARAM.FEASTOL, FEASIBILITY_TOLERANCE)
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, OPTIMALITY_TOLERANCE)

    def _finite(self, values: Sequence[float]) -> list[float]:
        huge = self._lp.infinity()
        return [max(-huge, min(huge, value)) for value in values]

    def add_columns(self, costs: Floats, entries: Entries, upper: Floats | None = None) -> None:
        if len(costs):
            lists = _grouped(len(costs), entries.columns, entries.rows, entries.values)
            self._lp.addCols(lists, costs.tolist(), None, None if upper is None else upper.tolist())
            self._nonzeros += len(entries.values)

    def add_rows(self, lower: Sequence[float], upper: Sequence[float], entries: Entries) -> None:
        if len(lower):
            lists = _grouped(len(lower), entries.rows, entries.columns, entries.values)
            self._lp.addRows(lists, self._finite(lower), self._finite(upper))
            self._nonzeros += len(entries.values)

    def truncate(self, rows: int, columns: int) -> None:
        """Drop all but the first rows and columns."""
        if columns < self._lp.ncols():
            self._lp.delCols(columns, self._lp.ncols() - 1)
        if rows < self._lp.nrows():
            self._lp.delRows(rows, self._lp.nrows() - 1)

    def set_cost(self, column: int, cost: float) -> None:
        self._lp.chgObj(column, cost)

    def basis(self) -> Basis:
        return Basis(*self._lp.getBase())

    def set_basis(self, basis: Basis) -> None:
        self._lp.setBase(list(basis.columns), list(basis.rows))

    def _iterate(self, dual: bool, limit: int) -> tuple[float, int]:
        self._budget.check()
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, limit)
        self._lp.setRealParam(SCIP_LPPARAM.LPTILIM, min(1e9, self._budget.remaining + 0.01))
        with self._statistics.timing("lp"):
            try:
                value = self._lp.solve(dual)
            except Exception:  # PySCIPOpt has no class for a numerical failure.
                return math.nan, 0
        iterations = self._lp.getNIterations()
        self._statistics["lp_iterations"] += iterations
        self._statistics["lp_steps"] += (iterations + 10) * (self._nonzeros + 2000)
        return value, iterations

    def estimate(self, iterations: int) -> float:
        """The value after some dual simplex steps. It guides, and proves nothing."""
        value, _ = self._iterate(True, iterations)
        return value if math.isfinite(value) else -math.inf

    def solve(self, *, dual: bool) -> float:
        limit = max(200, int(_NONZEROS_PER_SLICE / (self._nonzeros + 2000)))
        for attempt in range(4):
            value, iterations = self._iterate(dual, limit)
            self._lp.setIntParam(SCIP_LPPARAM.FROMSCRATCH, 0)
            while iterations >= limit and not self._lp.isOptimal():
                limit += limit // 8  # A slice too short to leave a degenerate vertex would loop.
                value, iterations = self._iterate(dual, limit)
            if math.isfinite(value) and self._lp.isOptimal():
                return value
            self._statistics["lp_restarts"] += 1
            self._lp.setIntParam(SCIP_LPPARAM.FROMSCRATCH, 1)
            self._lp.setIntParam(SCIP_LPPARAM.SCALING, 1)
            self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, OPTIMALITY_TOLERANCE * 10**attempt)
            dual = not dual
        self._budget.check()
        raise SolverError("the LP solver failed; the costs may span too many orders of magnitude")

    def primal(self) -> Floats:
        return np.array(self._lp.getPrimal())

    def duals(self) -> Floats:
        return np.array(self._lp.getDual())

    def reduced_costs(self) -> Floats:
        return np.array(self._lp.getRedcost())
