"""The restricted master LP.

Artificial columns keep it feasible: one for each row of the model that zero does not meet, and one
shared by all later rows. Their costs only cap the duals. No proof rests on them, since every bound
is the Lagrangian bound of the duals, and that is valid for any duals at all.
"""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from cvrp_bcp.engine.data import Certificate, Column, Duals, Node, Origin, Point
from cvrp_bcp.engine.dense_lp import DenseProgram
from cvrp_bcp.engine.dual_box import DualBox
from cvrp_bcp.engine.parameters import Strategy
from cvrp_bcp.engine.protocols import Formulation, Incumbent
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.engine.rows import Role, Row, places_by_kind
from instances import tolerances
from instances.arrays import Flags, Floats
from pricing.support.limits import PrecisionLimit
from pricing.support.linear_program import LinearProgram
from pricing.support.matrix import BASIC, Basis, Entries

FIRST_PENALTY = 4.0  # An artificial column's first cost, in typical columns.


class Block(NamedTuple):
    """Columns that are not in the LP yet."""

    columns: list[Column]
    costs: Floats
    entries: Entries

    def reduced_costs(self, duals: Duals) -> Floats:
        rows, columns, values = self.entries
        return self.costs - np.bincount(columns, values * duals.values[rows], len(self.costs))


class RestrictedMaster:
    def __init__(
        self,
        formulation: Formulation,
        root: Node,
        incumbent: Incumbent,
        resources: Resources,
        strategy: Strategy,
    ) -> None:
        self._formulation, self._incumbent = formulation, incumbent
        self._tuning, self._starts_dense = strategy.parameters.columns, strategy.dense_lp
        self._budget, self._statistics = resources.budget, resources.statistics
        self._threads = lambda: resources.native_threads
        self.model_rows = sum(row.role is not Role.CUT for row in root.rows)
        self._covered = [
            index for index, row in enumerate(root.rows[: self.model_rows]) if row.lower > 0
        ]
        self._has_links = any(row.role is Role.LINK for row in root.rows)
        self._artificials = len(self._covered) + 1
        costs = formulation.costs(root.columns)
        typical = float(np.median(costs)) if len(costs) else 0.0
        self._typical = max(typical, incumbent.typical_cost / 2)
        self.unit: float | None = None

    def load(self, node: Node) -> None:
        self._cleaned_for: Any = None
        self._probing = False
        self._dense = self._starts_dense
        penalty = FIRST_PENALTY * min(self._typical, self._span)
        estimates = None if node.dual_estimates is None else node.dual_estimates[self._covered]
        self.box = DualBox(self._artificials, penalty, estimates, self._tuning.box_growth)
        self._build(node.rows, node.columns, node.basis)

    @property
    def _span(self) -> float:
        """No column of a better solution costs more. Positive."""
        return max(self._incumbent.to_beat, self._incumbent.least_cost) or self._typical

    def save(self, bound: float, depth: int, domain: Any, centre: Certificate | None) -> Node:
        return Node(bound, depth, self.rows, tuple(self.columns), self._lp.basis(), domain, centre)

    def caps(self) -> Floats | None:
        """On each row's dual, while the box is tight."""
        if not self.box.is_tight:
            return None
        caps = np.zeros(len(self.rows))
        caps[self._covered] = self.box.caps[:-1]
        return caps

    def _new_program(self) -> LinearProgram:
        arguments = self._incumbent.scale, self._budget, self._statistics, self.unit
        if self._dense:
            return DenseProgram(*arguments, self._threads)
        from pricing.support.scip.lp import SoplexProgram

        return SoplexProgram(*arguments, is_partitioning=not self._has_links)

    def _build(self, rows: tuple[Row, ...], columns: Sequence[Column], basis: Basis | None) -> None:
        self._dense &= len(rows) <= self._tuning.dense_rows
        self._dense &= not any(getattr(row, "needs_doubles", False) for row in rows)
        self._lp = self._new_program()
        self._set_rows(())
        self._set_columns([])
        self._lp.add_columns(self.box.caps, Entries.none())
        self.add_rows(rows)
        self.add_columns(self.block(columns))
        if basis is not None:
            self._lp.set_basis(basis)
        self._dual = True

    def _set_rows(self, rows: tuple[Row, ...]) -> None:
        self.rows: tuple[Row, ...] = rows
        self._no_duals: Duals | None = None
        self._matrix: Block | None = None

    def _set_columns(self, columns: list[Column]) -> None:
        self.columns, self._known = columns, set(columns)
        self._matrix = None

    def add_rows(self, rows: Sequence[Row]) -> None:
        if not rows:
            return
        places_by_kind(rows, self._formulation.row_kinds)
        first = len(self.rows)
        entries = self._formulation.entries(tuple(rows), self.columns)
        unmet = np.array([k for k, row in enumerate(rows) if row.lower > 0], dtype=np.int64)
        helpers = np.minimum(np.searchsorted(self._covered, first + unmet), len(self._covered))
        shares = [1.0 if first + k < self.model_rows else rows[k].lower for k in unmet]
        entries = entries._replace(columns=entries.columns + self._artificials)
        lower, upper = [row.lower for row in rows], [row.upper for row in rows]
        self._lp.add_rows(lower, upper, entries.joined(unmet, helpers, shares))
        self._set_rows((*self.rows, *rows))
        self._dual = True

    def block(self, columns: Sequence[Column]) -> Block:
        new = [column for column in dict.fromkeys(columns) if column not in self._known]
        return Block(new, self._formulation.costs(new), self._formulation.entries(self.rows, new))

    def matrix(self) -> tuple[Entries, Floats]:
        """With the costs. The artificial columns of the model's rows come last."""
        known = self._matrix or Block([], np.zeros(0), Entries.none())
        new, count = self.columns[len(known.columns) :], len(self.columns)
        rows, columns, values = self._formulation.entries(self.rows, new)
        entries = known.entries.joined(rows, columns + len(known.columns), values)
        costs = np.append(known.costs, self._formulation.costs(new))
        self._matrix = Block(list(self.columns), costs, entries)
        covered = np.array(self._covered, dtype=np.int64)
        entries = entries.joined(covered, count + np.arange(len(covered)), np.ones(len(covered)))
        return entries, np.append(costs, self.box.caps[:-1])

    def lacks(self, columns: Sequence[Column]) -> bool:
        return not self._known.issuperset(columns)

    def add_columns(self, block: Block) -> None:
        if block.columns:
            costs = np.minimum(block.costs, tolerances.COST_CAP * self._span)
            self._lp.add_columns(costs, block.entries)
            self.columns += block.columns
            self._known.update(block.columns)
            self._dual = False

    def solve(self) -> float:
        try:
            self.objective = self._lp.solve(dual=self._dual)
        except PrecisionLimit:
            if not self._dense or self._probing:
                raise
            self._statistics["lp_restarts"] += 1
            self._dense = False  # SoPlex has more ways to cope, and keeps the node.
            self._build(self.rows, self.columns, None)
            return self.solve()
        self.unit = self._lp.unit
        return self.objective

    def estimate(self, iterations: int) -> float:
        return self._lp.estimate(iterations)

    def duals(self) -> Duals:
        if self._no_duals is None:
            self._no_duals = Duals.of(self.rows, np.zeros(len(self.rows)))
        return self._no_duals.with_values(
            self._lp.duals(),
            tolerance=self._lp.tolerance,
            lp_value=self.objective,
            probing=self._probing,
        )

    def binding_caps(self) -> Flags:
        return self._lp.primal()[: self._artificials] > tolerances.ARTIFICIAL_ZERO

    def point(self, node: int, depth: int) -> Point:
        """The LP solution, which must not lean on an artificial column."""
        values = self._lp.primal()[self._artificials :]
        used = np.flatnonzero(values > tolerances.ZERO)
        columns, values = [self.columns[k] for k in used], values[used]
        flows = self._formulation.flows(self.rows, columns, values)
        origin = Origin(self._formulation, tuple(self.columns), self.duals(), node, depth)
        return Point(self.rows, columns, values, flows, self.objective, origin)

    def move_box(self, binding: Flags, found: int) -> None:
        """Pricing has `found` so many new columns within it."""
        if not found:
            self._statistics["penalty_raises"] += not self.box.is_tight
            self.box.push(self._span) if binding.any() else self.box.open()
        elif binding.any() and found < self._tuning.few_columns * len(self.rows):
            self.box.hurry()
        if self.box.is_tight:
            self.box.widen(binding)
        self._lp.set_first_costs(self.box.caps)
        self._dual = False

    def clean_up(self, domain: Any, columns: int, *, rows: bool) -> None:
        """Keep the basis and the `columns` of least reduced cost, as far as the domain allows
        them; with `rows`, drop slack cuts."""
        basis = self._lp.basis()
        reduced_costs = self._lp.reduced_costs()[self._artificials :]
        kept_columns = basis.columns[self._artificials :] == BASIC
        kept_columns[np.argsort(reduced_costs, kind="stable")[:columns]] = True
        kept_rows, new_rows = np.ones(len(self.rows), dtype=np.bool_), self.rows
        if rows:
            kept_rows = (basis.rows != BASIC) | [row.role is not Role.CUT for row in self.rows]
        if domain is not self._cleaned_for:
            kept_columns &= self._formulation.allows(domain, self.columns)
            new_rows = tuple(self._formulation.strengthened(domain, row) for row in self.rows)
            self._cleaned_for = domain
        self._statistics["cuts_dropped"] += int((~kept_rows).sum())
        self._statistics["columns_dropped"] += int((~kept_columns).sum())
        unchanged = new_rows == self.rows
        if not (unchanged and kept_rows.all()):
            self._set_rows(tuple(itertools.compress(new_rows, kept_rows.tolist())))
        self._set_columns(list(itertools.compress(self.columns, kept_columns.tolist())))
        kept_columns = np.append([True] * self._artificials, kept_columns)
        outgrown = self._dense and len(self.rows) > self._tuning.dense_rows
        if outgrown or not (unchanged and self._lp.keep(kept_rows, kept_columns)):
            self._build(self.rows, self.columns, basis.part(kept_rows, kept_columns))

    @contextmanager
    def trying(self, row: Row) -> Iterator[None]:
        """Add a row for a while; then drop it, and all that came after."""
        rows, no_duals, count = self.rows, self._no_duals, len(self.columns)
        with self._lp.trial():
            self.add_rows([row])
            self._probing = True
            yield
            self._probing = False
        self._known.difference_update(self.columns[count:])
        del self.columns[count:]
        self.rows, self._no_duals, self._matrix = rows, no_duals, None
