"""What the parts of a search have found out about its costs, for a later run or another worker.

It only divides effort. No proof rests on it, so whatever is missing or unknown is passed over.
"""

import copy
from collections import defaultdict
from typing import ClassVar, Protocol, TypeVar

from cvrp_bcp.engine.packing import Plain


class HasHistory(Protocol):
    HISTORY: ClassVar[tuple[str, ...]]
    """Its attributes that hold plain data. The first is a number that only grows."""


Tracked = TypeVar("Tracked", bound=HasHistory)


def _age(record: Plain) -> float:
    return float(next(iter(record.values())))


def _record_of(part: HasHistory) -> Plain:
    return {name: copy.copy(getattr(part, name)) for name in part.HISTORY}


class History:
    """Of two records under one name, the older stands."""

    def __init__(self) -> None:
        self._records: dict[str, Plain] = {}
        self._parts: dict[str, list[HasHistory]] = defaultdict(list)

    def track(self, name: str, part: Tracked) -> Tracked:
        self._parts[name].append(part)
        self._restore(name)
        return part

    def adopt(self, records: dict[str, Plain]) -> None:
        for name, record in records.items():
            if name not in self._records or _age(record) > _age(self._records[name]):
                self._records[name] = record
                self._restore(name)

    def records(self) -> dict[str, Plain]:
        records = dict(self._records)
        for name, parts in dict(self._parts).items():
            known = [records[name]] if name in records else []
            records[name] = max([*map(_record_of, parts), *known], key=_age)
        return records

    def _restore(self, name: str) -> None:
        record = self._records.get(name, {})
        for part in self._parts.get(name, ()):
            if tuple(record) == part.HISTORY and _age(record) > _age(_record_of(part)):
                for attribute, value in record.items():
                    setattr(part, attribute, copy.copy(value))
