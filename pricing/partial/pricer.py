"""The options of the partial-path branch-cut-and-price."""

import enum
import math
from dataclasses import dataclass
from typing import ClassVar

from instances.errors import InputError, choose
from pricing.findings import Findings, Search
from pricing.local_search import improve
from pricing.models.arc import ArcPricer
from pricing.partial import shape
from pricing.protocol import Feature
from pricing.support.limits import PrecisionLimit
from pricing.tours import Tours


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
        super().__post_init__()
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
        from pricing.models.path_graph import PathGraph
        from pricing.partial.search import PieceSearch

        tours = Tours(findings.problem, findings.arcs)
        if not (graph := PathGraph(tours, directed=True)).count:
            return findings.prove(math.inf)
        if self.heuristic:
            improve(findings, tours, 10 * tours.size)
        if self.bounded == Bounded.LENGTH:
            pieces = shape.by_length(tours, self.min_length, self.length)
        else:
            pieces = shape.by_capacity(tours, self.pieces)
        if not findings.finished:
            search = PieceSearch(graph, pieces, findings, subset_rows=self.subset_rows)
            try:
                search.run(root_only=self.root_only)
            except PrecisionLimit:  # The arc model's LPs are far better conditioned.
                findings.statistics["arc_model_rescues"] += 1
                ArcPricer(root_only=self.root_only).search(findings)
