"""The lines of a certificate. Each is a JSON object, and nothing in it is taken on trust."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from cvrp_verifier.model import Model

FORMAT, VERSION = "cvrp-bcp certificate", 1
LONGEST_LINE, MEMORY_PER_BYTE = 2**21, 32
MOST_NEIGHBOURS, LARGEST_DENOMINATOR, LARGEST_NUMBER = 64, 100, 2**62
_TOO_LARGE = f"the file is larger than 1/{MEMORY_PER_BYTE} of the memory limit"
_UNFIT = "the field {} does not fit the format or this instance"
Record = dict[str, Any]
Test = Callable[[Any], bool]


class Refusal(ValueError):
    """The certificate does not hold."""


def require(is_true: object, fault: str) -> None:
    if not is_true:
        raise Refusal(fault)


def _number(least: int = -LARGEST_NUMBER, most: int = LARGEST_NUMBER) -> Test:
    return lambda value: type(value) is int and least <= value <= most


def _list(each: Test, length: int | None = None) -> Test:
    return lambda own: type(own) is list and length in (None, len(own)) and all(map(each, own))


def _set(each: Test, least: int = 0, most: int = LARGEST_NUMBER) -> Test:
    return lambda own: _list(each)(own) and least <= len(set(own)) == len(own) <= most


def _kinds(model: Model) -> dict[str, dict[str, Test]]:
    number, customer, types = _number(), _number(1, model.size - 1), len(model.graphs)
    nodes, customers, visited = _set(_number(0, model.size - 1)), _set(customer), _set(customer, 1)
    kind, pairs = _number(0, types - 1), _list(_list(customer, 2))
    duals = {"scale": _number(1), "gap": _number(-1, 2**60), "cuts": _list(_list(number, 2))}
    duals |= {"fleet": number, "types": _list(number, types), "branches": _list(number)}
    duals["customers"] = _list(number, model.size - 1)
    ng_sets = _list(_set(customer, 0, MOST_NEIGHBOURS), model.size - 1)
    return {
        "route": {"type": kind, "customers": visited},
        "claim": {"bound": lambda own: own is None or number(own), "most_routes": number},
        "capacity_cut": {"customers": visited},
        "subset_row": {
            "customers": customers,
            "numerators": _list(_number(1, LARGEST_DENOMINATOR)),
            "denominator": _number(2, LARGEST_DENOMINATOR),
            "memory": lambda own: own is None or customers(own),
            "edges": pairs,
        },
        "ng_sets": {"type": kind, "sets": ng_sets},
        **dict.fromkeys(("bound", "fix", "list"), duals),
        "arc_branch": {"tails": nodes, "heads": nodes, "at_most": number},
        "visit_branch": {"nodes": nodes, "types": _set(kind), "at_most": number},
        "pair_branch": {"customers": _set(customer, 2, 2)},
        "leaf": {},
        "end": {},
    }


def _parsed(line: bytes) -> Record:
    require(len(line) <= LONGEST_LINE, f"it is longer than {LONGEST_LINE} bytes")
    try:
        record = json.loads(line.decode("utf-8-sig"))
    except (ValueError, RecursionError):
        record = None
    require(type(record) is dict, "it is no JSON object; is the file damaged or cut short?")
    return dict(record)


class Reader:
    def __init__(self, path: Path, model: Model) -> None:
        self._path, self._kinds, self.line = path, _kinds(model), 0

    def records(self, room: int) -> Iterator[Record]:
        """Those between the first line and the last, each with all its fields in their ranges."""
        with self._path.open("rb") as file:
            self.line = 1
            require(self._path.stat().st_size * MEMORY_PER_BYTE <= room, _TOO_LARGE)
            head = _parsed(file.readline(LONGEST_LINE + 1))
            require(head.get("format") == FORMAT, "this is no certificate")
            is_known = _number(VERSION, VERSION)(head.get("version"))
            require(is_known, f"its version is not {VERSION}; it may need a later cvrp-bcp")
            while line := file.readline(LONGEST_LINE + 1):
                self.line += 1
                kind = str((record := _parsed(line)).get("kind"))[:30]
                require(kind in self._kinds, f"the kind {kind!r} is unknown")
                for name, is_valid in self._kinds[kind].items():
                    require(name in record and is_valid(record[name]), _UNFIT.format(name))
                require(len(record) == 1 + len(self._kinds[kind]), "it has an unknown field")
                if kind == "end":
                    return require(not file.read(LONGEST_LINE).strip(), "more follows the end")
                yield record
        raise Refusal("the file is cut short")
