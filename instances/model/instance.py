"""A routing or tree problem. Node 0 is the depot, or the first of several."""

import copy
import dataclasses
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from instances import arrays, tolerances
from instances.arrays import Flags, Floats, Ints
from instances.errors import InputError, choose, real, switch
from instances.model import graphs, points, windows
from instances.model.cargo import Capacity, Cargo
from instances.model.cost_matrices import longest_arc, warn_of_a_free_triangle, with_no_way_back
from instances.model.distances import GREAT_CIRCLE, METRICS, Rounding
from instances.model.labels import Nodes
from instances.model.misfits import refuse_loads_at_depots, refuse_misfits
from instances.model.notation import Notation
from instances.model.point_costs import as_matrix, points_of
from instances.model.prizes import checked_prizes
from instances.model.rules import Fleet, Problem, Vehicles, changed_fleet
from instances.model.timing import Timing
from instances.model.vehicle_type import Places, VehicleType, resolved
from instances.model.vehicles import Vehicle, vehicles_of

if TYPE_CHECKING:
    from instances.model.graphs import Graph


@dataclass(frozen=True, eq=False, init=False)
class Instance:
    """An arc costs `costs[i, j] * (tau + gamma * load)`, with the demand beyond it as load.

    `demands` and `capacity` are held as integers: the given values times `demand_scale`.
    An infinite cost forbids an arc. `rounding` records the rule that made the costs. If
    `geographic`, the coordinates are longitudes and latitudes. pandas objects are matched by
    their labels, which become the `names`.

    `time_windows` has a row for each node, with the first and the last time at which its service
    may start; a customer may have a list of such pairs. `service_times` is one number for all
    customers, or one for each node; the depot's is spent before leaving. An arc takes as long as it
    costs, unless there are `travel_times`. `max_duration` limits the travel and service of each
    route, and `max_shift` its time from leaving to coming back. All five are held in `timing`. With
    `clock_times` they are minutes after midnight, and are shown as 9:30.

    `vehicle_types` may differ in their depots, costs and limits; `fleet` counts the routes of all.
    `depots` are the nodes that are no customers: node 0, any that are given, and those of the
    types. With `open_routes`, every arc into a depot is free and takes no time.

    A customer with one of the `prizes` may be left out, which costs that much. A prize of 0 means
    that it must be served, unless `required` lists those who must. They are held with infinity for
    all others.

    With several loads, `demands` has a column and `capacity` a number for each. `pickups` have the
    same shape, and are taken on at the same visit. `backhauls` are the customers that come after
    all others of their route. These are held in `cargo`, and `demands` and `capacity` are then
    those of the first load.
    """

    # Each field is a rule of the problem, unless it says `compare=False`.
    lengths: Floats = dataclasses.field(repr=False, metadata={"rule": "costs"})
    """The `costs`. With many coordinates, a `PointCosts` stands in for their matrix."""
    demands: Ints = dataclasses.field(repr=False)
    capacity: int | None
    fleet: Fleet
    problem: Problem
    tau: float
    gamma: float
    name: str = dataclasses.field(compare=False)
    coordinates: Floats | None = dataclasses.field(repr=False, compare=False)
    rounding: str = dataclasses.field(compare=False)
    demand_scale: int
    names: tuple[str, ...] | None = dataclasses.field(repr=False, compare=False)
    geographic: bool = dataclasses.field(compare=False)
    timing: Timing | None = dataclasses.field(repr=False)
    vehicle_types: tuple[VehicleType, ...] | None = dataclasses.field(repr=False)
    further_depots: tuple[int, ...] | None = dataclasses.field(repr=False)
    prizes: Floats | None = dataclasses.field(repr=False)
    cargo: Cargo | None = dataclasses.field(repr=False)
    open_routes: bool = dataclasses.field(repr=False, compare=False)
    """The costs and the times hold all that it means."""
    notation: Notation = dataclasses.field(repr=False, compare=False)
    _stated_costs: Floats = dataclasses.field(repr=False, compare=False)
    """With the arcs that only their travel time forbids."""
    _stated_times: dict[str, Floats] = dataclasses.field(repr=False, compare=False)
    """The windows and service times without their defaults, which depend on the depots."""
    _stated_prizes: dict[str, Any] = dataclasses.field(repr=False, compare=False)
    """The prizes and who is required, so that a copy can change one and keep the other."""

    def __init__(
        self,
        costs: ArrayLike,
        demands: ArrayLike | None = None,
        capacity: Capacity | None = None,
        *,
        fleet: Fleet | int | None = None,
        problem: str = "cvrp",
        tau: float = 1.0,
        gamma: float | None = None,
        name: str = "instance",
        coordinates: ArrayLike | None = None,
        rounding: str = "none",
        names: Sequence[Any] | None = None,
        geographic: bool = False,
        time_windows: ArrayLike | None = None,
        service_times: ArrayLike | None = None,
        travel_times: ArrayLike | None = None,
        max_duration: float | None = None,
        clock_times: bool = False,
        max_shift: float | None = None,
        vehicle_types: Iterable[VehicleType] | None = None,
        depots: Iterable[int | str] | None = None,
        open_routes: bool = False,
        prizes: ArrayLike | None = None,
        required: Iterable[int | str] | None = None,
        pickups: ArrayLike | None = None,
        backhauls: Iterable[int | str] | None = None,
        load_names: Sequence[str] | None = None,
    ) -> None:
        nodes = Nodes(None if hasattr(costs, "columns") else names)
        matrix, own = nodes.matrix(costs, "the costs"), points_of(costs)
        has_backhauls = np.size(cast(Any, [] if backhauls is None else backhauls))
        if own is None or has_backhauls or not own.suits_the_solver:
            arrays.check_matrix_size(len(own) if own else 1, "backhauls or forbidden arcs")
            matrix, own = arrays.cost_matrix(matrix), None
        size = len(matrix)
        demands = nodes.rows(demands, "the demands")
        coordinates = nodes.rows(coordinates, "the coordinates")
        service_times = nodes.rows(service_times, "the service times")
        travel_times = nodes.matrix(travel_times, "the travel times")
        time_windows = nodes.rows(time_windows, "the time windows")
        prizes, pickups = nodes.rows(prizes, "the prizes"), nodes.rows(pickups, "the pickups")
        if own is None and matrix.min() < 0:
            tail, head = np.argwhere(matrix < 0)[0]
            raise InputError(f"the cost from node {tail} to node {head} is negative")
        if own is None:
            warn_of_a_free_triangle(matrix)
        names = nodes.names if names is None else Nodes(names).names
        if names is not None and len(names) != size:
            raise InputError(f"there are {len(names)} names for {size} nodes")
        types, ends = resolved(vehicle_types, depots, places := Places(size, names))
        if own is not None and not set(own.free) <= set(ends):
            matrix = arrays.cost_matrix(matrix)
        needed = places.flags(nodes.rows(required, "required"), "required")
        prizes = None if prizes is None else arrays.as_floats(prizes, "the prizes")
        stated_prizes = {"prizes": prizes, "required": needed}
        prizes = checked_prizes(prizes, needed, size, ends)
        last = places.flags(nodes.rows(backhauls, "backhauls"), "backhauls")
        last = last if last is not None and last.any() else None
        if open_routes := switch(open_routes, "open_routes"):
            matrix = with_no_way_back(matrix, ends)
        timing = Timing.of(
            matrix,
            nodes,
            time_windows=time_windows,
            service_times=service_times,
            travel_times=travel_times,
            max_duration=max_duration,
            max_shift=max_shift,
            depots=ends,
            is_needed=any(each.is_timed for each in types or ()),
        )
        if open_routes and timing and travel_times is not None:
            travel = with_no_way_back(timing.travel_times, ends)
            timing = dataclasses.replace(timing, travel_times=travel)
        stated, matrix = matrix, timing.passable(matrix) if timing else matrix
        if fleet is not None and not isinstance(fleet, Fleet):
            fleet = Fleet(fleet)
        kind = choose(Problem, problem, "problem")
        if timing and timing.has_deadlines and kind.is_tree:
            raise InputError(f"time windows and durations have no meaning for {kind}; use cvrp")
        if (types and kind is not Problem.CVRP) or (open_routes and kind.is_tree):
            what = "vehicle types and depots" if types else "open routes"
            raise InputError(f"{what} have no meaning for {kind}; use cvrp")
        if demands is None and pickups is not None:
            demands = 0 * arrays.as_floats(pickups, "pickups")
        if demands is None or kind is Problem.CTP:
            demands = np.isin(np.arange(size), ends, invert=True)
        if kind is Problem.CTP:
            capacity = None
        if kind is Problem.TSP:
            capacity, fleet = None, Fleet(1, exact=size > 1)
        if fleet is None or kind.is_tree:
            fleet = Fleet()
        if gamma is None:
            gamma = 1.0 if kind is Problem.CTP else 0.0
        for label, rate in (("tau", tau), ("gamma", gamma)):
            if not 0 <= real(rate, label) < math.inf:
                raise InputError(f"{label} must be a finite number, zero or more, not {rate}")
        cargo = Cargo.of(size, demands, capacity, pickups, last, load_names)
        loads, limit, scale = cargo.deliveries[0], cargo.capacities[0], cargo.scales[0]
        refuse_loads_at_depots(cargo, ends, names)
        refuse_misfits(kind, fleet, gamma, cargo, prizes, size - len(ends))
        if longest := longest_arc(matrix):
            rate = float(tau) + float(gamma) * (int(loads.sum()) / scale)
            what = f"with tau {tau:g} and gamma {gamma:g}, the most that an arc can cost"
            for factor in {each.cost_per_distance for each in types or ()} or {1.0}:
                most = max(longest * rate * factor, math.ulp(0))
                arrays.check_magnitude(rate and factor and most, what)
        if coordinates is not None:
            coordinates = arrays.finite_array(coordinates, (size, 2), "coordinates")
        times = {} if time_windows is None else {"time_windows": windows.as_table(time_windows)}
        if service_times is not None:
            times["service_times"] = arrays.as_floats(service_times, "service_times")
        self.__dict__.update(
            lengths=matrix,
            demands=loads,
            capacity=limit,
            fleet=fleet,
            problem=kind,
            tau=float(tau),
            gamma=float(gamma),
            name=name,
            coordinates=coordinates,
            rounding=rounding,
            demand_scale=scale,
            names=names,
            geographic=geographic is not None
            and switch(geographic, "geographic")
            and coordinates is not None,
            timing=None if kind.is_tree else timing,
            notation=Notation(clock_times),
            vehicle_types=types,
            further_depots=ends[1:] or None,
            open_routes=open_routes,
            _stated_costs=stated,
            _stated_times=times,
            _stated_prizes=stated_prizes,
            prizes=prizes,
            cargo=None if cargo.is_plain else cargo,
        )
        self.vehicles  # noqa: B018  It refuses a type whose limits make no sense.

    @classmethod
    def from_coordinates(
        cls,
        coordinates: ArrayLike,
        demands: ArrayLike | None = None,
        capacity: Capacity | None = None,
        *,
        rounding: str | None = None,
        **others: Any,
    ) -> Self:
        """An instance with Euclidean costs; `others` are the constructor's keywords.

        By default they are rounded to the nearest integer, with a warning if that changes much.
        """
        given = points.instance_keywords(METRICS["EUC_2D"], coordinates, demands, rounding, others)
        return cls(capacity=capacity, **given)

    @classmethod
    def from_lat_lon(
        cls,
        coordinates: ArrayLike,
        demands: ArrayLike | None = None,
        capacity: Capacity | None = None,
        *,
        rounding: str | None = None,
        **others: Any,
    ) -> Self:
        """Great-circle kilometres between rows of latitude and longitude, by default unrounded."""
        given = points.instance_keywords(GREAT_CIRCLE, coordinates, demands, rounding, others)
        return cls(capacity=capacity, **given)

    @classmethod
    def from_graph(
        cls,
        graph: "Graph",
        depot: Hashable = 0,
        capacity: float | None = None,
        *,
        cost: str = "weight",
        demand: str = "demand",
        time: str | None = None,
        **others: Any,
    ) -> Self:
        """The depot becomes node 0, and the others follow in the graph's order, or by number if
        they are 0 to n - 1. A missing edge is forbidden. With no demands at all, each is 1.
        Nodes may have a `time_window`, or `lower` and `upper`, and a `service_time`. `time` names
        the edges' travel time, which is by default their `time` or `travel_time`."""
        attributes = cost, demand, time
        return cls(**graphs.instance_keywords(graph, depot, capacity, attributes, others))

    def with_rules(
        self,
        *,
        problem: str | None = None,
        vehicles: Vehicles | None = None,
        max_vehicles: int | None = None,
        capacity: Capacity | None = None,
        tau: float | None = None,
        gamma: float | None = None,
        demands: ArrayLike | None = None,
        time_windows: ArrayLike | None = None,
        service_times: ArrayLike | None = None,
        travel_times: ArrayLike | None = None,
        max_duration: float | None = None,
        max_shift: float | None = None,
        vehicle_types: Iterable[VehicleType] | None = None,
        open_routes: bool | None = None,
        prizes: ArrayLike | None = None,
        required: Iterable[int | str] | None = None,
        pickups: ArrayLike | None = None,
        backhauls: Iterable[int | str] | None = None,
        prize: float | None = None,
    ) -> "Instance":
        """A copy under other rules. None keeps a rule as it is. A `capacity` or a limit on time
        replaces those of the types that the copy keeps. A `prize` makes each required customer
        optional at that much."""
        kind = self.problem if problem is None else choose(Problem, problem, "problem")
        fleet = self.fleet if kind is self.problem else Fleet()
        fleet = fleet if vehicle_types is None else Fleet(fewest=fleet.fewest)
        fleet = changed_fleet(fleet, kind, vehicles, max_vehicles)
        if capacity is not None and kind in (Problem.CTP, Problem.TSP):
            other = "cstp" if kind.is_tree else "cvrp"
            raise InputError(f"{kind} has no capacity; use {other} to give one")
        if demands is not None and kind is Problem.CTP:
            raise InputError("every demand of ctp is 1; use cstp with gamma to give others")
        if gamma is None and (kind is self.problem or (self.gamma and self.problem != "ctp")):
            gamma = self.gamma
        given = {
            "capacity": capacity,
            "tau": tau,
            "demands": demands,
            "time_windows": time_windows,
            "service_times": service_times,
            "travel_times": travel_times,
            "max_duration": max_duration,
            "max_shift": max_shift,
            "vehicle_types": vehicle_types,
            "open_routes": open_routes,
            "prizes": prizes,
            "required": required,
            "pickups": pickups,
            "backhauls": backhauls,
        }
        changes: dict[str, Any] = {name: v for name, v in given.items() if v is not None}
        if self.open_routes and not changes.get("open_routes", True):
            raise InputError("the routes are open, so the instance has no ways back")
        if self.vehicle_types and vehicle_types is None:
            unset: Any = dict.fromkeys(changes.keys() & {"capacity", "max_duration", "max_shift"})
            changes["vehicle_types"] = [dataclasses.replace(t, **unset) for t in self.vehicle_types]
        changed = rebuilt(self, fleet=fleet, problem=kind, gamma=gamma, **changes)
        if prize is None:
            return changed
        if not 0 <= real(prize, "the prize") < math.inf:
            raise InputError(f"the prize must be a finite number, zero or more, not {prize}")
        own = np.inf if changed.prizes is None else changed.prizes
        return rebuilt(changed, prizes=np.where(own < np.inf, own, prize), required=())

    def node_name(self, node: int) -> str:
        """Its number, if the nodes have no names."""
        return str(node) if self.names is None else self.names[node]

    @property
    def size(self) -> int:
        """The number of nodes, the depot included."""
        return len(self.lengths)

    @property
    def costs(self) -> Floats:
        """The whole matrix. With many coordinates, it is built only when it is asked for."""
        return cast(Floats, as_matrix(self.lengths))

    @property
    def longest_into(self) -> Floats:
        """By node: no arc into it that is allowed costs more."""
        if points := points_of(self.lengths):
            return np.full(self.size, points.longest)
        return np.asarray(self.costs.max(axis=0, initial=0, where=np.isfinite(self.costs)))

    @property
    def depots(self) -> tuple[int, ...]:
        return (0, *(self.further_depots or ()))

    @cached_property
    def graph_nodes(self) -> Ints:
        """The node of each vertex of the `vehicles`' graphs: 0, and then the customers."""
        return arrays.frozen(np.delete(np.arange(self.size), self.depots[1:]))

    @cached_property
    def vertices(self) -> Ints:
        """The reverse, with 0 for every depot."""
        vertices = np.zeros(self.size, dtype=np.int64)
        vertices[self.graph_nodes] = np.arange(len(self.graph_nodes))
        return arrays.frozen(vertices)

    @cached_property
    def vehicles(self) -> tuple[Vehicle, ...]:
        """One for each type, or just one if there are no types."""
        return vehicles_of(self)

    @cached_property
    def required(self) -> Flags:
        """By node: the customers that no solution leaves out."""
        is_customer = self.vertices > 0
        return is_customer if self.prizes is None else is_customer & (self.prizes == np.inf)

    @property
    def optional_prizes(self) -> Floats:
        """Those of the customers that may be left out."""
        return np.zeros(0) if self.prizes is None else self.prizes[self.prizes < np.inf]

    @cached_property
    def symmetric(self) -> bool:
        points = points_of(self.lengths)
        return points.is_symmetric if points else bool((self.costs == self.costs.T).all())

    @property
    def timed(self) -> bool:
        """Whether a time window, a duration or a shift limits the routes."""
        return any(vehicle.deadlines for vehicle in self.vehicles)

    @property
    def load_rate(self) -> float:
        """`gamma` per unit of the integer demands."""
        return self.gamma / self.demand_scale

    def load_limit_of(self, vehicle: Vehicle) -> int:
        total = int(self.demands.sum())
        return max(1, total if vehicle.capacity is None else min(vehicle.capacity, total))

    @cached_property
    def load_limit(self) -> int:
        """The most that a route or subtree can carry; at least 1."""
        return max(map(self.load_limit_of, self.vehicles))

    @property
    def _rates(self) -> Floats:
        return np.array([(own.tau, own.load_rate) for own in self.vehicles])

    @property
    def _fixed_costs(self) -> Floats:
        return np.append([own.fixed_cost for own in self.vehicles], self.optional_prizes)

    @cached_property
    def integral(self) -> bool:
        """Whether every solution's cost is an integer."""
        points = points_of(self.lengths)
        has_whole_arcs = points.digits == 0 if points else arrays.is_whole(self.costs)
        has_whole_arcs |= not self._rates.any()
        return has_whole_arcs and all(map(arrays.is_whole, (self._rates, self._fixed_costs)))

    @cached_property
    def in_tenths(self) -> bool:
        """Whether every solution's cost is a number of tenths, and small enough to tell which."""
        if self.rounding != Rounding.TENTHS or self.integral:
            return False
        longest, points = longest_arc(self.lengths), points_of(self.lengths)
        rate, fixed = float((self._rates @ (1, self.load_limit)).max()), self._fixed_costs
        parts = (fixed,) if points else (fixed, self.costs)
        return (
            self.size * (2 * longest * rate + float(fixed.max())) <= tolerances.EXACT_TENTHS
            and arrays.is_whole(self._rates)
            and all((np.rint(costs * 10) / 10 == costs).all() for costs in parts)
            and (points is None or points.digits is not None)
        )


def rebuilt(instance: Instance, **changes: Any) -> Instance:
    """A copy with these keywords of the constructor changed."""
    scale, capacity, timing = instance.demand_scale, instance.capacity, instance.timing
    loads: Any = instance.demands
    kept = ("fleet", "problem", "tau", "gamma", "name", "coordinates", "rounding", "names")
    keywords = {
        "costs": instance._stated_costs if timing else instance.lengths,
        "demands": loads if scale == 1 else [Fraction(load, scale) for load in loads.tolist()],
        "capacity": None if capacity is None else Fraction(capacity, scale),
        "geographic": instance.geographic,
        "vehicle_types": instance.vehicle_types,
        "depots": instance.depots,
        "open_routes": instance.open_routes,
        **instance._stated_prizes,
        **{name: getattr(instance, name) for name in kept},
        **(instance.cargo.keywords() if instance.cargo else {}),
        **(timing.keywords(instance.lengths) | instance._stated_times if timing else {}),
    }
    return noted(Instance(**keywords | changes), instance.notation)


def with_matrices(instance: Instance, poll: Callable[[], None] = lambda: None) -> Instance:
    """The same instance, as the methods that look at every arc need it."""
    timing = instance.timing
    if not (costs := points_of(instance.lengths)):
        return instance
    changes = {"costs": costs.filled(poll)}
    if timing and (travel := points_of(timing.travel_times)) and travel is not costs:
        changes["travel_times"] = travel.filled(poll)
    return rebuilt(instance, **changes)


def noted(instance: Instance, notation: Notation) -> Instance:
    other = copy.copy(instance)
    other.__dict__["notation"] = notation
    return other
