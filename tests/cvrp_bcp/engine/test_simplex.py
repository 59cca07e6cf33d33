"""Our simplex method against SoPlex and against the conditions for an optimum."""

import itertools

import numpy as np
import pytest
from promise import assert_keeps_promise
from randoms import hard_instance

from cvrp_bcp import _native
from cvrp_bcp.engine.dense_lp import DenseProgram
from pricing.support.limits import Budget
from pricing.support.matrix import BASIC, Entries
from pricing.support.scale import Scale
from pricing.support.scip.lp import SoplexProgram
from pricing.support.statistics import Statistics


def entries(matrix):
    rows, columns = np.nonzero(matrix)
    return Entries(rows, columns, matrix[rows, columns])


def filled(kind, costs, matrix, lower, upper, **options):
    program = kind(Scale(len(matrix), 1, 1e-8), Budget(), Statistics(), **options)
    program.add_rows(lower.tolist(), upper.tolist(), Entries.none())
    program.add_columns(costs, entries(matrix))
    return program


class Master:
    """A degenerate LP that changes as a master's does. Its first columns keep it feasible."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.size = size = int(self.random.integers(2, 45))
        self.costs, self.matrix = np.full(size, 50.0), np.eye(size)
        self.lower, self.upper = np.ones(size), np.ones(size)
        self.program = filled(DenseProgram, self.costs, self.matrix, self.lower, self.upper)

    def block(self, *shape):
        return self.random.choice([0.0, 1.0, 2.0], shape, p=[0.8, 0.19, 0.01])

    def add_columns(self):
        block = self.block(len(self.matrix), count := int(self.random.integers(1, 80)))
        costs = self.random.integers(0, 4, count) + block[: self.size].sum(axis=0)
        self.program.add_columns(costs, entries(block))
        self.costs, self.matrix = np.append(self.costs, costs), np.hstack([self.matrix, block])

    def add_rows(self):
        block = self.block(count := int(self.random.integers(1, 12)), len(self.costs))
        block[:, : self.size] = self.random.integers(0, 2, (count, 1)) * (np.arange(self.size) < 2)
        activity = block[:, : self.size].sum(axis=1)
        lower = np.where(activity > 0, self.random.integers(1, 3, count), -np.inf)
        upper = activity + self.random.choice([0, 1, np.inf], count)
        upper = np.where(np.isinf(lower), self.random.integers(0, 2, count), upper)
        self.program.add_rows(lower.tolist(), upper.tolist(), entries(block))
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        self.matrix = np.vstack([self.matrix, block])

    def drop(self):
        rows, columns = (self.random.random(count) < 0.8 for count in self.matrix.shape)
        if self.random.random() < 0.5:
            columns |= self.program.basis().columns == BASIC
            rows[:] = True
        rows[: self.size] = columns[: self.size] = True
        self.program.keep(rows, columns)
        self.costs, self.matrix = self.costs[columns], self.matrix[rows][:, columns]
        self.lower, self.upper = self.lower[rows], self.upper[rows]

    def change_costs(self):
        self.costs[: self.size] = self.random.integers(1, 60, self.size)
        self.program.set_first_costs(self.costs[: self.size].copy())

    def start_from_any_basis(self):
        basis = self.program.basis()
        self.random.shuffle(basis.columns)
        basis.rows[:] = self.random.integers(0, 3, len(basis.rows))
        self.program.set_basis(basis)

    def try_rows(self):
        before = self.matrix, self.lower, self.upper
        with self.program.trial():
            self.add_rows()
            self.check()
        self.matrix, self.lower, self.upper = before

    def check(self):
        value = self.program.solve(dual=False)
        values, duals = self.program.primal(), self.program.duals()
        activity, reduced = self.matrix @ values, self.costs - duals @ self.matrix
        assert values.min() > -1e-6 and reduced.min() > -1e-5
        assert (activity > self.lower - 1e-6).all() and (activity < self.upper + 1e-6).all()
        assert self.program.reduced_costs() == pytest.approx(reduced, abs=1e-7)
        used = np.abs(duals) > 1e-7
        sides = np.where(duals > 0, self.lower, self.upper)[used]
        assert [self.costs @ values, duals[used] @ sides] == pytest.approx([value] * 2, abs=1e-4)
        return value


@pytest.mark.native
@pytest.mark.parametrize("seed", range(12))
def test_every_change_ends_at_an_optimum(seed):
    master = Master(seed)
    changes = [master.add_columns] * 3 + [master.add_rows, master.drop, master.change_costs]
    for change in master.random.choice(
        [*changes, master.start_from_any_basis, master.try_rows], 25
    ):
        change()
        value = master.check()
    other = filled(SoplexProgram, master.costs, master.matrix, master.lower, master.upper)
    assert value == pytest.approx(other.solve(dual=True), abs=1e-5)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_large_program_with_columns_left_out_and_threads(threads):
    size, random = 380, np.random.default_rng(threads)
    matrix = np.hstack([np.eye(size), 1.0 * (random.random((size, 1500)) < 0.008)])
    costs = np.append(np.full(size, 50.0), random.integers(1, 40, 1500))
    cuts = np.hstack([np.zeros((30, size)), 1.0 * (random.random((30, 1500)) < 0.1)])
    ones, values = np.ones(size), []
    for kind, options in [(DenseProgram, {"threads": lambda: threads}), (SoplexProgram, {})]:
        program = filled(kind, costs, matrix, ones, ones, **options)
        values.append(program.solve(dual=False))
        program.add_rows([-np.inf] * 30, [8.0] * 30, entries(cuts))
        values.append(program.solve(dual=True))
    assert values[:2] == pytest.approx(values[2:]) and values[0] < values[1] - 1


@pytest.mark.native
def test_bad_arguments_are_refused():
    simplex, place, one = _native.Simplex(1e-7, 1e-7), np.array([0]), np.ones(1)
    simplex.add_rows([1], [1], *Entries.none())
    for method, *arguments in [
        (simplex.add_columns, one, place + 1, place, one),
        (simplex.add_columns, one, place, place - 1, one),
        (simplex.add_columns, one * np.nan, place, place, one),
        (simplex.add_rows, [2], [1], *Entries.none()),
        (simplex.add_rows, [0], [1], place, place, one),
        (simplex.set_costs, one),
        (simplex.keep, one > 0, one > 0),
        (simplex.set_basis, np.zeros(0, np.intc), np.full(1, 3, np.intc)),
    ]:
        with pytest.raises(ValueError):
            method(*arguments)


def test_soplex_takes_over_after_a_failure(monkeypatch):
    real, calls = DenseProgram._iterate, itertools.count()
    monkeypatch.setattr(DenseProgram, "_iterate", lambda *a: 2 if next(calls) == 3 else real(*a))
    statistics = assert_keeps_promise(hard_instance(1, 9), method="bcp", lp="dense").statistics
    assert statistics["lp_restarts"] == 1 and statistics["lp_steps"] and statistics["simplex_steps"]
