"""Best-bound search. Each node is priced, cut and tightened until that stops paying."""

import dataclasses
import heapq
import itertools
import math

from cvrp_bcp.engine.branching import Brancher
from cvrp_bcp.engine.column_generation import ColumnGeneration
from cvrp_bcp.engine.master import Master, Node, Point, TooDear
from cvrp_bcp.engine.restricted import Restricted
from cvrp_bcp.hooks import FinishedNode
from cvrp_bcp.run import Run
from pricing.limits import SolverError
from pricing.protocol import Effort

TAILING_OFF = 0.03
"""A round of cuts that closes less than this share of the gap is a poor one."""
POOR_ROUNDS = 3
POOR_ROUNDS_BELOW = 2
TIGHTEN_AGAIN = 0.9
"""Fix arcs again when the gap has shrunk to this share."""


class Search:
    def __init__(self, master: Master, run: Run) -> None:
        self._master, self._run = master, run
        root = master.root()
        self._restricted = Restricted(master, run, root)
        self._brancher = Brancher(master, self._restricted, run)
        self._tickets = itertools.count()
        self._open: list[tuple[float, int, Node]] = []
        self._push(root)

    def _push(self, node: Node) -> None:
        heapq.heappush(self._open, (node.bound, -next(self._tickets), node))

    def _prove(self, bound: float) -> None:
        self._run.prove(min(bound, self._open[0][0]) if self._open else bound)

    def run(self) -> None:
        run = self._run
        while self._open and self._open[0][0] <= run.incumbent.cutoff:
            node = heapq.heappop(self._open)[2]
            run.nodes += 1
            if node.depth:
                self._restricted.load(node)
            relaxation = ColumnGeneration(self._master, self._restricted, run, node, self._prove)
            point = self._bound(relaxation, node.depth)
            if point is not None and not run.options.root_only:
                self._branch(point, relaxation, node.depth)
            finished = FinishedNode(
                run.nodes, node.depth, relaxation.bound, point is None, len(self._open)
            )
            run.call(run.hooks.on_node, finished)
            if point is not None and run.options.root_only:
                return
            if self._open:
                self._prove(math.inf)
        run.prove(math.inf)

    def _converge(self, relaxation: ColumnGeneration, effort: Effort) -> Point | None:
        point = relaxation.converge(effort)
        if point is not None and (solution := self._master.solution(point)) is not None:
            self._run.incumbent.offer(solution)
        return None if relaxation.closed else point

    def _tighten(self, relaxation: ColumnGeneration, last_gap: float) -> float:
        """Returns the gap at which that was last done."""
        if (certificate := relaxation.certificate) is None:
            return last_gap
        gap = self._run.incumbent.cutoff - certificate.bound
        if gap >= TIGHTEN_AGAIN * last_gap:
            return last_gap
        self._master.tighten(certificate.duals, gap)
        self._master.audit(self._restricted.rows, relaxation.bound)
        return gap

    def _bound(self, relaxation: ColumnGeneration, depth: int) -> Point | None:
        """The node's last LP solution, or None if the node is closed."""
        master, restricted, run = self._master, self._restricted, self._run
        poor_rounds, last_value, tightened_at = 0, -math.inf, math.inf
        patience = POOR_ROUNDS if depth == 0 else POOR_ROUNDS_BELOW
        before_cuts: Node | None = None
        rolled_back = False
        while True:
            try:
                master.can_roll_back = before_cuts is not None
                point = self._converge(relaxation, Effort.FIRST_PATHS)
            except TooDear:
                assert before_cuts is not None
                run.statistics["roll_backs"] += 1
                restricted.load(before_cuts)
                before_cuts, rolled_back, relaxation.certificate = None, True, None
                continue
            finally:
                master.can_roll_back = False
            if point is not None:
                master.improve(point)
            if point is None or relaxation.closed:
                return None
            tightened_at = self._tighten(relaxation, tightened_at)
            if not run.options.root_only:
                master.finish(restricted.rows, relaxation.raise_bound)
            if relaxation.closed:
                return None

            gap = min(run.incumbent.cutoff - point.objective, 0.1 * abs(point.objective))
            poor_rounds += point.objective - last_value < TAILING_OFF * gap
            last_value, state = point.objective, master.state
            tired = poor_rounds >= patience and bool(master.branches(point))
            cuts = master.separate(point, cheap_only=rolled_back or tired)
            if tired:
                cuts = [cut for cut in cuts if not cut.removable]
            cleaning = run.options.cut_clean_up and (tired or poor_rounds < patience)
            restricted.clean_up(relaxation.column_target, rows=cleaning)
            if not cuts and all(master.allowed(point.columns)):
                return point
            before_cuts = None
            if not (rolled_back or tired):
                before_cuts = dataclasses.replace(restricted.save(0, depth, None), state=state)
            restricted.add_rows(cuts)
            master.audit(restricted.rows, relaxation.bound)

    def _branch(self, point: Point, relaxation: ColumnGeneration, depth: int) -> None:
        branches = self._master.branches(point)
        if not branches:
            raise SolverError("a node's bound stays below its solution; scale the costs down")
        self._restricted.solve()
        parent = self._restricted.save(relaxation.bound, depth + 1, relaxation.centre)
        self._run.probing = True
        with self._run.statistics.timing("branching"):
            branch = self._brancher.choose(branches, point.objective)
        self._run.probing = False
        for row in (branch.down, branch.up):
            self._push(dataclasses.replace(parent, rows=(*parent.rows, row)))
