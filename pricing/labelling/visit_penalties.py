"""Lagrangian penalties on visits, for problems whose ng-routes keep finding new cycles.

An elementary tour visits each node at most once. So with any penalties from zero up, it costs at
least the cheapest penalised ng-route, less the sum of the penalties. The best penalties are the
duals of a `TourMix`. They rule out most cycles, so the memories can stay small.
"""

import copy
import dataclasses
import math
from collections.abc import Iterable

import numpy as np

from instances import tolerances
from instances.arrays import Floats, Ints
from pricing import _native
from pricing.findings import Findings
from pricing.labelling.labeller import (
    Labeller,
    cycles_of,
    is_ng_route,
    nearest_neighbours,
    useful_arcs,
)
from pricing.labelling.tour_mix import Tour, TourMix
from pricing.local_search import improve, improved_tour

SMOOTHING = 0.6  # The weight of the best penalties so far.
ACCURACY = 0.4  # Of the gap: what a round leaves to the next.
FIRST_LABELS, MOST_LABELS = 3, 12  # Per bucket in the heuristic labelling; they double.
TOURS_PER_NODE = 3  # The most with one middle node that one iteration adds.
KEPT_TOURS = 200  # Those that a round hands to the next.
RULED_OUT, CYCLES = 30, 3  # Memories grow against so many tours, and so many cycles of each.
PROVE_AGAIN, FIX_AGAIN = 0.5, 0.7  # The shares of the last gap at which each is due.
STALLED_ROUNDS = 12  # It gives up after so many in which no memory grows.
MOVES = 50  # Of each local search.


class VisitPenalties:
    """Needs a finite cost to beat, and no load costs. Removes arcs from the labeller's tours."""

    def __init__(self, labeller: Labeller, findings: Findings) -> None:
        self._labeller, self._findings = labeller, findings
        self._tours, self._tuning = tours, tuning = labeller.tours, findings.parameters.penalties
        lengths = tours.square(tours.problem.costs)
        self._memory = nearest_neighbours(lengths, findings.parameters.label.first_neighbours)
        self._core = nearest_neighbours(lengths, tuning.arcs)
        """The heuristic's arcs: short ones, cheap ones, and those that exact labellings used."""
        self._core |= nearest_neighbours(tours.costs, tuning.arcs // 2)
        self._core[0] = True
        self._mix, self._labels = TourMix(findings, tours.size, {}), FIRST_LABELS
        self._centre, self._estimate = np.zeros(tours.size), -math.inf
        """The best penalties so far, and the bound that they seem to give."""
        self._fix_at_gap = math.inf

    def search(self) -> None:
        """Ends when the request is answered, or when nothing more can be gained this way."""
        findings, due_at_gap = self._findings, math.inf
        stalls = 0
        while stalls < STALLED_ROUNDS:
            self._generate_heuristically()
            self._improve_incumbent()
            mix, gap = self._mix, max(0.0, findings.best - self._mix.value)
            is_due = gap <= max(due_at_gap, findings.best - findings.cutoff)
            found = self._prove(gap) if is_due and not findings.finished else {}
            if findings.finished:
                return
            due_at_gap = PROVE_AGAIN * gap if is_due else due_at_gap
            grown = self._rule_out([*mix.support(), *list(found)[:RULED_OUT]])
            stalls = 0 if grown else stalls + 1
            if not grown and found.keys() <= mix.costs.keys():
                if is_due:
                    return
                due_at_gap = math.inf
            found |= mix.promising(KEPT_TOURS)
            allowed = {tour: cost for tour, cost in found.items() if self._is_allowed(tour)}
            self._mix = TourMix(findings, self._tours.size, allowed)

    def _rule_out(self, tours: Iterable[Tour]) -> bool:
        """Each by the cycles that enlarge the memories least. Returns whether any has grown."""
        memory, before = self._memory, self._memory.sum()
        for tour in tours:
            if is_ng_route(memory, tour):
                sizes = memory.sum(axis=1) ** 4.0
                cycles = sorted(cycles_of(tour), key=lambda c: sizes[c[0]][~memory[c]].sum())
                for cycle in cycles[:CYCLES]:
                    memory[cycle] = True
        return bool(memory.sum() > before)

    def _is_allowed(self, tour: Tour) -> bool:
        arcs = self._tours.costs[(0, *tour), (*tour, 0)]
        return bool(np.isfinite(arcs).all()) and is_ng_route(self._memory, tour)

    def _generate_heuristically(self) -> None:
        """Column generation with smoothing, until the LP is accurate enough."""
        findings, mix = self._findings, self._mix
        self._estimate = -math.inf
        found = self._estimated(self._centre)
        while True:
            findings.statistics["penalty_iterations"] += 1
            mix.add(found)
            mix.solve()
            for weight in (SMOOTHING, 0.0):
                found = self._estimated(weight * self._centre + (1 - weight) * mix.penalties)
                if improved := mix.is_improved_by(found):
                    break
            left, gap = mix.value - self._estimate, findings.best - mix.value
            if not improved or left < ACCURACY * gap or self._estimate > findings.cutoff:
                return

    def _improve_incumbent(self) -> None:
        """Search among the arcs between the nodes of the mix's tours, and then everywhere."""
        findings, tours, tuning = self._findings, self._tours, self._tuning
        support, costs = self._mix.support(), np.full_like(tours.costs, np.inf)
        for tour in support:
            nodes = np.ix_((0, *tour), (0, *tour))
            costs[nodes] = tours.costs[nodes]
        for seed, tour in enumerate(support[: tuning.starts]):
            start = improved_tour(tours, costs, tour, MOVES, seed, findings.request.budget)
            improve(findings, tours, MOVES, start)
        improve(findings, tours, tuning.starts * MOVES)

    def _penalised(self, penalties: Floats) -> Labeller:
        tours = copy.copy(self._tours)
        tours.costs = tours.costs + (penalties[:, None] + penalties) / 2
        return dataclasses.replace(self._labeller, tours=tours, tie=0.0)

    def _best_tours(
        self, labelling: _native.Labelling, threshold: float, penalties: Floats
    ) -> tuple[dict[Tour, float], float]:
        """Tours with their costs before penalties, and the least penalised cost."""
        findings, tuning, poll = self._findings, self._tuning, self._findings.request.budget.check
        labelling.start(threshold, None, poll)
        found = labelling.best_tours(threshold, tuning.tours, TOURS_PER_NODE, poll)
        costs = {tuple(tour): cost - float(penalties[tour].sum()) for cost, tour in found}
        for tour, cost in costs.items():
            if cost < findings.best and len(set(tour)) == len(tour):
                findings.offer(self._tours.path(tour))
        return costs, found[0][0] if found else math.inf

    def _estimated(self, penalties: Floats) -> dict[Tour, float]:
        total, best, labeller = (
            float(penalties.sum()),
            self._findings.best,
            self._penalised(penalties),
        )
        labeller.tours.costs[~(self._core | self._core.T)] = np.inf
        with labeller.labelling(self._memory, bucket_cap=self._labels) as labelling:
            found, least = self._best_tours(labelling, best + total, penalties)
        estimate = min(min(least, self._mix.least(penalties)) - total, best)
        if estimate > self._estimate:
            self._centre, self._estimate = penalties, estimate
        return found

    def _prove(self, lp_gap: float) -> dict[Tour, float]:
        """An exact labelling gives a bound, and removes the arcs that no better path can use."""
        findings, tuning, poll = self._findings, self._tuning, self._findings.request.budget.check
        findings.statistics["penalty_proofs"] += 1
        total = math.fsum(self._centre)
        # No better path's computed cost rises by more than this, with all roundings.
        magnitude = findings.sums.magnitude(findings.best) + total
        rise = total + 4 * findings.sums.roundings * tolerances.ROUNDOFF * magnitude
        threshold = findings.threshold + rise
        with self._penalised(self._centre).labelling(self._memory) as labelling:
            found, least = self._best_tours(labelling, threshold, self._centre)
            findings.prove(bound := least - rise)
            if not findings.finished and findings.best - bound < self._fix_at_gap:
                self._fix_at_gap = FIX_AGAIN * (findings.best - bound)
                labelling.complete(threshold, poll)
                self._fix(labelling.bucket_arcs(threshold, poll))
        if self._estimate - bound > lp_gap:  # The heuristic has missed much.
            self._labels = min(MOST_LABELS, 2 * self._labels)
        for tour in found:
            self._core[tour[:-1], tour[1:]] = True
        for tour in list(found)[: tuning.starts // 2]:
            improve(findings, self._tours, MOVES, tour)
        return found

    def _fix(self, bucket_arcs: Ints) -> None:
        self._findings.keep_only(useful := useful_arcs(bucket_arcs))
        self._tours.costs[~useful] = np.inf
        request = dataclasses.replace(
            self._labeller.request, windows=np.where(useful, bucket_arcs, 0)
        )
        self._labeller = dataclasses.replace(self._labeller, request=request)
