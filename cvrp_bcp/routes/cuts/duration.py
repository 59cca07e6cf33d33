"""Capacity cuts for a limit on the duration: a set needs as many vehicles as its visits take time.

From a route's first visit in a set to its last, each further one takes at least the shortest step
into that customer. That needs no triangle inequality.
"""

from collections.abc import Sequence

import numpy as np

from cnrp import _native
from cvrp_bcp.arcs.rows import ArcRow, node_set
from cvrp_bcp.engine.data import CutRound, Row
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.parameters import DurationCutParameters
from pricing.clocks import Clock


class DurationCuts:
    robust = True

    def __init__(self, clock: Clock, resources: Resources, tuning: DurationCutParameters) -> None:
        self._clock, self._resources, self._tuning = clock, resources, tuning
        self._steps = clock.steps[1:].min(axis=0, initial=clock.span + 1, where=clock.arcs[1:])
        # Sets are sought as if a vehicle could serve a fixed number of customers.
        typical = 1 + float(np.median(self._steps[1:]))
        counts = 1 + (clock.latest - clock.earliest)[1:] // typical
        shares = np.linspace(0, 1, 2 * tuning.counts + 1)[1::2]
        self._counts = {int(min(count, len(self._steps))) for count in np.quantile(counts, shares)}

    def vehicles_needed(self, customers: list[int]) -> int:
        clock, steps = self._clock, sorted(self._steps[customers].tolist())
        room = int(clock.latest[customers].max() - clock.earliest[customers].min())
        most = 1 + int(np.searchsorted(np.cumsum(steps), room, side="right"))
        return max(-(-len(steps) // most), -(-sum(steps) // max(1, room + steps[-1])))

    def separate(self, round_: CutRound) -> Sequence[Row]:
        flows, tuning = np.ascontiguousarray(round_.point.flows), self._tuning
        units, cuts = np.minimum(np.arange(len(flows)), 1), {}
        with self._resources.statistics.timing("separation"):
            for count in sorted(self._counts):
                for customers in _native.capacity_cuts(
                    flows,
                    units,
                    count,
                    tuning.violation,
                    tuning.sets,
                    1,
                    0,
                    self._resources.budget.check,
                ):
                    most = len(customers) - self.vehicles_needed(customers)
                    if flows[np.ix_(customers, customers)].sum() > most + tuning.violation:
                        inside = node_set(len(flows), customers)
                        cuts[inside.tobytes()] = ArcRow(inside, inside, upper=most, removable=True)
        self._resources.statistics["duration_cuts"] += len(cuts)
        return list(cuts.values())
