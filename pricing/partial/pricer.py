"""The options of the partial-path branch-cut-and-price."""

import enum
from dataclasses import dataclass
from typing import ClassVar

from instances.errors import InputError, choose
from pricing.findings import Findings, Search
from pricing.protocol import Feature


class Bounded(enum.StrEnum):
    LENGTH = "length"
    CAPACITY = "capacity"


@dataclass(frozen=True)
class PartialPricer(Search):
    """Joins a path from pieces of `min_length` to `length` arcs, or from `pieces` equal loads."""

    name: ClassVar = "partial"
    features: ClassVar = frozenset({Feature.RESOURCES})

    bounded: str = Bounded.LENGTH.value
    length: int = 3
    min_length: int = 1
    pieces: int = 10
    subset_rows: bool = False
    heuristic: bool = True
    root_only: bool = False

    def __post_init__(self) -> None:
        kind = choose(Bounded, self.bounded, "bound")
        if min(self.length, self.min_length, self.pieces) < 1:
            raise InputError("length, min_length and pieces must be at least 1")
        if self.min_length > 1 and (
            kind is Bounded.CAPACITY or self.length < 2 * self.min_length - 1
        ):
            raise InputError(
                "min_length needs pieces bounded by a length of at least 2 * min_length - 1, "
                "or some paths could not be split"
            )

    def search(self, findings: Findings) -> None:
        from pricing.partial.search import search

        search(self, findings)
