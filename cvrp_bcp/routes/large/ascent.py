"""Dual ascent on set partitioning with capacity cuts, by a proximal bundle method, with no LP."""

import dataclasses
import logging
import math
from collections.abc import Callable, Iterator
from typing import ClassVar

import numpy as np

from cnrp.envelope import envelope
from cnrp.first_bound import load_cost_bound
from cvrp_bcp.engine.packing import Plain
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.model import RoutingModel
from cvrp_bcp.plan import Plan
from cvrp_bcp.routes.dual_estimates import within_prizes
from cvrp_bcp.routes.large.bundle import Bundle
from cvrp_bcp.routes.large.coarse_loads import CoarseLoads
from cvrp_bcp.routes.large.first_duals import Guide
from cvrp_bcp.routes.large.lagrangian import Evaluation, Lagrangian
from cvrp_bcp.routes.large.pace import Pace
from cvrp_bcp.routes.large.separation import dense_cuts, local_cuts
from cvrp_bcp.routes.large.step_size import StepSize
from cvrp_bcp.routes.large.tables import labels_for
from cvrp_bcp.routes.warm_start import WarmStart
from instances import tolerances
from instances.arrays import Flags
from instances.model.point_costs import points_of
from instances.model.traits import Trait
from pricing.support.scale import power_of_two

log = logging.getLogger(__name__)
LEAST_ITERATIONS = 4  # A stage starts if there is time for these.
SETBACK = 2.0  # Duals are left if they lose this multiple of the best ones' error.
LEAST_SETBACK = 0.001  # The least relative error that counts there.
TOLERANCE, COARSE_TOLERANCE = 1e-4, 0.003  # Less relative progress and error is a stall.
CUTS_FROM, CUTS_EVERY = 6, 4  # In iterations.
TREE_STATE, TREE_LOAD, TREE_ARC = 80, 0.3, 15  # A tree's table, in arcs of a route's.


class DualAscent:
    HISTORY: ClassVar[tuple[str, ...]] = ("_iterations", "_standing")

    def __init__(
        self, plan: Plan, guide_for: Callable[[RoutingModel], Guide], resources: Resources
    ) -> None:
        """It counts costs in lengths at the highest rate, and leaves out those of the loads."""
        instance, self._resources = plan.instance, resources
        self._trail = plan.trail
        self._pace = Pace.of(instance, plan.parameters.ascent)
        self._tuning, self._period = self._pace.tuning, self._pace.period
        self._rate = rate = max(graph.tau for graph in plan.model.vehicles)
        graphs = tuple(
            dataclasses.replace(
                own, tau=own.tau / rate, load_rate=0, fixed_cost=own.fixed_cost / rate
            )
            for own in plan.model.vehicles
        )
        skips = None if plan.model.skip_costs is None else plan.model.skip_costs / rate
        self._model = model = dataclasses.replace(plan.model, vehicles=graphs, skip_costs=skips)
        is_symmetric = instance.symmetric and Trait.BACKHAULS not in model.traits
        self._symmetric = [is_symmetric and v.start == v.end for v in instance.vehicles]
        self._points, self._is_tree = points_of(instance.lengths), Trait.TREE in model.traits
        self._cuts = plan.has("capacity_cuts") and self._pace.has_cuts
        self._find_cuts = local_cuts if self._points or self._is_tree else dense_cuts
        self._limited = sum(map(model.is_limited, graphs))
        self._first_cut = model.size + self._limited
        guide = guide_for(model)
        self._unit = power_of_two(guide.longest / tolerances.ASCENT_UNITS_PER_ROUTE)
        self._mean_arc = max(1.0, guide.mean_arc / self._unit)
        self._round_trips, estimates = guide.round_trips / self._unit, guide.estimates / self._unit
        self._shares = model.demands / model.load_limit
        """Of the largest vehicle, as the duals see them."""
        radial = self._round_trips * self._shares
        self._prizes = radial + self._pace.first_share * (estimates - radial)
        self._skips = None if skips is None else skips / self._unit
        self._prizes = within_prizes(self._prizes, self._skips)
        self._best = self._duals = self._centre = np.pad(self._prizes, (0, self._limited))
        self._sets: Flags = np.zeros((0, model.size), dtype=np.bool_)
        """Those of the capacity cuts."""
        self._load_costs = load_cost_bound(envelope(instance)) if instance.gamma else 0.0
        self._iterations = 0
        self._standing: Plain = {}
        """The best duals with their cuts, from which the next stage or a later run goes on."""

    def stages(self, length: float) -> list[CoarseLoads]:
        return CoarseLoads.stages(self._model, length, self._tuning)

    def is_past(self, loads: CoarseLoads) -> bool:
        """Whether an earlier run has reached finer loads."""
        return bool(self._standing.get("capacity", 0) > loads.capacity)

    def least_seconds(self, loads: CoarseLoads) -> float:
        """What it takes until these loads give a better bound."""
        size, rates = self._model.size, self._resources.rates
        if self._is_tree:
            steps = (
                self._states(loads) * (TREE_STATE + TREE_LOAD * loads.capacity) + TREE_ARC * size**2
            )
            return LEAST_ITERATIONS * steps * rates["ascent_arcs"]
        if self._points:
            return LEAST_ITERATIONS * self._states(loads) * rates["ascent_states"]
        per_state = rates["ascent_states"] + size * rates["ascent_arcs"] / self._period
        bypassing = float((loads.weights == 0).sum()) * size**2 * rates["ascent_arcs"]
        return bypassing + LEAST_ITERATIONS * self._states(loads) * per_state

    def has_room_for(self, loads: CoarseLoads) -> bool:
        arcs = self._model.size**2 * sum(2 - symmetric for symmetric in self._symmetric)
        per_arc, per_state = 8, 4
        if not self._is_tree:
            per_arc, per_state = 4, 8 * (labels_for(self._states(loads), self._tuning) + 3)
        size = (0 if self._points else per_arc * arcs) + per_state * self._states(loads)
        return 2 * size / 2**20 < self._resources.budget.free_megabytes()

    def _states(self, loads: CoarseLoads) -> int:
        graphs = zip(self._model.vehicles, self._symmetric, strict=True)
        steps = sum(
            loads.capacity_at(own.load_limit) * (2 - symmetric) for own, symmetric in graphs
        )
        return self._model.size * steps

    def bounds(
        self, loads: CoarseLoads, *, is_last: bool, until: float = math.inf
    ) -> Iterator[float]:
        """Goes on from the best duals. Each iteration gives a bound, or 0 if it has none. None
        starts after the solve has taken `until` seconds."""
        tuning, statistics = self._tuning, self._resources.statistics
        with statistics.timing("ascent"):
            lagrangian = Lagrangian(
                self._model, self._symmetric, loads, self._unit, self._resources, tuning
            )
            if standing := self._standing:
                self._best = standing["duals"] / self._unit
                self._sets, self._shares = standing["sets"].copy(), standing["shares"]
            self._adapt_to(loads)
            self._duals = self._centre = self._best
            self._bundle = Bundle(self._sets, loads, self._limited, self._skips, self._is_tree)
            self._use(lagrangian, self._sets @ lagrangian.customers, self._sets[:0])
        first = self._pace.later_step if self._iterations else self._pace.first_step
        step = StepSize(first, self._pace.least_step, TOLERANCE if is_last else COARSE_TOLERANCE)
        best, acceptable, iteration = -math.inf, -math.inf, 0
        most = tuning.last_iterations if is_last else self._pace.coarse_iterations
        while (
            not step.has_converged and iteration < most and self._resources.budget.elapsed < until
        ):
            self._resources.budget.check()
            iteration, self._iterations = iteration + 1, self._iterations + 1
            with statistics.timing("ascent"):
                found = lagrangian.at(self._duals, all_arcs=iteration % self._period == 0)
            yield 0.0 if iteration % self._period else self._proven(lagrangian, found)
            with statistics.timing("ascent"):
                step.record(found.value, found.objective)
                if found.value > best:
                    best, self._best, self._prizes = found.value, self._duals, found.prizes
                    acceptable = best - SETBACK * max(
                        found.objective - best, LEAST_SETBACK * abs(best)
                    )
                if found.value >= acceptable:  # Or else this is a null step.
                    self._centre = self._duals
                self._bundle.add(found.routes, found.reduced_costs, found.duals)
                if iteration >= CUTS_FROM and iteration % CUTS_EVERY == 0:
                    self._separate(lagrangian)
                self._step(lagrangian, step.length, iteration)
            self._standing = {
                "capacity": loads.capacity,
                "duals": self._best * self._unit,
                "sets": self._sets,
                "shares": self._shares,
            }
            log.debug("ascent at %.2f, with steps of %.3g", self._cost(found.value), step.length)
        if self._period > 1:
            yield self._proven(lagrangian, lagrangian.at(self._best, all_arcs=True))

    def _proven(self, lagrangian: Lagrangian, found: Evaluation) -> float:
        """A certificate cannot follow routes that pass customers of weight 0. Where the capacity
        cannot bind, its checker limits the visits and not the load."""
        bound = self._cost(found.value)
        if self._trail is None:
            return bound
        if (
            not lagrangian.customers[1:].all()
            or self._model.load_limit >= self._model.demands.sum()
        ):
            return 0.0
        self._trail.add(lagrangian.step(found, self._unit * self._rate, bound))
        return bound

    def _adapt_to(self, loads: CoarseLoads) -> None:
        """The duals follow the customers' new shares. One that had no weight joins the sets of its
        nearest neighbour, or a route could earn a cut's dual by stepping out to it and back."""
        shift = self._round_trips * (loads.shares - self._shares)
        self._best = self._best + np.append(shift, np.zeros(self._limited + len(self._sets)))
        if self._standing:
            known, model = np.flatnonzero(self._shares), self._model
            for node in np.flatnonzero((self._shares == 0) & (loads.weights > 0)):
                if len(self._sets):
                    costs = model.vehicles[0].costs if self._points else model.costs
                    nearest = known[np.minimum(costs[node, known], costs[known, node]).argmin()]
                    self._sets[:, node] = self._sets[:, nearest]
                self._best[node] = shift[node]  # Its neighbours' duals hold its detour already.
        self._shares = loads.shares

    def warm_start(self) -> WarmStart:
        sets = self._sets[self._best[self._first_cut :] >= 1]
        customers = [np.flatnonzero(members).tolist() for members in sets]
        duals = self._prizes * self._unit * self._rate
        return WarmStart(list(self._bundle.used()), customers, duals)

    def _cost(self, value: float) -> float:
        cost = max(0.0, value) * self._unit * self._rate + self._load_costs
        return cost * (1 - 8 * tolerances.ROUNDOFF)

    def _step(self, lagrangian: Lagrangian, step: float, iteration: int) -> None:
        size, resources, pace = self._model.size, self._resources, self._pace
        # A young bundle cannot tell which routes a cut's higher dual would favour.
        cut_step = pace.cut_step * min(1.0, iteration / CUTS_FROM) ** 4
        factors = np.repeat(
            [pace.cut_step, 1, 1, cut_step], [1, size - 1, self._limited, len(self._sets)]
        )
        steps = step * self._mean_arc * factors
        self._duals, work = self._bundle.step(
            lagrangian.sides, self._centre, steps, pace.sweeps, resources.budget
        )
        self._bundle.keep_best(self._duals, int(pace.routes_per_node * size))
        resources.statistics.add({"ascent_iterations": 1, "bundle_steps": work})

    def _separate(self, lagrangian: Lagrangian) -> None:
        if not self._cuts:
            return
        turn, budget = self._iterations // CUTS_EVERY, self._resources.budget
        found = self._find_cuts(
            self._model, self._bundle, lagrangian.customers, turn, self._tuning, budget
        )
        new = np.zeros((len(found), self._model.size), dtype=np.bool_)
        for members, customers in zip(new, found, strict=True):
            members[customers] = True
        known = {members.tobytes() for members in lagrangian.sets}
        new = new[[members.tobytes() not in known for members in new]]
        self._resources.statistics["capacity_cuts"] += len(new)
        self._use(
            lagrangian,
            np.max([self._best, self._centre, self._duals], axis=0)[self._first_cut :] >= 1,
            new,
        )

    def _use(self, lagrangian: Lagrangian, kept: Flags, new: Flags) -> None:
        rows = np.append(np.ones(self._first_cut, dtype=np.bool_), kept)
        self._best, self._centre, self._duals = (
            np.append(duals[rows], np.zeros(len(new)))
            for duals in (self._best, self._centre, self._duals)
        )
        self._sets = np.concatenate([self._sets[kept], new])
        lagrangian.use(self._sets)
        self._bundle.use(lagrangian.sets)
