"""Routes or a tree, and their files."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from instances.errors import InputError, file_error
from instances.text import PathLike, read_lines, write_text


@dataclass(frozen=True, init=False)
class Solution:
    """Customer lists without the depot, or each node's parent with -1 for the root.

    `cost` is what the solution claims, if anything. Only the checker says what is true.
    """

    routes: tuple[tuple[int, ...], ...] | None
    parents: tuple[int, ...] | None
    cost: float | None

    def __init__(
        self,
        routes: Iterable[Iterable[int]] | None = None,
        parents: Iterable[int] | None = None,
        cost: float | None = None,
    ) -> None:
        if (routes is None) == (parents is None):
            raise InputError("a solution has either routes or parents")
        self.__dict__.update(
            routes=None if routes is None else tuple(tuple(map(int, route)) for route in routes),
            parents=None if parents is None else tuple(map(int, parents)),
            cost=cost,
        )

    def arcs(self) -> list[tuple[int, int]]:
        if self.parents is not None:
            return [(parent, node) for node, parent in enumerate(self.parents) if parent >= 0]
        return [
            arc for route in self.routes or () for arc in zip((0, *route), (*route, 0), strict=True)
        ]


def format_number(value: float) -> str:
    """All digits of a whole number; else twelve, or as many more as show three decimals."""
    if abs(value) >= 1e18 or not math.isfinite(value):
        return repr(float(value))
    digits = min(17, max(12, len(f"{abs(value):.0f}") + 3))
    return f"{value:.0f}" if value == round(value) else f"{value:.{digits}g}"


def format_solution(solution: Solution) -> str:
    if solution.parents is not None:
        lines = ["Parents: " + " ".join(map(str, solution.parents))]
    else:
        lines = [
            f"Route #{number}: " + " ".join(map(str, route))
            for number, route in enumerate(solution.routes or (), 1)
        ]
    if solution.cost is not None:
        lines.append(f"Cost {format_number(solution.cost)}")
    return "".join(line + "\n" for line in lines)


def write_solution(solution: Solution, path: PathLike) -> None:
    write_text(path, format_solution(solution))


_NODES = re.compile(r"(route\s*#?\s*\d*|parents)\s*:(.*)", re.IGNORECASE)
_COST = re.compile(r"cost\b\s*[:=]?\s*(.*)", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?\d{1,300}(\.\d*)?(e[+-]?\d{1,3})?", re.IGNORECASE)


def read_solution(path: PathLike) -> Solution:
    """A CVRPLIB solution file, or a tree in our `Parents:` format. Other remarks are skipped."""
    routes: list[list[int]] = []
    parents: list[int] | None = None
    cost = None
    open_list: list[int] | None = None
    for number, line in read_lines(path):
        if found := _NODES.match(line):
            open_list, line = [], found[2]
            if not found[1].lower().startswith("parents"):
                routes.append(open_list)
            elif parents is None:
                parents = open_list
            else:
                raise file_error(path, number, "Parents is given twice")
        elif found := _COST.match(line):
            if not _NUMBER.fullmatch(found[1]) or math.isinf(float(found[1])):
                raise file_error(path, number, f"the cost {found[1][:30]!r} is not a number")
            cost, open_list = float(found[1]), None
        elif re.match(r"route\s*(#|\d)", line, re.IGNORECASE):
            raise file_error(path, number, "a route's number must be followed by a colon")
        elif not _NUMBER.match(line):
            open_list = None
        if open_list is not None:
            try:
                open_list += [int(token) for token in line.replace(",", " ").split()]
            except ValueError:
                raise file_error(path, number, "nodes must be whole numbers") from None
    if parents is not None and routes:
        raise file_error(path, None, "holds both routes and a tree")
    if parents is None and not routes and cost != 0:
        raise file_error(path, None, "has no 'Route #1:' or 'Parents:' line")
    return Solution(routes if parents is None else None, parents, cost)
