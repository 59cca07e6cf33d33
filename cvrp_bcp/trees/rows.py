"""The rows of the tree master, and their coefficients.

A column is a path from the root, or `(ARC, tail, head)` for an arc of the tree.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cvrp_bcp.arcs.rows import ArcRow, ArcRows
from cvrp_bcp.engine.data import Column, Row
from instances.model.instance import Instance
from pricing.support.matrix import Entries

ARC = -1


@dataclass(frozen=True, eq=False)
class OnePath:
    customer: int
    lower: float = 1
    upper: float = 1
    removable: bool = False


@dataclass(frozen=True, eq=False)
class Link:
    """A customer's paths use an arc no more than the tree does. For customer 0, all paths together,
    each weighing its demand, fit what is left of the capacity after the arc's tail."""

    customer: int
    tail: int
    head: int
    lower: float = -math.inf
    upper: float = 0
    removable: bool = False


class TreeRows:
    def __init__(self, rows: Sequence[Row], instance: Instance) -> None:
        self._shares = (instance.demands / instance.load_limit).tolist()
        self.on_arcs = np.flatnonzero([isinstance(row, ArcRow) for row in rows])
        self.arc_rows = ArcRows([row for row in rows if isinstance(row, ArcRow)], instance.size)
        self.paths = {row.customer: k for k, row in enumerate(rows) if isinstance(row, OnePath)}
        self.links: dict[tuple[int, int], dict[int, int]] = {}
        """Per arc, each customer's row."""
        for index, row in enumerate(rows):
            if isinstance(row, Link):
                self.links.setdefault((row.tail, row.head), {})[row.customer] = index

    def entries(self, columns: Sequence[Column]) -> Entries:
        found: list[tuple[int, int, float]] = []
        for position, column in enumerate(columns):
            if column[0] == ARC:
                for customer, row in self.links.get((column[1], column[2]), {}).items():
                    found.append((row, position, -1 if customer else self._shares[column[1]] - 1))
                continue
            customer = column[-1]
            if customer in self.paths:
                found.append((self.paths[customer], position, 1))
            for arc in itertools.pairwise(column):
                links = self.links.get(arc, {})
                for owner, value in ((customer, 1), (0, self._shares[customer])):
                    if owner in links:
                        found.append((links[owner], position, value))
        entries = self.arc_rows.entries([c[1:] if c[0] == ARC else () for c in columns])
        rows, positions, values = np.array(found).reshape(-1, 3).T
        entries = entries._replace(rows=self.on_arcs[entries.rows])
        entries = entries.joined(rows.astype(np.int64), positions.astype(np.int64), values)
        return entries.where(entries.values != 0)
