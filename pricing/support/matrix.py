"""Blocks of an LP's matrix and its basis, as plain data."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from instances.arrays import Flags, Floats, Ints

AT_LOWER, BASIC, AT_UPPER = 0, 1, 2
Statuses = NDArray[np.intc]


class Entries(NamedTuple):
    """The nonzeros of a block of the matrix."""

    rows: Ints
    columns: Ints
    values: Floats

    def where(self, kept: Flags) -> "Entries":
        return Entries(self.rows[kept], self.columns[kept], self.values[kept])

    def joined(self, rows: Ints, columns: Ints, values: ArrayLike) -> "Entries":
        return Entries(
            np.append(self.rows, rows),
            np.append(self.columns, columns),
            np.append(self.values, values),
        )

    @classmethod
    def none(cls) -> "Entries":
        return cls(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))


@dataclass(frozen=True)
class Basis:
    columns: Statuses
    rows: Statuses

    def part(self, rows: Flags, columns: Flags) -> "Basis":
        """Slacks stand in for basic columns that go. The solver mends a singular basis itself."""
        kept = Basis(self.columns[columns], self.rows[rows])
        tight = np.flatnonzero(kept.rows != BASIC)
        kept.rows[tight[int((kept.columns == BASIC).sum()) :]] = BASIC
        return kept

    def with_slack(self, row: int) -> "Basis":
        """The basis for one more row, at this position."""
        return Basis(self.columns, np.insert(self.rows, row, BASIC))
