"""The coordinator owns the open nodes, the incumbent and the bound, and solves no node itself."""

import collections
import contextlib
import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from cvrp_bcp.engine.data import PackedNode
from cvrp_bcp.engine.node_codec import NodeCodec
from cvrp_bcp.hooks import FinishedNode
from cvrp_bcp.run import Master, Run
from cvrp_bcp.sharing.agent import AgentJob
from cvrp_bcp.sharing.help_desk import HelpDesk
from cvrp_bcp.sharing.messages import (
    Answer,
    Bound,
    Demand,
    Envelope,
    Errand,
    Order,
    Report,
    Request,
)
from cvrp_bcp.workers import open_workers
from cvrp_bcp.workers.link import Ended, WorkerDied
from cvrp_bcp.workers.pool import SECONDS_FOR_LAST_MESSAGES, Workers, WorkersLost
from cvrp_bcp.workers.scheduler import Scheduler
from instances.errors import InputError, warn
from instances.model.solution import Solution
from pricing.support.limits import LimitReached, Status

SECONDS_FOR_STATISTICS = 0.3
"""The wait for the last reports, if there is no checkpoint to put them in."""


@dataclass
class _Member:
    """An agent, and what it has been told."""

    order: int = 0
    nodes: int = 0
    solution: Solution | None = None
    common: bytes | None = None
    has_idle: bool = False


@contextlib.contextmanager
def on_workers(run: Run) -> Iterator[None]:
    """They start at once, so that they are up when the master begins."""
    options = run.options
    if run.observer.hooks.on_pricing:
        raise InputError("on workers, pricing problems cannot be given to a hook")
    if not run.has_master:
        warn(f"the method {run.method} runs in this process alone, and uses no worker")
    jobs = (options.jobs or 0) * run.has_master
    scheduler = Scheduler.of(options.scheduler, options.security)
    with open_workers(jobs, scheduler, [run.oracle.pricer]) as workers:
        workers.want(int(run.has_master))
        run.share = lambda master: Coordinator(run, workers, master).search()
        yield


class Coordinator:
    def __init__(self, run: Run, workers: Workers, master: Master) -> None:
        self._run, self._workers, self._master = run, workers, master
        self._frontier, self._bounds, self._resources = run.frontier, run.bounds, run.resources
        self._codec, self._desk = NodeCodec(master), HelpDesk()
        self._members: dict[int, _Member] = {}
        self._losses: collections.Counter[tuple[tuple[int, float], ...]] = collections.Counter()
        """The deaths by the nodes in hand. With none, those since a worker last came up."""
        self._finished = 0

    def search(self) -> None:
        try:
            while self._frontier.bound <= self._run.incumbent.cutoff:
                self._resources.budget.check()
                self._recruit()
                self._give_orders()
                self._inform()
                if (received := self._workers.receive()) is not None:
                    self._handle(*received)
                self._bounds.prove(self._frontier.bound)
        except WorkersLost as error:
            warn(f"{error}; the search ends here")
            raise LimitReached(Status.INTERRUPTED) from None
        finally:
            self._wind_up()
        self._bounds.prove(math.inf)

    def _recruit(self) -> None:
        run = self._run
        while self._workers.has_room():
            options = dataclasses.replace(
                run.options.reseeded(self._workers.started),
                time_limit=run.resources.budget.remaining,
                gap=None,
                checkpoint=None,
                checkpoint_every=None,
                scheduler=None,
                security=None,
            )
            self._workers.start(AgentJob(run.instance, options, run.options.saving_interval))
        ready = len(self._workers.running) - len(self._frontier.holders)
        self._workers.want(max(0, self._frontier.waiting - ready))

    def _give_orders(self) -> None:
        """Nodes come before errands, so the helpers are the last to get one."""
        idle = sorted(self._members.keys() - self._frontier.holders, key=self._desk.is_helping)
        while idle and (node := self._frontier.take(idle[0], self._run.incumbent.cutoff)):
            self._frontier.update(agent := idle.pop(0), [packed := self._codec.pack(node)])
            self._desk.relieve(agent)
            self._members[agent].nodes += 1
            self._bounds.nodes += 1
            size = len(packed.lp) + len(packed.domain)
            self._resources.statistics.add({"sent_nodes": 1, "sent_bytes": size})
            self._order(agent, packed)
        for agent, errand in self._desk.errands(idle, len(self._frontier.holders)):
            self._resources.statistics[f"{errand.request.kind.name.lower()}_errands"] += 1
            self._order(agent, errand)

    def _order(self, agent: int, task: PackedNode | Errand) -> None:
        member, common = self._members[agent], self._master.common()
        master = None if common == member.common else (type(self._master), common)
        member.order, member.common = member.order + 1, common
        self._send(agent, Order(member.order, task, master, self._resources.experience.lessons()))

    def _inform(self) -> None:
        holders = self._frontier.holders
        has_idle = len(holders) < len(self._members)
        for agent, member in self._members.items():
            if agent in holders and member.has_idle != has_idle:
                member.has_idle = has_idle
                self._send(agent, Demand(has_idle))
            elif member.solution is not self._run.incumbent.solution:
                self._send(agent, None)

    def _send(self, agent: int, body: Any) -> None:
        self._members[agent].solution = solution = self._run.incumbent.solution
        self._workers.send(agent, Envelope(solution, body))

    def _handle(self, agent: int, message: Envelope | Ended) -> None:
        if isinstance(message, Ended):
            return self._leave(agent, message.outcome)
        self._run.incumbent.adopt(message.solution)
        if agent not in self._members:
            self._members[agent], self._losses[()] = _Member(), 0
            self._resources.statistics["workers"] += 1
        member, body = self._members[agent], message.body
        if (
            isinstance(body, Bound)
            and body.order == member.order
            and agent in self._frontier.holders
        ):
            self._bounds.nodes += max(0, body.nodes - member.nodes)
            member.nodes = max(member.nodes, body.nodes)
            self._frontier.prove(agent, body.bound)
        elif isinstance(body, Report):
            self._file(agent, body, is_current=body.order == member.order)
        elif isinstance(body, Request):
            self._resources.experience.adopt(body.lessons)
            self._desk.add(agent, dataclasses.replace(body, lessons={}))
        elif isinstance(body, Answer) and body.owner in self._frontier.holders:
            self._send(body.owner, body)
        return None

    def _file(self, agent: int, report: Report, *, is_current: bool) -> None:
        frontier = self._frontier
        self._resources.elsewhere[agent] = report.statistics
        self._resources.experience.adopt(report.lessons)
        if not is_current:
            return
        if report.nodes is not None and agent in frontier.holders:
            frontier.update(agent, report.nodes)
            if report.is_final:
                frontier.release(agent, frontier.in_hand(agent))
        if report.is_final:
            self._desk.relieve(agent)
        for depth, bound, pruned in report.finished:
            self._finished += 1
            self._run.tell_of_node(
                FinishedNode(self._finished, depth, bound, pruned, frontier.waiting)
            )

    def _leave(self, agent: int, outcome: Any) -> None:
        """Its nodes wait again, as they stood at its last report."""
        member, nodes = self._members.pop(agent, None), []
        self._desk.relieve(agent)
        if agent in self._frontier.holders:
            self._frontier.release(agent, nodes := self._frontier.in_hand(agent))
        if isinstance(outcome, WorkerDied) and (nodes or member is None):
            self._resources.statistics["lost_nodes"] += len(nodes)
            self._losses[key := tuple((node.depth, node.bound) for node in nodes)] += 1
            if (losses := self._losses[key]) >= self._run.parameters.sharing.losses:
                place = "on the same node" if nodes else "at their start"
                raise WorkersLost(f"{losses} workers have died {place}")
        if outcome in (Status.MEMORY_LIMIT, Status.PRECISION_LIMIT, Status.NODE_LIMIT):
            raise LimitReached(outcome)
        if isinstance(outcome, BaseException) and not isinstance(outcome, WorkerDied):
            raise outcome

    def _wind_up(self) -> None:
        """Each agent reports where its node stands."""
        is_saved = self._run.options.checkpoint is not None and not self._bounds.closed
        seconds = SECONDS_FOR_LAST_MESSAGES if is_saved else SECONDS_FOR_STATISTICS
        for agent, message in self._workers.last_messages(seconds):
            if isinstance(message, Ended):
                self._leave(agent, None)
            else:
                self._handle(agent, message)
            if not self._frontier.holders:
                break
        self._bounds.prove(self._frontier.bound)
