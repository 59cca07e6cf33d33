"""Rank-1 duals with full memory in a path model.

A path pays a row's penalty floor(sum of numerator * y / denominator) times. That is the least whole
z with sum of numerator * y <= denominator * (z + 1) - 1.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from instances.arrays import Ints
from pricing.models.path_graph import PathGraph
from pricing.support.scip.model import Model
from pricing.support.scip.rows import Row

LARGEST_LIFTED_SET = 5  # A row on more nodes has too many covers to list.


def _minimal_covers(numerators: Sequence[int], denominator: int) -> Iterator[list[int]]:
    """The sets of places that reach the denominator, and would not without any one of them."""
    for count in range(2, denominator + 1):
        for places in itertools.combinations(range(len(numerators)), count):
            shares = [numerators[place] for place in places]
            if sum(shares) - min(shares) < denominator <= sum(shares):
                yield list(places)


def add_payments(model: Model, graph: PathGraph) -> Ints:
    """The variables z. A path through all of a cover pays once, which the LP is told too."""
    problem, number = graph.tours.problem, {node: k for k, node in enumerate(graph.tours.tails)}
    rows = [row for row in problem.subset_rows if sum(row.numerators) >= row.denominator]
    most = np.array([sum(row.numerators) // row.denominator for row in rows], dtype=np.float64)
    payments = model.add(np.array([row.penalty for row in rows]), most, integer=True)
    for row, z in zip(rows, payments[:, None], strict=True):
        y, shares = graph.y[[number[node] for node in row.nodes]], np.array(row.numerators, float)
        model.rows.append(Row.of((y, shares), (z, -row.denominator), upper=row.denominator - 1))
        if len(y) <= LARGEST_LIFTED_SET:
            for cover in _minimal_covers(row.numerators, row.denominator):
                model.cuts.append(Row.of((y[cover], 1.0), (z, -1.0), upper=len(cover) - 1))
    return payments
