"""Branch-cut-and-price on partial paths: cuts and branching act on the arcs of the pieces."""

import math
from dataclasses import dataclass

import numpy as np

from instances.arrays import Floats
from instances.tolerances import INTEGRALITY
from pricing.findings import Findings
from pricing.labelling.elementary import settle_by_labelling
from pricing.models.cuts import subtours
from pricing.models.cuts.rule import CutRule
from pricing.models.path_graph import PathGraph
from pricing.partial.master import Constraint, Piece, PieceMaster
from pricing.partial.shape import Shape
from pricing.support.best_first import BestFirst
from pricing.support.limits import PrecisionLimit
from pricing.support.scip.model import NEAR_TIES
from pricing.support.scip.rows import Row

SUBTOURS = CutRule(violation=0.05, cap=20)
TRIPLES_PER_ROUND = 10  # Subset-row cuts.


@dataclass(frozen=True)
class _Node:
    decisions: tuple[Constraint, ...] = ()
    cuts: tuple[Constraint, ...] = ()
    pieces: tuple[Piece, ...] = ()


def _subset_rows(used: dict[Piece, float], count: int) -> list[Constraint]:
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
    return [Constraint(None, -math.inf, 1, t) for _, t in sorted(found)[:count]]


def _branching_variables(graph: PathGraph, point: Floats) -> list[int] | None:
    """Variables with a fractional sum that no path takes above 1: a node, an edge, or an arc."""
    fractionality = np.abs(point - np.rint(point))
    if fractionality[graph.y].max() > INTEGRALITY:
        weights = fractionality[graph.y] * np.sqrt(graph.shares + 0.05)
        return [int(graph.y[np.where(fractionality[graph.y] > INTEGRALITY, weights, 0).argmax()])]
    edges: dict[frozenset[int], list[int]] = {}
    for arc in np.flatnonzero(fractionality[graph.x] > INTEGRALITY).tolist():
        tail, head = int(graph.tails[arc]), int(graph.heads[arc])
        back = np.flatnonzero((graph.tails == head) & (graph.heads == tail)).tolist()
        # A sum above 1 is a slight subtour, which asking for at least 1 would not cut off.
        as_edge = tail and head and point[[arc, *back]].sum() < 1
        edges[frozenset((tail, head))] = [arc, *back] if as_edge else [arc]
    choices = [*edges.values(), *(arcs[:1] for arcs in edges.values())]
    scores = [abs(point[arcs].sum() - round(point[arcs].sum())) * len(arcs) for arcs in choices]
    return choices[int(np.argmax(scores))] if choices else None


class PieceSearch:
    def __init__(
        self, graph: PathGraph, shape: Shape, findings: Findings, *, subset_rows: bool
    ) -> None:
        self._graph, self._shape, self._findings = graph, shape, findings
        self._subset_rows = subset_rows
        self._ceiling = 2 * float(np.abs(graph.costs).max()) * graph.size or 1.0
        # The arc model's degree rows hold by the balances; its other rows stay.
        rows = graph.rows()
        rows = [rows[0], *rows[1 + 2 * graph.size :]]
        rows += [Row(graph.y[[node]], 1.0, upper=1) for node in range(1, graph.size)]
        self._model = [Constraint.of(graph, row) for row in rows]
        self._near_ties = 0
        self._open = BestFirst(_Node(), lambda bound: bound > self._cutoff)

    @property
    def _cutoff(self) -> float:
        return min(max(self._findings.cutoff, -self._ceiling), self._ceiling)

    def run(self, *, root_only: bool) -> None:
        findings = self._findings
        for inherited, node in self._open:
            findings.statistics["nodes"] += 1
            bound, children = self._solve(node, inherited)
            self._open.add(bound, children)
            if findings.statistics["nodes"] == 1:
                findings.statistics["root_bound"] = min(bound, findings.best)
            findings.prove(math.inf if self._open.is_over else self._open.bound)
            if root_only or findings.finished:
                return

    def _cuts(self, used: dict[Piece, float], point: Floats) -> list[Constraint]:
        graph, statistics = self._graph, self._findings.statistics
        rows = subtours.separate(
            graph, graph.support(point), SUBTOURS, self._findings.request.budget
        )
        statistics["gsec_cuts"] += len(rows)
        if rows or not self._subset_rows:
            return [Constraint.of(graph, row) for row in rows]
        cuts = _subset_rows(used, TRIPLES_PER_ROUND)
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
            findings.prove(min(bound, self._open.bound, self._ceiling))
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
        binding, pieces = master.worth_keeping(findings.parameters.partial.kept_pieces)
        cuts = [constraint for constraint in binding if constraint not in kept]
        sides = Row(np.array(variables), 1.0, upper=0), Row(np.array(variables), 1.0, lower=1)
        return bound, [
            _Node((*node.decisions, Constraint.of(graph, side)), tuple(cuts), tuple(pieces))
            for side in sides
        ]
