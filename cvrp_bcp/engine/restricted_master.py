"""The restricted master LP.

Artificial columns keep it feasible: one for each row of the model that zero does not meet, and one
shared by all later rows. Their penalty only caps the duals. No proof rests on it, since every bound
is the Lagrangian bound of the duals, and that is valid for any duals at all.
"""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from cnrp.incumbent import Incumbent, least_cost, typical_cost
from cvrp_bcp.engine.data import Certificate, Column, Duals, Node, Point, Row
from cvrp_bcp.engine.parameters import ColumnParameters
from cvrp_bcp.engine.protocols import Formulation
from cvrp_bcp.engine.resources import Resources
from instances import tolerances
from instances.arrays import Flags, Floats
from pricing.support.limits import PrecisionLimit
from pricing.support.matrix import BASIC, Basis, Entries
from pricing.support.scip.lp import LinearProgram


class RestrictedMaster:
    def __init__(
        self,
        formulation: Formulation,
        root: Node,
        incumbent: Incumbent,
        resources: Resources,
        tuning: ColumnParameters,
    ) -> None:
        self._formulation, self._incumbent, self._tuning = formulation, incumbent, tuning
        self._budget, self._statistics = resources.budget, resources.statistics
        self._probing = False
        self._model_rows = sum(not row.removable for row in root.rows)
        self._covered = [
            index for index, row in enumerate(root.rows[: self._model_rows]) if row.lower > 0
        ]
        self._artificials = len(self._covered) + 1
        costs = formulation.costs(root.columns)
        typical = float(np.median(costs)) if len(costs) else 0.0
        self._typical = max(typical, typical_cost(incumbent.instance) / 2)
        self._cheapest = least_cost(incumbent.instance)
        self.unit: float | None = None

    def load(self, node: Node) -> None:
        self._cleaned_for: Any = None
        self._penalty = self._tuning.first_penalty * min(self._typical, self._span)
        self._build(node.rows, node.columns, node.basis)

    @property
    def _span(self) -> float:
        """No column of a better solution costs more. Positive."""
        return max(self._incumbent.to_beat, self._cheapest) or self._typical

    def save(self, bound: float, depth: int, domain: Any, centre: Certificate | None) -> Node:
        basis = self._lp.basis()
        return Node(bound, depth, self.rows, tuple(self.columns), basis, domain, centre)

    def _build(self, rows: tuple[Row, ...], columns: Sequence[Column], basis: Basis | None) -> None:
        self._lp = LinearProgram(self._incumbent.scale, self._budget, self._statistics, self.unit)
        self._set_rows(())
        self.columns: list[Column] = []
        self._known: set[Column] = set()
        penalties = np.full(self._artificials, self._penalty)
        self._lp.add_columns(penalties, Entries.none())
        self.add_rows(rows)
        self.add_columns(columns)
        if basis is not None:
            self._lp.set_basis(basis)
        self._dual = True

    def add_rows(self, rows: Sequence[Row]) -> None:
        if not rows:
            return
        first = len(self.rows)
        entries = self._formulation.entries(tuple(rows), self.columns)
        unmet = np.array([k for k, row in enumerate(rows) if row.lower > 0], dtype=np.int64)
        helpers = np.minimum(np.searchsorted(self._covered, first + unmet), len(self._covered))
        shares = [1.0 if first + k < self._model_rows else rows[k].lower for k in unmet]
        entries = entries._replace(columns=entries.columns + self._artificials)
        lower, upper = [row.lower for row in rows], [row.upper for row in rows]
        self._lp.add_rows(lower, upper, entries.joined(unmet, helpers, shares))
        self._set_rows((*self.rows, *rows))
        self._dual = True

    def _set_rows(self, rows: tuple[Row, ...]) -> None:
        self.rows: tuple[Row, ...] = rows
        self._no_duals = Duals.of(rows, np.zeros(len(rows)))

    def lacks(self, columns: Sequence[Column]) -> bool:
        return not self._known.issuperset(columns)

    def add_columns(self, columns: Sequence[Column]) -> int:
        """Returns how many were new."""
        new = [column for column in dict.fromkeys(columns) if column not in self._known]
        if new:
            costs = np.minimum(self._formulation.costs(new), tolerances.COST_CAP * self._span)
            self._lp.add_columns(costs, self._formulation.entries(self.rows, new))
            self.columns += new
            self._known.update(new)
            self._dual = False
        return len(new)

    def solve(self) -> float:
        self.objective = self._lp.solve(dual=self._dual)
        self.unit = self._lp.unit
        return self.objective

    def estimate(self, iterations: int) -> float:
        return self._lp.estimate(iterations)

    def duals(self) -> Duals:
        return self._no_duals.with_values(
            self._lp.duals(),
            tolerance=self._lp.tolerance,
            lp_value=self.objective,
            probing=self._probing,
        )

    def reduced_costs(self, columns: Sequence[Column], duals: Duals) -> Floats:
        entries = self._formulation.entries(self.rows, columns)
        paid = np.bincount(
            entries.columns, entries.values * duals.values[entries.rows], len(columns)
        )
        return self._formulation.costs(columns) - paid

    def point(self) -> Point | None:
        """The LP solution, unless it leans on an artificial column."""
        values = self._lp.primal()
        if values[: self._artificials].max() > tolerances.ARTIFICIAL_ZERO:
            return None
        values = values[self._artificials :]
        used = np.flatnonzero(values > tolerances.ZERO)
        columns, values = [self.columns[k] for k in used], values[used]
        return Point(
            self.rows, columns, values, self._formulation.flows(columns, values), self.objective
        )

    def raise_penalty(self) -> None:
        if self._penalty > tolerances.LARGEST_PENALTY * self._span:
            raise PrecisionLimit
        self._penalty *= self._tuning.penalty_growth
        self._statistics["penalty_raises"] += 1
        for column in range(self._artificials):
            self._lp.set_cost(column, self._penalty)
        self._dual = False

    def clean_up(self, domain: Any, columns: int, *, rows: bool) -> None:
        """Keep the basis and the `columns` of least reduced cost, as far as the domain allows
        them; with `rows`, drop slack cuts."""
        basis = self._lp.basis()
        reduced_costs = self._lp.reduced_costs()[self._artificials :]
        keep = basis.columns[self._artificials :] == BASIC
        keep[np.argsort(reduced_costs, kind="stable")[:columns]] = True
        if domain is not self._cleaned_for:
            keep &= self._formulation.allows(domain, self.columns)
            self._cleaned_for = domain
        kept_rows = [
            not (rows and row.removable and status == BASIC)
            for row, status in zip(self.rows, basis.rows.tolist(), strict=True)
        ]
        self._statistics["cuts_dropped"] += kept_rows.count(False)
        self._keep(domain, basis, kept_rows, keep)

    def _keep(self, domain: Any, basis: Basis, rows: list[bool], columns: Flags) -> None:
        self._statistics["columns_dropped"] += len(columns) - int(columns.sum())
        kept = columns.tolist()
        statuses = basis.columns[np.append([True] * self._artificials, columns)]
        row_statuses = basis.rows[rows]
        missing = (row_statuses != BASIC).sum() - (statuses == BASIC).sum()
        # Slacks stand in for basic columns that went. The solver mends a singular basis itself.
        row_statuses[np.flatnonzero(row_statuses != BASIC)[::-1][: max(0, missing)]] = BASIC
        self._build(
            tuple(
                map(
                    partial(self._formulation.strengthened, domain),
                    itertools.compress(self.rows, rows),
                )
            ),
            list(itertools.compress(self.columns, kept)),
            Basis(statuses, row_statuses),
        )

    @contextmanager
    def trying(self, row: Row, basis: Basis) -> Iterator[None]:
        """Add a row for a while; then drop it, and all that came after, and go back to `basis`."""
        rows, count = self.rows, len(self.columns)
        self.add_rows([row])
        self._probing = True
        yield
        self._probing = False
        self._lp.truncate(len(rows), self._artificials + count)
        self._known.difference_update(self.columns[count:])
        del self.columns[count:]
        self._set_rows(rows)
        self._lp.set_basis(basis)

    def basis(self) -> Basis:
        return self._lp.basis()
