"""Work that a node can do without, which an idle thread takes over if there is one."""

import dataclasses
from collections.abc import Callable
from typing import Protocol

from cvrp_bcp.engine.data import Moment, Point, Snapshot
from cvrp_bcp.engine.protocols import Parts
from cvrp_bcp.engine.relaxation import Relaxation
from cvrp_bcp.engine.resources import Resources

Task = Callable[[Parts], None]
"""It runs on the parts of the thread that takes it."""


class IdleThreads(Protocol):
    def has_idle_thread(self) -> bool: ...

    def submit(self, kind: str, task: Task) -> None:
        """The task replaces any of its kind that no thread has taken yet."""


class Helpers:
    """One node's heuristics and closers."""

    def __init__(
        self, relaxation: Relaxation, parts: Parts, resources: Resources, threads: IdleThreads
    ) -> None:
        self._relaxation, self._parts = relaxation, parts
        self._resources, self._threads = resources, threads
        self._started = resources.work

    def improve(self, point: Point) -> None:
        def task(parts: Parts) -> None:
            for heuristic in parts.heuristics:
                heuristic.improve(point)

        if self._threads.has_idle_thread():
            self._threads.submit("heuristics", task)
        else:
            task(self._parts)

    def close(self, moment: Moment) -> bool:
        """Try to do without the LP. Returns whether the node is pruned."""
        relaxation, resources = self._relaxation, self._resources
        work = (resources.work - self._started) / resources.busy_threads
        node = Snapshot(
            relaxation.master.rows, relaxation.domain, relaxation.certificate, work, moment
        )

        def task(parts: Parts) -> None:
            for search in () if relaxation.is_pruned else parts.searches:
                relaxation.post(
                    search.bound(dataclasses.replace(node, moment=Moment.ON_IDLE_THREAD))
                )

        closers = [*self._parts.closers]
        if not self._threads.has_idle_thread():
            closers = [*self._parts.searches, *closers]
        elif moment is Moment.BETWEEN_CUTS:
            self._threads.submit("searches", task)
        for closer in closers:
            if not relaxation.is_pruned:
                relaxation.raise_bound(closer.bound(node))
        return relaxation.is_pruned
