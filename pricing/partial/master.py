"""The partial-path master LP, (26) to (35) of the paper, at one node of the search.

A piece owns the nodes that it enters, so a node where two pieces join counts once. All rows but
the balances and the number of pieces are rows of the arc model, applied to the pieces' arcs.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from instances import tolerances
from instances.arrays import Floats
from pricing import _native
from pricing.findings import Findings
from pricing.models.path_graph import PathGraph
from pricing.partial.shape import Shape
from pricing.support.limits import PrecisionLimit
from pricing.support.matrix import Entries
from pricing.support.scip.lp import SoplexProgram
from pricing.support.scip.rows import Row

Piece = tuple[int, ...]
Triple = tuple[int, int, int]
ARTIFICIAL_SURCHARGE = 1e-3
SURCHARGE_GROWTH = 64
LARGEST_ARTIFICIAL = 0.9


@dataclass(frozen=True, eq=False)
class Constraint:
    """A row over arcs, as a flat node-by-node matrix, or the subset-row cut on a triple."""

    arcs: Floats | None
    lower: float
    upper: float
    triple: Triple | None = None

    @classmethod
    def of(cls, graph: PathGraph, row: Row) -> "Constraint":
        values = np.zeros(graph.count + graph.size)
        values[row.variables] = row.values
        arcs = np.zeros((graph.size, graph.size))
        arcs[graph.tails, graph.heads] = values[graph.x] + values[graph.y][graph.heads]
        return cls(arcs.ravel(), row.lower, row.upper)


def _entries(dense: Floats, first_column: int = 0) -> Entries:
    rows, columns = np.nonzero(dense)
    return Entries(rows, columns + first_column, dense[rows, columns])


class PieceMaster:
    """Rows: a balance per node, the number of pieces, then the constraints.

    Column 0 is an artificial for a path that costs a little over the cutoff and meets each row's
    bound exactly. It keeps the LP feasible without weakening it: the other columns, scaled up, meet
    the rows alone.
    """

    def __init__(
        self, graph: PathGraph, shape: Shape, findings: Findings, cutoff: float, span: float
    ) -> None:
        """`span` is about the most that the terms of a path below `cutoff` come to."""
        self._graph, self._shape, self._findings, self._span = graph, shape, findings, span
        self._cutoff, self._surcharge = cutoff, ARTIFICIAL_SURCHARGE * span
        self._size = size = graph.size
        self._costs = np.where(graph.tours.usable_arcs(), graph.tours.costs, np.inf)
        self.constraints: list[Constraint] = []
        self.pieces: list[Piece] = []
        self._arcs = np.zeros((0, size * size))
        self._lp = SoplexProgram(findings.scale, findings.request.budget, findings.statistics)
        self._lp.add_columns(np.array([cutoff + self._surcharge]), _entries(np.zeros((0, 1))))
        self._lower, self._upper = [0.0] * size + [-math.inf], [0.0] * size + [shape.count]
        self._lp.add_rows(self._lower, self._upper, _entries(np.array([self._upper]).T))
        self._dual = True

    def _arc_indices(self, pieces: Sequence[Piece]) -> tuple[list[int], list[int]]:
        """All pieces' arcs in one list, and where each piece begins in it."""
        arcs = [tail * self._size + head for p in pieces for tail, head in itertools.pairwise(p)]
        return arcs, [0, *itertools.accumulate(len(piece) - 1 for piece in pieces[:-1])]

    def _coefficients(self, first: int, pieces: Sequence[Piece]) -> Floats:
        """Of the constraints from `first` on."""
        if not pieces:
            return np.zeros((len(self.constraints) - first, 0))
        arcs, starts = self._arc_indices(pieces)
        values = np.add.reduceat(self._arcs[first:, arcs], starts, axis=1)
        return np.where([[bool(c.triple)] for c in self.constraints[first:]], values // 2, values)

    def add_constraints(self, constraints: Sequence[Constraint]) -> None:
        first, size = len(self.constraints), self._size
        self.constraints += constraints
        rows = [
            np.tile(np.isin(np.arange(size), c.triple or ()), size) if c.arcs is None else c.arcs
            for c in constraints
        ]
        self._arcs = np.vstack([self._arcs, *rows])
        lower, upper = [c.lower for c in constraints], [c.upper for c in constraints]
        sides = np.where(np.isfinite(lower), lower, upper)
        block = np.column_stack([sides, self._coefficients(first, self.pieces)])
        self._lp.add_rows(lower, upper, _entries(block))
        self._lower, self._upper, self._dual = self._lower + lower, self._upper + upper, True

    def add_pieces(self, pieces: Sequence[Piece]) -> bool:
        known = set(self.pieces)
        if not (new := [piece for piece in pieces if piece not in known]):
            return False
        ends = np.zeros((self._size + 1, len(new)))
        ends[[piece[0] for piece in new], range(len(new))] += 1
        ends[[piece[-1] for piece in new], range(len(new))] -= 1
        ends[self._size] = 1
        arcs, starts = self._arc_indices(new)
        costs = np.add.reduceat(self._costs.ravel()[arcs], starts)
        self._lp.add_columns(
            np.minimum(costs, tolerances.COST_CAP * self._span),
            _entries(np.vstack([ends, self._coefficients(0, new)])),
        )
        self.pieces += new
        self._dual = False
        return True

    def price(self) -> tuple[float, bool]:
        """Solve and price once. Returns the Lagrangian bound, and whether there are new pieces."""
        size, shape, tuning = self._size, self._shape, self._findings.parameters.partial
        self._lp.solve(dual=self._dual)
        duals = self._lp.duals()
        sides = np.where(duals > 0, self._lower, self._upper)
        duals[np.isinf(sides)] = sides[np.isinf(sides)] = 0
        own = duals[size + 1 :].copy()
        triples = []
        for index, constraint in enumerate(self.constraints):
            if constraint.triple:
                triples.append((constraint.triple, -own[index]))
                own[index] = 0
        active = np.flatnonzero(own)
        costs = self._costs - np.einsum("r,ra->a", own[active], self._arcs[active]).reshape(
            size, size
        )
        # A piece's terms: its arcs, each row's dual on them, and the duals of its ends.
        paid = float(np.abs(duals[size + 1 :]) @ np.abs(self._arcs).max(axis=1))
        terms = (shape.most_arcs + 2) * (paid + np.abs(duals).max()) + self._findings.sums.gains
        roundings = tolerances.ROUNDINGS_PER_ARC * shape.most_arcs + len(active) + len(triples)
        error = tolerances.ROUNDOFF * roundings * 2 * float(terms)
        threshold = -max(self._lp.tolerance, 2 * error)
        found = _native.best_pieces(
            costs,
            -duals[:size] - duals[size],
            duals[:size],
            self._graph.tours.demands,
            shape.capacity,
            shape.fewest_arcs,
            shape.most_arcs,
            triples,
            threshold,
            tuning.pieces_per_start,
            self._findings.request.budget.check,
        )
        self._findings.statistics["iterations"] += 1
        least = found[0][0] if found else threshold
        parts = np.append(duals * sides, shape.count * (least - error))
        bound = math.fsum(parts.tolist()) - 4 * tolerances.ROUNDOFF * float(np.abs(parts).sum())
        return bound, self.add_pieces(
            [tuple(piece) for _, piece in found[: tuning.pieces_per_round]]
        )

    def used(self) -> dict[Piece, float] | None:
        """The pieces of the LP solution, scaled up to make good the artificial's share. If that is
        nearly all, rounding errors have kept the bound too low, and its cost is raised."""
        artificial, *values = self._lp.primal().tolist()
        if artificial > LARGEST_ARTIFICIAL:
            if self._surcharge > tolerances.LARGEST_PENALTY * self._span:
                raise PrecisionLimit
            self._surcharge *= SURCHARGE_GROWTH
            self._lp.set_first_costs(np.array([self._cutoff + self._surcharge]))
            self._dual = False
            return None
        shares = zip(self.pieces, values, strict=True)
        return {piece: v / (1 - artificial) for piece, v in shares if v > tolerances.ZERO}

    def point(self, used: dict[Piece, float]) -> Floats:
        """The same solution in the variables of the arc model."""
        flows = np.zeros((self._size, self._size))
        for piece, value in used.items():
            flows[piece[:-1], piece[1:]] += value
        return np.concatenate([flows[self._graph.tails, self._graph.heads], flows.sum(axis=0)])

    def worth_keeping(self, count: int) -> tuple[list[Constraint], list[Piece]]:
        """The constraints with a dual, and the pieces of least reduced cost."""
        duals = self._lp.duals()[self._size + 1 :]
        order = np.argsort(self._lp.reduced_costs()[1:], kind="stable")[:count]
        binding = [c for c, dual in zip(self.constraints, duals, strict=True) if dual]
        return binding, [self.pieces[index] for index in order]
