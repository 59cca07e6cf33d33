"""Subset-row cuts (Jepsen et al. 2008) on arborescences, with a limited memory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from cvrp_bcp import _native
from cvrp_bcp.engine.data import Column
from cvrp_bcp.engine.packing import Plain
from cvrp_bcp.engine.rows import Role, Row
from instances.arrays import Flags, Floats, Ints
from pricing.support.matrix import Entries


@dataclass(frozen=True, eq=False)
class SubsetRowCut:
    """A column counts once for every two visits to the members. On the way to the root, a single
    visit is forgotten at a node outside `memory`, which holds the members."""

    members: Flags
    memory: Flags
    upper: float

    lower, role = -math.inf, Role.CUT
    saved_as: ClassVar = "subset"

    def saved(self) -> Plain:
        return {"members": self.members, "memory": self.memory, "upper": self.upper}

    @classmethod
    def restored(cls, saved: Plain) -> Self:
        return cls(saved["members"], saved["memory"], saved["upper"])


class SubsetRows:
    """Those among a master's rows, laid out for the native loops."""

    def __init__(self, rows: Sequence[Row], demands: Ints) -> None:
        cuts = {k: row for k, row in enumerate(rows) if isinstance(row, SubsetRowCut)}
        self._places, self._demands = np.array([*cuts], dtype=np.int64), demands
        shape = len(cuts), len(demands)
        self._members = np.array([cut.members for cut in cuts.values()], np.bool_).reshape(shape)
        self._memories = np.array([cut.memory for cut in cuts.values()], np.bool_).reshape(shape)

    def added_to(self, entries: Entries, columns: Sequence[Column]) -> Entries:
        if not len(self._places):
            return entries
        sets = self._members.T.copy(), self._memories.T.copy()
        rows, positions, values = _native.subset_row_entries(columns, self._demands, *sets)
        return entries.joined(self._places[rows], positions, values)

    def priced(self, duals: Floats) -> tuple[Flags, Flags, Floats]:
        """The members, memories and penalties of those that pricing must see."""
        penalties = -duals[self._places]
        active = np.flatnonzero(penalties > 0)
        return self._members[active], self._memories[active], penalties[active]
