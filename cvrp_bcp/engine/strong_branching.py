"""Strong branching in stages: many candidates on the LP alone, then a few with quick pricing."""

import contextlib
import math
from collections.abc import Sequence
from typing import ClassVar

from cvrp_bcp.engine.data import Branch, Trial
from cvrp_bcp.engine.parameters import BranchingParameters
from cvrp_bcp.engine.protocols import Pricing
from cvrp_bcp.engine.relaxation import Relaxation
from cvrp_bcp.engine.rows import Row
from pricing.protocol import Effort
from pricing.support.limits import PrecisionLimit
from pricing.support.statistics import Statistics

LEAST_GAIN = 1e-3
"""In the LP's units."""


class StrongBranching:
    HISTORY: ClassVar[tuple[str, ...]] = ("_choices", "_history")

    def __init__(
        self, pricing: Pricing, statistics: Statistics, tuning: BranchingParameters
    ) -> None:
        self._pricing, self._statistics, self._tuning = pricing, statistics, tuning
        self._choices = 0
        self._history: dict[str, float] = {}
        """The scores so far, by the text of the branches' keys."""

    def choose(
        self, relaxation: Relaxation, branches: Sequence[Branch], objective: float
    ) -> tuple[Branch, list[dict[Branch, Trial]]]:
        """With the trials of each stage."""
        count, history = self._tuning.lp_candidates, self._history
        known = [branch for branch in branches if str(branch.key) in history]
        known.sort(key=lambda branch: -history[str(branch.key)])
        fresh = [branch for branch in branches if str(branch.key) not in history]
        candidates = (known[: max(count // 2, count - len(fresh))] + fresh)[:count]
        stages = [(False, self._tuning.priced_candidates), (True, 1)]
        trials = []
        for priced, survivors in stages[: 1 + self._pricing.has_heuristic]:
            trials.append({b: self._tried(relaxation, b, objective, priced) for b in candidates})
            candidates.sort(key=lambda branch: -trials[-1][branch].score)
            del candidates[survivors:]
        for branch, (*_, score) in trials[0].items():
            history[str(branch.key)] = (history.get(str(branch.key), score) + score) / 2
        self._choices += 1
        return candidates[0], trials

    def _tried(
        self, relaxation: Relaxation, branch: Branch, objective: float, priced: bool
    ) -> Trial:
        """The score is the product of both children's gains, each capped where it would close the
        child."""
        self._statistics["strong_branches"] += 1
        cap, unit = (1.2 if priced else 3) * (relaxation.cutoff - objective), relaxation.master.unit
        rises = [self._value(relaxation, r, priced) - objective for r in (branch.down, branch.up)]
        score = math.prod(max(min(rise, cap) / (unit or 1), LEAST_GAIN) for rise in rises)
        return Trial(rises[0], rises[1], score)

    def _value(self, relaxation: Relaxation, row: Row, priced: bool) -> float:
        """An estimate of the LP's value with this row."""
        with relaxation.master.trying(row):
            if priced:
                return self._priced(relaxation)
            return relaxation.master.estimate(self._tuning.lp_iterations)

    def _priced(self, relaxation: Relaxation) -> float:
        master, value = relaxation.master, -math.inf
        with contextlib.suppress(PrecisionLimit):
            value = master.solve()
            for _ in range(self._tuning.pricing_rounds):
                found = self._pricing.price(master.duals(), relaxation.domain, Effort.QUICK)
                if not master.lacks(found.columns):
                    break
                master.add_rows(found.rows)
                master.add_columns(master.block(found.columns))
                value = master.solve()
        return value
