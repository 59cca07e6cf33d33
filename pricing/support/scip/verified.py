"""Branch-and-cut in which every bound is recomputed from the duals, for numbers beyond SCIP.

Where a bound is too blunt to close a node at its own solution, that solution is cut off and the
search goes on. So a lack of precision costs time, and never the optimum.
"""

import dataclasses
import itertools
import math

import numpy as np

from instances.arrays import Floats
from instances.tolerances import INTEGRALITY
from pricing.support.best_first import BestFirst
from pricing.support.limits import Budget
from pricing.support.scip.core import Core, CoreLP
from pricing.support.scip.model import Model, Rules, Stage
from pricing.support.scip.rows import Row
from pricing.support.statistics import Statistics

LEAST_GAIN = 1e-14
"""Of the gap."""
CANDIDATES, ITERATIONS = 10, 40  # Strong branching tries so many variables, for so many steps each.


class VerifiedSearch:
    def __init__(self, model: Model, rules: Rules, budget: Budget, statistics: Statistics) -> None:
        self._model, self._rules, self._statistics = model, rules, statistics
        self._lp = CoreLP(model, rules, budget, statistics)
        root = Core(np.zeros(0, dtype=np.int64), tuple(model.cuts))
        self._open = BestFirst((0, root), self._closes)
        """Each node's depth and LP. A node's branching decisions are its first rows."""
        self._nodes, self._bound, self._stopped = 0, -math.inf, False

    def _closes(self, bound: float) -> bool:
        return bound > min(self._rules.cutoff(), self._model.ceiling)

    def _report(self, bound: float) -> bool:
        """Returns whether the node in hand needs no more work."""
        self._bound = max(self._bound, bound)
        least = min(self._bound, self._open.bound)
        self._stopped = self._rules.report(math.inf if self._closes(least) else least, self._nodes)
        return self._stopped or self._closes(self._bound)

    def _fractional_point(self, depth: int) -> Floats | None:
        for round_ in itertools.count():
            if (values := self._lp.solve(self._report)) is None:
                return None
            integral = self._model.is_integral(values)
            with self._statistics.timing("separation"):
                rows = self._rules.separate(values, Stage(depth, round_, integral, self._bound))
            if not rows and not integral:
                break
            if not rows:
                self._rules.offer(values)
                if self._report(self._bound):
                    return None
                rows = [self._model.no_good(values)]
            self._lp.add_rows(rows)
        return values

    def _split(self, values: Floats) -> tuple[Row, Row]:
        """Strong branching on the most fractional variables."""
        model = self._model
        fractionality = np.where(model.integer, np.abs(values - np.rint(values)), 0)
        # A variable with no cost stands for a node or for a sum of arcs, and so decides more.
        order = np.argsort(-fractionality * np.where(model.costs == 0, 2, 1), kind="stable")
        splits = [
            (
                Row(np.array([variable]), 1.0, upper=math.floor(values[variable])),
                Row(np.array([variable]), 1.0, lower=math.ceil(values[variable])),
            )
            for variable in order[fractionality[order] > INTEGRALITY][:CANDIDATES]
        ]
        gap = min(self._rules.cutoff(), model.ceiling) - self._lp.bound or 1.0
        rises = np.array(self._lp.estimates([row for split in splits for row in split], ITERATIONS))
        shares = np.clip((rises - self._lp.bound) / gap, LEAST_GAIN, 1)
        return splits[int(shares.reshape(-1, 2).prod(axis=1).argmax())]

    def _children(self, values: Floats, depth: int) -> list[Core]:
        core = self._lp.cleaned_up(depth)
        assert core.basis is not None
        basis = core.basis.with_slack(len(self._model.rows) + depth)
        return [
            dataclasses.replace(
                core, rows=(*core.rows[:depth], row, *core.rows[depth:]), basis=basis
            )
            for row in self._split(values)
        ]

    def run(self, *, root_only: bool) -> None:
        for bound, (depth, core) in self._open:
            self._bound = bound
            self._nodes += 1
            self._statistics["verified_nodes"] += 1
            self._lp.load(core)
            values = self._fractional_point(depth)
            if self._stopped or (root_only and values is not None):
                return
            children = [] if values is None else self._children(values, depth)
            self._open.add(self._bound, ((depth + 1, child) for child in children))
        self._rules.report(math.inf, self._nodes)
