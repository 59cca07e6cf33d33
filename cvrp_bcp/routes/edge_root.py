"""Long routes make labelling dear and the edge model strong, so it gets the first try at them.

Where it does not finish, the route master inherits its bound, its incumbent and its arcs.
"""

import numpy as np

from cnrp.capacity_cuts import vehicles_needed
from cnrp.heuristics.schedule import Schedule
from cnrp.models.base import Formulation
from cvrp_bcp.run import Run
from instances.arrays import Flags
from instances.model.instance import Instance

SHORTEST_ROUTES = 9.5
"""With fewer customers to a route, pricing is cheaper than the edge model's many cuts."""
PAR_LENGTH = 7.0
"""The edge model's stake is a second at this route length, and grows with its fourth power."""
LARGEST_GAP = 0.006
"""To branch on, in mean arcs of the incumbent per square of the route length."""
HEURISTIC_SECONDS = 1e-5
"""Per node and square of the route length. The gap says little until the incumbent is good."""


def route_length(instance: Instance) -> float:
    fewest = vehicles_needed(instance, list(range(instance.size)))
    return (instance.size - 1) / max(fewest, (instance.fleet.size or 0) * instance.fleet.exact)


class EdgeRoot(Formulation):
    def __init__(self, run: Run, schedule: Schedule) -> None:
        super().__init__(run.context, schedule, undirected=run.instance.symmetric)
        self._run, self._length = run, route_length(run.instance)
        self._stake = (self._length / PAR_LENGTH) ** 4
        self._work_limit = self._stake / 2

    def _gap_is_small(self, bound: float) -> bool:
        to_beat = self._run.incumbent.to_beat
        return (to_beat - bound) * self.instance.size <= LARGEST_GAP * self._length**2 * to_beat

    def report(self, bound: float, nodes: int) -> bool:
        return super().report(bound, nodes) or self.work > self._work_limit

    def attempt(self) -> bool:
        """Returns whether that has ended the search."""
        run = self._run
        with run.statistics.timing("edge_root"):
            over = self.solve_root()
        if not over:
            seconds = HEURISTIC_SECONDS * self.instance.size * self._length**2
            self._schedule.spend(seconds, self.flows(self.root.values))
            if not self._gap_is_small(run.bound):
                self._schedule.restart(seconds)
            if run.options.arc_fixing:
                self.root.eliminate()
            if not run.closed and self._gap_is_small(run.bound):
                self._work_limit = 2 * self.work + self._stake
                self.branch()
        if not run.closed:
            run.nodes = 0
        return run.closed

    @property
    def arcs(self) -> Flags:
        """Those that a better solution may use."""
        alive = self.model.alive[self.x]
        arcs = np.zeros(self.instance.costs.shape, dtype=np.bool_)
        arcs[self.tails[alive], self.heads[alive]] = True
        return arcs | arcs.T if self.undirected else arcs
