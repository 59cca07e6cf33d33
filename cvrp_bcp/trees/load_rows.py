"""Rows on load-indexed arcs. Their duals only change what an arc costs with each load."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from cvrp_bcp import _native
from cvrp_bcp.arcs.rows import ArcRow, ArcRows
from cvrp_bcp.engine.data import Column
from cvrp_bcp.engine.packing import Plain
from cvrp_bcp.engine.rows import Role, Row
from instances import tolerances
from instances.arrays import Flags, Floats, Ints
from pricing.support.matrix import Entries


@dataclass(frozen=True, eq=False)
class BorderRow:
    """Counts the arcs that enter a customer set and those that leave it, each by its load. The
    coefficients are integers times `scale`, a power of two."""

    role: Role
    members: Flags
    entering: Ints
    leaving: Ints
    scale: float
    lower: float
    upper: float = math.inf

    saved_as: ClassVar = "border"

    def saved(self) -> Plain:
        terms = {"members": self.members, "entering": self.entering, "leaving": self.leaving}
        sides = {"lower": self.lower, "upper": self.upper, "removable": self.role is Role.CUT}
        return terms | {"scale": self.scale} | sides

    @classmethod
    def restored(cls, saved: Plain) -> Self:
        keys = "members", "entering", "leaving", "scale", "lower", "upper"
        return cls(Role.CUT if saved["removable"] else Role.LINK, *(saved[key] for key in keys))

    @cached_property
    def magnitude(self) -> float:
        return self.scale * float(np.abs(self.entering).max() + np.abs(self.leaving).max())


class LoadRows:
    """The arc rows and border rows among a master's rows, laid out for the native loops."""

    def __init__(self, rows: Sequence[Row], size: int, capacity: int) -> None:
        on_arcs = {k: row for k, row in enumerate(rows) if isinstance(row, ArcRow)}
        borders = {k: row for k, row in enumerate(rows) if isinstance(row, BorderRow)}
        self._on_arcs = np.array([*on_arcs], dtype=np.int64)
        self._on_borders = np.array([*borders], dtype=np.int64)
        self._arc_rows = ArcRows([*on_arcs.values()], size)
        cuts, loads = borders.values(), capacity + 1 if borders else 1
        self._members = np.array([row.members for row in cuts], np.bool_).reshape(-1, size)
        self._entering = np.array([row.entering for row in cuts], np.intc).reshape(-1, loads)
        self._leaving = np.array([row.leaving for row in cuts], np.intc).reshape(-1, loads)
        self._scales = np.array([row.scale for row in cuts], np.float64)
        self._magnitudes = np.array([row.magnitude for row in cuts], np.float64)
        self._places = np.append(self._on_arcs, self._on_borders)
        self._all_scales = np.append(np.ones(len(on_arcs)), self._scales)

    @cached_property
    def _layout(self) -> tuple[Flags, Flags, Ints, Ints]:
        ones = np.ones((self._entering.shape[1], len(self._on_arcs)), np.intc)
        parts = (
            (self._arc_rows.tails, ~self._members.T),
            (self._arc_rows.heads, self._members.T),
            (ones, self._entering.T),
            (0 * ones, self._leaving.T),
        )
        tails, heads, forward, backward = (np.ascontiguousarray(np.hstack(p)) for p in parts)
        return tails, heads, forward, backward

    def entries(self, columns: Sequence[Column]) -> Entries:
        rows, positions, values = _native.load_entries(columns, *self._layout)
        return Entries(self._places[rows], positions, values * self._all_scales[rows])

    def reduced_costs(self, duals: Floats, costs: Floats) -> Floats:
        """By load, tail and head, less the rounding errors. With no border rows, there is one
        matrix for all loads."""
        on_arcs = duals[self._on_arcs]
        priced = np.flatnonzero(prices := -duals[self._on_borders])
        members, prices = self._members[priced].astype(np.float64), prices[priced]
        at_nodes = (np.abs(prices) * self._magnitudes[priced]) @ members
        terms = np.where(costs < np.inf, np.abs(costs), 0)
        terms = self._arc_rows.reduce(terms, -np.abs(on_arcs)) + at_nodes + at_nodes[:, None]
        roundings = tolerances.ROUNDINGS_PER_ARC + np.count_nonzero(on_arcs) + 2 * len(priced)
        reduced = self._arc_rows.reduce(costs, on_arcs) - roundings * tolerances.ROUNDOFF * terms
        if not len(self._on_borders):
            return np.asarray(reduced[None])
        rates = prices * self._scales[priced]
        entering, leaving = (rates * part[priced].T for part in (self._entering, self._leaving))
        table = reduced + ((1 - members.T) * entering[:, None]) @ members
        table += (members.T * leaving[:, None]) @ (1 - members)
        return np.asarray(table)
