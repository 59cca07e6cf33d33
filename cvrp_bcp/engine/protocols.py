"""The parts that a problem gives to the engine, one protocol for each job."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from cvrp_bcp.engine.data import (
    Branch,
    Certificate,
    Column,
    CutRound,
    Duals,
    Node,
    Point,
    Priced,
    Row,
    Snapshot,
)
from instances.arrays import Flags, Floats
from instances.model.solution import Solution
from pricing.protocol import Effort
from pricing.support.matrix import Entries


class Formulation(Protocol):
    """The master problem's rows and columns."""

    multiplicity: float
    """About how many columns of one pricing problem make a solution."""
    suits_dense_lp: bool
    """Whether all coefficients are small integers, and the bases' inverses are nearly full."""

    def root(self, bound: float, incumbent: Solution | None) -> Node: ...

    def costs(self, columns: Sequence[Column]) -> Floats: ...

    def entries(self, rows: tuple[Row, ...], columns: Sequence[Column]) -> Entries: ...

    def flows(self, columns: Sequence[Column], values: Floats) -> Floats: ...

    def solution(self, point: Point) -> Solution | None:
        """The solution that the point stands for, if it looks like one. It will be checked."""

    def allows(self, domain: Any, columns: Sequence[Column]) -> Flags: ...

    def strengthened(self, domain: Any, row: Row) -> Row:
        """The row, or a stronger one that the domain makes possible."""


class RollBack(Exception):
    """Pricing has given up at its work limit, so the last round of cuts must be taken back."""


class Pricing(Protocol):
    has_heuristic: bool
    """Whether it answers a request that needs no proof more cheaply."""

    def price(
        self, duals: Duals, domain: Any, effort: Effort, *, may_roll_back: bool = False
    ) -> Priced: ...

    def sharpened(self, duals: Duals, domain: Any) -> Duals:
        """Nearly the same duals, whose bound loses as little as possible to margins."""


class Stabilization(Protocol):
    """Chooses the duals to price. Any duals give a valid bound, so no proof depends on it."""

    def restart(self, centre: Certificate) -> None: ...

    def stabilized(self, duals: Duals, mispricings: int) -> Duals:
        """After enough mispricings, which gave the LP no column, this must be `duals` itself."""

    def update(self, priced: Duals, estimate: float, ascends: bool | None) -> None:
        """`ascends` tells whether the bound still rises from there towards the LP's duals."""


class CutFamily(Protocol):
    robust: bool
    """Whether it leaves pricing as easy as it was. The others stop first."""

    def separate(self, round_: CutRound) -> Sequence[Row]:
        """Violated rows. Some family must have one at a whole point that is no solution."""


class BranchingRule(Protocol):
    counter: str
    """The statistic that counts how often it is chosen."""

    def candidates(self, point: Point, domain: Any) -> Sequence[Branch]:
        """The most promising first."""


class PrimalHeuristic(Protocol):
    def improve(self, point: Point) -> None:
        """Look for a better incumbent, if it is time to."""

    def explore(self, point: Point, seconds: float) -> None:
        """The same in spare time, which does not count against its share."""


class DomainReduction(Protocol):
    def reduced(self, domain: Any, duals: Duals, gap: float) -> Any:
        """The domain without columns whose reduced cost is above `gap`."""


class NodeCloser(Protocol):
    def bound(self, node: Snapshot) -> float:
        """A bound found without the LP, if that is cheap beside the node's work so far."""


Audit = Callable[[tuple[Row, ...], Any, float], None]
"""Sees a node's rows, domain and bound after each change, for debugging."""


@dataclass(frozen=True, kw_only=True)
class Parts:
    """All that one thread needs. Each sequence is used in its order."""

    formulation: Formulation
    pricing: Pricing
    stabilization: Callable[[], Stabilization]
    cut_families: Sequence[CutFamily]
    branching_rules: Sequence[BranchingRule]
    solution_branching: BranchingRule
    """For a whole point whose bound is too blunt to close its node. It leaves the point in one
    child only, and has no candidate once the node holds nothing else."""
    stops_early: bool = False
    """Whether a point of less than full accuracy will do for a while."""
    early_branching: Sequence[BranchingRule] = ()
    """Their candidates are taken as soon as the robust cuts gain little."""
    heuristics: Sequence[PrimalHeuristic] = ()
    arc_fixing: DomainReduction | None = None
    enumeration: DomainReduction | None = None
    searches: Sequence[NodeCloser] = ()
    """Closers that an idle thread can run while the node goes on."""
    closers: Sequence[NodeCloser] = ()
    audit: Audit = lambda *_: None
