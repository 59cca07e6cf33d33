"""Solution files: CVRPLIB's routes, and our `Parents:` line for trees."""

import math
import re

from instances.errors import file_error
from instances.formats.text import PathLike, read_lines, write_text
from instances.model.solution import Solution, format_number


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
