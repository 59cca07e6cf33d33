"""A routing problem as the route master sees it: one graph for each kind of route."""

import functools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cnrp.capacity_cuts import fleet_range
from cvrp_bcp.addresses import addresses
from instances.arrays import Floats, Ints
from instances.model.instance import Instance
from instances.model.timing import Timing
from instances.model.traits import Traits, traits_of


@dataclass(frozen=True, eq=False)
class Graph:
    """An arc costs `costs[i, j] * (tau + load_rate * load)`. The arrays are the instance's own,
    since a copy for 10,000 customers would take 800 MB."""

    costs: Floats
    tau: float
    load_rate: float
    demands: Ints
    load_limit: int
    timing: Timing | None
    """Only if it limits the routes."""
    least: int
    most: int
    """A solution holds from `least` to `most` of its routes."""

    @classmethod
    def of(cls, instance: Instance) -> "Graph":
        timing = instance.timing if instance.timed else None
        loads = instance.load_rate, instance.demands, instance.load_limit
        return cls(instance.costs, instance.tau, *loads, timing, *fleet_range(instance))


@dataclass(frozen=True, eq=False)
class RoutingModel:
    """All graphs have the same nodes and demands. Node 0 stands for each one's depot."""

    name: str
    graphs: tuple[Graph, ...]
    traits: Traits
    integral: bool
    in_tenths: bool
    """These two say what is known of every solution's cost."""

    @classmethod
    def of(cls, instance: Instance) -> "RoutingModel":
        graphs, traits = (Graph.of(instance),), traits_of(instance)
        return cls(instance.name, graphs, traits, instance.integral, instance.in_tenths)

    @property
    def size(self) -> int:
        return len(self.demands)

    @property
    def demands(self) -> Ints:
        return self.graphs[0].demands

    @property
    def load_limit(self) -> int:
        """That of the largest vehicle, so that a capacity cut holds for all."""
        return max(graph.load_limit for graph in self.graphs)

    @cached_property
    def addresses(self) -> Ints:
        """For each node, the first at its address."""
        return addresses(self.costs)

    @cached_property
    def costs(self) -> Floats:
        """The least of each arc, by which branching judges its candidates."""
        return functools.reduce(np.minimum, (graph.costs for graph in self.graphs))
