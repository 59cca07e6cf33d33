"""Best-bound search. Each thread takes the best open node, or else helps with another's."""

import dataclasses
import math
import threading
from collections.abc import Callable, Sequence
from functools import partial

from cvrp_bcp.engine.data import Node, Outcome, PackedNode, Phase, Point, Snapshot
from cvrp_bcp.engine.frontier import Frontier, Open
from cvrp_bcp.engine.node_codec import NodeCodec
from cvrp_bcp.engine.node_processor import NodeProcessor
from cvrp_bcp.engine.parameters import Strategy
from cvrp_bcp.engine.protocols import GlobalBound, Parts
from cvrp_bcp.engine.relaxation import Relaxation
from cvrp_bcp.engine.resources import Resources

OnNode = Callable[[Node, Outcome, int], None]
"""Takes a processed node, what became of it, and the number of open nodes."""
Task = Callable[[Parts], None]
"""It runs on the parts of the thread that takes it."""


class Search:
    def __init__(
        self,
        parts: Sequence[Parts],
        root: Node,
        frontier: Frontier,
        codec: NodeCodec,
        bounds: GlobalBound,
        resources: Resources,
        strategy: Strategy,
        on_node: OnNode,
    ) -> None:
        """There is one thread for each of the `parts`. The nodes are those of the frontier."""
        self._parts, self._root, self._frontier, self._codec = parts, root, frontier, codec
        self._bounds, self._resources, self._strategy = bounds, resources, strategy
        self._on_node = on_node
        resources.busy_threads = len(parts)
        self._lock = threading.Condition()
        """Guards all that follows."""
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

    def take_heuristics(self, point: Point) -> bool:
        def task(parts: Parts) -> None:
            for heuristic in parts.heuristics:
                heuristic.improve(point)

        return self._has_idle_thread() and self._submit("heuristics", task)

    def take_closer(self, node: Snapshot, relaxation: Relaxation) -> bool:
        def task(parts: Parts) -> None:
            if parts.closer and not relaxation.is_pruned:
                idle = dataclasses.replace(node, phase=Phase.ON_IDLE_THREAD)
                relaxation.post(parts.closer.bound(idle))

        is_late = node.phase is Phase.BEFORE_BRANCHING
        return self._has_idle_thread() and (is_late or self._submit("searches", task))

    def _has_idle_thread(self) -> bool:
        return len(self._frontier.holders) + self._frontier.waiting < len(self._parts)

    def _submit(self, kind: str, task: Task) -> bool:
        """The task replaces any of its kind that no thread has taken yet."""
        with self._lock:
            self._tasks[kind] = task
            self._lock.notify()
        return True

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
        on_state = partial(self._frontier.update, worker)
        try:
            processor = NodeProcessor(
                parts, self._root, incumbent, self._resources, self._strategy, self, on_state
            )
            while (job := self._take(worker)) is not None:
                if isinstance(job, Node | PackedNode):
                    node = self._codec.unpack(job)
                    prove, number = partial(self._prove, worker), self._bounds.nodes
                    self._finish(worker, node, processor.process(node, number, prove))
                else:
                    job(parts)
        except BaseException as error:
            self._end(error)

    def _take(self, worker: int) -> Open | Task | None:
        with self._lock:
            while not self._over:
                cutoff = self._bounds.incumbent.cutoff
                has_room = self._bounds.nodes < self._strategy.node_limit
                if has_room and (node := self._frontier.take(worker, cutoff)):
                    self._bounds.nodes += 1
                    return node
                if not self._frontier.holders:
                    self._bounds.prove(math.inf if has_room else self._frontier.bound)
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
            self._frontier.prove(worker, bound)
            self._bounds.prove(self._frontier.bound)

    def _finish(self, worker: int, node: Node, outcome: Outcome) -> None:
        with self._lock:
            if not outcome.ends_search:
                self._frontier.release(worker, outcome.children)
            self._on_node(node, outcome, self._frontier.waiting)
            if outcome.ends_search:
                return self._end()
            self._bounds.prove(self._frontier.bound)
            return self._lock.notify_all()
