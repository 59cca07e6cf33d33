"""Branch-and-cut with what makes it fast: a primal heuristic, edge elimination and cut control."""

import contextlib
import math
from collections.abc import Mapping, Sequence

import numpy as np

from instances.arrays import Floats
from pricing import _native
from pricing.findings import Findings
from pricing.labelling.elementary import beam_search
from pricing.labelling.labeller import Labeller, nearest_neighbours, useful_arcs
from pricing.local_search import improve, improved_tour
from pricing.models.cuts.rule import CutRule
from pricing.models.path_graph import PathGraph
from pricing.models.path_model import PathModel
from pricing.support.scip.model import Stage, TailingOff
from pricing.support.scip.root import Root
from pricing.support.scip.rows import Row
from pricing.tours import Tours

ROUNDS_BELOW_ROOT = 3  # Of cuts, in one node.
TAILING_OFF = 0.01  # Cutting ends when 10 rounds close this share of the gap.


class TunedModel(PathModel):
    def __init__(
        self, graph: PathGraph, findings: Findings, families: Mapping[str, CutRule], heuristic: bool
    ) -> None:
        super().__init__(graph, findings, families)
        self._heuristic, self._calls, self._tuning = heuristic, 0, findings.parameters.bac
        self._tailing_off = TailingOff(10, TAILING_OFF)
        self.model.settings["branching/relpscost/maxreliable"] = 1

    def _pair_cuts(self, values: Floats) -> list[Row]:
        """All subtour constraints on two nodes, which are found without a minimum cut."""
        graph, point = self.graph, self.graph.support(values)
        flows = np.zeros((graph.size, graph.size))
        flows[point.tails, point.heads] = point.values
        excess = (flows + flows.T - point.visits[:, None])[1:, 1:]
        pairs = (np.argwhere(excess > 0.02) + 1).tolist()
        self.findings.statistics["gsec_cuts"] += len(pairs)
        nodes = np.arange(graph.size)
        return [
            graph.entries_at_least(graph.members(pair), 1.0 * (nodes == pair[1])) for pair in pairs
        ]

    def separate(self, values: Floats, stage: Stage) -> Sequence[Row]:
        if stage.integral:
            return super().separate(values, stage)
        rows = []
        stalled = self._tailing_off.stalled(stage, self.cutoff())
        if not stalled and (stage.depth == 0 or stage.round < ROUNDS_BELOW_ROOT):
            rows = self.cuts(values, self.families, every=True)
            rows += self._pair_cuts(values) if "gsec" in self.families else []
        if self._heuristic and not rows:
            self._calls += 1
            if math.isqrt(self._calls) ** 2 == self._calls:
                self._round(values)
        return rows

    def eliminate(self) -> None:
        """Solve the root on a core of short arcs, and drop what its reduced costs rule out."""
        graph, findings = self.graph, self.findings
        lengths = graph.tours.square(findings.problem.costs)
        near = nearest_neighbours(lengths, self._tuning.core_arcs + 1)
        near[0] = near[:, 0] = True
        core = np.flatnonzero((near | near.T)[graph.tails, graph.heads])
        if not Root(self.model, self, self.budget, findings.statistics).solve(
            np.concatenate([core, graph.y, self.payments])
        ):
            findings.keep_only(graph.as_matrix(self.model.alive[graph.x]))

    def _round(self, values: Floats) -> None:
        """Search among the arcs that the LP uses, and then everywhere from what that gives."""
        graph, request = self.graph, self.findings.request
        tours = graph.tours
        near = graph.as_matrix(values[: graph.count] > 1e-3)
        visited = values[graph.y] > 0.3
        costs = np.where(near | np.outer(visited, visited), tours.costs, np.inf)
        start = np.argsort(-values[graph.y], kind="stable")[: visited.sum()].tolist()
        tour = improved_tour(tours, costs, start, 200, self._calls, request.budget)
        improve(self.findings, tours, 0, tour)
        improve(self.findings, tours, 50, tour)


def _eliminate(findings: Findings) -> None:
    """Drop the arcs that not even an ng-route below the cutoff can use."""
    tours, poll = Tours(findings.problem, findings.arcs), findings.request.budget.check
    limit = findings.statistics["label_steps"] + findings.parameters.bac.elimination_steps
    labeller = Labeller(
        tours, findings.request, findings.statistics, findings.sums.tie, work_limit=limit
    )
    memory = nearest_neighbours(tours.square(tours.problem.costs), 6)
    with contextlib.suppress(_native.WorkLimitReached), labeller.labelling(memory) as labelling:
        labelling.start(findings.threshold, None, poll)
        labelling.complete(findings.threshold, poll)
        findings.keep_only(useful_arcs(labelling.bucket_arcs(findings.threshold, poll)))


def search(
    findings: Findings,
    families: Mapping[str, CutRule],
    *,
    directed: bool,
    tuned: bool,
    heuristic: bool,
    elimination: bool,
    root_only: bool,
) -> None:
    if heuristic:
        tours = Tours(findings.problem, findings.arcs)
        if not findings.problem.resources:
            beam_search(Labeller(tours, findings.request, findings.statistics), findings, 4, 12)
        if not findings.finished:
            improve(findings, tours, findings.parameters.bac.moves_per_node * tours.size)
    if findings.finished:
        return
    if elimination and findings.cutoff < math.inf:
        _eliminate(findings)
    graph = PathGraph(Tours(findings.problem, findings.arcs), directed=directed)
    if not tuned and not elimination:
        return PathModel(graph, findings, families).solve(root_only=root_only)
    model = TunedModel(graph, findings, families, heuristic)
    if elimination and graph.count:
        model.eliminate()
        if findings.finished or root_only:
            return None
    return model.solve(root_only=root_only)
