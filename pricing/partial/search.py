"""Branch-cut-and-price on partial paths: cuts and branching act on the arcs of the pieces."""

import heapq
import itertools
import math
from dataclasses import dataclass

import numpy as np

from instances.arrays import Floats
from instances.tolerances import INTEGRALITY
from pricing.findings import Findings
from pricing.labelling.elementary import settle_by_labelling
from pricing.local_search import improve
from pricing.models.cuts import subtours
from pricing.models.cuts.rule import CutRule
from pricing.models.path_graph import PathGraph
from pricing.partial.master import Constraint, Piece, PieceMaster, Shape
from pricing.partial.pricer import Bounded, PartialPricer
from pricing.support.limits import PrecisionLimit
from pricing.support.scip.rows import Row
from pricing.tours import Tours

SUBTOURS = CutRule(violation=0.05, cap=20)
TRIPLES_PER_ROUND = 10
KEPT_PIECES = 300
NEAR_TIES = 24


@dataclass(frozen=True)
class _Node:
    decisions: tuple[Constraint, ...] = ()
    cuts: tuple[Constraint, ...] = ()
    pieces: tuple[Piece, ...] = ()


def _shape(options: PartialPricer, tours: Tours) -> Shape:
    longest = tours.most_customers(tours.capacity) + 1
    if options.bounded == Bounded.LENGTH:
        length = min(options.length, longest)
        return Shape(-(-longest // length), options.min_length, length, tours.capacity)
    # A piece ends once it holds its share of the capacity, so it is over by less than one demand.
    share = max(1, -(-tours.capacity // options.pieces))
    capacity = min(tours.capacity, share + int(tours.demands.max()) - 1)
    return Shape(options.pieces, 1, tours.most_customers(capacity) + 1, max(0, capacity))


def _subset_rows(used: dict[Piece, float], size: int) -> list[Constraint]:
    """At most one piece of a path enters two of any three nodes."""
    nodes = sorted({node for piece in used for node in piece[1:]} - {0})
    enters = np.array([[node in piece[1:] for node in nodes] for piece in used], dtype=np.float64)
    weighted = enters * np.array(list(used.values()))[:, None]
    pairs = weighted.T @ enters
    found = []
    for first, second in zip(*np.nonzero(np.triu(pairs, 1) > 0.05), strict=True):
        all_three = (weighted[:, first] * enters[:, second]) @ enters
        sums = pairs[first, second] + pairs[first] + pairs[second] - 2 * all_three
        for third in np.flatnonzero(sums > 1.05):
            if third > second:
                found.append((-sums[third], (nodes[first], nodes[second], nodes[third])))
    return [Constraint(None, -math.inf, 1, t) for _, t in sorted(found)[:TRIPLES_PER_ROUND]]


def _branching_variables(graph: PathGraph, point: Floats) -> list[int] | None:
    """Variables with a fractional sum that no path takes above 1: a node, an edge, or an arc."""
    doubt = np.abs(point - np.rint(point))
    if doubt[graph.y].max() > INTEGRALITY:
        weights = doubt[graph.y] * np.sqrt(graph.shares + 0.05)
        return [int(graph.y[np.where(doubt[graph.y] > INTEGRALITY, weights, 0).argmax()])]
    edges: dict[frozenset[int], list[int]] = {}
    for arc in np.flatnonzero(doubt[graph.x] > INTEGRALITY).tolist():
        tail, head = int(graph.tails[arc]), int(graph.heads[arc])
        back = np.flatnonzero((graph.tails == head) & (graph.heads == tail)).tolist()
        # A sum above 1 is a slight subtour, which asking for at least 1 would not cut off.
        as_edge = tail and head and point[[arc, *back]].sum() < 1
        edges[frozenset((tail, head))] = [arc, *back] if as_edge else [arc]
    choices = [*edges.values(), *(arcs[:1] for arcs in edges.values())]
    scores = [abs(point[arcs].sum() - round(point[arcs].sum())) * len(arcs) for arcs in choices]
    return choices[int(np.argmax(scores))] if choices else None


class _Search:
    def __init__(self, options: PartialPricer, findings: Findings, graph: PathGraph) -> None:
        self._options, self._findings, self._graph = options, findings, graph
        self._shape = _shape(options, graph.tours)
        self._ceiling = 2 * float(np.abs(graph.costs).max()) * graph.size or 1.0
        # The arc model's degree rows hold by the balances; its other rows stay.
        rows = graph.rows()
        rows = [rows[0], *rows[1 + 2 * graph.size :]]
        rows += [Row(graph.y[[node]], 1.0, upper=1) for node in range(1, graph.size)]
        self._model = [Constraint.of(graph, row) for row in rows]
        self._near_ties = 0
        self._open: list[tuple[float, int, _Node]] = [(-math.inf, 0, _Node())]

    @property
    def _cutoff(self) -> float:
        return min(max(self._findings.cutoff, -self._ceiling), self._ceiling)

    def run(self) -> None:
        findings, tickets = self._findings, itertools.count(1)
        while self._open and self._open[0][0] <= self._cutoff and not findings.finished:
            bound, _, node = heapq.heappop(self._open)
            findings.statistics["nodes"] += 1
            bound, children = self._solve(node, bound)
            for child in children:
                heapq.heappush(self._open, (bound, -next(tickets), child))
            if findings.statistics["nodes"] == 1:
                findings.statistics["root_bound"] = min(bound, findings.best)
            if self._open:
                findings.prove(self._open[0][0])
                if self._options.root_only:
                    return
        if not self._open or self._open[0][0] > self._cutoff:
            findings.prove(math.inf)

    def _cuts(self, used: dict[Piece, float], point: Floats) -> list[Constraint]:
        graph, statistics = self._graph, self._findings.statistics
        rows = subtours.separate(
            graph, graph.support(point), SUBTOURS, self._findings.request.budget
        )
        statistics["gsec_cuts"] += len(rows)
        if rows or not self._options.subset_rows:
            return [Constraint.of(graph, row) for row in rows]
        cuts = _subset_rows(used, graph.size)
        statistics["subset_row_cuts"] += len(cuts)
        return cuts

    def _solve(self, node: _Node, bound: float) -> tuple[float, list[_Node]]:
        graph, findings = self._graph, self._findings
        least = float(graph.costs.min(initial=self._ceiling, where=graph.costs > 0))
        span = max(findings.sums.magnitude(self._cutoff), least)
        master = PieceMaster(graph, self._shape, findings, self._cutoff, span)
        kept = [*self._model, *node.decisions]
        master.add_constraints([*kept, *node.cuts])
        master.add_pieces(node.pieces)
        while True:
            lagrangian, grown = master.price()
            bound = max(bound, lagrangian)
            findings.prove(min(bound, self._open[0][0] if self._open else math.inf, self._ceiling))
            if bound > self._cutoff:
                return bound, []
            if grown or (used := master.used()) is None:
                continue
            point = master.point(used)
            if cuts := self._cuts(used, point):
                master.add_constraints(cuts)
            elif (variables := _branching_variables(graph, point)) is not None:
                break
            elif (traced := graph.trace(point)) is None:
                raise PrecisionLimit
            else:
                self._near_ties += findings.offer(traced[0]) and bound <= self._cutoff
                if self._near_ties == NEAR_TIES:
                    self._near_ties += 1
                    settle_by_labelling(findings)
                if bound > self._cutoff or findings.proven:
                    return bound, []
                # The path breaks a row by less than the LP's tolerance, or the bound is too blunt.
                arcs = np.flatnonzero(point[graph.x] > 0.5)
                row = graph.cover(traced[0]) or Row(arcs, 1.0, upper=len(arcs) - 1)
                master.add_constraints([Constraint.of(graph, row)])
        binding, pieces = master.worth_keeping(KEPT_PIECES)
        cuts = [constraint for constraint in binding if constraint not in kept]
        sides = Row(np.array(variables), 1.0, upper=0), Row(np.array(variables), 1.0, lower=1)
        return bound, [
            _Node((*node.decisions, Constraint.of(graph, side)), tuple(cuts), tuple(pieces))
            for side in sides
        ]


def search(options: PartialPricer, findings: Findings) -> None:
    tours = Tours(findings.problem, findings.arcs)
    graph = PathGraph(tours, directed=True)
    if not graph.count:
        return findings.prove(math.inf)
    if options.heuristic:
        improve(findings, tours, 10 * tours.size)
    if not findings.finished:
        _Search(options, findings, graph).run()
