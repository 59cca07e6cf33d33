"""Read an instance, whatever its format."""

from pathlib import Path
from typing import Literal

from instances.errors import choose, file_error
from instances.formats import customer_table, cvrplib, orlibrary, tsplib
from instances.formats.text import PathLike, read_lines
from instances.model.distances import Rounding
from instances.model.instance import Instance, Problem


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
) -> Instance:
    """Read an instance. Each keyword overrides what the file says."""
    if rounding is not None:
        rounding = choose(Rounding, rounding, "rounding").value
    lines = read_lines(path)
    keyed = tsplib.is_tsplib(lines)
    if not keyed and (customer_table.is_table(lines) or Path(path).suffix.lower() == ".csv"):
        stated, tour = customer_table.parse(path, lines, rounding), False
    elif not keyed and orlibrary.is_orlibrary(lines):
        stated, tour = orlibrary.parse(path, lines), False
    else:
        stated, tour = cvrplib.parse(tsplib.Document(path, lines), rounding)
    instance = stated.with_rules(
        problem=problem or (Problem.TSP if tour else None),
        vehicles=vehicles,
        max_vehicles=max_vehicles,
        capacity=capacity,
        tau=tau,
        gamma=gamma,
    )
    capacitated = instance.problem is Problem.CSTP or (
        instance.problem is Problem.CVRP and not tour
    )
    if capacitated and instance.capacity is None and capacity is None:
        raise file_error(path, None, "CAPACITY is missing; give one with --capacity")
    return instance
