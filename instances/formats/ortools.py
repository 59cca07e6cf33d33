"""The data dictionary of OR-Tools' routing examples, as JSON."""

import json
from typing import Any

import numpy as np

from instances import arrays
from instances.errors import InputError
from instances.formats.source import Source, Stated, depot_first
from instances.formats.text import Lines
from instances.model.distances import ROUNDING_RULES
from instances.model.instance import Instance
from instances.model.rules import Fleet

KEYS = {"distance_matrix", "demands", "vehicle_capacities", "vehicle_capacity", "num_vehicles"}
KEYS |= {"depot", "starts", "ends", "locations", "names", "addresses", "name", "num_locations"}
TIMES = {
    "time_windows": "time windows",
    "time_matrix": "travel times",
    "service_time": "service times",
    "service_times": "service times",
    "vehicle_max_distance": "a route length limit",
}
UNMODELLED = {"pickups_deliveries": "pickups and deliveries", "penalties": "optional customers"}


def _code(source: Source) -> Lines:
    return [(number, line) for number, line in source.lines if not line.startswith("//")]


def recognises(source: Source) -> bool:
    return any(line.startswith("{") for _, line in _code(source)[:1])


def _one(source: Source, data: dict[str, Any], keys: list[str], what: str) -> Any:
    """The value on which all these keys and all their entries agree, if any is given."""
    found = [
        data[key] if isinstance(data[key], list) else [data[key]] for key in keys if key in data
    ]
    values = [value for own in found for value in own]
    if not all(type(value) in (int, float) for value in values):
        raise source.error(
            None, f"{' and '.join(key for key in keys if key in data)} must hold numbers"
        )
    if len(set(values)) > 1:
        raise source.unmodelled(None, next(key for key in reversed(keys) if key in data), what)
    return values[0] if values else None


def parse(source: Source) -> Stated:
    lines = _code(source)
    try:
        data = json.loads("\n".join(line for _, line in lines))
    except json.JSONDecodeError as error:
        line = lines[min(error.lineno, len(lines)) - 1][0]
        raise source.error(line, f"is not JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise source.error(None, "is nested too deeply, or has a number that is too long") from None
    data = {key.lower(): value for key, value in data.items() if value is not None}
    for key in (key for key in TIMES if key in data):
        raise source.untimed(None, key, TIMES[key])
    if "distance_matrix" not in data:
        for key in data.keys() & UNMODELLED:
            raise source.unmodelled(None, key, UNMODELLED[key])
        raise source.error(None, "has no distance_matrix, which OR-Tools' data must have")
    for key in (key for key in data if key not in KEYS):
        raise source.unmodelled(None, repr(key[:30]), UNMODELLED.get(key))
    capacity = _one(
        source, data, ["vehicle_capacity", "vehicle_capacities"], "vehicles of different capacities"
    )
    depot = _one(source, data, ["depot", "starts", "ends"], "several depots") or 0
    capacities = data.get("vehicle_capacities")
    vehicles = data.get("num_vehicles", len(capacities) if isinstance(capacities, list) else None)
    vehicles = int(vehicles) if isinstance(vehicles, float) and vehicles.is_integer() else vehicles
    if isinstance(capacities, list) and len(capacities) != vehicles:
        raise source.error(
            None, f"there are {len(capacities)} vehicle_capacities for {vehicles} vehicles"
        )
    with source.blamed():
        instance = _instance(source, data, depot, capacity, Fleet(vehicles))
    return Stated(
        instance, "demands" not in data and vehicles == 1 and source.needs_demands, int(depot)
    )


def _instance(
    source: Source, data: dict[str, Any], depot: float, capacity: float | None, fleet: Fleet
) -> Instance:
    costs, rule = arrays.cost_matrix(data["distance_matrix"]), source.rounding or "none"
    if depot not in range(size := len(costs)):
        raise InputError(f"the depot {depot} is not a node")
    if "demands" not in data and source.needs_demands and fleet.size != 1:
        raise InputError("has no demands")
    order = depot_first(int(depot), size)

    def ordered(*keys: str) -> list[Any] | None:
        for key in (key for key in keys if key in data):
            if not isinstance(data[key], list) or len(data[key]) != size:
                raise InputError(f"{key} must be a list with one entry for each of {size} nodes")
            return [data[key][place] for place in order]
        return None

    return Instance(
        ROUNDING_RULES[rule](costs)[np.ix_(order, order)],
        ordered("demands"),
        capacity,
        fleet=fleet,
        name=str(data.get("name", source.stem)),
        coordinates=ordered("locations"),
        rounding=rule,
        names=ordered("names", "addresses"),
    )
