"""Read an instance, whatever its format."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal

from instances.errors import choose, file_error
from instances.formats import customer_table, cvrplib, orlibrary, tsplib
from instances.formats.text import Lines, PathLike, read_lines
from instances.model.distances import Rounding
from instances.model.instance import Instance, Problem

Parser = Callable[[PathLike, Lines, str | None], tuple[Instance, bool]]
"""Takes a rounding rule. Gives the instance, and whether the file asks for a single tour."""


def _tsplib(path: PathLike, lines: Lines, rounding: str | None) -> tuple[Instance, bool]:
    return cvrplib.parse(tsplib.Document(path, lines), rounding)


FORMATS: list[tuple[Callable[[PathLike, Lines], bool], Parser]] = [
    (lambda _, lines: tsplib.is_tsplib(lines), _tsplib),
    (
        lambda path, lines: customer_table.is_table(lines) or Path(path).suffix.lower() == ".csv",
        lambda *file: (customer_table.parse(*file), False),
    ),
    (
        lambda _, lines: orlibrary.is_orlibrary(lines),
        lambda path, lines, _: (orlibrary.parse(path, lines), False),
    ),
    (lambda *_: True, _tsplib),  # Its errors say best what is missing.
]
"""The first that recognises a file reads it."""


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
    parse = next(parse for recognises, parse in FORMATS if recognises(path, lines))
    stated, tour = parse(path, lines, rounding)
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
