"""The parts that a problem gives to the engine, one protocol for each job."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from cvrp_bcp.engine.data import (
    Branch,
    Column,
    CutRound,
    Duals,
    Node,
    Point,
    Priced,
    Snapshot,
    Trial,
)
from cvrp_bcp.engine.rows import Row
from instances.arrays import Flags, Floats
from instances.model.solution import Solution
from pricing.protocol import Effort
from pricing.support.matrix import Entries
from pricing.support.scale import Scale


class Incumbent(Protocol):
    """The best solution so far."""

    scale: Scale
    to_beat: float

    @property
    def cutoff(self) -> float:
        """A bound above this rules out any better solution."""

    @property
    def typical_cost(self) -> float:
        """Of a part of a column, such as an arc. Positive."""

    @property
    def least_cost(self) -> float:
        """Of such a part that costs anything, or 0 if none does."""

    def offer(self, solution: Solution) -> bool: ...


class GlobalBound(Protocol):
    nodes: int

    @property
    def incumbent(self) -> Incumbent: ...

    def prove(self, bound: float) -> None:
        """No solution that beats the incumbent costs less."""


class Formulation(Protocol):
    """The master problem's rows and columns."""

    multiplicity: float
    """About how many columns of one pricing problem make a solution."""

    @property
    def row_kinds(self) -> Collection[type[Row]]:
        """Those to which `entries` gives their coefficients. Any other is an error."""

    def root(self, bound: float, incumbent: Solution | None) -> Node: ...

    def costs(self, columns: Sequence[Column]) -> Floats: ...

    def entries(self, rows: tuple[Row, ...], columns: Sequence[Column]) -> Entries: ...

    def flows(self, rows: tuple[Row, ...], columns: Sequence[Column], values: Floats) -> Floats: ...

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


class Enumeration(Protocol):
    def reduced(self, domain: Any, duals: Duals, gap: float, seconds: float) -> Any:
        """The domain as a list of the columns within `gap`, if that takes about these seconds."""


class NodeCloser(Protocol):
    def bound(self, node: Snapshot) -> float:
        """A bound found without the LP, if that is cheap beside the node's work so far."""


OnBranching = Callable[
    [Point, Mapping[Branch, BranchingRule], Sequence[Mapping[Branch, Trial]], Branch], None
]
"""Sees all candidates with their rules, the trials of each stage, and the choice."""
Audit = Callable[[tuple[Row, ...], Any, float], None]
"""Sees a node's rows, domain and bound after each change, for debugging."""


@dataclass(frozen=True, kw_only=True)
class Parts:
    """All that one thread needs. Each sequence is used in its order."""

    formulation: Formulation
    pricing: Pricing
    cut_families: Sequence[CutFamily]
    branching_rules: Sequence[BranchingRule]
    solution_branching: BranchingRule
    """The last resort, even for a whole point whose bound is too blunt to close its node. It has no
    candidate only once the node holds nothing but that point."""
    stops_early: bool = False
    """Whether a point of less than full accuracy will do for a while."""
    central_duals: bool = False
    """Whether the LP is so degenerate that those pay."""
    first_branching: Sequence[BranchingRule] = ()
    """Their candidates are taken before any others, but only once the cuts have tailed off."""
    early_branching: Sequence[BranchingRule] = ()
    """Their candidates are taken as soon as the robust cuts gain little."""
    heuristics: Sequence[PrimalHeuristic] = ()
    local_heuristics: Sequence[Callable[[Point], None]] = ()
    """They see every point, so no idle thread or worker takes them over."""
    early_bound: Callable[[Duals, Any], float] | None = None
    """At the root, it sees all duals that are priced, with the domain, and may return a bound."""
    arc_fixing: DomainReduction | None = None
    enumeration: Enumeration | None = None
    closer: NodeCloser | None = None
    """An idle thread can run it while the node goes on."""
    audit: Audit | None = None
    on_branching: Sequence[OnBranching] = ()
