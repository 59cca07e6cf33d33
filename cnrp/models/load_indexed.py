"""Trees on load-indexed arcs (Gouveia 1995), with extended capacity cuts (Uchoa et al. 2008)."""

import math

import numpy as np

from cnrp import _native
from cnrp.context import Context
from cnrp.heuristics.schedule import Schedule
from cnrp.models.base import MEGABYTES_PER_VARIABLE, Formulation
from instances import tolerances
from instances.arrays import Flags, Floats, Ints
from instances.model.instance import Instance
from pricing.support.scip.model import Stage
from pricing.support.scip.rows import Row, grouped


def reduced_loads(instance: Instance) -> tuple[Ints, int, int]:
    """The demands and the capacity over the demands' common divisor, and that divisor."""
    divisor = max(1, int(np.gcd.reduce(instance.demands)))
    return instance.demands // divisor, instance.load_limit // divisor, divisor


def variable_count(instance: Instance, arcs: Flags) -> int:
    demands, capacity, _ = reduced_loads(instance)
    tails, heads = np.nonzero(arcs)
    return int((capacity + 1.0 - demands[tails] - demands[heads]).sum())


class LoadIndexed(Formulation):
    """One variable per arc and load that it could carry. The base class sees parallel arcs."""

    def __init__(self, context: Context, schedule: Schedule, arcs: Flags) -> None:
        context.budget.reserve(MEGABYTES_PER_VARIABLE * variable_count(context.instance, arcs))
        self._demands, capacity, self._divisor = reduced_loads(context.instance)
        self._capacity = capacity
        super().__init__(context, schedule, undirected=False, arcs=arcs)
        leaving = grouped(self.tails, self.instance.size)
        for node, entering in enumerate(grouped(self.heads, self.instance.size)):
            if node:
                # The demand is taken off each entering load, as exactly one enters.
                onward = self._loads[entering] - self._demands[node]
                terms = (
                    (self.x[entering], onward),
                    (self.x[leaving[node]], -self._loads[leaving[node]]),
                )
                self.model.rows.append(Row.of(*terms, lower=0, upper=0))
        denominators = {
            *range(2, min(capacity, self.tuning.largest_denominator) + 1),
            capacity - 1,
            capacity,
        }
        self._multipliers = [
            (a, b)
            for b in sorted(denominators)
            for a in range(1, min(b, 20))
            if math.gcd(a, b) == 1
        ]

    def add_arcs(self) -> Ints:
        instance, demands = self.instance, self._demands
        counts = self._capacity + 1 - demands[self.tails] - demands[self.heads]
        self._arc = np.repeat(np.arange(len(counts)), counts)
        self.tails, self.heads = self.tails[self._arc], self.heads[self._arc]
        self._loads = np.arange(len(self._arc)) - (np.cumsum(counts) - counts)[self._arc]
        self._loads += demands[self.heads]
        rates = instance.tau + instance.load_rate * self._divisor * self._loads
        return self.model.add(rates * self.lengths, integer=True)

    def extended_cut(self, a: int, b: int, customers: list[int]) -> Row:
        """The mixed-integer rounding of a / b times the balance of loads across a border."""
        inside = np.zeros(self.instance.size, dtype=np.bool_)
        inside[customers] = True
        signs = inside[self.heads].astype(np.int64) - inside[self.tails]
        border = np.flatnonzero((signs != 0) & self.model.alive[self.x])
        demand = a * int(self._demands[customers].sum())
        floors, remainders = np.divmod(a * signs[border] * self._loads[border], b)
        rest = demand % b or 1
        coefficients = floors + np.minimum(remainders, rest) / rest
        return Row.of((self.x[border], coefficients), lower=-(-demand // b))

    def further_cuts(self, values: Floats, stage: Stage) -> list[Row]:
        if not self.context.switches.extended_cuts:
            return []
        used = np.flatnonzero(values[self.x] > tolerances.SUPPORT)
        found = _native.extended_cuts(
            self.tails[used],
            self.heads[used],
            self._loads[used],
            values[self.x[used]],
            self._demands,
            self._multipliers,
            self.tuning.extended_violation,
            self.tuning.extended_cuts // (3 if stage.depth else 1),
            self.context.budget.check,
        )
        return self.counted("extended_cuts", [self.extended_cut(*cut[1:]) for cut in found])

    def branch(self) -> None:
        """Branching on one load of an arc would settle little, so whole arcs get variables."""
        model, alive = self.model, np.flatnonzero(self.model.alive[self.x])
        arcs, owners = np.unique(self._arc[alive], return_inverse=True)
        model.integer[self.x] = False
        sums = model.add(np.zeros(len(arcs)), integer=True)
        for total, parts in zip(sums, grouped(owners, len(arcs)), strict=False):
            terms = (self.x[alive[parts]], 1.0), (np.array([total]), -1.0)
            model.rows.append(Row.of(*terms, lower=0, upper=0))
        super().branch()
