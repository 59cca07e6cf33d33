"""The bound that any duals give, with ng-routes on coarse loads.

A route's reduced cost is shared among its customers by weight, so each customer's dual is corrected
by the worst share that any route gives it (Christofides, Mingozzi and Toth 1981). That loses far
less than one worst reduced cost for every vehicle. Customers of weight 0 are left out of the
problem, and routes may pass through them for free. Each graph has a table of its own.

Trees have q-arborescences instead. At most one subtree starts at each customer, so there the
correction is the least reduced cost of such a subtree.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cvrp_bcp import _native
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.model import RoutingModel
from cvrp_bcp.parameters import AscentParameters
from cvrp_bcp.routes.large.bundle import Lists
from cvrp_bcp.routes.large.coarse_loads import CoarseLoads
from cvrp_bcp.routes.large.tables import RouteTable, TreeTable
from cvrp_bcp.trail import AscentDuals, Step
from instances import tolerances
from instances.arrays import Flags, Floats
from instances.model.point_costs import points_of
from instances.model.traits import Trait


@dataclass(frozen=True)
class Evaluation:
    value: float
    objective: float
    """The value if no route had a negative reduced cost."""
    duals: Floats
    """As they were rounded."""
    prizes: Floats
    """Of the fleet and the customers, with the cuts as charges on the arcs inside their sets."""
    routes: Lists
    reduced_costs: Floats
    corrected: Floats
    """The prizes at which no route has a negative reduced cost."""


class Lagrangian:
    """Works on costs in a unit that makes them whole. The duals are those of a `Bundle`."""

    def __init__(
        self,
        model: RoutingModel,
        symmetric: Sequence[bool],
        loads: CoarseLoads,
        unit: float,
        resources: Resources,
        tuning: AscentParameters,
    ) -> None:
        self._model, self._loads, self._is_tree = model, loads, Trait.TREE in model.traits
        self._tables = [
            (TreeTable if self._is_tree else RouteTable)(
                graph, is_symmetric, loads, unit, resources, tuning
            )
            for graph, is_symmetric in zip(model.vehicles, symmetric, strict=True)
        ]
        self.customers = loads.weights > 0
        # With points, a route goes straight past a customer of weight 0. Rounding may add to that.
        gains = [
            2 * points.rounding_loss * graph.tau if (points := points_of(graph.costs)) else 0
            for graph in model.vehicles
        ]
        passed = 0 if self._is_tree else int((~self.customers[1:]).sum())
        self._passing = math.ceil(max(gains) / unit * passed)
        self._limited = [k for k, graph in enumerate(model.vehicles) if model.is_limited(graph)]
        self._fleet = model.least, model.most
        skips = np.full(model.size, np.inf) if model.skip_costs is None else model.skip_costs
        self._skips = np.floor(skips / unit * (1 - 4 * tolerances.ROUNDOFF))
        """No customer's prize in a table may pass the cost of leaving it out."""
        self._counts = [(model.vehicles[k].least, model.vehicles[k].most) for k in self._limited]
        if not self.customers[1:].all():  # Routes of weightless customers alone are not counted.
            load = int(model.demands[self.customers & (skips == np.inf)].sum())
            self._fleet = -(-load // model.load_limit), self._fleet[1]
            self._counts = [(0, most) for _, most in self._counts]
        per_weight = _native.LARGEST_SUM // loads.capacity
        self._largest = per_weight * np.append(loads.capacity, loads.weights[1:])
        self._largest[0] //= 1 + 3 * (len(model.vehicles) > 1)  # A graph's own dual adds to it.
        self.use(np.zeros((0, model.size), dtype=np.bool_))

    def step(self, found: Evaluation, unit: float, bound: float) -> Step:
        """For a certificate, of the last evaluation. `unit` is in the instance's costs."""
        size, duals = self._model.size, found.duals * unit
        of_graphs = dict(zip(self._limited, duals[size:].tolist(), strict=False))
        cuts = self.sets, duals[size + len(self._limited) :]
        own = AscentDuals(found.corrected * unit, of_graphs, *cuts)
        return Step(
            "bound", own, [t.memory for t in self._tables if isinstance(t, RouteTable)], bound
        )

    def use(self, sets: Flags) -> None:
        """The capacity cuts, on the true demands. Each set must hold one of `customers`."""
        self.sets = sets & self.customers
        self._needed = -(-(self.sets @ self._model.demands) // self._model.load_limit)
        visits, room = self.customers[1:], self._needed - self.sets @ self._loads.shares
        fleet, counts = self._fleet - self._loads.shares.sum(), np.reshape(self._counts, (-1, 2)).T
        self.sides = np.array(
            [np.concatenate([fleet[[k]], visits, counts[k], room + (0, np.inf)[k]]) for k in (0, 1)]
        )

    def at(self, duals: Floats, *, all_arcs: bool) -> Evaluation:
        """With `all_arcs` its value is a bound, and else an estimate of one.

        A set's arcs in are its customers less its arcs inside. So the table sees a cut as a charge
        on the arcs inside, which leaves no cost negative, and a prize on the customers."""
        size, first_cut = self._model.size, self._model.size + len(self._limited)
        charges = np.maximum(0, duals[first_cut:])
        charges = (charges / max(1, (1 + charges.sum()) / _native.LARGEST_CHARGE)).astype(np.int64)
        held = charges[charges > 0] @ self.sets[charges > 0]
        for_room = self._loads.shares * (np.rint(duals[0]) + held)
        prizes = np.clip(np.rint(duals[:size] - for_room) + held, -self._largest, self._largest)
        prizes = np.minimum(prizes, self._skips).astype(np.int64)
        prizes = self._tables[0].lowered(prizes, self.sets, charges)
        of_graphs = np.clip(np.rint(duals[size:first_cut]), -self._largest[0], self._largest[0])
        own = dict(zip(self._limited, of_graphs.astype(np.int64).tolist(), strict=True))
        found, reduced_costs, ratios = zip(
            *(
                table.price(prizes, own.get(k, 0), self.sets, charges, all_arcs)
                for k, table in enumerate(self._tables)
            ),
            strict=True,
        )
        routes = [*found]
        for row, graph in enumerate(self._limited, size):
            routes[graph] = routes[graph].each_with(row)
        objective = int((prizes - held)[1:].sum() + charges @ self._needed)
        counted = zip((int(prizes[0]), *own.values()), (self._fleet, *self._counts), strict=True)
        objective += sum(min(dual * count for count in counts) for dual, counts in counted)
        corrections = self._loads.weights * (np.min(ratios, 0) - tolerances.ASCENT_RATIO_ERROR)
        corrections = np.minimum(ratios[0], 0) if self._is_tree else corrections
        corrections = np.minimum(corrections, self._skips - prizes)
        value = math.fsum([objective, -self._passing, *corrections.tolist()])
        of_nodes = prizes - held + self._loads.shares * (prizes[0] + held)
        return Evaluation(
            value,
            objective,
            np.concatenate([of_nodes, of_graphs, charges]),
            prizes.astype(np.float64),
            sum(routes[1:], routes[0]),
            np.concatenate(reduced_costs),
            prizes + corrections,
        )
