"""A bound for any problem from one pass over the costs, long before a relaxation gives one."""

import math
from collections.abc import Callable

import numpy as np

from cnrp import _native
from cnrp.capacity_cuts import fleet_range
from cnrp.envelope import envelope, fixed_cost_bound
from instances import tolerances
from instances.arrays import Floats, row_blocks
from instances.model.instance import Instance
from instances.model.point_costs import PointCosts, points_of
from pricing.support.limits import Budget

RADIAL_SHARES = (0.0, 0.7, 0.95)
NEAR_ARCS, LINE_ERROR = 16, 1e-6


def depot_distances(costs: Floats, poll: Callable[[], None] = lambda: None) -> Floats:
    """By Dijkstra's method. A node that cannot be reached gets 0."""
    distances, waiting = np.zeros(len(costs)), costs[0].copy()
    closed = np.zeros(len(costs))
    closed[0] = waiting[0] = np.inf
    while waiting[node := waiting.argmin()] < np.inf:
        poll()
        distances[node] = waiting[node]
        closed[node] = waiting[node] = np.inf
        np.minimum(waiting, costs[node] + distances[node] + closed, out=waiting)
    return distances


def _safe_sum(terms: Floats, magnitude: float) -> float:
    """Each term, and each distance in it, may have been rounded once for every node."""
    error = tolerances.ROUNDINGS_PER_ARC * len(terms) * tolerances.ROUNDOFF
    error *= magnitude + float(np.abs(terms).sum())
    return math.fsum(terms.tolist()) - error - len(terms) * tolerances.SMALLEST_UNIT


def _length_bound(instance: Instance, distances: Floats, budget: Budget) -> float:
    """A route gets as far from the depot as its farthest customer, and comes back, which is at
    least its customers' mean distance by demand (Haimovich and Rinnooy Kan 1985). A share of each
    arc's change of distance pays for that, and each node's cheapest rest is added. A subtree only
    has to get there. An optional customer adds no more than its prize."""
    is_tree = instance.problem.is_tree
    rests, costs = np.empty((len(RADIAL_SHARES), instance.size)), instance.costs
    for rows in row_blocks(instance.size):
        if rows.start:  # A small instance gets to its first solution, whatever the limit.
            budget.check()
        changes = distances[rows, None] - distances
        changes = np.maximum(changes, 0) if is_tree else np.abs(changes)
        block = costs.T[rows] if is_tree and not instance.symmetric else costs[rows]
        for rest, share in zip(rests, RADIAL_SHARES, strict=True):
            rest[rows] = (block - share * changes).min(axis=1)
    rests[rests == np.inf] = 0
    if is_tree:
        rests[:, 0] = 0
    else:
        rests[:, 0] = np.minimum(*(rests[:, 0] * routes for routes in fleet_range(instance)))
    radial = (1 if is_tree else 2) * distances * (instance.demands / instance.load_limit)
    most: Floats | float = np.inf
    if instance.prizes is not None:
        most = instance.prizes / (instance.tau or 1)
    return max(
        _safe_sum(np.minimum(rest + share * radial, most), 4 * share * float(distances.sum()))
        for rest, share in zip(rests, RADIAL_SHARES, strict=True)
    )


def _bound_on_points(instance: Instance, points: PointCosts, budget: Budget) -> float:
    """The same from each customer's nearest arcs. Any other is at least as long a straight line as
    the last of those, and the change of distance along it is at most its length."""
    nodes, vehicles = instance.graph_nodes[1:], instance.vehicles
    own = points_of(vehicles[0].costs) or points
    outs, backs = np.array([(v.costs[0, 1:], v.costs[1:, 0]) for v in vehicles]).min(axis=0)
    starts = {vehicle.start for vehicle in vehicles}
    distances = np.min([points.unrounded(start, nodes) for start in starts], axis=0)
    tails = np.arange(1, len(own))[:, None]
    heads = _native.nearest_customers(own, min(NEAR_ARCS, len(nodes)), budget.check)
    lines = np.linalg.norm(own.in_space[tails[:, 0]] - own.in_space[heads[:, -1]], axis=1)
    lines *= (1 - LINE_ERROR) / (math.sqrt(3) if own.metric.norm == "maximum" else 1)
    costs, changes = own[tails, heads], np.abs(distances[:, None] - distances[heads - 1])
    is_tree = instance.problem.is_tree
    radial = (1 if is_tree else 2) * distances * (instance.demands[nodes] / instance.load_limit)
    if is_tree:  # Each customer counts the arc into it, which may come from the root.
        backs, changes = outs, np.maximum(0, distances[:, None] - distances[heads - 1])
    rate, bounds = min(vehicle.tau for vehicle in vehicles), []
    most = np.inf if instance.prizes is None else instance.prizes[nodes] / (rate or 1)
    for share in RADIAL_SHARES:
        others = np.maximum((1 - share) * lines - own.rounding_loss, 0 if not share else -np.inf)
        rests = np.min(
            [(costs - share * changes).min(axis=1), others, backs - share * distances], 0
        )
        first = 0.0 if is_tree else float((outs - share * distances).min())
        terms = np.minimum(rests + share * radial, most)
        terms = np.append(terms, min(first * routes for routes in fleet_range(instance)))
        bounds.append(_safe_sum(terms, 4 * share * float(distances.sum())))
    return rate * max(bounds)


def load_cost_bound(instance: Instance) -> float:
    """On the part of the cost that `gamma` makes: each demand travels at least a shortest path."""
    if not instance.gamma:
        return 0.0
    if not instance.problem.is_tree and (points := points_of(instance.lengths)):
        # Rounding may gain a little on each arc of a route.
        arcs = np.searchsorted(np.sort(instance.demands).cumsum(), instance.load_limit, "right")
        ways = np.min([points.unrounded(v.start, slice(None)) for v in instance.vehicles], axis=0)
        ways = np.maximum(0, ways * (1 - LINE_ERROR) - int(arcs) * points.rounding_loss)
        rate = min(vehicle.load_rate for vehicle in instance.vehicles)
        return _safe_sum(rate * (instance.demands * instance.required) * ways, 0)
    return _safe_sum(
        instance.load_rate
        * (instance.demands * instance.required)
        * depot_distances(instance.lengths),
        0,
    )


def first_bound(instance: Instance, budget: Budget) -> float:
    if points := points_of(instance.lengths):
        return (
            _bound_on_points(instance, points, budget)
            + load_cost_bound(instance)
            + fixed_cost_bound(instance)
        )
    plain = envelope(instance)
    length = _length_bound(plain, depot_distances(plain.costs), budget)
    return plain.tau * length + load_cost_bound(plain) + fixed_cost_bound(instance)
