"""Work that a node can do without, which an idle thread or worker takes over if there is one."""

import math
from typing import Protocol

from cvrp_bcp.engine.data import Phase, Point, Snapshot
from cvrp_bcp.engine.protocols import Parts
from cvrp_bcp.engine.relaxation import Relaxation
from cvrp_bcp.engine.resources import Resources

CLOSER_POWER = 6  # The work of closing a node grows like this power of its gap.


class Assistants(Protocol):
    """Nobody waits for them. Each method returns whether they have taken the work."""

    def take_heuristics(self, point: Point) -> bool: ...

    def take_closer(self, node: Snapshot, relaxation: Relaxation) -> bool:
        """They post the bounds that they find."""


class Helpers:
    """One node's heuristics, its enumeration and its closer."""

    def __init__(
        self, relaxation: Relaxation, parts: Parts, resources: Resources, assistants: Assistants
    ) -> None:
        self._relaxation, self._parts = relaxation, parts
        self._resources, self._assistants = resources, assistants
        self._last: tuple[float, float] | None = None
        """The node's work and its LP's bound after the closer's last turn."""

    def improve(self, point: Point) -> None:
        for improve in self._parts.local_heuristics:
            improve(point)
        if not self._assistants.take_heuristics(point):
            for heuristic in self._parts.heuristics:
                heuristic.improve(point)

    def _seconds(self, phase: Phase) -> float:
        """What it is worth to be done with the node now."""
        work, resources = self._relaxation.work, self._resources
        if phase is Phase.BETWEEN_CUTS:
            work = min(work, self._worth_waiting_from())
        return min(work / resources.busy_threads, resources.longest_step)

    def enumerate(self) -> None:
        relaxation, enumeration = self._relaxation, self._parts.enumeration
        if enumeration is not None and (certificate := relaxation.certificate) is not None:
            gap, seconds = relaxation.cutoff - certificate.bound, self._seconds(Phase.BETWEEN_CUTS)
            relaxation.restrict(
                enumeration.reduced(relaxation.domain, certificate.duals, gap, seconds)
            )

    def close(self, phase: Phase) -> bool:
        """Try to do without the LP. Returns whether the node is pruned."""
        relaxation, work = self._relaxation, self._seconds(phase)
        node = Snapshot(
            relaxation.master.rows, relaxation.domain, relaxation.certificate, work, phase
        )
        closer = self._parts.closer
        if closer and not (self._assistants.take_closer(node, relaxation) or relaxation.is_pruned):
            relaxation.raise_bound(closer.bound(node))
        if relaxation.certificate is not None:
            self._last = relaxation.work, relaxation.certificate.bound
        return relaxation.is_pruned

    def _worth_waiting_from(self) -> float:
        """A closer that takes more work than this would save more by waiting for further cuts than
        those cost, if they go on as they did since its last turn."""
        relaxation = self._relaxation
        if self._last is None or relaxation.certificate is None:
            return math.inf
        work, bound = self._last
        gap, before = relaxation.cutoff - relaxation.certificate.bound, relaxation.cutoff - bound
        saved = 1 - (gap / before) ** CLOSER_POWER if 0 < gap < before else 0
        return (relaxation.work - work) / saved if saved else math.inf
