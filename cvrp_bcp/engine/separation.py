"""Rounds of cuts until they tail off, with roll-back (Pecin et al. 2017).

Most rounds end on a rough point, which is enough to separate the next cuts. Exact pricing proves a
bound only when the gap has shrunk, and before the node is branched on.
"""

import math
from collections.abc import Iterator

from cvrp_bcp.engine.column_generation import ColumnGeneration
from cvrp_bcp.engine.data import Accuracy, CutRound, Point
from cvrp_bcp.engine.parameters import Strategy
from cvrp_bcp.engine.protocols import Parts, RollBack
from cvrp_bcp.engine.relaxation import Relaxation
from cvrp_bcp.engine.rows import Role
from pricing.support.statistics import Statistics


class Separation:
    """Works on one node."""

    def __init__(
        self,
        relaxation: Relaxation,
        columns: ColumnGeneration,
        parts: Parts,
        statistics: Statistics,
        strategy: Strategy,
    ) -> None:
        self._relaxation, self._columns, self._parts = relaxation, columns, parts
        self._statistics, self._strategy, self._rounds = statistics, strategy, relaxation.rounds
        self._tuning = tuning = strategy.parameters.cuts
        self._patience = tuning.poor_rounds_below if relaxation.depth else tuning.poor_rounds

    def points(self) -> Iterator[Point]:
        """The LP's solution after each round. Unless the node is pruned, the last one is to be
        branched on. A node that was left unfinished goes on where it stopped."""
        relaxation, rounds, parts = self._relaxation, self._rounds, self._parts
        accuracy = Accuracy(rounds.accuracy)
        while (point := self._solve(accuracy)) is not None:
            yield point
            if relaxation.is_pruned:
                return
            if relaxation.gap(point.objective) <= 0 and relaxation.accuracy < Accuracy.FULL:
                accuracy = Accuracy.FULL  # Only the proof is missing.
                continue
            domain = relaxation.domain
            can_branch = any(rule.candidates(point, domain) for rule in parts.branching_rules)
            is_early = any(rule.candidates(point, domain) for rule in parts.early_branching)
            tailing_off = rounds.poor_rounds >= self._patience and can_branch
            tailing_off |= is_early and not rounds.robust_phase
            round_, is_robust = self._separate(point, tailing_off=tailing_off)
            relaxation.domain = round_.domain
            is_cut_off = (
                round_.cuts or not parts.formulation.allows(round_.domain, point.columns).all()
            )
            is_last = self._strategy.root_only or not can_branch
            accuracy = Accuracy.FULL if is_last else Accuracy.CLOSE
            if not is_cut_off and relaxation.accuracy < accuracy:
                continue
            # With nothing to branch on, cuts must stay, or they could come and go for ever.
            may_drop = tailing_off or rounds.poor_rounds < self._patience
            self._columns.clean_up(cuts=self._strategy.cut_clean_up and may_drop)
            if not is_cut_off:
                return
            if not is_robust:
                rounds.before = rounds.before or relaxation.master.save(
                    0, relaxation.depth, domain, None
                )
                rounds.unproven_rounds += 1
            relaxation.add_cuts(round_.cuts)
            accuracy, rounds.round_from = Accuracy.ROUGH, point.objective

    def _separate(self, point: Point, *, tailing_off: bool) -> tuple[CutRound, bool]:
        """The cuts, and whether they leave pricing as easy as it was."""
        round_, rounds = CutRound(point, self._relaxation.domain), self._rounds
        for family in self._parts.cut_families:
            round_.cuts += family.separate(round_) if family.robust else ()
        count = len(round_.cuts)
        rounds.robust_phase &= count > 0 and rounds.gain >= self._tuning.robust_gain
        if tailing_off:  # The rows of the model itself are added to the end.
            round_.cuts = [row for row in round_.cuts if row.role is not Role.CUT]
        # Cuts that make pricing harder wait for the root's first proof.
        is_unproven = rounds.proven_gap == math.inf and not self._relaxation.depth
        if tailing_off or rounds.rolled_back or rounds.robust_phase or is_unproven:
            return round_, True
        for family in self._parts.cut_families:
            round_.cuts += () if family.robust else family.separate(round_)
        return round_, len(round_.cuts) == count and round_.domain is self._relaxation.domain

    def _solve(self, accuracy: Accuracy) -> Point | None:
        """The next point, unless the node is pruned. A round of cuts is judged by it."""
        rounds, point = self._rounds, self._generate_columns(accuracy)
        if point is None or (before := rounds.round_from) is None:
            return point
        rounds.gain = self._share_closed(before, point)
        if self._is_proof_due(point):
            if (point := self._generate_columns(Accuracy.CLOSE)) is None:
                return None
            rounds.gain = self._share_closed(before, point)
        rounds.poor_rounds += rounds.gain < self._tuning.tailing_off
        rounds.round_from = None
        return point

    def _share_closed(self, before: float, point: Point) -> float:
        return (point.objective - before) / max(self._relaxation.gap(before), 1e-300)

    def _is_proof_due(self, point: Point) -> bool:
        tuning, rounds = self._tuning, self._rounds
        if rounds.robust_phase and rounds.gain >= tuning.robust_gain:
            return False
        return (
            self._relaxation.gap(point.objective) < tuning.prove_again * rounds.proven_gap
            or rounds.unproven_rounds > tuning.rough_rounds
            or rounds.gain < tuning.tailing_off
        )

    def _generate_columns(self, accuracy: Accuracy) -> Point | None:
        """The last cuts are rolled back if they make that too slow."""
        relaxation, rounds = self._relaxation, self._rounds
        rounds.accuracy = int(accuracy)
        try:
            self._columns.generate(accuracy, may_roll_back=rounds.before is not None)
        except RollBack:
            assert rounds.before is not None
            self._statistics["roll_backs"] += 1
            rounds.rolled_back = True
            relaxation.load(rounds.before)
            self._columns.generate(Accuracy.CLOSE)
        if relaxation.point is not None and relaxation.accuracy > Accuracy.ROUGH:
            rounds.before, rounds.unproven_rounds = None, 0
            rounds.proven_gap = relaxation.gap(relaxation.point.objective)
        return None if relaxation.is_pruned else relaxation.point
