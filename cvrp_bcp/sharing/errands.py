"""Both ends of an errand: asking idle workers for help, and giving it."""

import dataclasses
import itertools
import math
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from cvrp_bcp.engine.data import Moment, Node, Point, Row, Snapshot
from cvrp_bcp.engine.node_processor import NodeProcessor
from cvrp_bcp.engine.pace import Pace
from cvrp_bcp.engine.protocols import Parts
from cvrp_bcp.engine.relaxation import Relaxation
from cvrp_bcp.run import Run
from cvrp_bcp.sharing.messages import Answer, Errand, Help, Request


class IdleWorkers:
    """A node's assistants."""

    def __init__(self, run: Run, send: Callable[[Request], None]) -> None:
        self._run, self._send, self._tokens = run, send, itertools.count()
        self.exist = False
        self._takers: dict[int, Callable[[Any], None]] = {}
        share = run.parameters.sharing.request_share
        self._paces = {kind: Pace(0, share, time.monotonic) for kind in Help}

    def forget(self) -> None:
        """The node is finished."""
        self._takers = {}

    def accept(self, answer: Answer) -> None:
        if (taker := self._takers.get(answer.token)) is not None:
            taker(answer.value)

    def _ask(self, kind: Help, payload: Any, taker: Callable[[Any], None], pieces: int = 1) -> None:
        """A node with a large pool asks less often."""
        with self._paces[kind].step():
            self._takers[token := next(self._tokens)] = taker
            lessons = self._run.resources.experience.lessons()
            self._send(Request(kind, token, pickle.dumps(payload), lessons, pieces))

    def _may_ask(self, kind: Help) -> bool:
        return self.exist and not self._paces[kind].seconds_left

    def take_heuristics(self, point: Point) -> bool:
        if self._may_ask(Help.HEURISTICS) and self._run.options.heuristic:
            self._ask(Help.HEURISTICS, dataclasses.replace(point, rows=()), lambda _: None)
        return self.exist

    def take_searches(self, node: Snapshot, relaxation: Relaxation) -> bool:
        def take(answer: tuple[float, Any]) -> None:
            relaxation.post(answer[0])
            self._run.resources.experience.adopt(answer[1])

        if is_taken := node.moment is Moment.BETWEEN_CUTS and self._may_ask(Help.SEARCHES):
            self._ask(Help.SEARCHES, dataclasses.replace(node, moment=Moment.ON_IDLE_THREAD), take)
        return is_taken

    def take_trials(
        self, parent: Node, rows: Sequence[Row], priced: bool, values: dict[int, float]
    ) -> None:
        if self.exist and (priced or self._may_ask(Help.TRIALS)):
            # Trials on the LP alone need no domain, and it may be large.
            parent = dataclasses.replace(
                parent, centre=None, domain=parent.domain if priced else None
            )
            self._ask(Help.TRIALS, (parent, rows, priced), values.update, len(rows) - 1)


def answers(errand: Errand, run: Run, parts: Parts, processor: NodeProcessor) -> Iterator[Any]:
    """Does the errand."""
    kind, payload = errand.request.kind, pickle.loads(errand.request.payload)
    resources, tuning = run.resources, run.parameters.sharing
    if kind is Help.TRIALS:
        parent, rows, priced = payload
        places = range(len(rows) - 1 - errand.helper, 0, -errand.helpers)
        values = processor.trials(parent, [rows[place] for place in places], priced)
        yield from ({place: value} for place, value in zip(places, values, strict=True))
    elif kind is Help.SEARCHES:
        bound = max((search.bound(payload) for search in parts.searches), default=-math.inf)
        lessons = resources.experience.lessons()
        yield bound, {name: lessons[name] for name in lessons.keys() & {"deepening"}}
    else:
        for heuristic in parts.heuristics:
            heuristic.improve(payload)
            heuristic.explore(
                payload, max(tuning.spare_seconds, tuning.spare_share * resources.work)
            )
