"""The plain data that the phases of the engine exchange."""

import dataclasses
import enum
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cvrp_bcp.engine.rows import Row
from instances import tolerances
from instances.arrays import Floats
from pricing.support.matrix import Basis

Column = tuple[int, ...]


@dataclass(frozen=True)
class Duals:
    """One value per row, each with a sign that its row allows, and their dual objective less its
    rounding errors."""

    rows: tuple[Row, ...]
    lower: Floats
    upper: Floats
    values: Floats
    objective: float
    tolerance: float = 0.0
    """The LP takes no notice of a column whose reduced cost is closer to zero."""
    lp_value: float = math.inf
    probing: bool = False
    """Whether the LP is a trial of strong branching."""

    @classmethod
    def of(cls, rows: tuple[Row, ...], values: Floats) -> "Duals":
        lower = np.array([row.lower for row in rows], dtype=np.float64)
        upper = np.array([row.upper for row in rows], dtype=np.float64)
        return cls(rows, lower, upper, values, 0).with_values(values)

    def with_values(self, values: Floats, **changes: Any) -> "Duals":
        sides = np.where(values > 0, self.lower, self.upper)
        bounded = np.isfinite(sides)
        terms = values[bounded] * sides[bounded]
        objective = math.fsum(terms.tolist()) - 4 * tolerances.ROUNDOFF * float(np.abs(terms).sum())
        values = np.where(bounded, values, 0)
        return dataclasses.replace(self, values=values, objective=objective, **changes)

    def values_on(self, rows: tuple[Row, ...]) -> Floats:
        """For other rows. One that is new gets zero."""
        known = dict(zip(self.rows, self.values.tolist(), strict=True))
        return np.array([known.get(row, 0.0) for row in rows])

    def on_grid(self, grid: float) -> "Duals":
        """Rounded down, which keeps reduced costs from falling, and with no tolerance."""
        return self.with_values(np.floor(self.values / grid) * grid, tolerance=0.0)

    def precision(self, error: float) -> "Precision":
        """For a pricing problem of these duals, whose paths' costs are off by up to `error`."""
        tolerance = max(self.tolerance / 2, tolerances.PRICING_TOLERANCE * error)
        return Precision(-max(self.tolerance, error), tolerance)


class Precision(NamedTuple):
    """What a pricer is asked for: no path that is only a rounding error, and no finer proof."""

    threshold: float
    tolerance: float

    def safe(self, least: float) -> float:
        """A pricer's bound, at most zero, less its tolerance and the rounding of its input."""
        return min(0.0, least) * (1 + tolerances.PATH_GAP) - 2 * self.tolerance


@dataclass(frozen=True)
class Certificate:
    """Duals that were priced exactly, and their Lagrangian bound."""

    duals: Duals
    bound: float


@dataclass
class CutHistory:
    """How a node's rounds of cuts have gone so far."""

    robust_phase: bool
    """The root adds robust cuts alone, for as long as they gain much."""
    gain: float = math.inf
    """The share of the gap that the last round closed."""
    poor_rounds: int = 0
    unproven_rounds: int = 0
    proven_gap: float = math.inf
    rolled_back: bool = False
    accuracy: int = 0
    """That which column generation was last asked for."""
    round_from: float | None = None
    """The LP's value before the last cuts, until their round is judged."""
    fixed_at: dict[str, float] = field(default_factory=dict)
    """The gap at which each reduction of the domain last ran. It is replaced, never changed."""
    before: "Node | None" = None
    """The state to roll back to: the last before cuts that exact pricing has not yet seen."""


@dataclass(frozen=True)
class Node:
    """An open subproblem, which any thread or process can take up. `domain` is the formulation's
    own record of the columns that are still allowed."""

    bound: float
    depth: int
    rows: tuple[Row, ...]
    columns: tuple[Column, ...]
    basis: Basis | None
    domain: Any
    centre: Certificate | None = None
    """Good duals to smooth towards. Nothing is proven from them."""
    dual_estimates: Floats | None = None
    """For a node with no parent: where the caps on its rows' duals start."""
    rounds: CutHistory | None = None
    work: float = 0.0
    """These two are for a node that was left unfinished."""


@dataclass(frozen=True)
class PackedNode:
    """A node as `NodeCodec` packs it."""

    bound: float
    depth: int
    lp: bytes
    domain: bytes


class Origin(NamedTuple):
    """The restricted master that a point solves."""

    formulation: Any
    columns: tuple[Column, ...]
    duals: Duals
    node: int
    depth: int


@dataclass(frozen=True)
class Point:
    """An LP solution: the columns that it uses, and its `flows` in the original variables."""

    rows: tuple[Row, ...]
    columns: list[Column]
    values: Floats
    flows: Floats
    objective: float
    origin: Origin | None = None


class Accuracy(enum.IntEnum):
    """How far column generation has gone for a point."""

    ROUGH = 0
    """Heuristic pricing promises little more. That is enough to separate cuts."""
    CLOSE = 1
    """The proven bound is below the LP's value by only a small share of the gap."""
    FULL = 2
    """No column with a negative reduced cost is left."""


@dataclass(frozen=True)
class Priced:
    """Columns of negative reduced cost, rows that they need, and the duals' Lagrangian bound."""

    columns: Sequence[Column]
    bound: float
    rows: Sequence[Row] = ()
    least: float = 0.0
    """The reduced cost of the first column, which is the best."""


@dataclass(frozen=True, eq=False)
class Branch:
    """Two rows of which every solution meets one. `key` names the choice across nodes."""

    key: Hashable
    down: Row
    up: Row
    value: float = math.nan
    coefficients: Any = None
    """For whoever watches: the point's value in what is branched on, and what that is."""


class Trial(NamedTuple):
    """What a stage of strong branching has found of one branch."""

    down: float
    up: float
    """The rise of the LP's value in each child."""
    score: float


@dataclass
class CutRound:
    """The point to cut off, and what the families before this one have done about it."""

    point: Point
    domain: Any
    """A family may replace it by a smaller one that leaves the point out."""
    cuts: list[Row] = field(default_factory=list)


class Phase(enum.Enum):
    """Where in a node's loop a closer is called."""

    BETWEEN_CUTS = enum.auto()
    BEFORE_BRANCHING = enum.auto()
    ON_IDLE_THREAD = enum.auto()


@dataclass(frozen=True)
class Snapshot:
    """A node in progress, for those who try to close it by other means than its LP."""

    rows: tuple[Row, ...]
    domain: Any
    certificate: Certificate | None
    work: float
    """Its nominal seconds so far, or fewer while further cuts are a cheaper way on."""
    phase: Phase


@dataclass(frozen=True)
class Outcome:
    """A processed node's bound. It is pruned, or has children, or the search ends at the root."""

    bound: float
    pruned: bool
    children: Sequence[Node] = ()

    @property
    def ends_search(self) -> bool:
        return not self.pruned and not self.children
