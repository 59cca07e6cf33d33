"""The rows that tie the paths to the arcs, and their coefficients.

A column is a path from the root, or one load-indexed arc.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from cvrp_bcp.engine.data import Column
from cvrp_bcp.engine.packing import Plain
from cvrp_bcp.engine.rows import Role, Row
from cvrp_bcp.trees.columns import arcs_of
from cvrp_bcp.trees.paths.layers import Layers
from instances.arrays import Ints
from pricing.support.matrix import Entries


@dataclass(frozen=True, eq=False)
class OnePath:
    customer: int

    lower, upper, role = 1, 1, Role.CUSTOMER
    saved_as: ClassVar = "one_path"

    def saved(self) -> Plain:
        return {"customer": self.customer}

    @classmethod
    def restored(cls, saved: Plain) -> Self:
        return cls(saved["customer"])


@dataclass(frozen=True, eq=False)
class Link:
    """A customer's paths use an arc no more than the tree does. For customer 0 it is a bundle: all
    paths together, each weighing its demand, fit the arc's load."""

    key: int
    """See `link_keys`."""

    lower, upper, role = -math.inf, 0, Role.LINK
    saved_as: ClassVar = "link"

    def saved(self) -> Plain:
        return {"key": self.key}

    @classmethod
    def restored(cls, saved: Plain) -> Self:
        return cls(saved["key"])


def link_keys(customers: Ints | int, arcs: Ints, size: int) -> Ints:
    """An arc is `tail * size + head`."""
    return customers * size * size + arcs


def path_arcs(columns: Sequence[Column], size: int) -> tuple[Ints, Ints, Ints]:
    """For each arc of each path: its column, the path's customer, and the arc."""
    lengths = np.array([0 if column[0] else len(column) for column in columns], dtype=np.int64)
    nodes = np.fromiter(itertools.chain(*(c for c in columns if not c[0])), np.int64)
    owners, heads = np.repeat(np.arange(len(columns)), lengths), np.flatnonzero(nodes)
    owners = owners[heads]
    return owners, nodes[np.cumsum(lengths)[owners] - 1], nodes[heads - 1] * size + nodes[heads]


class LinkRows:
    """Those among a master's rows, with the rows that ask for one path."""

    def __init__(self, rows: Sequence[Row], layers: Layers) -> None:
        self._layers, self._size = layers, layers.size
        self.paths = np.full(self._size, -1)
        """Per customer, its row."""
        links = []
        for index, row in enumerate(rows):
            if isinstance(row, Link):
                links.append((row.key, index))
            elif isinstance(row, OnePath):
                self.paths[row.customer] = index
        self.keys, self.rows = np.array(sorted(links), dtype=np.int64).reshape(-1, 2).T
        self.customers, self.arcs = np.divmod(self.keys, self._size**2)

    def find(self, keys: Ints) -> Ints:
        """Their rows, or -1."""
        places = np.searchsorted(self.keys, keys)
        return np.where(
            np.append(self.keys, -1)[places] == keys, np.append(self.rows, 0)[places], -1
        )

    def added_to(self, entries: Entries, columns: Sequence[Column]) -> Entries:
        size, shares = self._size, self._layers.shares
        owners, customers, arcs = path_arcs(columns, size)
        is_last = arcs % size == customers
        entries = entries.joined(
            self.paths[customers[is_last]], owners[is_last], np.ones(is_last.sum())
        )
        entries = entries.joined(
            self.find(link_keys(customers, arcs, size)), owners, np.ones(len(arcs))
        )
        entries = entries.joined(self.find(arcs), owners, shares[customers])
        entries = self._with_arcs(entries, columns)
        return entries.where((entries.rows >= 0) & (entries.values != 0))

    def _with_arcs(self, entries: Entries, columns: Sequence[Column]) -> Entries:
        owners, (tails, heads, loads) = arcs_of(columns, self._size)
        order, arcs = np.argsort(self.arcs, kind="stable"), tails * self._size + heads
        firsts, ends = (np.searchsorted(self.arcs[order], arcs, side) for side in ("left", "right"))
        copies = np.repeat(np.arange(len(arcs)), ends - firsts)
        links = order[np.arange(len(copies)) + (ends - np.cumsum(ends - firsts))[copies]]
        values = np.where(self.customers[links], 1.0, self._layers.room(tails, loads)[copies])
        return entries.joined(self.rows[links], owners[copies], -values)
