"""Exact elementary labelling, with memories that grow (Martinelli, Pecin and Poggi 2014).

Each round solves an ng-route relaxation and rules out the cycles of its best tours. Its labels
then bound the completions of the next round's, and remove the arcs that no better tour can use.
"""

import contextlib
import dataclasses
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from instances.arrays import Flags
from pricing import _native
from pricing.findings import Findings, Search
from pricing.labelling import near_ties
from pricing.labelling.labeller import (
    FEATURES,
    Labeller,
    nearest_neighbours,
    remember_cycles,
    useful_arcs,
)
from pricing.local_search import improve
from pricing.protocol import Effort
from pricing.support.limits import PrecisionLimit
from pricing.tours import Tours

STEPS_PER_MOVE = 15  # Labelling steps per node that earn a local search move.
BEAM_DIVISOR = 10  # Exact labels for each label of a beam search.


def beam_search(
    labeller: Labeller,
    findings: Findings,
    width: int,
    arc_cap: int = 0,
    guide: _native.Labelling | None = None,
) -> None:
    """A heuristic: elementary labelling that keeps only the `width` best labels of a bucket."""
    tours, request = labeller.tours, findings.request
    everything = np.ones((tours.size, tours.size), dtype=np.bool_)
    with labeller.labelling(everything, bucket_cap=width, arc_cap=arc_cap) as labelling:
        labelling.start(findings.threshold, guide, request.budget.check)
        found = labelling.best_tours(findings.threshold, request.max_paths, 0, request.budget.check)
    findings.add_computed((tours.path(tour), cost) for cost, tour in found)


@dataclass(frozen=True)
class LabelPricer(Search):
    """With `plain`, one bidirectional labelling with full memories (Righini and Salani 2006)."""

    name: ClassVar = "label"
    features: ClassVar = FEATURES

    plain: bool = False
    vectorize: bool = True
    work_limit: float = math.inf
    """Give up, with a bound, after this many labelling steps."""

    def search(self, findings: Findings) -> None:
        tours = Tours(findings.problem, findings.arcs)
        limit = findings.statistics["label_steps"] + self.work_limit
        labeller = Labeller(
            tours, findings.request, findings.statistics, findings.sums.tie, self.vectorize, limit
        )
        try:
            if not self.plain or findings.request.effort < Effort.FIRST_PATHS:
                beam_search(labeller, findings, 2, arc_cap=findings.parameters.label.beam_arcs)
            if not findings.finished and findings.request.effort >= Effort.FIRST_PATHS:
                self._prove(labeller, findings)
        except _native.WorkLimitReached:
            findings.statistics["work_limits"] += 1

    def _prove(self, labeller: Labeller, findings: Findings) -> None:
        """Rounds that take long are broken off for a try with penalties on visits."""
        tours, parameters = labeller.tours, findings.parameters
        neighbours = tours.size if self.plain else parameters.label.first_neighbours
        memory = nearest_neighbours(tours.square(tours.problem.costs), neighbours)
        limit = findings.statistics["label_steps"] + parameters.penalties.from_steps
        if not self.plain and tours.problem.load_costs is None and limit < labeller.work_limit:
            with contextlib.suppress(_native.WorkLimitReached):
                self._rounds(dataclasses.replace(labeller, work_limit=limit), findings, memory)
            if not findings.finished and findings.best < math.inf:
                from pricing.labelling.visit_penalties import VisitPenalties  # It loads SCIP.

                with contextlib.suppress(PrecisionLimit):
                    VisitPenalties(labeller, findings).search()
        if not findings.finished:
            self._rounds(labeller, findings, memory)

    def _rounds(self, labeller: Labeller, findings: Findings, memory: Flags) -> None:
        tours, poll = labeller.tours, findings.request.budget.check
        tuning = findings.parameters.label
        count = max(findings.request.max_paths, 1 if self.plain else tuning.tours_per_round)
        guide, beam_width = None, 2
        while True:
            findings.statistics["rounds"] += 1
            with labeller.labelling(used := memory.copy()) as labelling:
                labelling.start(findings.threshold, guide, poll)
                found = labelling.best_tours(findings.threshold, count, 0, poll)
                findings.add_computed(
                    (tours.path(tour), cost)
                    for cost, tour in found
                    if not remember_cycles(memory, tour)
                )
                findings.prove(found[0][0] if found else math.inf)
                if found and near_ties.is_near_tie(findings, found[0][0]):
                    near_ties.settle(labeller, findings, used, labelling, elementary=True)
                if not findings.finished and labelling.steps > STEPS_PER_MOVE * tours.size:
                    moves = labelling.steps // (STEPS_PER_MOVE * tours.size)
                    improve(
                        findings,
                        tours,
                        moves,
                        found[0][1] if findings.statistics["rounds"] % 2 else None,
                    )
                if findings.finished:
                    return
                if tours.problem.load_costs is not None:
                    continue
                labelling.complete(findings.threshold, poll)
                findings.keep_only(
                    useful := useful_arcs(labelling.bucket_arcs(findings.threshold, poll))
                )
            tours.costs[~useful] = np.inf
            guide = labelling
            # The heuristic gets a fixed share of the effort.
            affordable = labelling.labels // (BEAM_DIVISOR * tuning.half_levels * tours.size)
            if affordable >= 2 * beam_width or findings.statistics["rounds"] == 2:
                beam_width = max(affordable, 4)
                beam_search(labeller, findings, beam_width, guide=guide)
                if findings.finished:
                    return


def settle_by_labelling(findings: Findings) -> bool:
    """For a pricer on LPs that has met near ties, as among a master's last duals. It would have to
    cut each path off in turn. Returns whether the request is answered."""
    if not findings.problem.resources and not findings.problem.integral:
        LabelPricer(work_limit=near_ties.MOST_STEPS).search(findings)
    return findings.finished
