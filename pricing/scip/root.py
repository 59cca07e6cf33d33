"""The root of a branch-and-cut on a small core of the variables, with the others priced in.

Most variables of a graph model never leave zero, and slow each simplex step down. This finds the
root's cuts without them, and then removes for good those whose reduced cost exceeds the gap.
"""

import itertools

import numpy as np

from instances.arrays import Floats, Ints
from pricing.limits import Budget
from pricing.scip.lp import AT_LOWER, BASIC, Basis, Entries, LinearProgram
from pricing.scip.model import Model, Rules, Stage
from pricing.scip.rows import Row
from pricing.statistics import Statistics

ROUNDS_BETWEEN_CLEAN_UPS = 5


def _stacked(rows: list[Row]) -> Entries:
    return Entries(
        np.repeat(np.arange(len(rows)), [len(row.variables) for row in rows]),
        np.concatenate([row.variables for row in rows]),
        np.concatenate([np.broadcast_to(row.values, row.variables.shape) for row in rows]),
    )


class Root:
    """Column 0 is an artificial that meets every row by itself; no bound relies on its cost."""

    def __init__(
        self,
        model: Model,
        rules: Rules,
        budget: Budget,
        statistics: Statistics,
        fixing: bool = True,
    ) -> None:
        self._model, self._rules, self._budget, self._statistics = model, rules, budget, statistics
        self._fixing = fixing
        self.bound = -np.inf
        self.values: Floats = np.zeros(len(model.costs))

    def _build(self, core: Ints, cuts: list[Row]) -> None:
        self._lp = LinearProgram(self._budget, self._statistics)
        self._entries = Entries.none()
        self._lp.add_columns(np.array([self._penalty]), self._entries)
        self._rows: list[Row] = []
        self._core = core[:0]
        self._positions = np.zeros(len(self._model.costs), dtype=np.int64)
        self._add_rows([*self._model.rows, *cuts])
        self._add_columns(core)
        self._dual = True

    def _add_rows(self, rows: list[Row]) -> None:
        new = _stacked(rows)
        new = new.where(self._model.alive[new.columns])
        lower, upper = [row.lower for row in rows], [row.upper for row in rows]
        shares = np.clip(0.0, lower, upper)
        needy = np.flatnonzero(shares)
        block = new._replace(columns=self._positions[new.columns])
        block = block.where(block.columns > 0).joined(needy, np.zeros_like(needy), shares[needy])
        self._lp.add_rows(lower, upper, block)
        self._entries = self._entries.joined(new.rows + len(self._rows), new.columns, new.values)
        self._rows += rows
        self._dual = True

    def _add_columns(self, variables: Ints) -> None:
        model, first = self._model, len(self._core) + 1
        self._positions[variables] = first + np.arange(len(variables))
        places = self._positions[self._entries.columns] - first
        block = self._entries._replace(columns=places).where(places >= 0)
        self._lp.add_columns(model.costs[variables] / model.unit, block, model.upper[variables])
        self._core = np.append(self._core, variables)
        self._dual = False

    def _price(self) -> Floats:
        """All reduced costs. They give a Lagrangian bound, and with it variables to remove."""
        model, entries = self._model, self._entries
        duals = self._lp.duals() * model.unit
        sides = np.array(
            [row.lower if y > 0 else row.upper for row, y in zip(self._rows, duals, strict=True)]
        )
        duals[np.isinf(sides)] = sides[np.isinf(sides)] = 0
        paid = np.bincount(entries.columns, entries.values * duals[entries.rows], len(model.costs))
        reduced = np.where(model.alive, model.costs - paid, 0)
        bound = float((duals * sides).sum() + (np.minimum(reduced, 0) * model.upper).sum())
        self.bound = max(self.bound, bound)
        self._last_bound, self.reduced_costs = bound, reduced
        return reduced

    def eliminate(self) -> None:
        model, bound, reduced = self._model, self._last_bound, self.reduced_costs
        doomed = (
            model.integer & (reduced > 0) & (bound + reduced > model.limit(self._rules.to_beat()))
        )
        model.alive &= ~doomed[model.owners]

    def _clean_up(self, reduced: Floats) -> None:
        """Drop the slack cuts, and the dearest of the columns that are at zero."""
        basis, fixed = self._lp.basis(), len(self._model.rows)
        columns, rows = basis.columns, basis.rows
        kept_rows = (np.arange(len(rows)) < fixed) | (rows != BASIC)
        rank = np.argsort(np.argsort(reduced[self._core], kind="stable"))
        kept = (columns[1:] != AT_LOWER) | (
            (rank < 3 * kept_rows.sum()) & self._model.alive[self._core]
        )
        self._build(self._core[kept], list(itertools.compress(self._rows, kept_rows))[fixed:])
        self._lp.set_basis(Basis(columns[np.append(True, kept)], rows[kept_rows]))

    def solve(self, core: Ints) -> bool:
        """Leaves the binding cuts in the model. Returns whether the search is over."""
        model, rules = self._model, self._rules
        self._penalty = 10 * max(1e3, float(np.abs(model.costs[core]).sum()) / model.unit)
        self._build(np.unique(core[model.alive[core]]), model.cuts)
        for round_ in itertools.count():
            while True:
                self._lp.solve(dual=self._dual)
                reduced = self._price()
                if self.over():
                    return True
                entering = np.flatnonzero((reduced < -1e-6 * model.unit) & (self._positions == 0))
                if not len(entering):
                    break
                best = np.argsort(reduced[entering], kind="stable")[: 50 + len(model.rows)]
                self._add_columns(entering[best])
            artificial, *used = self._lp.primal().tolist()
            self.values = values = np.zeros(len(model.costs))
            values[self._core] = used
            if artificial > 1e-7:
                break
            integral = model.is_integral(values)
            with self._statistics.timing("separation"):
                cuts = rules.separate(values, Stage(0, round_, integral, self.bound))
            if not cuts and integral:
                rules.accept(values)
            if self._fixing:
                self.eliminate()
            if not cuts:
                break
            if round_ % ROUNDS_BETWEEN_CLEAN_UPS == ROUNDS_BETWEEN_CLEAN_UPS - 1:
                self._clean_up(reduced)
            self._add_rows(list(cuts))
        rows = list(zip(self._rows, self._lp.basis().rows, strict=True))[len(model.rows) :]
        model.cuts = [row for row, status in rows if status != BASIC]
        return self.over()

    def over(self) -> bool:
        closed = self.bound > self._model.limit(self._rules.to_beat())
        return self._rules.report(np.inf if closed else self.bound, 1) or closed
