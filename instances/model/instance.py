"""A routing or tree problem. Node 0 is the depot."""

import copy
import dataclasses
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from instances import arrays, tolerances
from instances.arrays import Floats, Ints
from instances.errors import InputError, choose, real, switch, warn
from instances.model import graphs, points
from instances.model.distances import GREAT_CIRCLE, METRICS, Rounding
from instances.model.labels import Nodes
from instances.model.loads import integer_loads
from instances.model.notation import Notation
from instances.model.rules import Fleet, Problem, changed_fleet
from instances.model.timing import Timing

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
    may start. `service_times` is one number for all customers, or one for each node; the depot's is
    spent before leaving. An arc takes as long as it costs, unless there are `travel_times`.
    `max_duration` limits the travel and service of each route. All four are held in `timing`. With
    `clock_times` they are minutes after midnight, and are shown as 9:30.
    """

    # Each field is a rule of the problem, unless it says `compare=False`.
    costs: Floats = dataclasses.field(repr=False)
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
    notation: Notation = dataclasses.field(repr=False, compare=False)
    _stated_costs: Floats = dataclasses.field(repr=False, compare=False)
    """With the arcs that only their travel time forbids."""

    def __init__(
        self,
        costs: ArrayLike,
        demands: ArrayLike | None = None,
        capacity: float | None = None,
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
    ) -> None:
        nodes = Nodes(None if hasattr(costs, "columns") else names)
        matrix = arrays.cost_matrix(nodes.matrix(costs, "the costs"))
        size = len(matrix)
        demands = nodes.rows(demands, "the demands")
        coordinates = nodes.rows(coordinates, "the coordinates")
        if matrix.min() < 0:
            tail, head = np.argwhere(matrix < 0)[0]
            raise InputError(f"the cost from node {tail} to node {head} is negative")
        timing = Timing.of(
            matrix,
            nodes,
            time_windows=time_windows,
            service_times=service_times,
            travel_times=travel_times,
            max_duration=max_duration,
        )
        stated, matrix = matrix, timing.passable(matrix) if timing else matrix
        names = nodes.names if names is None else Nodes(names).names
        if names is not None and len(names) != size:
            raise InputError(f"there are {len(names)} names for {size} nodes")
        if fleet is not None and not isinstance(fleet, Fleet):
            fleet = Fleet(fleet)
        _warn_of_a_free_triangle(matrix)
        kind = choose(Problem, problem, "problem")
        if timing and timing.has_deadlines and kind.is_tree:
            raise InputError(f"time windows and durations have no meaning for {kind}; use cvrp")
        if demands is None or kind is Problem.CTP:
            demands = np.arange(size) > 0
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
        loads, limit, scale = integer_loads(demands, capacity, size)
        if loads[0] != 0:
            raise InputError(f"the depot's demand must be 0, not {loads[0] / scale:g}")
        if longest := float(matrix.max(initial=0, where=np.isfinite(matrix))):
            rate = float(tau) + float(gamma) * (int(loads.sum()) / scale)
            what = f"with tau {tau:g} and gamma {gamma:g}, the most that an arc can cost"
            arrays.check_magnitude(rate and max(longest * rate, math.ulp(0)), what)
        if coordinates is not None:
            coordinates = arrays.finite_array(coordinates, (size, 2), "coordinates")
        self.__dict__.update(
            costs=matrix,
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
            _stated_costs=stated,
        )

    @classmethod
    def from_coordinates(
        cls,
        coordinates: ArrayLike,
        demands: ArrayLike | None = None,
        capacity: float | None = None,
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
        capacity: float | None = None,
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
        vehicles: int | Literal["free"] | None = None,
        max_vehicles: int | None = None,
        capacity: float | None = None,
        tau: float | None = None,
        gamma: float | None = None,
        demands: ArrayLike | None = None,
        time_windows: ArrayLike | None = None,
        service_times: ArrayLike | None = None,
        travel_times: ArrayLike | None = None,
        max_duration: float | None = None,
    ) -> "Instance":
        """A copy under other rules. None keeps a rule as it is."""
        kind = self.problem if problem is None else choose(Problem, problem, "problem")
        fleet = self.fleet if kind is self.problem else Fleet()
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
        }
        changes = {name: value for name, value in given.items() if value is not None}
        return rebuilt(self, fleet=fleet, problem=kind, gamma=gamma, **changes)

    def node_name(self, node: int) -> str:
        """Its number, if the nodes have no names."""
        return str(node) if self.names is None else self.names[node]

    @property
    def size(self) -> int:
        """The number of nodes, the depot included."""
        return len(self.costs)

    @cached_property
    def symmetric(self) -> bool:
        return bool((self.costs == self.costs.T).all())

    @property
    def timed(self) -> bool:
        """Whether a time window or a duration limits the routes."""
        return self.timing is not None and self.timing.has_deadlines

    @property
    def load_rate(self) -> float:
        """`gamma` per unit of the integer demands."""
        return self.gamma / self.demand_scale

    @cached_property
    def load_limit(self) -> int:
        """The most that a route or subtree can carry; at least 1."""
        total = int(self.demands.sum())
        return max(1, total if self.capacity is None else min(self.capacity, total))

    @cached_property
    def integral(self) -> bool:
        """Whether every solution's cost is an integer."""
        rates = np.array([self.tau, self.load_rate])
        return arrays.is_whole(self.costs) and arrays.is_whole(rates)

    @cached_property
    def in_tenths(self) -> bool:
        """Whether every solution's cost is a number of tenths, and small enough to tell which."""
        if self.rounding != Rounding.TENTHS or self.integral:
            return False
        longest = float(self.costs.max(initial=0, where=np.isfinite(self.costs)))
        most = 2 * self.size * longest * (self.tau + self.load_rate * self.load_limit)
        return (
            most <= tolerances.EXACT_TENTHS
            and arrays.is_whole(np.array([self.tau, self.load_rate]))
            and bool((np.rint(self.costs * 10) / 10 == self.costs).all())
        )


def rebuilt(instance: Instance, **changes: Any) -> Instance:
    """A copy with these keywords of the constructor changed."""
    scale, capacity, timing = instance.demand_scale, instance.capacity, instance.timing
    loads: Any = instance.demands
    kept = ("fleet", "problem", "tau", "gamma", "name", "coordinates", "rounding", "names")
    keywords = {
        "costs": instance._stated_costs if timing else instance.costs,
        "demands": loads if scale == 1 else [Fraction(load, scale) for load in loads.tolist()],
        "capacity": None if capacity is None else Fraction(capacity, scale),
        "geographic": instance.geographic,
        **{name: getattr(instance, name) for name in kept},
        **(timing.keywords(instance.costs) if timing else {}),
    }
    return noted(Instance(**keywords | changes), instance.notation)


def noted(instance: Instance, notation: Notation) -> Instance:
    other = copy.copy(instance)
    other.__dict__["notation"] = notation
    return other


def _warn_of_a_free_triangle(costs: Floats) -> None:
    for lower in (costs, costs.T) if len(costs) > 2 else ():
        is_free = not any(lower[row, :row].any() for row in range(1, len(lower)))
        if is_free and lower[0, 1:].all():
            warn("one triangle of the costs is all 0, so those arcs are free; is it left out?")
