"""Strong branching in stages: many candidates on the LP alone, then a few with quick pricing."""

from collections.abc import Hashable, Sequence

from cvrp_bcp.engine.master import Branch, Master, Row
from cvrp_bcp.engine.restricted import Restricted
from cvrp_bcp.run import Run
from pricing.protocol import Effort, Feature, supports
from pricing.support.matrix import Basis

LP_CANDIDATES = 16
PRICED_CANDIDATES = 3
LP_ITERATIONS = 100
PRICING_ROUNDS = 6
LEAST_GAIN = 1e-3
"""In the LP's units."""


class Brancher:
    def __init__(self, master: Master, restricted: Restricted, run: Run) -> None:
        self._master, self._restricted, self._run = master, restricted, run
        self._history: dict[Hashable, float] = {}

    def choose(self, branches: Sequence[Branch], objective: float) -> Branch:
        if len(branches) == 1 or not self._run.options.strong_branching:
            return branches[0]
        basis = self._restricted.basis()
        known = [branch for branch in branches if branch.key in self._history]
        known.sort(key=lambda branch: -self._history[branch.key])
        fresh = [branch for branch in branches if branch.key not in self._history]
        share = max(LP_CANDIDATES // 2, LP_CANDIDATES - len(fresh))
        candidates = (known[:share] + fresh)[:LP_CANDIDATES]
        stages = [(False, PRICED_CANDIDATES), (True, 1)]
        for priced, survivors in stages[: 1 + supports(self._run.pricer, Feature.HEURISTIC)]:
            scores = {
                branch.key: self._score(branch, objective, basis, priced) for branch in candidates
            }
            candidates.sort(key=lambda branch: -scores[branch.key])
            del candidates[survivors:]
            if not priced:
                for key, score in scores.items():
                    self._history[key] = (self._history.get(key, score) + score) / 2
        return candidates[0]

    def _score(self, branch: Branch, objective: float, basis: Basis, priced: bool) -> float:
        """The product of both children's gains, each capped where it would close the child."""
        self._run.statistics["strong_branches"] += 1
        gap = self._run.incumbent.cutoff - objective
        cap = 1.2 * gap if priced else 3 * gap
        score = 1.0
        for row in (branch.down, branch.up):
            gain = self._value(row, basis, priced) - objective
            score *= max(min(gain, cap) / (self._restricted.unit or 1), LEAST_GAIN)
        return score

    def _value(self, row: Row, basis: Basis, priced: bool) -> float:
        restricted = self._restricted
        with restricted.trying(row, basis):
            if not priced:
                return restricted.estimate(LP_ITERATIONS)
            value = restricted.solve()
            for _ in range(PRICING_ROUNDS):
                found = self._master.price(restricted.duals(), Effort.QUICK)
                restricted.add_rows(found.rows)
                if not restricted.add_columns(found.columns):
                    break
                value = restricted.solve()
            return value
