"""One node of the search: priced, cut and tightened until that stops paying, then split."""

import dataclasses
import logging
import math
from collections.abc import Callable

from cvrp_bcp.engine.branching import Brancher
from cvrp_bcp.engine.column_generation import ColumnGeneration
from cvrp_bcp.engine.master import Master, Node, Occasion, Point, TooDear
from cvrp_bcp.engine.restricted import Restricted
from cvrp_bcp.run import Run

log = logging.getLogger(__name__)

Chore = Callable[[Master], None]
"""Work that a node can do without, for another thread and that thread's master."""

TAILING_OFF = 0.03
"""A round of cuts that closes less than this share of the gap is a poor one."""
POOR_ROUNDS = 3
POOR_ROUNDS_BELOW = 2
TIGHTEN_AGAIN = 0.9
"""Fix arcs again when the gap has shrunk to this share."""


class NodeSolver:
    """Has a master and an LP of its own, so each thread of the search has one."""

    def __init__(
        self,
        master: Master,
        run: Run,
        root: Node,
        delegate: Callable[[Chore], None],
        spare: Callable[[], bool],
    ) -> None:
        """`delegate` hands a chore to a thread without a node; `spare` says if there is one."""
        self._master, self._run, self._delegate, self._spare = master, run, delegate, spare
        self._restricted = Restricted(master, run, root)
        self._brancher = Brancher(master, self._restricted, run)

    def solve(
        self, node: Node, on_bound: Callable[[float], None]
    ) -> tuple[float, list[Node] | None]:
        """The node's bound, and its children: None if it is closed, and none at `root_only`."""
        self._restricted.load(node)
        relaxation = ColumnGeneration(self._master, self._restricted, self._run, node, on_bound)
        if (point := self._bound(relaxation, node.depth)) is None:
            return relaxation.bound, None
        if self._run.options.root_only:
            return relaxation.bound, []
        return relaxation.bound, self._branch(point, relaxation, node.depth)

    def _converge(self, relaxation: ColumnGeneration) -> Point | None:
        point = relaxation.converge()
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

    def _probe(self, relaxation: ColumnGeneration, started: float, occasion: Occasion) -> None:
        if relaxation.certificate is not None:
            work = (self._run.work - started) / self._run.busy_threads
            relaxation.raise_bound(self._master.probe(relaxation.certificate, work, occasion))

    def _chore(self, relaxation: ColumnGeneration, point: Point, work: float) -> Chore:
        state, certificate = self._master.state, relaxation.certificate

        def chore(master: Master) -> None:
            master.state = state
            master.improve(point)
            if certificate is not None and not relaxation.closed:
                bound = master.probe(certificate, work, Occasion.SPARE_THREAD)
                relaxation.outside_bounds.append(bound)

        return chore

    def _converge_or_roll_back(
        self, relaxation: ColumnGeneration, before_cuts: Node | None
    ) -> tuple[Point | None, bool]:
        """Also returns whether the last cuts made pricing too dear, and were taken back."""
        self._master.can_roll_back = before_cuts is not None
        try:
            return self._converge(relaxation), False
        except TooDear:
            assert before_cuts is not None
        finally:
            self._master.can_roll_back = False
        self._run.statistics["roll_backs"] += 1
        self._restricted.load(before_cuts)
        relaxation.certificate = None
        return self._converge(relaxation), True

    def _bound(self, relaxation: ColumnGeneration, depth: int) -> Point | None:
        """The node's last LP solution, or None if the node is closed."""
        master, restricted, run = self._master, self._restricted, self._run
        poor_rounds, last_value, tightened_at = 0, -math.inf, math.inf
        patience = POOR_ROUNDS if depth == 0 else POOR_ROUNDS_BELOW
        before_cuts: Node | None = None
        rolled_back, started = False, run.work
        while True:
            point, too_dear = self._converge_or_roll_back(relaxation, before_cuts)
            rolled_back |= too_dear
            spare = self._spare()
            if point is not None and not spare:
                master.improve(point)
            if point is None or relaxation.closed:
                return None
            tightened_at = self._tighten(relaxation, tightened_at)
            if spare:
                self._delegate(self._chore(relaxation, point, run.work - started))
            else:
                self._probe(relaxation, started, Occasion.BETWEEN_CUTS)
            if not (relaxation.closed or run.options.root_only):
                master.finish(restricted.rows, relaxation.raise_bound)
            if relaxation.closed:
                return None

            log.debug(
                "node %d: %.2f of %.2f, %d rows, %d columns; %s",
                run.nodes,
                point.objective,
                run.incumbent.to_beat,
                len(restricted.rows),
                len(restricted.columns),
                master,
            )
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
                if not spare:
                    self._probe(relaxation, started, Occasion.BEFORE_BRANCHING)
                return None if relaxation.closed else point
            before_cuts = None
            if not (rolled_back or tired):
                before_cuts = dataclasses.replace(restricted.save(0, depth, None), state=state)
            restricted.add_rows(cuts)
            master.audit(restricted.rows, relaxation.bound)

    def _branch(self, point: Point, relaxation: ColumnGeneration, depth: int) -> list[Node] | None:
        branches = self._master.branches(point)
        if not branches:
            if (branch := self._master.branch_at_solution(point)) is None:
                return None
            self._run.statistics["solution_branches"] += 1
            branches = [branch]
        self._restricted.solve()
        parent = self._restricted.save(relaxation.bound, depth + 1, relaxation.centre)
        self._run.probing = True
        with self._run.statistics.timing("branching"):
            branch = self._brancher.choose(branches, point.objective)
        self._run.probing = False
        relaxation.raise_bound(max(relaxation.outside_bounds, default=-math.inf))
        return [
            dataclasses.replace(parent, bound=relaxation.bound, rows=(*parent.rows, row))
            for row in (branch.down, branch.up)
        ]
