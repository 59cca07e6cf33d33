"""The data dictionary of OR-Tools' routing examples, as JSON."""

from typing import Any

import numpy as np

from instances import arrays
from instances.arrays import Floats
from instances.errors import InputError
from instances.formats import json_text
from instances.formats.matrices import services
from instances.formats.matrices.matrix import rounded
from instances.formats.source import Costs, Source, Stated, depot_first
from instances.model.instance import Instance
from instances.model.notation import Notation
from instances.model.rules import Fleet

MATRICES = ("distance_matrix", "time_matrix")
SERVICE = ("service_times", "service_time")
LIMITS = ("time_windows", "vehicle_max_distance")
KEYS = {*MATRICES, *SERVICE, *LIMITS, "demands", "vehicle_capacities", "vehicle_capacity"}
KEYS |= {"depot", "starts", "ends", "locations", "names", "addresses", "name"}
KEYS |= {"num_vehicles", "num_locations"}
UNMODELLED = {
    "pickups_deliveries": "pickups and deliveries",
    "penalties": "optional customers",
    "depot_capacity": "a limit on the vehicles at the depot",
    "vehicle_load_time": "a limit on the vehicles at the depot",
    "breaks": "breaks",
}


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
    data = json_text.fields(json_text.load(source))
    if not data.keys() & MATRICES:
        for key in data.keys() & UNMODELLED:
            raise source.unmodelled(None, key, UNMODELLED[key])
        cause = "has no distance_matrix or time_matrix, one of which OR-Tools' data must have"
        raise source.error(None, cause)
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
    limit = _one(source, data, ["vehicle_max_distance"], "vehicles with different limits")
    if limit is not None and data.keys() & {*SERVICE, "time_matrix"}:
        raise source.unmodelled(None, "vehicle_max_distance", "a limit on distance beside times")
    matrices = [services.square(source, data[key], key).values for key in MATRICES if key in data]
    with source.blamed():
        fleet = Fleet(vehicles)
        instance = _instance(
            source, data, matrices, depot, capacity, fleet=fleet, max_duration=limit
        )
    has_no_loads = "demands" not in data and source.needs_demands
    return Stated(
        instance,
        has_no_loads and vehicles == 1,
        Notation(depot=int(depot)),
        Costs.GIVEN if "distance_matrix" in data else Costs.TRAVEL_TIMES,
        is_uncapacitated=has_no_loads,
        has_plain_windows="time_windows" in data,
    )


def _windows(source: Source, given: list[Any], travel: Floats, service: Any) -> Floats:
    """In OR-Tools' own example, the depot's window holds only for the start of a route."""
    pairs = [(np.nan, np.nan) if window is None else window for window in given]
    windows = arrays.as_floats(pairs, "the time windows")
    if windows.shape[1:] != (2,):
        raise InputError("the time windows must be a pair of numbers for each node")
    stays = arrays.as_floats(0 if service is None else service, "service_times")
    back = (windows[:, 0] + stays)[1:] + travel[1:, 0].min(initial=np.inf)
    closes = f"the depot closes at {windows[0, 1]:.15g}"
    if 2 * (back > windows[0, 1]).sum() > len(back) and (windows[1:, 1] > windows[0, 1]).any():
        source.warn(
            None, f"{closes}, before most routes can be back, so that limits only its start"
        )
        windows[0, 1] = np.inf
    elif (windows[1:, 1] > windows[0, 1]).any():
        source.warn(None, f"{closes}, before some customers do; each route must be back by then")
    return windows


def _instance(
    source: Source,
    data: dict[str, Any],
    matrices: list[Floats],
    depot: float,
    capacity: float | None,
    **rules: Any,
) -> Instance:
    """The costs are the first matrix, and the travel times are the last."""
    if depot not in range(size := len(matrices[0])):
        raise InputError(f"the depot {depot} is not a node")
    if len(matrices[-1]) != size:
        raise InputError(f"time_matrix has {len(matrices[-1])} rows for {size} nodes")
    has_other_limits = rules["fleet"].size == 1 or (capacity is None and data.keys() & LIMITS)
    if "demands" not in data and source.needs_demands and not has_other_limits:
        raise InputError("has no demands")
    order = depot_first(int(depot), size)

    def ordered(*keys: str) -> list[Any] | None:
        for key in (key for key in keys if key in data):
            if not isinstance(data[key], list) or len(data[key]) != size:
                cause = f"must be a list with one entry for each of {size} nodes"
                raise InputError(f"the {key.replace('_', ' ')} {cause}")
            return [data[key][place] for place in order]
        return None

    if len(given := [data[key] for key in SERVICE if key in data]) > 1:
        raise InputError("has both service_time and service_times; keep one")
    service = given[0] if given and not isinstance(given[0], list) else ordered(*SERVICE)
    costs, travel = (matrix[np.ix_(order, order)] for matrix in (matrices[0], matrices[-1]))
    windows = ordered("time_windows")
    return Instance(
        rounded(costs, source.rounding),
        ordered("demands"),
        capacity,
        name=str(data.get("name", source.stem)),
        coordinates=ordered("locations"),
        rounding=source.rounding or "none",
        names=ordered("names", "addresses"),
        time_windows=None if windows is None else _windows(source, windows, travel, service),
        service_times=service,
        travel_times=travel if "time_matrix" in data else None,
        **rules,
    )
