"""Both ends of a subtask: a node's heuristics or searches, which an idle worker takes over."""

import dataclasses
import itertools
import math
import pickle
import time
from collections.abc import Callable
from typing import Any

from cvrp_bcp.engine.data import Phase, Point, Snapshot
from cvrp_bcp.engine.pace import Pace
from cvrp_bcp.engine.protocols import Parts
from cvrp_bcp.engine.relaxation import Relaxation
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.sharing.messages import Answer, Job, Subtask

CLOSER_RECORDS = {"deepening", "listing", "partitions"}  # What an answer teaches its owner.
REQUEST_SHARE = 0.05
"""Of a worker's time, the most for offering subtasks. So a node with a large pool offers fewer."""
SPARE_SHARE, SPARE_SECONDS = 0.1, 0.3
"""An idle worker's heuristic run takes this share of the work so far, and at least so long."""


class IdleWorkers:
    """A node's assistants."""

    def __init__(
        self, resources: Resources, send: Callable[[Subtask], None], *, heuristic: bool
    ) -> None:
        self._history, self._send, self._heuristic = resources.history, send, heuristic
        self.exist, self._tokens = False, itertools.count()
        self._waiting: dict[int, Relaxation] = {}
        self._paces = {job: Pace(0, REQUEST_SHARE, time.monotonic) for job in Job}

    def forget(self) -> None:
        """The node is finished."""
        self._waiting = {}

    def accept(self, answer: Answer) -> None:
        if (relaxation := self._waiting.get(answer.token)) is not None:
            relaxation.post(answer.bound)
            self._history.adopt(answer.records)

    def _offer(self, job: Job, payload: Any, token: int) -> None:
        with self._paces[job].step():
            self._send(Subtask(job, token, pickle.dumps(payload), self._history.records()))

    def _may_offer(self, job: Job) -> bool:
        return self.exist and not self._paces[job].seconds_left

    def take_heuristics(self, point: Point) -> bool:
        if self._may_offer(Job.HEURISTICS) and self._heuristic:
            bare = dataclasses.replace(point, rows=(), origin=None)
            self._offer(Job.HEURISTICS, bare, next(self._tokens))
        return self.exist

    def take_closer(self, node: Snapshot, relaxation: Relaxation) -> bool:
        if is_taken := node.phase is Phase.BETWEEN_CUTS and self._may_offer(Job.SEARCHES):
            self._waiting[token := next(self._tokens)] = relaxation
            self._offer(Job.SEARCHES, dataclasses.replace(node, phase=Phase.ON_IDLE_THREAD), token)
        return is_taken


def perform(subtask: Subtask, parts: Parts, resources: Resources) -> Answer | None:
    payload = pickle.loads(subtask.payload)
    if subtask.job is Job.SEARCHES:
        bound = parts.closer.bound(payload) if parts.closer else -math.inf
        records = resources.history.records()
        own = {name: records[name] for name in records.keys() & CLOSER_RECORDS}
        return Answer(subtask.owner, subtask.token, bound, own)
    for heuristic in parts.heuristics:
        heuristic.improve(payload)
        heuristic.explore(payload, max(SPARE_SECONDS, SPARE_SHARE * resources.work))
    return None
