"""Extended capacity cuts (Uchoa et al. 2008).

The loads that enter a customer set, less those that leave it, are its demand. A cut is the
mixed-integer rounding of a / b times that balance.
"""

import math
from typing import NamedTuple

import numpy as np

from cnrp import _native
from cnrp.loads import Loads
from cnrp.parameters import ExtendedCutParameters
from instances.arrays import Floats, Ints
from pricing.support.limits import Budget

LARGEST_NUMERATOR, LARGEST_DENOMINATOR = 19, 10  # Of the multipliers, besides the capacity.


class ExtendedCut(NamedTuple):
    customers: list[int]
    a: int
    b: int
    demand: int

    @property
    def unit(self) -> int:
        """The coefficient of an arc that counts as one."""
        return self.a * self.demand % self.b or 1

    @property
    def lower(self) -> int:
        return -(-self.a * self.demand // self.b) * self.unit

    def coefficients(self, loads: Ints) -> Ints:
        """Of arcs that bring these loads in. One that leaves the set brings a negative load."""
        wholes, rests = divmod(self.a * loads, self.b)
        return np.asarray(wholes * self.unit + np.minimum(rests, self.unit))


class LoadedArcs(NamedTuple):
    tails: Ints
    heads: Ints
    loads: Ints


def multipliers(capacity: int) -> list[tuple[int, int]]:
    denominators = {
        *range(2, min(capacity, LARGEST_DENOMINATOR) + 1),
        capacity - 1,
        capacity,
    }
    return [
        (a, b)
        for b in sorted(denominators)
        for a in range(1, min(b, LARGEST_NUMERATOR + 1))
        if math.gcd(a, b) == 1
    ]


def violated_cuts(
    arcs: LoadedArcs,
    values: Floats,
    loads: Loads,
    count: int,
    tuning: ExtendedCutParameters,
    budget: Budget,
) -> list[ExtendedCut]:
    ratios = multipliers(loads.capacity)
    found = _native.extended_cuts(
        *arcs, values, loads.demands, ratios, tuning.violation, count, budget.check
    )
    return [
        ExtendedCut(customers, a, b, int(loads.demands[customers].sum()))
        for _, a, b, customers in found
    ]
