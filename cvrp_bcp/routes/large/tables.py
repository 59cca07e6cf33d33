"""One graph's dynamic program over coarse loads, for routes or for subtrees."""

import abc
import functools
import math
import sys
from typing import Any

import numpy as np

from cvrp_bcp import _native
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.model import Graph
from cvrp_bcp.parameters import AscentParameters
from cvrp_bcp.routes.large.bundle import Lists
from cvrp_bcp.routes.large.coarse_loads import CoarseLoads
from instances.arrays import Flags, Floats, Ints
from instances.model.point_costs import points_of

FEWEST_LABELS = 5  # For each customer and load.
FAR_ARCS = 2000  # With points, a state's search for its best takes as long as so many arcs.


def labels_for(states: int, tuning: AscentParameters) -> int:
    return min(tuning.labels, max(FEWEST_LABELS, int(tuning.all_labels // states)))


class Table(abc.ABC):
    def __init__(
        self,
        graph: Graph,
        is_symmetric: bool,
        loads: CoarseLoads,
        unit: float,
        resources: Resources,
        tuning: AscentParameters,
    ) -> None:
        self._resources, self._tuning, self._poll = resources, tuning, resources.budget.check
        capacity = loads.capacity_at(graph.load_limit)
        self.serves, self._has_matrix = loads.weights <= capacity, not points_of(graph.costs)
        self._states = len(graph.costs) * capacity * (1 if is_symmetric else 2)
        self._fixed_cost = math.floor(min(graph.fixed_cost / unit, _native.LARGEST_SUM))
        self._least_prize = -capacity * (_native.LARGEST_SUM // capacity)
        own_unit = min(unit / graph.tau, sys.float_info.max)
        self._build(
            graph.costs, np.minimum(loads.weights, capacity), capacity, own_unit, is_symmetric
        )

    @abc.abstractmethod
    def _build(
        self, costs: Floats, weights: Ints, capacity: int, unit: float, symmetric: bool
    ) -> None: ...

    @abc.abstractmethod
    def _fill(
        self, prizes: Ints, sets: Flags, charges: Ints, all_arcs: bool
    ) -> tuple[Any, ...]: ...

    def lowered(self, prizes: Ints, sets: Flags, charges: Ints) -> Ints:
        return prizes

    def price(
        self, prizes: Ints, own: int, sets: Flags, charges: Ints, all_arcs: bool
    ) -> tuple[Lists, Floats, Floats]:
        """With the dual of its `own` row. Returns routes, their reduced costs, and the ratios."""
        prizes = prizes * self.serves
        prizes[0] = max(int(prizes[0]) + own - self._fixed_cost, self._least_prize)
        nodes, starts, reduced_costs, ratios = self._fill(prizes, sets, charges, all_arcs)
        arcs = all_arcs * self._states * (len(prizes) if self._has_matrix else FAR_ARCS)
        self._resources.statistics.add({"ascent_states": self._states, "ascent_arcs": arcs})
        return Lists(nodes, starts), reduced_costs, np.where(self.serves, ratios, np.inf)


class RouteTable(Table):
    def _build(
        self, costs: Floats, weights: Ints, capacity: int, unit: float, symmetric: bool
    ) -> None:
        tuning = self._tuning
        memory = tuning.remembered, tuning.near_arcs, labels_for(self._states, tuning)
        self._native = _native.NgTable(
            costs, weights, capacity, unit, symmetric, *memory, self._poll
        )

    def _fill(self, prizes: Ints, sets: Flags, charges: Ints, all_arcs: bool) -> tuple[Any, ...]:
        return self._native.price(prizes, sets, charges, all_arcs, self._tuning.cover, self._poll)

    @functools.cached_property
    def memory(self) -> Flags:
        """The ng-sets, where there is a matrix."""
        memory = np.zeros((len(self.serves),) * 2, dtype=np.bool_)
        for row, nodes in zip(memory, self._native.ng_sets(), strict=True):
            row[nodes] = True
        return memory


class TreeTable(Table):
    def _build(
        self, costs: Floats, weights: Ints, capacity: int, unit: float, symmetric: bool
    ) -> None:
        self._native = _native.ForestTable(costs, weights, capacity, unit, self._tuning.near_arcs)

    def _fill(self, prizes: Ints, sets: Flags, charges: Ints, all_arcs: bool) -> tuple[Any, ...]:
        return self._native.price(prizes, sets, charges, all_arcs, self._poll)

    def lowered(self, prizes: Ints, sets: Flags, charges: Ints) -> Ints:
        return self._native.lowered(prizes, sets, charges, self._poll)
