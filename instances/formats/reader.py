"""Read an instance, whatever its format."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal

from instances.errors import choose, file_error
from instances.formats import (
    customer_table,
    cvrplib,
    matrix_table,
    orlibrary,
    ortools,
    pathwyse,
    point_lists,
    solomon,
    vrprep,
)
from instances.formats.demands import Demands, by_node
from instances.formats.source import Source, Stated
from instances.formats.text import PathLike
from instances.model.distances import Rounding
from instances.model.instance import Instance
from instances.model.rules import Problem

FORMATS: list[tuple[Callable[[Source], bool], Callable[[Source], Stated]]] = [
    (vrprep.recognises, vrprep.parse),
    (ortools.recognises, ortools.parse),
    (cvrplib.recognises, cvrplib.parse),
    (solomon.recognises, solomon.parse),
    (point_lists.is_course, point_lists.parse_course),
    (point_lists.is_vrpnc, point_lists.parse_vrpnc),
    (customer_table.recognises, customer_table.parse),
    (orlibrary.recognises, orlibrary.parse),
    (matrix_table.recognises, matrix_table.parse),
]
"""The first that recognises a file reads it."""


def is_instance_file(path: PathLike) -> bool:
    """Whether it looks like one, be it right or faulty."""
    source = Source(path)
    if ortools.recognises(source):
        return "distance_matrix" in source.text.lower()
    return pathwyse.recognises(source.lines) or any(known(source) for known, _ in FORMATS)


def _parser(source: Source) -> Callable[[Source], Stated]:
    for recognises, parse in FORMATS:
        if recognises(source):
            return parse
    if pathwyse.recognises(source.lines):
        raise source.error(None, "is one of PathWyse's pricing problems; use `price`")
    # Their errors say best what is missing.
    is_table = Path(source.path).suffix.lower() in (".csv", ".tsv", ".xlsx")
    return customer_table.parse if is_table else cvrplib.parse


def read(
    path: PathLike,
    *,
    problem: str | None = None,
    vehicles: int | Literal["free"] | None = None,
    max_vehicles: int | None = None,
    capacity: float | None = None,
    tau: float | None = None,
    gamma: float | None = None,
    rounding: str | None = None,
    demands: Demands | None = None,
    max_duration: float | None = None,
) -> Instance:
    """Read an instance. Each keyword overrides what the file says."""
    if rounding is not None:
        rounding = choose(Rounding, rounding, "rounding").value
    source = Source(path, rounding, demands is None and problem not in (Problem.TSP, Problem.CTP))
    stated, tour, depot = _parser(source)(source)
    instance = stated.with_rules(
        problem=problem or (Problem.TSP if tour else None),
        vehicles=vehicles,
        max_vehicles=max_vehicles,
        capacity=capacity,
        tau=tau,
        gamma=gamma,
        demands=None if demands is None else by_node(demands, stated, depot),
        max_duration=max_duration,
    )
    capacitated = instance.problem is Problem.CSTP or (
        instance.problem is Problem.CVRP and not tour
    )
    if capacitated and instance.capacity is None and capacity is None:
        raise file_error(path, None, "CAPACITY is missing; give one with --capacity")
    return instance
