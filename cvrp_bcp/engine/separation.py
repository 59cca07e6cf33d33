"""Rounds of cuts until they tail off, with roll-back (Pecin et al. 2017)."""

import math

from cvrp_bcp.engine.column_generation import ColumnGeneration
from cvrp_bcp.engine.data import CutRound, Point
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
        *,
        clean_up: bool,
    ) -> None:
        self._relaxation, self._columns, self._parts = relaxation, columns, parts
        self._statistics, self._tuning, self._clean_up = statistics, tuning, clean_up
        self._patience = tuning.poor_rounds_below if relaxation.depth else tuning.poor_rounds
        self._poor_rounds, self._last_value, self._rolled_back = 0, -math.inf, False

    def separate(self, point: Point) -> bool:
        """Returns false if the point stands, so that the node must be branched on."""
        relaxation, domain = self._relaxation, self._relaxation.domain
        tailing_off = self._is_tailing_off(point)
        robust_only = tailing_off or self._rolled_back
        round_ = CutRound(point, domain)
        for family in self._parts.cut_families:
            if family.robust or not robust_only:
                round_.cuts += family.separate(round_)
        relaxation.domain = round_.domain
        # The rows of the model itself are added to the end.
        cuts = [cut for cut in round_.cuts if not (tailing_off and cut.removable)]
        # With nothing to branch on, cuts must stay, or the same ones could come and go for ever.
        may_drop = tailing_off or self._poor_rounds < self._patience
        self._columns.clean_up(cuts=self._clean_up and may_drop)
        if not cuts and self._parts.formulation.allows(relaxation.domain, point.columns).all():
            return False
        before = relaxation.master.save(0, relaxation.depth, domain, None)
        relaxation.add_cuts(cuts)
        try:
            self._columns.generate(may_roll_back=not robust_only)
        except RollBack:
            self._statistics["roll_backs"] += 1
            self._rolled_back = True
            relaxation.load(before)
        return True

    def _is_tailing_off(self, point: Point) -> bool:
        gap = min(self._relaxation.cutoff - point.objective, 0.1 * abs(point.objective))
        self._poor_rounds += point.objective - self._last_value < self._tuning.tailing_off * gap
        self._last_value = point.objective
        rules = self._parts.branching_rules
        return self._poor_rounds >= self._patience and any(r.candidates(point) for r in rules)
