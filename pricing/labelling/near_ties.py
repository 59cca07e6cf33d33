"""Decide between paths whose costs differ by less than the labeller's rounding errors.

That is needed where costs and prizes cancel. A labelling in which only a clear advantage dominates
lists all such paths, and each is then costed with no rounding but the last.
"""

import dataclasses
import math

from instances.arrays import Flags
from pricing import _native
from pricing.findings import Findings
from pricing.labelling.labeller import Labeller
from pricing.support.limits import PrecisionLimit

BAND = 4
"""In rounding errors: paths this close to the cutoff may be on either side of it."""
STEPS_PER_STEP = 10
"""Of the labelling that met the near tie."""
MOST_STEPS = 5e7  # Of labelling, for settling near ties.
MOST_PATHS = 200_000  # The most near ties that are costed exactly.


def is_near_tie(findings: Findings, least: float) -> bool:
    """Whether only rounding errors keep this bound from answering the request."""
    return not findings.finished and findings.threshold - least <= BAND * findings.error


def settle(
    labeller: Labeller,
    findings: Findings,
    memory: Flags,
    labelling: _native.Labelling,
    *,
    elementary: bool,
) -> None:
    """`labelling` has found that the best route under `memory` is a near tie."""
    tours, poll, threshold = labeller.tours, findings.request.budget.check, findings.threshold
    limit = findings.statistics["label_steps"] + MOST_STEPS + STEPS_PER_STEP * labelling.steps
    callers_limit, tie = labeller.work_limit, -2 * BAND * findings.error
    labeller = dataclasses.replace(labeller, tie=tie, work_limit=min(limit, callers_limit))
    try:
        guide = None
        if tours.problem.load_costs is None:
            (guide := labelling).complete(threshold, poll)
        with labeller.labelling(memory) as strict:
            strict.start(threshold, guide, poll)
            found = strict.best_tours(threshold, MOST_PATHS, 0, poll)
    except _native.WorkLimitReached:
        if callers_limit < limit:
            raise
        raise PrecisionLimit from None
    findings.statistics["near_ties"] += len(found)
    for _, tour in found:
        poll()
        # Rounding can hide that a tour's two directions differ.
        for path in {tours.path(tour), tours.path(tour[::-1])}:
            if tours.problem.is_feasible(path, elementary=elementary):
                findings.add(path, tours.problem.cost(path))
    if len(found) == MOST_PATHS:
        raise PrecisionLimit
    findings.prove(math.inf)
