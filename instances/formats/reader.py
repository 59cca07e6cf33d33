"""Read an instance, whatever its format."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from instances.errors import InputError, choose, fitting, require_type
from instances.formats import (
    clock_times,
    cordeau,
    cvrplib,
    json_text,
    mixed_fleets,
    orienteering,
    orlibrary,
    ortools,
    pathwyse,
    point_lists,
    solomon,
    vroom,
    vrprep,
    workbooks,
)
from instances.formats.demands import Demands, by_node
from instances.formats.roads import Given, Roads
from instances.formats.source import NO_CAPACITY, Source, Stated
from instances.formats.tables import customer_table, fleet_table, matrix_table
from instances.formats.text import PathLike
from instances.model.cargo import Capacity
from instances.model.distances import Rounding
from instances.model.instance import Instance, noted
from instances.model.rules import Problem, Vehicles
from instances.model.vehicle_type import VehicleType

FORMATS: list[tuple[Callable[[Source], bool], Callable[[Source], Stated]]] = [
    (vrprep.recognises, vrprep.parse),
    (vroom.recognises, vroom.parse),
    (matrix_table.is_answer, matrix_table.parse_bare),
    (json_text.is_json, ortools.parse),
    (cvrplib.recognises, cvrplib.parse),
    (orienteering.recognises, orienteering.parse),
    (solomon.recognises, solomon.parse),
    (cordeau.recognises, cordeau.parse),
    (mixed_fleets.is_taillard, mixed_fleets.parse_taillard),
    (mixed_fleets.is_vfmp, mixed_fleets.parse_vfmp),
    (matrix_table.is_pairs, matrix_table.parse_bare),
    (point_lists.is_course, point_lists.parse_course),
    (point_lists.is_vrpnc, point_lists.parse_vrpnc),
    (customer_table.recognises, customer_table.parse),
    (orlibrary.recognises, orlibrary.parse),
    (matrix_table.is_labelled, matrix_table.parse_labelled),
    (matrix_table.is_plain, matrix_table.parse_bare),
    (solomon.has_rows_only, solomon.parse),
]
"""The first that recognises a file reads it."""
RULES = (
    "problem",
    "vehicles",
    "max_vehicles",
    "capacity",
    "tau",
    "gamma",
    "rounding",
    "demands",
    "max_duration",
    "distances",
    "travel_times",
    "speed",
    "max_shift",
    "open_routes",
    "fleet_file",
    "vehicle_types",
    "prize",
)
"""The keywords of `read`."""


def is_instance_file(path: PathLike, *, bare_matrices: bool = False) -> bool:
    """Whether it looks like one, be it right or faulty. A matrix with nothing beside it is more
    often a part of one."""
    source = workbooks.main_sheet(Source.sheets(path))
    if json_text.is_json(source):
        keys = [
            "distance_matrix",
            "time_matrix",
            '"jobs"',
            *["distance", "duration", "[["] * bare_matrices,
        ]
        return '"routes"' not in source.text and any(key in source.text.lower() for key in keys)
    parse = next((parse for recognises, parse in FORMATS if recognises(source)), None)
    if parse is None:
        return pathwyse.recognises(source.lines)
    return bare_matrices or parse is not matrix_table.parse_bare


def _parser(source: Source) -> Callable[[Source], Stated]:
    for recognises, parse in FORMATS:
        if recognises(source):
            return parse
    if pathwyse.recognises(source.lines):
        raise source.error(None, "is one of PathWyse's pricing problems; use `price`")
    # Their errors say best what is missing.
    is_table = Path(source.file).suffix.lower() in (".csv", ".tsv", ".xlsx")
    return customer_table.parse if is_table else cvrplib.parse


def _is_in_minutes(duration: Any) -> bool:
    """As 2:00 is, and 120 need not be."""
    time = clock_times.length(duration) if isinstance(duration, str) else None
    return hasattr(duration, "total_seconds") or (time is not None and not time.is_plain)


def _types(fleet_file: Any, vehicle_types: Any, sheet: Source | None) -> fleet_table.Types:
    """Those that are given, or else a workbook's own."""
    if fleet_file is not None and vehicle_types is not None:
        raise InputError("give either a fleet file or vehicle_types, not both")
    if fleet_file is not None:
        return fleet_table.read(fleet_file)
    return fleet_table.Types(vehicle_types) if sheet is None else fleet_table.parse(sheet)


def under_rules(
    instance: Instance,
    *,
    distances: Given | None = None,
    travel_times: Given | None = None,
    speed: float | None = None,
    fleet_file: Any = None,
    **rules: Any,
) -> Instance:
    """What the keywords of `read` make of an instance. Its own numbering is their order."""
    if "rounding" in rules:
        raise InputError(
            "rounding applies when costs are made; give it to read or from_coordinates"
        )
    roads = Roads.of(distances, travel_times, speed)
    if roads.has_matrix or speed is not None:
        own = instance.notation
        source = Source(instance.name, "", in_minutes=own.clock_times)
        stated = roads.applied(source, Stated(instance, notation=replace(own, depot=0)))
        instance = noted(stated.instance, replace(stated.notation, depot=own.depot))
    if "demands" in rules:
        rules["demands"] = by_node(rules["demands"], instance)
    for name in rules.keys() & {"max_duration", "max_shift"}:
        rules[name] = clock_times.duration(rules[name])
    if fleet_file is not None:
        rules["vehicle_types"] = _types(fleet_file, rules.get("vehicle_types"), None).for_loads(
            instance
        )
    return instance.with_rules(**rules) if rules else instance


def read(
    path: PathLike,
    *,
    problem: str | None = None,
    vehicles: Vehicles | None = None,
    max_vehicles: int | None = None,
    capacity: Capacity | None = None,
    tau: float | None = None,
    gamma: float | None = None,
    rounding: str | None = None,
    demands: Demands | None = None,
    max_duration: float | str | None = None,
    distances: Given | None = None,
    travel_times: Given | None = None,
    speed: float | None = None,
    max_shift: float | str | None = None,
    open_routes: bool | None = None,
    fleet_file: Any = None,
    vehicle_types: Iterable[VehicleType] | None = None,
    prize: float | None = None,
) -> Instance:
    """Read an instance. Each keyword overrides what the file says."""
    require_type(problem, str | None, "the problem", "a name")
    if rounding is not None:
        rounding = choose(Rounding, rounding, "rounding").value
    longest, sheets = clock_times.duration(max_duration), Source.sheets(path)
    main, roads = workbooks.main_sheet(sheets), Roads.of(distances, travel_times, speed)
    has_fleet = fleet_file is None and vehicle_types is None and problem in (None, Problem.CVRP)
    sheet, shift = (
        workbooks.fleet_sheet(sheets) if has_fleet else None,
        clock_times.duration(max_shift),
    )
    types, in_minutes, heads = fleet = _types(fleet_file, vehicle_types, sheet)
    if distances is None or travel_times is None:
        roads = roads.beside(*workbooks.matrices(sheets, main, sheet))
    has_loads = problem not in (Problem.TSP, Problem.CTP)
    source = replace(
        main,
        rounding=rounding,
        needs_demands=has_loads and demands is None,
        needs_capacity=has_loads and capacity is None and types is None,
        capacity_head=heads[0] if len(heads) == 1 else "",
        needs_distances=not roads.has_matrix,
        in_minutes=in_minutes or any(map(_is_in_minutes, (max_duration, max_shift))),
    )
    stated = _parser(source)(source)
    if (longest, shift) != (None, None) and stated.instance.geographic:
        stated = stated._replace(in_minutes=True)
    stated = roads.applied(source, stated)
    instance = noted(stated.instance, stated.notation).with_rules(
        problem=problem or (Problem.TSP if stated.is_tour and types is None else None),
        vehicles=vehicles,
        max_vehicles=max_vehicles,
        capacity=capacity,
        tau=tau,
        gamma=gamma,
        demands=None
        if demands is None
        else by_node(demands, stated.instance, stated.notation.depot),
        max_duration=longest,
        max_shift=shift,
        vehicle_types=fleet.for_loads(stated.instance),
        open_routes=open_routes,
        prize=prize,
    )
    capacitated = instance.problem is Problem.CSTP or (
        instance.problem is Problem.CVRP and not (stated.is_tour or stated.is_uncapacitated)
    )
    if capacitated and capacity is None and all(v.capacity is None for v in instance.vehicles):
        raise source.error(None, NO_CAPACITY)
    return instance


def prepare(source: Instance | PathLike, keywords: dict[str, Any]) -> Instance:
    """The instance under the rules that are among the keywords."""
    rules = {name: keywords[name] for name in RULES if keywords.get(name) is not None}
    if isinstance(source, str | os.PathLike):
        with fitting(source):
            return read(source, **rules)
    if not isinstance(source, Instance):
        raise InputError(f"expected an Instance or a path, not {type(source).__name__}")
    return under_rules(source, **rules)
