"""Strong branching in stages: many candidates on the LP alone, then a few with quick pricing."""

import contextlib
import math
from collections.abc import Hashable, Sequence

from cvrp_bcp.engine.data import Branch
from cvrp_bcp.engine.parameters import BranchingParameters
from cvrp_bcp.engine.protocols import Pricing
from cvrp_bcp.engine.relaxation import Relaxation
from pricing.protocol import Effort
from pricing.support.limits import PrecisionLimit
from pricing.support.statistics import Statistics

LEAST_GAIN = 1e-3
"""In the LP's units."""


class StrongBranching:
    def __init__(
        self, pricing: Pricing, statistics: Statistics, tuning: BranchingParameters
    ) -> None:
        self._pricing, self._statistics, self._tuning = pricing, statistics, tuning
        self._history: dict[Hashable, float] = {}

    def choose(
        self, relaxation: Relaxation, branches: Sequence[Branch], objective: float
    ) -> Branch:
        count = self._tuning.lp_candidates
        known = [branch for branch in branches if branch.key in self._history]
        known.sort(key=lambda branch: -self._history[branch.key])
        fresh = [branch for branch in branches if branch.key not in self._history]
        candidates = (known[: max(count // 2, count - len(fresh))] + fresh)[:count]
        stages = [(False, self._tuning.priced_candidates), (True, 1)]
        for priced, survivors in stages[: 1 + self._pricing.has_heuristic]:
            scores = {
                branch.key: self._score(relaxation, branch, objective, priced)
                for branch in candidates
            }
            candidates.sort(key=lambda branch: -scores[branch.key])
            del candidates[survivors:]
            if not priced:
                for key, score in scores.items():
                    self._history[key] = (self._history.get(key, score) + score) / 2
        return candidates[0]

    def _score(
        self, relaxation: Relaxation, branch: Branch, objective: float, priced: bool
    ) -> float:
        """The product of both children's gains, each capped where it would close the child."""
        self._statistics["strong_branches"] += 1
        master, score = relaxation.master, 1.0
        cap = (1.2 if priced else 3) * (relaxation.cutoff - objective)
        for row in (branch.down, branch.up):
            with master.trying(row):
                value = (
                    self._priced(relaxation)
                    if priced
                    else master.estimate(self._tuning.lp_iterations)
                )
            score *= max(min(value - objective, cap) / (master.unit or 1), LEAST_GAIN)
        return score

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
