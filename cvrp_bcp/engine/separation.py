"""Rounds of cuts until they tail off, with roll-back (Pecin et al. 2017).

Most rounds end on a rough point, which is enough to separate the next cuts. Exact pricing proves a
bound only when the gap has shrunk, and before the node is branched on.
"""

import math

from cvrp_bcp.engine.column_generation import ColumnGeneration
from cvrp_bcp.engine.data import Accuracy, CutRound, Node, Point
from cvrp_bcp.engine.parameters import CutParameters
from cvrp_bcp.engine.protocols import Parts, RollBack
from cvrp_bcp.engine.relaxation import Relaxation
from pricing.support.statistics import Statistics


class Separation:
    """Works on one node."""

    def __init__(
        self,
        relaxation: Relaxation,
        columns: ColumnGeneration,
        parts: Parts,
        statistics: Statistics,
        tuning: CutParameters,
        final: Accuracy,
        *,
        clean_up: bool,
    ) -> None:
        """`final` is the accuracy of the point that is branched on."""
        self._relaxation, self._columns, self._parts = relaxation, columns, parts
        self._statistics, self._tuning, self._clean_up = statistics, tuning, clean_up
        self._final = final
        self._patience = tuning.poor_rounds_below if relaxation.depth else tuning.poor_rounds
        self._poor_rounds, self._rolled_back = 0, False
        self._gain = math.inf
        """The share of the gap that the last round closed."""
        self._robust_phase = not relaxation.depth
        """The root adds robust cuts alone, for as long as they gain much."""
        self._proven_gap, self._unproven_rounds = math.inf, 0
        self._before: Node | None = None
        """The state to roll back to: the last before cuts that exact pricing has not yet seen."""

    def separate(self, point: Point) -> bool:
        """Returns false if the point stands, so that the node must be branched on."""
        relaxation, domain = self._relaxation, self._relaxation.domain
        if self._gap(point) <= 0 and relaxation.accuracy < Accuracy.FULL:
            self._generate(Accuracy.FULL)
            return True
        can_branch = any(rule.candidates(point, domain) for rule in self._parts.branching_rules)
        is_early = any(rule.candidates(point, domain) for rule in self._parts.early_branching)
        tailing_off = self._poor_rounds >= self._patience and can_branch
        tailing_off |= is_early and not self._robust_phase
        round_, robust = self._round(point, robust_only=tailing_off or self._rolled_back)
        relaxation.domain = round_.domain
        # The rows of the model itself are added to the end.
        cuts = [cut for cut in round_.cuts if not (tailing_off and cut.removable)]
        stands = not cuts and self._parts.formulation.allows(round_.domain, point.columns).all()
        if stands and relaxation.accuracy < (final := self._final if can_branch else Accuracy.FULL):
            self._generate(final)
            return True
        # With nothing to branch on, cuts must stay, or the same ones could come and go for ever.
        may_drop = tailing_off or self._poor_rounds < self._patience
        self._columns.clean_up(cuts=self._clean_up and may_drop)
        if stands:
            return False
        if not robust:
            self._before = self._before or relaxation.master.save(0, relaxation.depth, domain, None)
            self._unproven_rounds += 1
        relaxation.add_cuts(cuts)
        self._resolve(point)
        return True

    def _gap(self, point: Point) -> float:
        largest = self._tuning.largest_gap * abs(point.objective)
        return min(self._relaxation.cutoff - point.objective, largest)

    def _round(self, point: Point, *, robust_only: bool) -> tuple[CutRound, bool]:
        """The cuts, and whether they leave pricing as easy as it was."""
        round_, robust = CutRound(point, self._relaxation.domain), True
        for family in self._parts.cut_families:
            if family.robust:
                round_.cuts += family.separate(round_)
                continue
            self._robust_phase &= bool(round_.cuts) and self._gain >= self._tuning.robust_gain
            if not robust_only and not self._robust_phase:
                count = len(round_.cuts)
                round_.cuts += family.separate(round_)
                robust &= len(round_.cuts) == count and round_.domain is self._relaxation.domain
        return round_, robust

    def _resolve(self, before: Point) -> None:
        """Find the next point, and judge the round by it."""
        relaxation = self._relaxation
        for accuracy in (Accuracy.ROUGH, Accuracy.CLOSE):
            self._generate(accuracy)
            if (after := relaxation.point) is None or relaxation.is_pruned:
                return
            self._gain = (after.objective - before.objective) / max(self._gap(before), 1e-300)
            if not self._is_proof_due(after):
                break
        self._poor_rounds += self._gain < self._tuning.tailing_off

    def _is_proof_due(self, point: Point) -> bool:
        tuning = self._tuning
        if self._robust_phase and self._gain >= tuning.robust_gain:
            return False
        return (
            self._gap(point) < tuning.prove_again * self._proven_gap
            or self._unproven_rounds > tuning.rough_rounds
            or self._gain < tuning.tailing_off
        )

    def _generate(self, accuracy: Accuracy) -> None:
        relaxation = self._relaxation
        try:
            self._columns.generate(accuracy, may_roll_back=self._before is not None)
        except RollBack:
            assert self._before is not None
            self._statistics["roll_backs"] += 1
            self._rolled_back = True
            relaxation.load(self._before)
            self._columns.generate(Accuracy.CLOSE)
        if relaxation.point is not None and relaxation.accuracy > Accuracy.ROUGH:
            self._before, self._unproven_rounds = None, 0
            self._proven_gap = self._gap(relaxation.point)
