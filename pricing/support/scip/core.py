"""A model's relaxation on a small core of its variables, with the others priced in.

Most variables of a graph model never leave zero, and would slow each simplex step down. The bound
is the Lagrangian one of the duals, less its rounding errors (Neumaier and Shcherbina 2004). So it
holds however inexact the LP solver is.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from instances import tolerances
from instances.arrays import Floats, Ints
from pricing.support.limits import Budget, PrecisionLimit
from pricing.support.matrix import AT_LOWER, BASIC, Basis, Entries
from pricing.support.scip.lp import SoplexProgram
from pricing.support.scip.model import Model, Rules
from pricing.support.scip.rows import Row
from pricing.support.statistics import Statistics

COLUMNS_PER_ROW = 3  # That a clean-up keeps.
LEAST_ENTERING = 50  # Columns priced in at once, beyond one per row.
PENALTY_GROWTH = 8.0  # The factor by which the artificial column gets costlier.


@dataclass(frozen=True)
class Core:
    """The variables in an LP, its rows beyond the model's, and a basis to start from."""

    variables: Ints
    rows: tuple[Row, ...]
    basis: Basis | None = None


def _stacked(rows: Sequence[Row]) -> Entries:
    return Entries(
        np.repeat(np.arange(len(rows)), [len(row.variables) for row in rows]),
        np.concatenate([row.variables for row in rows]),
        np.concatenate([np.broadcast_to(row.values, row.variables.shape) for row in rows]),
    )


class CoreLP:
    """Column 0 is an artificial that meets every row by itself; no bound relies on its cost."""

    def __init__(self, model: Model, rules: Rules, budget: Budget, statistics: Statistics) -> None:
        self._model, self._rules, self._budget, self._statistics = model, rules, budget, statistics
        self._unit: float | None = None
        self.bound = -math.inf
        self.reduced_costs: Floats = np.zeros(len(model.costs))
        """With `bound`, those of the last duals. Rounding can only have made them too low."""

    def load(self, core: Core) -> None:
        model = self._model
        self._lp = SoplexProgram(model.scale, self._budget, self._statistics, self._unit)
        self._cutoff = min(self._rules.cutoff(), model.ceiling)
        self._costs = model.capped_costs(self._cutoff)
        self._penalty = 2 * model.span(self._cutoff)
        self._entries = Entries.none()
        self._lp.add_columns(np.array([self._penalty]), self._entries)
        self.rows: list[Row] = []
        self._variables = core.variables[:0]
        self._positions = np.zeros(len(model.costs), dtype=np.int64)
        self.add_rows([*model.rows, *core.rows])
        self._add_columns(core.variables)
        if core.basis is not None:
            self._lp.set_basis(core.basis)
        self._dual = True

    def add_rows(self, rows: Sequence[Row]) -> None:
        new = _stacked(rows)
        new = new.where(self._model.alive[new.columns])
        lower, upper = [row.lower for row in rows], [row.upper for row in rows]
        shares = np.clip(0.0, lower, upper)
        unmet = np.flatnonzero(shares)
        block = new._replace(columns=self._positions[new.columns])
        block = block.where(block.columns > 0).joined(unmet, np.zeros_like(unmet), shares[unmet])
        self._lp.add_rows(lower, upper, block)
        self._entries = self._entries.joined(new.rows + len(self.rows), new.columns, new.values)
        self.rows += rows
        self._dual = True

    def _add_columns(self, variables: Ints) -> None:
        first = len(self._variables) + 1
        self._positions[variables] = first + np.arange(len(variables))
        places = self._positions[self._entries.columns] - first
        block = self._entries._replace(columns=places).where(places >= 0)
        self._lp.add_columns(self._costs[variables], block, self._model.upper[variables])
        self._variables = np.append(self._variables, variables)
        self._dual = False

    def _price(self) -> None:
        model, entries, duals = self._model, self._entries, self._lp.duals()
        sides = np.array(
            [row.lower if y > 0 else row.upper for row, y in zip(self.rows, duals, strict=True)]
        )
        duals[np.isinf(sides)] = sides[np.isinf(sides)] = 0
        terms = entries.values * duals[entries.rows]
        active = np.flatnonzero(terms)
        columns, terms, count = entries.columns[active], terms[active], len(model.costs)
        roundings = np.bincount(columns, minlength=count) + tolerances.ROUNDINGS_PER_ARC
        magnitudes = np.bincount(columns, np.abs(terms), count) + np.abs(model.costs)
        reduced = model.costs - np.bincount(columns, terms, count)
        reduced = np.where(model.alive, reduced - tolerances.ROUNDOFF * roundings * magnitudes, 0)
        parts = np.append(duals * sides, (reduced * model.upper)[reduced < 0])
        # Coefficients that are rounded shares let a solution miss a row by a rounding per node.
        errors = 4 * np.abs(parts).sum() + model.scale.size * np.abs(duals).sum()
        self.bound = math.fsum(parts.tolist()) - tolerances.ROUNDOFF * float(errors)
        self.reduced_costs = reduced

    def solve(self, stop: Callable[[float], bool]) -> Floats | None:
        """The LP solution, unless `stop` says so first. That is told of each bound."""
        model = self._model
        self._lp.fix_to_zero(1 + np.flatnonzero(~model.alive[self._variables]))
        while True:
            self._lp.solve(dual=self._dual)
            self._unit = self._lp.unit
            self._price()
            if stop(self.bound):
                return None
            reduced = self.reduced_costs
            entering = np.flatnonzero((reduced < -self._lp.tolerance) & (self._positions == 0))
            if len(entering):
                best = np.argsort(reduced[entering], kind="stable")
                self._add_columns(entering[best[: LEAST_ENTERING + len(model.rows)]])
                continue
            used = self._lp.primal()
            if used[0] <= tolerances.ARTIFICIAL_ZERO:
                values = np.zeros(len(model.costs))
                values[self._variables] = used[1:]
                return values
            if self._penalty > tolerances.LARGEST_PENALTY * model.span(self._cutoff):
                raise PrecisionLimit
            self._penalty *= PENALTY_GROWTH
            self._lp.set_first_costs(np.array([self._penalty]))
            self._dual = False

    def estimates(self, rows: Sequence[Row], iterations: int) -> list[float]:
        """The LP's value with each of these rows in turn, after a few steps. It proves nothing."""
        entries, values = self._entries, []
        for row in rows:
            with self._lp.trial():
                self.add_rows([row])
                values.append(self._lp.estimate(iterations))
            self.rows.pop()
            self._entries = entries
        return values

    def cleaned_up(self, kept_rows: int = 0) -> Core:
        """Without the costliest columns at zero, and the slack rows after the first `kept_rows`."""
        basis, first = self._lp.basis(), len(self._model.rows)
        rows = (np.arange(len(basis.rows)) < first + kept_rows) | (basis.rows != BASIC)
        rank = np.argsort(np.argsort(self.reduced_costs[self._variables], kind="stable"))
        cheap = (rank < COLUMNS_PER_ROW * rows.sum()) & self._model.alive[self._variables]
        columns = (basis.columns[1:] != AT_LOWER) | cheap
        return Core(
            self._variables[columns],
            tuple(itertools.compress(self.rows, rows))[first:],
            Basis(basis.columns[np.append(True, columns)], basis.rows[rows]),
        )
