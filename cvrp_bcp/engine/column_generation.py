"""Solve a node's relaxation by pricing."""

import itertools
import math

from cvrp_bcp.engine.central_duals import CentralDuals
from cvrp_bcp.engine.data import Accuracy, Certificate, Duals, Point, Priced
from cvrp_bcp.engine.parameters import Strategy
from cvrp_bcp.engine.protocols import Incumbent, Parts
from cvrp_bcp.engine.relaxation import LARGEST_GAP, Relaxation
from cvrp_bcp.engine.restricted_master import Block
from cvrp_bcp.engine.stabilization import NoStabilization, Smoothing
from pricing.protocol import Effort
from pricing.support.statistics import Statistics

STALLED_SHARE = 1e-6  # The relative change of the LP's value that is a stall.
LOST_SHARE = 0.01  # Of the gap, the duals that a centre may lose with dropped cuts.
CENTRAL_TRIES = (1, 1 / 4, 1 / 16)  # Shares of the room, in one iteration.


class ColumnGeneration:
    """Works on one node."""

    def __init__(
        self,
        relaxation: Relaxation,
        parts: Parts,
        incumbent: Incumbent,
        statistics: Statistics,
        strategy: Strategy,
        central: CentralDuals | None,
    ) -> None:
        self._central = central
        self._relaxation, self._master = relaxation, relaxation.master
        self._formulation, self._pricing = parts.formulation, parts.pricing
        self._stabilization = (
            Smoothing(strategy.parameters.smoothing) if strategy.smoothing else NoStabilization()
        )
        self._incumbent, self._statistics = incumbent, statistics
        self._tuning = strategy.parameters.columns
        self._early_bound = None if relaxation.depth else parts.early_bound
        self._stalls, self._cleaned_at, self._iterations = 0, math.inf, 0
        self._unsmoothed = strategy.parameters.smoothing.after
        self._may_stop_early, self._accuracy = parts.stops_early, Accuracy.FULL
        self._estimate, self._centre = -math.inf, relaxation.centre

    def generate(self, accuracy: Accuracy, *, may_roll_back: bool = False) -> None:
        """Price until the relaxation has a point of this accuracy, or is pruned."""
        relaxation, master = self._relaxation, self._master
        accuracy = accuracy if self._may_stop_early else Accuracy.FULL
        if relaxation.point is not None and relaxation.accuracy >= accuracy:
            return
        relaxation.point, self._estimate, self._iterations = None, -math.inf, 0
        if accuracy > Accuracy.ROUGH and relaxation.centre is not None:
            self._stabilization.restart(relaxation.centre)
        elif self._centre is not None:
            self._stabilization.restart(self._centre)
        while relaxation.point is None:
            relaxation.collect()
            if relaxation.is_pruned:
                return
            self._solve()
            relaxation.publish()
            self._statistics["iterations"] += 1
            self._iterations += 1
            binding = master.binding_caps()
            # Within a box that binds, an exact pricing would prove little.
            boxed = master.box.is_tight and binding.any() and self._pricing.has_heuristic
            self._accuracy = Accuracy.FULL if binding.any() else accuracy
            rough = boxed or self._accuracy is Accuracy.ROUGH
            effort = Effort.HEURISTIC if rough else Effort.FIRST_PATHS
            first = Effort.HEURISTIC if accuracy is Accuracy.ROUGH else effort
            block = self._price_centrally(first, may_roll_back)
            if block is None and not relaxation.is_pruned:
                block = self._price_stabilized(effort, may_roll_back)
            if relaxation.is_pruned:
                return
            if block is not None:
                master.add_columns(block)
                self._statistics["columns"] += len(block.columns)
            elif not binding.any():
                self._finish(master.point(relaxation.number, relaxation.depth), accuracy)
            if master.box.is_tight or (block is None and binding.any()):
                found = 0 if block is None else len(block.columns)
                master.move_box(binding, found)

    def _is_within(self, lower: float, share: float) -> bool:
        """Whether the LP's value is above `lower` by no more than this share of the node's gap."""
        value = self._master.objective
        return value - lower < share * self._relaxation.gap(value)

    def _is_accurate(self) -> bool:
        if self._accuracy is Accuracy.ROUGH:
            return self._is_within(self._estimate, self._tuning.rough_share)
        certificate = self._relaxation.certificate
        if self._accuracy is Accuracy.FULL or certificate is None:
            return False
        return self._is_within(certificate.bound, self._tuning.close_share)

    def _price(self, duals: Duals, effort: Effort, may_roll_back: bool) -> tuple[Priced, float]:
        relaxation = self._relaxation
        priced = self._pricing.price(duals, relaxation.domain, effort, may_roll_back=may_roll_back)
        if priced.bound > -math.inf:
            relaxation.certify(Certificate(duals, priced.bound))
        if self._early_bound is not None:
            relaxation.raise_bound(self._early_bound(duals, relaxation.domain))
        estimate = duals.objective + self._formulation.multiplicity * priced.least
        if estimate > self._estimate:
            self._estimate, self._centre = estimate, Certificate(duals, estimate)
        return priced, estimate

    def _price_centrally(self, effort: Effort, may_roll_back: bool) -> Block | None:
        """New columns, if central duals find any. The LP's own duals finish what these leave."""
        relaxation, master, smoothing = self._relaxation, self._master, self._stabilization
        if self._central is None:
            return None
        vertex, value, tuning = master.duals(), master.objective, self._tuning
        # Above the cutoff, the distance from there is what the bound can spare.
        gap = min(abs(relaxation.cutoff - value), LARGEST_GAP * abs(value))
        share = tuning.rough_share if self._accuracy is Accuracy.ROUGH else tuning.close_share
        for part in CENTRAL_TRIES:
            centre, certificate = smoothing.centre_on(vertex.rows), relaxation.certificate
            is_close = certificate is not None and value - certificate.bound < share * gap
            if centre is None or not share * gap > 0 or is_close or self._is_accurate():
                break
            left = min(value - self._estimate, gap)
            room = part * max(share * gap / 2, self._central.tuning.room * left)
            if (duals := self._central.within(room, vertex, centre)) is None:
                break
            priced, estimate = self._price(duals, effort, may_roll_back)
            self._central.judge(room, duals, estimate, is_better=estimate > smoothing.estimate)
            smoothing.update(duals, estimate, None)
            if relaxation.is_pruned:
                break
            if master.lacks(priced.columns):
                master.add_rows(priced.rows)
                return master.block(priced.columns)
        return None

    def _price_stabilized(self, effort: Effort, may_roll_back: bool) -> Block | None:
        """New columns, of which some have a negative reduced cost in the LP. None if there are
        none, or if the LP is accurate enough without them."""
        master, multiplicity = self._master, self._formulation.multiplicity
        duals = master.duals()
        for mispricings in itertools.count():
            if self._is_accurate():
                return None
            is_slow = self._iterations > self._unsmoothed
            stable = self._stabilization.stabilized(duals, mispricings) if is_slow else duals
            priced, estimate = self._price(stable, effort, may_roll_back)
            if stable is duals or self._relaxation.is_pruned:
                self._stabilization.update(stable, estimate, None)
                break
            self._statistics["smoothed_calls"] += 1
            block = master.block(priced.columns)
            reduced = block.reduced_costs(duals)
            ascends = not len(reduced) or duals.objective + multiplicity * reduced[0] > estimate
            self._stabilization.update(stable, estimate, ascends)
            if (reduced < -duals.tolerance).any():
                return block
        if not master.lacks(priced.columns):
            return None
        master.add_rows(priced.rows)
        return master.block(priced.columns)

    def _solve(self) -> None:
        """A clean-up comes before pricing, since it reads the solution and may change rows."""
        master = self._master
        master.solve()
        if len(master.columns) > 2 * self._column_target():
            change = abs(master.objective - self._cleaned_at)
            stalled = change <= STALLED_SHARE * abs(master.objective)
            self._stalls, self._cleaned_at = self._stalls + 1 if stalled else 0, master.objective
            self._statistics["stalled_clean_ups"] += self._stalls > self._tuning.stalled_clean_ups
            self.clean_up(cuts=False)
            master.solve()

    def _column_target(self) -> int:
        """It grows while the LP stalls, or the same columns could come and go for ever."""
        tuning = self._tuning
        growth = 1 + max(0, self._stalls - tuning.stalled_clean_ups) / 4
        return tuning.least + int(growth * tuning.per_row * len(self._master.rows))

    def clean_up(self, *, cuts: bool) -> None:
        """A centre that leans on dropped cuts is far from feasible, and gives way to the duals."""
        master, centre = self._master, self._centre
        last = master.duals()
        master.clean_up(self._relaxation.domain, self._column_target(), rows=cuts)
        if cuts and centre is not None:
            lost = abs(centre.duals.values).sum() - abs(centre.duals.values_on(master.rows)).sum()
            if lost > LOST_SHARE * self._relaxation.gap(last.lp_value):
                self._centre = Certificate(last, centre.bound)

    def _finish(self, point: Point, accuracy: Accuracy) -> None:
        relaxation, step = self._relaxation, self._incumbent.scale.step
        # At huge integer totals, the margins alone can keep a node open, with all its ties.
        if accuracy is Accuracy.FULL and step and point.objective - relaxation.bound > step / 2:
            self._statistics["sharpened_bounds"] += 1
            duals = self._pricing.sharpened(self._master.duals(), relaxation.domain)
            priced = self._pricing.price(duals, relaxation.domain, Effort.OPTIMAL)
            relaxation.raise_bound(priced.bound)
        if (solution := self._formulation.solution(point)) is not None:
            self._incumbent.offer(solution)
        relaxation.point, relaxation.accuracy = point, accuracy
