"""Best-bound search. Each thread takes the best open node, or else helps with another's."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable
from functools import partial

from cvrp_bcp.engine.bounds import Bounds
from cvrp_bcp.engine.data import Node, Outcome
from cvrp_bcp.engine.helpers import Task
from cvrp_bcp.engine.node_processor import NodeProcessor, Strategy
from cvrp_bcp.engine.protocols import Parts
from cvrp_bcp.engine.resources import Resources

OnNode = Callable[[Node, Outcome, int], None]
"""Takes a processed node, what became of it, and the number of open nodes."""


class Search:
    def __init__(
        self,
        make_parts: Callable[[], Parts],
        bounds: Bounds,
        resources: Resources,
        strategy: Strategy,
        threads: int = 1,
        on_node: OnNode = lambda *_: None,
    ) -> None:
        self._bounds, self._resources, self._strategy = bounds, resources, strategy
        self._parts, self._on_node = [make_parts() for _ in range(threads)], on_node
        self._root = self._parts[0].formulation.root(bounds.lower, bounds.incumbent.solution)
        resources.busy_threads = threads
        self._lock = threading.Condition()
        """Guards all that follows."""
        self._tickets = itertools.count()
        self._open = [(self._root.bound, 1, self._root)]
        self._active: dict[int, float] = {}
        """For each thread that has a node, that node's bound."""
        self._tasks: dict[str, Task] = {}
        self._error: BaseException | None = None
        self._over = False

    def run(self) -> None:
        others = [
            threading.Thread(target=self._work, args=(worker,), daemon=True)
            for worker in range(1, len(self._parts))
        ]
        for thread in others:
            thread.start()
        self._work(0)
        for thread in others:
            thread.join()
        if self._error is not None:
            raise self._error

    def has_idle_thread(self) -> bool:
        return len(self._active) + len(self._open) < len(self._parts)

    def submit(self, kind: str, task: Task) -> None:
        with self._lock:
            self._tasks[kind] = task
            self._lock.notify()

    def _end(self, error: BaseException | None = None) -> None:
        """Only the first call counts: later errors are those of the threads that it stops."""
        with self._lock:
            if not self._over:
                self._over, self._error = True, error
            if len(self._parts) > 1:
                self._resources.budget.stop()
            self._lock.notify_all()

    def _work(self, worker: int) -> None:
        parts, incumbent = self._parts[worker], self._bounds.incumbent
        try:
            processor = NodeProcessor(
                parts, self._root, incumbent, self._resources, self._strategy, self
            )
            while (job := self._take(worker)) is not None:
                if isinstance(job, Node):
                    self._finish(worker, job, processor.process(job, partial(self._prove, worker)))
                else:
                    job(parts)
        except BaseException as error:
            self._end(error)

    def _take(self, worker: int) -> Node | Task | None:
        with self._lock:
            while not self._over:
                if self._open and self._open[0][0] <= self._bounds.incumbent.cutoff:
                    self._active[worker], _, node = heapq.heappop(self._open)
                    self._bounds.nodes += 1
                    return node
                if not self._active:
                    self._bounds.prove(math.inf)
                    self._end()
                elif self._tasks:
                    return self._tasks.pop(next(iter(self._tasks)))
                else:
                    self._resources.busy_threads -= 1
                    self._lock.wait(0.1)
                    self._resources.busy_threads += 1
        return None

    def _prove(self, worker: int, bound: float) -> None:
        with self._lock:
            self._active[worker] = bound
            waiting = self._open[0][0] if self._open else math.inf
            self._bounds.prove(min(*self._active.values(), waiting))

    def _finish(self, worker: int, node: Node, outcome: Outcome) -> None:
        with self._lock:
            for child in outcome.children:
                heapq.heappush(self._open, (child.bound, -next(self._tickets), child))
            self._on_node(node, outcome, len(self._open))
            if not outcome.pruned and not outcome.children:
                return self._end()
            if self._open or len(self._active) > 1:
                self._prove(worker, math.inf)
            del self._active[worker]
            return self._lock.notify_all()
