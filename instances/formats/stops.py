"""A solution as people use it: its routes with their loads and costs, and a row for each stop."""

import json
from dataclasses import dataclass
from typing import Any

from instances.checker import arc_loads, top_down, total_cost
from instances.errors import InputError
from instances.formats.csv_rows import Row
from instances.model.instance import Instance
from instances.model.solution import Solution

HEADER = ("route", "stop", "node")
"""The first columns of a table of stops."""


@dataclass(frozen=True)
class Part:
    """A route, or a subtree of the root with each customer after its parent."""

    customers: list[int]
    arcs: list[tuple[int, int]]
    load: float
    cost: float


def parts(instance: Instance, solution: Solution) -> list[Part]:
    groups = [list(route) for route in solution.routes or ()]
    if (parents := solution.parents) is not None:
        group_of: dict[int, list[int]] = {}
        for node in top_down(parents)[1:]:
            group_of[node] = group_of[parents[node]] if parents[node] else []
            group_of[node].append(node)
        groups = [group for node, group in group_of.items() if not parents[node]]
    places = {node: place for place, group in enumerate(groups) for node in group}
    arcs: list[list[tuple[int, int, int]]] = [[] for _ in groups]
    for tail, head, load in arc_loads(instance, solution):
        arcs[places[head or tail]].append((tail, head, load))
    return [
        Part(
            group,
            [(tail, head) for tail, head, _ in own],
            int(instance.demands[group].sum()) / instance.demand_scale,
            total_cost(instance, own),
        )
        for group, own in zip(groups, arcs, strict=True)
    ]


def stop_rows(instance: Instance, solution: Solution) -> list[Row]:
    """One for each customer. `distance` is from the stop before it, or from its parent."""
    axes = ("longitude", "latitude") if instance.geographic else ("x", "y")
    rows = []
    for number, part in enumerate(parts(instance, solution), 1):
        before = {head: tail for tail, head in part.arcs}
        visits = instance.timing.visits((0, *part.customers)) if instance.timing else []
        for stop, node in enumerate(part.customers, 1):
            row: Row = dict(zip(HEADER, (number, stop, node), strict=True))
            row |= {"name": instance.node_name(node)}
            row |= {"parent": before[node]} if solution.parents else {}
            row |= {"demand": int(instance.demands[node]) / instance.demand_scale}
            if instance.coordinates is not None:
                row |= zip(axes, instance.coordinates[node].tolist(), strict=True)
            if visits:
                row |= {"arrival": visits[stop - 1].arrival, "start": visits[stop - 1].start}
            distance = float(instance.costs[before[node], node])
            rows.append(
                row | {"distance": distance, "route_load": part.load, "route_cost": part.cost}
            )
    return rows


def require_geographic(instance: Instance) -> None:
    if not instance.geographic:
        raise InputError("GeoJSON needs an instance with latitudes and longitudes; write .csv")


def format_geojson(instance: Instance, solution: Solution) -> str:
    """A line for each route, or several for each subtree, and a point for each node."""
    require_geographic(instance)
    assert instance.coordinates is not None
    points = [[x - 360 * (x > 180), y] for x, y in instance.coordinates.tolist()]

    def feature(kind: str, coordinates: Any, properties: Row) -> Row:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    features = []
    for number, part in enumerate(parts(instance, solution), 1):
        names = [instance.node_name(node) for node in part.customers]
        properties = {"route": number, "load": part.load, "cost": part.cost, "stops": names}
        if solution.parents is None:
            line = [points[node] for node in (0, *part.customers, 0)]
            features.append(feature("LineString", line, properties))
        else:
            lines = [[points[tail], points[head]] for tail, head in part.arcs]
            features.append(feature("MultiLineString", lines, properties))
    for row in [{"node": 0, "name": instance.node_name(0)}, *stop_rows(instance, solution)]:
        features.append(feature("Point", points[row["node"]], row))
    return (
        json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"
    )
