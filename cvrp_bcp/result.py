"""What a solve returns."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from instances.checker import arc_loads
from instances.errors import InputError
from instances.formats.stops import HEADER, parts, stop_rows
from instances.model.instance import Instance
from instances.model.solution import Solution, as_solution
from instances.model.timing import Timing
from instances.model.trips import trips, unserved
from pricing.protocol import PricingResult
from pricing.support.limits import Status

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

TIMES = ("departures", "arrivals", "starts", "returns", "durations")


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None or not math.isfinite(bound):
        return None
    if objective == bound:
        return 0.0
    return (objective - bound) / abs(objective) if objective else None


def json_number(value: float | None) -> float | None:
    """Strict JSON has no infinity, and whole numbers read better without a point."""
    if value is None or not math.isfinite(value):
        return None
    return int(value) if value == int(value) else float(value)


@dataclass(frozen=True, kw_only=True)
class Result:
    """`solution` has passed the checker. `bound` is proven, and infinite if infeasible."""

    instance: Instance = field(repr=False)
    status: Status
    solution: Solution | None
    bound: float
    root_bound: float | None
    nodes: int
    seconds: float
    method: str
    statistics: Mapping[str, float] = field(repr=False)
    reason: str | None = None
    """Why the instance is infeasible, where that is simple, or that its file was not read."""
    plan: Mapping[str, Any] | None = field(default=None, repr=False)
    """The `method`, `lp` and `pricer` that were planned, the parts that were `on`, and why each
    other was `off`."""
    lp: str = "scip"
    """The LP solver of `method`: `scip` or `dense`."""
    cpu_seconds: float = 0.0
    """Of all threads of this process."""
    least_routes: int | None = None
    """Where the fewest vehicles are asked for: no solution has fewer."""

    @property
    def objective(self) -> float | None:
        return self.solution.cost if self.solution else None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    @property
    def routes(self) -> list[list[int]] | None:
        if self.solution is None or self.solution.routes is None:
            return None
        return [list(route) for route in self.solution.routes]

    @property
    def parents(self) -> list[int] | None:
        if self.solution is None or self.solution.parents is None:
            return None
        return list(self.solution.parents)

    @property
    def names(self) -> list[str] | None:
        """By node, if the input has any."""
        return None if self.instance.names is None else list(self.instance.names)

    @property
    def vehicle_types(self) -> list[str] | None:
        """The name of each route's."""
        if self.solution is None or self.solution.routes is None:
            return None
        return [trip.vehicle.name for trip in trips(self.instance, self.solution)]

    @property
    def unserved(self) -> list[int] | None:
        """The optional customers that are left out. The objective holds their prizes."""
        return None if self.solution is None else unserved(self.instance, self.solution)

    @property
    def peak_loads(self) -> list[list[float]] | None:
        """With several loads or pickups: the most of each that is on each route at any time."""
        cargo, routes = self.instance.cargo, self.routes
        return None if cargo is None or routes is None else list(map(cargo.peaks, routes))

    @property
    def departures(self) -> list[float] | None:
        """When each route leaves, if the instance has times. With a shift, it may leave late."""
        return self._times(lambda timing, tour: timing.schedule(tour)[0])

    @property
    def arrivals(self) -> list[list[float]] | None:
        """When each customer is reached, laid out like `routes`."""
        return self._times(lambda timing, tour: [v.arrival for v in timing.schedule(tour)[1][:-1]])

    @property
    def starts(self) -> list[list[float]] | None:
        """The same for the start of each service, after any waiting."""
        return self._times(lambda timing, tour: [v.start for v in timing.schedule(tour)[1][:-1]])

    @property
    def returns(self) -> list[float] | None:
        """When each route is back at a depot, or an open one has served its last customer."""
        return self._times(lambda timing, tour: timing.schedule(tour)[1][-1].arrival)

    @property
    def durations(self) -> list[float] | None:
        """Each route's travel and service, which `max_duration` limits."""
        return self._times(Timing.duration)

    def _times(self, of: Callable[[Timing, Sequence[int]], Any]) -> list[Any] | None:
        if self.instance.timing is None or self.solution is None:
            return None
        found = trips(self.instance, self.solution)
        return [of(trip.vehicle.timing, trip.tour) for trip in found if trip.vehicle.timing]

    def to_frame(self) -> "pd.DataFrame":
        """One row for each customer, in the order of the routes, and last those left out."""
        import pandas as pd

        rows = stop_rows(self.instance, as_solution(self))
        return pd.DataFrame(rows, columns=None if rows else [*HEADER, "name", "demand"])

    def to_graph(self) -> "nx.DiGraph[int]":
        """The solution's arcs away from the depot, each with its `weight` and `load`."""
        import networkx as nx

        if self.solution is None:
            raise InputError(f"there is no solution; the status is {self.status}")
        instance, scale = self.instance, self.instance.demand_scale
        graph: nx.DiGraph[int] = nx.DiGraph(name=instance.name)
        for node, demand in enumerate(instance.demands.tolist()):
            graph.add_node(node, demand=demand / scale)
            if instance.names is not None:
                graph.nodes[node]["name"] = instance.names[node]
            if instance.coordinates is not None:
                graph.nodes[node]["pos"] = tuple(instance.coordinates[node].tolist())
        for tail, head, load in arc_loads(instance, self.solution):
            length = float(instance.lengths[tail, head])
            graph.add_edge(tail, head, weight=length, load=load / scale)
        return graph

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        routes = parts(self.instance, self.solution) if self.solution else []
        first_day, cargo = self.instance.notation.first_day, self.instance.cargo
        return {
            "name": self.instance.name,
            "problem": self.instance.problem.value,
            "fleet": str(self.instance.fleet),
            "rounding": self.instance.rounding,
            "method": self.method,
            "lp": self.lp,
            "status": self.status.value,
            "reason": self.reason,
            "objective": json_number(self.objective),
            "bound": json_number(self.bound),
            "gap": self.gap,
            **({} if self.least_routes is None else {"least_routes": self.least_routes}),
            "routes": self.routes,
            "vehicle_types": self.vehicle_types,
            "unserved": self.unserved,
            "parents": self.parents,
            **({} if self.names is None else {"names": self.names}),
            "loads": self.solution and [json_number(part.load) for part in routes],
            **(
                {}
                if cargo is None
                else {"load_names": list(cargo.names), "peak_loads": self.peak_loads}
            ),
            "costs": self.solution and [json_number(part.cost) for part in routes],
            **{name: getattr(self, name) for name in TIMES if self.instance.timing},
            **({} if first_day is None else {"first_day": first_day.isoformat()}),
            "seconds": self.seconds,
            "cpu_seconds": self.cpu_seconds,
            "root_bound": json_number(self.root_bound),
            "nodes": self.nodes,
            "plan": self.plan,
            "statistics": {
                name: json_number(self.statistics[name]) for name in sorted(self.statistics)
            },
        }


def pricing_dict(name: str, pricer: str, result: PricingResult) -> dict[str, Any]:
    """The object that `price --json` prints."""
    counters = result.statistics
    return {
        "name": name,
        "problem": "espp",
        "pricer": pricer,
        "status": result.status.value,
        "objective": json_number(result.objective),
        "bound": json_number(result.bound),
        "gap": relative_gap(result.objective, result.bound),
        "path": None if result.path is None else list(result.path),
        "paths": [
            {"path": list(path), "cost": json_number(cost)}
            for path, cost in zip(result.paths, result.costs, strict=True)
        ],
        "seconds": result.seconds,
        "cpu_seconds": result.cpu_seconds,
        "root_bound": json_number(counters.get("root_bound")),
        "nodes": int(counters.get("scip_nodes", 0) + counters.get("nodes", 0)),
        "statistics": {
            key: json_number(counters[key])
            for key in sorted(counters.keys() - {"root_bound", "nodes"})
        },
    }
