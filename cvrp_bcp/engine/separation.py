"""Rounds of cuts until they tail off, with roll-back (Pecin et al. 2017).

Most rounds end on a rough point, which is enough to separate the next cuts. Exact pricing proves a
bound only when the gap has shrunk, and before the node is branched on.
"""

from cvrp_bcp.engine.column_generation import ColumnGeneration
from cvrp_bcp.engine.data import Accuracy, CutRound, Point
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
        self._rounds = relaxation.rounds

    def begin(self) -> None:
        """Find the first point. A new node starts rough, and another goes on where it stopped."""
        accuracy = Accuracy(self._rounds.accuracy)
        if self._rounds.round_from is None:
            self._generate_columns(accuracy)
        else:
            self._resolve(self._rounds.round_from, accuracy)

    def separate(self, point: Point) -> bool:
        """Returns false if the point stands, so that the node must be branched on."""
        relaxation, domain, rounds = self._relaxation, self._relaxation.domain, self._rounds
        if self._gap(point.objective) <= 0 and relaxation.accuracy < Accuracy.FULL:
            self._generate_columns(Accuracy.FULL)
            return True
        can_branch = any(rule.candidates(point, domain) for rule in self._parts.branching_rules)
        is_early = any(rule.candidates(point, domain) for rule in self._parts.early_branching)
        tailing_off = rounds.poor >= self._patience and can_branch
        tailing_off |= is_early and not rounds.robust_phase
        round_, robust = self._round(point, robust_only=tailing_off or rounds.rolled_back)
        relaxation.domain = round_.domain
        # The rows of the model itself are added to the end.
        cuts = [cut for cut in round_.cuts if not (tailing_off and cut.removable)]
        stands = not cuts and self._parts.formulation.allows(round_.domain, point.columns).all()
        if stands and relaxation.accuracy < (final := self._final if can_branch else Accuracy.FULL):
            self._generate_columns(final)
            return True
        # With nothing to branch on, cuts must stay, or the same ones could come and go for ever.
        may_drop = tailing_off or rounds.poor < self._patience
        self._columns.clean_up(cuts=self._clean_up and may_drop)
        if stands:
            return False
        if not robust:
            rounds.before = rounds.before or relaxation.master.save(
                0, relaxation.depth, domain, None
            )
            rounds.unproven += 1
        relaxation.add_cuts(cuts)
        self._resolve(point.objective, Accuracy.ROUGH)
        return True

    def _gap(self, value: float) -> float:
        return min(self._relaxation.cutoff - value, self._tuning.largest_gap * abs(value))

    def _round(self, point: Point, *, robust_only: bool) -> tuple[CutRound, bool]:
        """The cuts, and whether they leave pricing as easy as it was."""
        round_, robust, rounds = CutRound(point, self._relaxation.domain), True, self._rounds
        for family in self._parts.cut_families:
            if family.robust:
                round_.cuts += family.separate(round_)
                continue
            rounds.robust_phase &= bool(round_.cuts) and rounds.gain >= self._tuning.robust_gain
            if not robust_only and not rounds.robust_phase:
                count = len(round_.cuts)
                round_.cuts += family.separate(round_)
                robust &= len(round_.cuts) == count and round_.domain is self._relaxation.domain
        return round_, robust

    def _resolve(self, before: float, first: Accuracy) -> None:
        """Find the next point, and judge the round by it."""
        relaxation, rounds = self._relaxation, self._rounds
        rounds.round_from = before
        for accuracy in (first, Accuracy.CLOSE):
            self._generate_columns(accuracy)
            if (after := relaxation.point) is None or relaxation.is_pruned:
                return
            rounds.gain = (after.objective - before) / max(self._gap(before), 1e-300)
            if not self._is_proof_due(after):
                break
        rounds.poor += rounds.gain < self._tuning.tailing_off
        rounds.round_from = None

    def _is_proof_due(self, point: Point) -> bool:
        tuning, rounds = self._tuning, self._rounds
        if rounds.robust_phase and rounds.gain >= tuning.robust_gain:
            return False
        return (
            self._gap(point.objective) < tuning.prove_again * rounds.proven_gap
            or rounds.unproven > tuning.rough_rounds
            or rounds.gain < tuning.tailing_off
        )

    def _generate_columns(self, accuracy: Accuracy) -> None:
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
            rounds.before, rounds.unproven = None, 0
            rounds.proven_gap = self._gap(relaxation.point.objective)
