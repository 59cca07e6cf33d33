"""Work that a node can do without, which an idle thread or worker takes over if there is one."""

from typing import Protocol

from cvrp_bcp.engine.data import Phase, Point, Snapshot
from cvrp_bcp.engine.protocols import Parts
from cvrp_bcp.engine.relaxation import Relaxation
from cvrp_bcp.engine.resources import Resources


class Assistants(Protocol):
    """Nobody waits for them. Each method returns whether they have taken the work."""

    def take_heuristics(self, point: Point) -> bool: ...

    def take_closer(self, node: Snapshot, relaxation: Relaxation) -> bool:
        """They post the bounds that they find."""


class Helpers:
    """One node's heuristics and its closer."""

    def __init__(
        self, relaxation: Relaxation, parts: Parts, resources: Resources, assistants: Assistants
    ) -> None:
        self._relaxation, self._parts = relaxation, parts
        self._resources, self._assistants = resources, assistants

    def improve(self, point: Point) -> None:
        for improve in self._parts.local_heuristics:
            improve(point)
        if not self._assistants.take_heuristics(point):
            for heuristic in self._parts.heuristics:
                heuristic.improve(point)

    def close(self, phase: Phase) -> bool:
        """Try to do without the LP. Returns whether the node is pruned."""
        relaxation, resources = self._relaxation, self._resources
        work = min(relaxation.work / resources.busy_threads, resources.longest_step)
        node = Snapshot(
            relaxation.master.rows, relaxation.domain, relaxation.certificate, work, phase
        )
        closer = self._parts.closer
        if closer and not (self._assistants.take_closer(node, relaxation) or relaxation.is_pruned):
            relaxation.raise_bound(closer.bound(node))
        return relaxation.is_pruned
