"""Linear conditions that every solution of a node meets. Their sides are worked out here."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from cvrp_verifier.model import Model
from cvrp_verifier.records import Record, require


@dataclass(frozen=True, eq=False)
class Row:
    """Each kind counts something on each route. The sum over a solution lies within the sides."""

    nodes: Sequence[int]
    lower: int | None
    upper: int | None

    def earned(self, dual: int) -> int:
        side = self.lower if dual > 0 else self.upper
        require(side is not None, "a dual has the wrong sign")
        return dual * (side or 0)


@dataclass(frozen=True, eq=False)
class Visits(Row):
    """Those to the `nodes` by routes of the `types`. A route visits the depot once."""

    types: Collection[int]


@dataclass(frozen=True, eq=False)
class Arcs(Row):
    """Those from the `tails` to the `nodes`."""

    tails: Sequence[int]


class CapacityCut(Arcs):
    """The arcs among the `nodes`. In a pool, it counts the visits to them after the first."""


@dataclass(frozen=True, eq=False)
class SubsetRow(Row):
    """The whole part of the visits' numerators over the denominator, on each stretch of a route
    whose arcs lie in the `memory` or are `edges`. In a pool, the route is one stretch."""

    numerators: Sequence[int]
    denominator: int
    memory: Sequence[int]
    edges: Sequence[Sequence[int]]


def cut(record: Record, model: Model) -> Row:
    nodes = record["customers"]
    if record["kind"] == "capacity_cut":
        vehicles = max(1, -(-sum(model.demands[node] for node in nodes) // model.capacity))
        return CapacityCut(nodes, None, len(nodes) - vehicles, nodes)
    numerators, denominator = record["numerators"], record["denominator"]
    require(len(numerators) == len(nodes), "each customer needs one numerator")
    require(max(numerators, default=0) < denominator, "a numerator is not below the denominator")
    memory = range(1, model.size) if record["memory"] is None else record["memory"] + nodes
    most = sum(numerators) // denominator
    return SubsetRow(nodes, None, most, numerators, denominator, memory, record["edges"])


def branches(record: Record) -> list[Row]:
    """A count is whole, so every solution meets one of the two."""
    sides = (None, record["at_most"]), (record["at_most"] + 1, None)
    if record["kind"] == "visit_branch":
        return [Visits(record["nodes"], low, up, record["types"]) for low, up in sides]
    return [Arcs(record["heads"], low, up, record["tails"]) for low, up in sides]
