"""Two formats that are a line of sizes and then a line for each node. Neither is rounded.

The course format starts with `n v q`, and has `demand x y`. OR-Library's vrpnc files start with the
customers, the capacity, the longest route and the service time, and have `x y demand`.
"""

from typing import Any

import numpy as np

from instances.arrays import Floats, check_size
from instances.formats import cells
from instances.formats.source import Source, Stated
from instances.formats.tsplib import Numbers
from instances.model.instance import Instance
from instances.model.rules import Fleet

NO_ROUTE_LIMIT = 999_999


def _start(source: Source, first: int, second: int) -> int | None:
    """Where two lines of this many numbers stand, after at most a title."""
    rows = [line.split() for _, line in source.lines[:3]]
    counts = [len(row) if all(map(cells.is_number, row)) else 0 for row in rows]
    start = 0 if counts[0] else 1
    return start if counts[start : start + 2] == [first, second] else None


def is_course(source: Source) -> bool:
    """A table of x, y and demand has a 0 where this has its capacity. A matrix starts with 0."""
    start = _start(source, 3, 3)
    sizes = [] if start is None else source.lines[start][1].split()
    return bool(sizes) and bool(sizes[0].strip("0.,") and sizes[2].strip("0.,"))


def is_vrpnc(source: Source) -> bool:
    return _start(source, 4, 2) is not None


def _parts(source: Source, start: int, counts: int) -> tuple[list[float], Numbers]:
    line = source.lines[start][0]
    sizes = Numbers(source.path, "the first line", line, [source.lines[start]]).values()
    if not all(1 <= count < 1e9 and count.is_integer() for count in sizes[:counts].tolist()):
        raise source.error(line, "a number of nodes or vehicles must be a whole number from 1")
    with source.blamed():
        check_size(int(sizes[0]))
    return sizes.tolist(), Numbers(
        source.path, "the list of nodes", line, source.lines[start + 1 :]
    )


def _stated(source: Source, table: Floats, capacity: float, fleet: Fleet, **times: Any) -> Stated:
    points, demands, rule = table[:, :2], table[:, 2], source.rounding or "none"
    with source.blamed():
        return Stated(
            Instance.from_coordinates(
                points, demands, capacity, fleet=fleet, name=source.stem, rounding=rule, **times
            )
        )


def parse_course(source: Source) -> Stated:
    (size, vehicles, capacity), nodes = _parts(source, _start(source, 3, 3) or 0, 2)
    table = nodes.exactly(3 * int(size), f"a size of {size:g}").reshape(-1, 3)
    return _stated(source, table[:, [1, 2, 0]], capacity, Fleet(int(vehicles)))


def parse_vrpnc(source: Source) -> Stated:
    (customers, capacity, longest, service), nodes = _parts(source, _start(source, 4, 2) or 0, 1)
    values = nodes.exactly(3 * int(customers) + 2, f"a depot with {customers:g} customers")
    return _stated(
        source,
        np.insert(values, 2, 0).reshape(-1, 3),
        capacity,
        Fleet(),
        service_times=service,
        max_duration=None if longest == 0 or longest >= NO_ROUTE_LIMIT else longest,
    )
