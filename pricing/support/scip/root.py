"""The root of a branch-and-cut: finds its cuts on a core of the variables, and then removes for
good those whose reduced cost exceeds the gap."""

import contextlib
import itertools
import math

import numpy as np

from instances.arrays import Floats, Ints
from pricing.support.limits import Budget, PrecisionLimit
from pricing.support.scip.core import Core, CoreLP
from pricing.support.scip.model import Model, Rules, Stage
from pricing.support.statistics import Statistics

ROUNDS_BETWEEN_CLEAN_UPS = 5


class Root:
    def __init__(
        self,
        model: Model,
        rules: Rules,
        budget: Budget,
        statistics: Statistics,
        fixing: bool = True,
    ) -> None:
        self._model, self._rules, self._statistics, self._fixing = model, rules, statistics, fixing
        self._lp = CoreLP(model, rules, budget, statistics)
        self.bound = -math.inf
        self.values: Floats = np.zeros(len(model.costs))

    def eliminate(self) -> None:
        model, bound, reduced = self._model, self._lp.bound, self._lp.reduced_costs
        fixed = model.integer & (reduced > 0) & (bound + reduced > self._rules.cutoff())
        model.alive &= ~fixed[model.owners]

    def _report(self, bound: float) -> bool:
        self.bound = max(self.bound, bound)
        closed = self.bound > min(self._rules.cutoff(), self._model.ceiling)
        return self._rules.report(math.inf if closed else self.bound, 1) or closed

    def solve(self, core: Ints) -> bool:
        """Leaves the binding cuts in the model. Returns whether the search is over."""
        model, rules, lp = self._model, self._rules, self._lp
        lp.load(Core(np.unique(core[model.alive[core]]), tuple(model.cuts)))
        cleaned_at = -math.inf
        with contextlib.suppress(PrecisionLimit):  # The search can do without this root.
            for round_ in itertools.count(1):
                if (values := lp.solve(self._report)) is None:
                    return True
                self.values, integral = values, model.is_integral(values)
                with self._statistics.timing("separation"):
                    cuts = rules.separate(values, Stage(0, round_ - 1, integral, self.bound))
                if not cuts and integral:
                    rules.offer(values)
                if self._fixing:
                    self.eliminate()
                if not cuts:
                    break
                # With a bound that stands still, the same cuts could come and go for ever.
                if round_ % ROUNDS_BETWEEN_CLEAN_UPS == 0 and self.bound > cleaned_at:
                    cleaned_at = self.bound
                    lp.load(lp.cleaned_up())
                lp.add_rows(cuts)
            model.cuts = list(lp.cleaned_up().rows)
        return self._report(self.bound)
