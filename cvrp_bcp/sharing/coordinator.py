"""The coordinator owns the open nodes, the incumbent and the bound, and solves no node itself."""

import collections
import contextlib
import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from cvrp_bcp.bounds import Bounds
from cvrp_bcp.engine.data import PackedNode
from cvrp_bcp.engine.node_codec import NodeCodec
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.hooks import FinishedNode
from cvrp_bcp.options import Options
from cvrp_bcp.plan import Plan
from cvrp_bcp.search_tree import Master, SearchTree
from cvrp_bcp.sharing.agent import AgentJob
from cvrp_bcp.sharing.messages import Answer, Bound, Demand, Envelope, Job, Order, Report, Subtask
from cvrp_bcp.workers import open_workers
from cvrp_bcp.workers.link import Ended, WorkerDied
from cvrp_bcp.workers.pool import SECONDS_FOR_LAST_MESSAGES, Workers, WorkersLost
from cvrp_bcp.workers.scheduler import Scheduler
from instances.errors import warn
from instances.model.solution import Solution
from pricing.protocol import Pricer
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
    has_subtask: bool = False


@contextlib.contextmanager
def on_workers(
    plan: Plan,
    options: Options,
    pricer: Pricer,
    bounds: Bounds,
    resources: Resources,
    tree: SearchTree,
) -> Iterator[None]:
    """They start at once, so that they are up when the master begins."""
    if not plan.has_master:
        warn(f"the method {plan.method} runs in this process alone, and uses no worker")
    jobs = (options.jobs or 0) * plan.has_master
    scheduler = Scheduler.of(options.scheduler, options.security)
    with open_workers(jobs, scheduler, [pricer, *plan.plugins]) as workers:
        workers.want(int(plan.has_master))
        shared = plan, options, bounds, resources, tree, workers
        tree.share = lambda master: Coordinator(*shared, master).search()
        yield


class Coordinator:
    def __init__(
        self,
        plan: Plan,
        options: Options,
        bounds: Bounds,
        resources: Resources,
        tree: SearchTree,
        workers: Workers,
        master: Master,
    ) -> None:
        self._plan, self._options, self._workers, self._master = plan, options, workers, master
        self._bounds, self._incumbent, self._resources = bounds, bounds.incumbent, resources
        self._tree, self._frontier = tree, tree.frontier
        self._codec = NodeCodec(master)
        self._subtasks: dict[tuple[int, Job], Subtask] = {}
        self._spare_work: Subtask | None = None
        """The latest point for the heuristics, which fills all idle time."""
        self._members: dict[int, _Member] = {}
        self._losses: collections.Counter[tuple[tuple[int, float], ...]] = collections.Counter()
        """The deaths by the nodes in hand. With none, those since a worker last came up."""
        self._finished = 0

    def search(self) -> None:
        try:
            while self._frontier.bound <= self._incumbent.cutoff:
                self._resources.budget.check()
                if not self._has_room and not self._frontier.holders:
                    raise LimitReached(Status.NODE_LIMIT)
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

    @property
    def _has_room(self) -> bool:
        return self._bounds.nodes < self._plan.node_limit

    def _recruit(self) -> None:
        while self._workers.has_room():
            options = self._options.reseeded(self._workers.started)
            job = AgentJob(
                self._incumbent.instance,
                self._plan.with_seed(options.seed),
                options.pricer,
                options.upper_bound,
                (self._resources.budget.remaining, options.memory_limit),
                options.threads,
                options.saving_interval,
            )
            self._workers.start(job)
        ready = len(self._workers.running) - len(self._frontier.holders)
        self._workers.want(max(0, self._frontier.waiting - ready))

    def _give_orders(self) -> None:
        """Nodes come before subtasks, so an agent with one of those is the last to get a node."""
        members = self._members
        idle = sorted(members.keys() - self._frontier.holders, key=lambda a: members[a].has_subtask)
        cutoff = self._incumbent.cutoff
        while idle and self._has_room and (node := self._frontier.take(idle[0], cutoff)):
            self._frontier.update(agent := idle.pop(0), [packed := self._codec.pack(node)])
            members[agent].nodes += 1
            self._bounds.nodes += 1
            size = len(packed.lp) + len(packed.domain)
            self._resources.statistics.add({"sent_nodes": 1, "sent_bytes": size})
            self._order(agent, packed)
        for agent in (agent for agent in idle if not members[agent].has_subtask):
            first = next(iter(self._subtasks), None)
            if subtask := self._subtasks.pop(first) if first else self._spare_work:
                self._resources.statistics[subtask.job.value] += 1
                self._order(agent, subtask)

    def _relieve(self, agent: int) -> None:
        """It has ended its order, and needs no more help with it."""
        self._subtasks = {key: task for key, task in self._subtasks.items() if task.owner != agent}
        if agent in self._members:
            self._members[agent].has_subtask = False

    def _order(self, agent: int, task: PackedNode | Subtask) -> None:
        member, common = self._members[agent], self._master.common()
        master = None if common == member.common else (type(self._master), common)
        member.has_subtask = isinstance(task, Subtask)
        member.order, member.common = member.order + 1, common
        self._send(agent, Order(member.order, task, master, self._resources.history.records()))

    def _inform(self) -> None:
        holders = self._frontier.holders
        has_idle = len(holders) < len(self._members)
        for agent, member in self._members.items():
            if agent in holders and member.has_idle != has_idle:
                member.has_idle = has_idle
                self._send(agent, Demand(has_idle))
            elif member.solution is not self._incumbent.solution:
                self._send(agent, None)

    def _send(self, agent: int, body: Any) -> None:
        self._members[agent].solution = solution = self._incumbent.solution
        self._workers.send(agent, Envelope(solution, body))

    def _handle(self, agent: int, message: Envelope | Ended) -> None:
        if isinstance(message, Ended):
            return self._leave(agent, message.outcome)
        self._incumbent.adopt(message.solution)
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
        elif isinstance(body, Subtask):
            self._resources.history.adopt(body.records)
            subtask = dataclasses.replace(body, records={}, owner=agent)
            self._subtasks[agent, body.job] = subtask
            self._spare_work = subtask if body.job is Job.HEURISTICS else self._spare_work
        elif isinstance(body, Answer) and body.owner in self._frontier.holders:
            self._send(body.owner, body)
        return None

    def _file(self, agent: int, report: Report, *, is_current: bool) -> None:
        frontier = self._frontier
        self._resources.elsewhere[agent] = report.statistics
        self._resources.history.adopt(report.records)
        if not is_current:
            return
        if report.nodes is not None and agent in frontier.holders:
            frontier.update(agent, report.nodes)
            if report.is_final:
                frontier.release(agent, frontier.in_hand(agent))
        if report.is_final:
            self._relieve(agent)
        for depth, bound, pruned in report.finished:
            self._finished += 1
            self._tree.tell_of(FinishedNode(self._finished, depth, bound, pruned, frontier.waiting))

    def _leave(self, agent: int, outcome: Any) -> None:
        """Its nodes wait again, as they stood at its last report."""
        member, nodes = self._members.pop(agent, None), []
        self._relieve(agent)
        if agent in self._frontier.holders:
            self._frontier.release(agent, nodes := self._frontier.in_hand(agent))
        if isinstance(outcome, WorkerDied) and (nodes or member is None):
            self._resources.statistics["lost_nodes"] += len(nodes)
            self._losses[key := tuple((node.depth, node.bound) for node in nodes)] += 1
            if (losses := self._losses[key]) >= self._plan.parameters.sharing.losses:
                place = "on the same node" if nodes else "at their start"
                raise WorkersLost(f"{losses} workers have died {place}")
        if outcome in (Status.MEMORY_LIMIT, Status.PRECISION_LIMIT, Status.NODE_LIMIT):
            raise LimitReached(outcome)
        if isinstance(outcome, BaseException) and not isinstance(outcome, WorkerDied):
            raise outcome

    def _wind_up(self) -> None:
        """Each agent reports where its node stands."""
        is_saved = self._options.checkpoint is not None and not self._bounds.closed
        seconds = SECONDS_FOR_LAST_MESSAGES if is_saved else SECONDS_FOR_STATISTICS
        for agent, message in self._workers.last_messages(seconds):
            if isinstance(message, Ended):
                self._leave(agent, None)
            else:
                self._handle(agent, message)
            if not self._frontier.holders:
                break
        self._bounds.prove(self._frontier.bound)
