"""Best-bound search. Each thread takes the best open node, or else another node's chore."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable
from functools import partial

from cvrp_bcp.engine.master import Master, Node
from cvrp_bcp.engine.node_solver import Chore, NodeSolver
from cvrp_bcp.hooks import FinishedNode
from cvrp_bcp.run import Run


class Search:
    def __init__(self, make_master: Callable[[], Master], run: Run) -> None:
        self._make_master, self._run = make_master, run
        self._first_master = make_master()
        self._root = self._first_master.root()
        # Whoever studies the pricing calls gets them in order, from one thread.
        self._workers = 1 if run.studies_pricing else run.options.threads
        run.busy_threads = self._workers
        self._lock = threading.Condition()
        """Guards all that follows."""
        self._tickets = itertools.count()
        self._open = [(self._root.bound, 1, self._root)]
        self._active: dict[Master, float] = {}
        """The bounds of the nodes that are being solved."""
        self._chore: Chore | None = None
        self._error: BaseException | None = None
        self._over = False

    def run(self) -> None:
        helpers = [
            threading.Thread(target=self._work, args=(self._make_master(),), daemon=True)
            for _ in range(self._workers - 1)
        ]
        for helper in helpers:
            helper.start()
        self._work(self._first_master)
        for helper in helpers:
            helper.join()
        if self._error is not None:
            raise self._error

    def _end(self, error: BaseException | None = None) -> None:
        """Only the first call counts: later errors are those of the threads that it stops."""
        with self._lock:
            if not self._over:
                self._over, self._error = True, error
            if self._workers > 1:
                self._run.budget.stop()
            self._lock.notify_all()

    def _work(self, master: Master) -> None:
        try:
            solver = NodeSolver(master, self._run, self._root, self._delegate, self._has_spare)
            while (task := self._take(master)) is not None:
                if isinstance(task, Node):
                    self._finish(master, task, *solver.solve(task, partial(self._prove, master)))
                else:
                    task(master)
        except BaseException as error:
            self._end(error)

    def _take(self, master: Master) -> Node | Chore | None:
        run = self._run
        with self._lock:
            while not self._over:
                if self._open and self._open[0][0] <= run.incumbent.cutoff:
                    self._active[master], _, node = heapq.heappop(self._open)
                    run.nodes += 1
                    return node
                if not self._active:
                    run.prove(math.inf)
                    self._end()
                elif self._chore is not None:
                    chore, self._chore = self._chore, None
                    return chore
                else:
                    run.busy_threads -= 1
                    self._lock.wait(0.1)
                    run.busy_threads += 1
        return None

    def _has_spare(self) -> bool:
        return len(self._active) + len(self._open) < self._workers

    def _delegate(self, chore: Chore) -> None:
        with self._lock:
            self._chore = chore
            self._lock.notify()

    def _prove(self, master: Master, bound: float) -> None:
        with self._lock:
            self._active[master] = bound
            self._run.prove(
                min(*self._active.values(), self._open[0][0] if self._open else math.inf)
            )

    def _finish(
        self, master: Master, node: Node, bound: float, children: list[Node] | None
    ) -> None:
        run = self._run
        with self._lock:
            for child in children or ():
                heapq.heappush(self._open, (child.bound, -next(self._tickets), child))
            finished = FinishedNode(run.nodes, node.depth, bound, children is None, len(self._open))
            run.call(run.hooks.on_node, finished)
            if children == []:
                return self._end()
            if self._open or len(self._active) > 1:
                self._prove(master, math.inf)
            del self._active[master]
            return self._lock.notify_all()
