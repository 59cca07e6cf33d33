"""Linear rows, as plain data."""

import math
from dataclasses import dataclass

import numpy as np

from instances.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Row:
    """`lower <= sum of values * variables <= upper`."""

    variables: Ints
    values: Floats | float
    lower: float = -math.inf
    upper: float = math.inf

    @classmethod
    def of(
        cls, *terms: tuple[Ints, Floats | float], lower: float = -math.inf, upper: float = math.inf
    ) -> "Row":
        """The sum of several (variables, values) terms, which share no variable."""
        variables = np.concatenate([indices for indices, _ in terms])
        values = np.concatenate([np.broadcast_to(v, indices.shape) for indices, v in terms])
        used = values != 0
        return cls(variables[used], values[used].astype(np.float64), lower, upper)

    def violation(self, point: Floats) -> float:
        activity = float((self.values * point[self.variables]).sum())
        return max(self.lower - activity, activity - self.upper)


def grouped(keys: Ints, count: int) -> list[Ints]:
    """For each key from 0 to `count - 1`, the positions at which it stands."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.searchsorted(keys[order], np.arange(1, count)))
