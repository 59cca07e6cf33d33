"""Follows a certificate from its first line to its last, and says what it proves."""

import math
from collections import deque
from dataclasses import dataclass
from pathlib import Path

from cvrp_verifier import rows
from cvrp_verifier.model import Model
from cvrp_verifier.records import MEMORY_PER_BYTE, Reader, Record, Refusal, require
from cvrp_verifier.tree import Tree
from instances.errors import file_error
from instances.formats.text import PathLike
from instances.model.instance import Instance

MEGABYTES = 4096


@dataclass(frozen=True)
class Verdict:
    """What a certificate proves. With a `fault`, that is nothing."""

    fault: str | None = None
    bound: float | None = None
    """No solution costs less, or with the fewest vehicles, no best one. Infinite if none exists."""
    objective: float | None = None
    """The cost of its solution."""
    optimal: bool = False
    least_routes: int | None = None
    """Where the fewest vehicles are asked for: no solution has fewer."""

    @property
    def valid(self) -> bool:
        return self.fault is None


def _follow(model: Model, reader: Reader, room: int) -> Verdict:
    routes, claims, cuts, tree = list[Record](), list[Record](), list[rows.Row](), None
    ng_sets = [[list[int]()] * model.size for _ in model.graphs]
    for record in reader.records(room):
        if (free := room - (tree.bytes() if tree else 0)) < 0:
            raise MemoryError
        if (kind := record["kind"]) in ("route", "claim", "capacity_cut", "subset_row"):
            room -= MEMORY_PER_BYTE * len(str(record))
        if kind == "route":
            routes.append(record)
        elif kind in ("capacity_cut", "subset_row"):
            cuts.append(rows.cut(record, model))
        elif kind == "ng_sets":
            ng_sets[record["type"]] = [[], *record["sets"]]
        elif kind == "claim":
            require(tree is None or not tree.open, "the last claim has a branch with no leaf")
            claims.append(record)
            tree = Tree(model, model.below(record["bound"]), record["most_routes"])
        elif tree is None or not tree.open:
            raise Refusal("it belongs to no open node")
        elif kind == "leaf":
            tree.close()
        elif kind.endswith("_branch"):
            tree.branch(record)
        else:
            tree.step(record, cuts, ng_sets, free)
    require(tree is not None and not tree.open, "a claim is missing, or has a branch with no leaf")
    is_solved = bool(routes) or model.size == 1 > model.least
    cost = model.cost(routes) if is_solved else None
    require(cost is not None or not is_solved, "its routes are no solution of this instance")
    most = len(routes) if model.fewest and is_solved else model.most
    wide = [claim["bound"] for claim in claims if claim["most_routes"] >= most]
    require(wide, "no claim holds for as many routes as the best solution may have")
    bound = math.inf if None in wide else max(wide)
    require(cost is None or bound <= cost, "its bound is above its solution's cost")
    least = max([model.least, *(own["most_routes"] + 1 for own in claims if own["bound"] is None)])
    optimal = cost is not None and bound == cost and (not model.fewest or least >= len(routes))
    objective = None if cost is None else cost / 10
    return Verdict(None, bound / 10, objective, optimal, least if model.fewest else None)


def verify(instance: Instance, path: PathLike, megabytes: float = MEGABYTES) -> Verdict:
    """An instance that certificates do not cover, or a file that cannot be opened, is an
    `InputError`. All that is wrong in the file is the verdict's `fault`."""
    reader, room = Reader(Path(path), model := Model(instance)), int(min(megabytes, 2**40) * 2**20)
    try:
        deque(reader.records(room), 0)  # Damage is found before any long labelling.
        return _follow(model, reader, room)
    except OSError as error:
        raise file_error(path, None, f"cannot be read: {error.strerror}") from None
    except ValueError as fault:
        return Verdict(f"line {reader.line}: {fault}")
    except MemoryError:
        return Verdict(f"line {reader.line}: it needs more than {megabytes:g} MB, or than there is")
