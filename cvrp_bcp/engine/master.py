"""What the engine needs from a master problem, and the plain data that they exchange."""

import abc
import enum
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from instances import tolerances
from instances.arrays import Floats
from instances.model.solution import Solution
from pricing.protocol import Effort

if TYPE_CHECKING:  # SCIP is loaded only when a solve needs it.
    from pricing.support.matrix import Basis, Entries

Column = tuple[int, ...]


class Row(Protocol):
    """`lower <= sum of coefficient * column <= upper`, which all columns at zero may break only
    from below. Rows are compared by identity."""

    @property
    def lower(self) -> float: ...
    @property
    def upper(self) -> float: ...
    @property
    def removable(self) -> bool:
        """True for a cut; false for a row of the model or a branching decision."""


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

    @classmethod
    def of(cls, rows: tuple[Row, ...], values: Floats) -> "Duals":
        lower = np.array([row.lower for row in rows], dtype=np.float64)
        upper = np.array([row.upper for row in rows], dtype=np.float64)
        return cls(rows, lower, upper, values, 0).with_values(values)

    def with_values(self, values: Floats, tolerance: float | None = None) -> "Duals":
        sides = np.where(values > 0, self.lower, self.upper)
        bounded = np.isfinite(sides)
        terms = values[bounded] * sides[bounded]
        objective = math.fsum(terms.tolist()) - 4 * tolerances.ROUNDOFF * float(np.abs(terms).sum())
        values = np.where(bounded, values, 0)
        tolerance = self.tolerance if tolerance is None else tolerance
        return Duals(self.rows, self.lower, self.upper, values, objective, tolerance)

    def on_grid(self, grid: float) -> "Duals":
        """Rounded down, which keeps reduced costs from falling, and with no tolerance."""
        return self.with_values(np.floor(self.values / grid) * grid, 0.0)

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


@dataclass(frozen=True)
class Node:
    """All that a subproblem is. `state` is the master's own, such as the arcs still allowed."""

    bound: float
    depth: int
    rows: tuple[Row, ...]
    columns: tuple[Column, ...]
    basis: "Basis | None"
    state: Any
    centre: Certificate | None = None
    """Good duals to smooth towards. Nothing is proven from them."""


@dataclass(frozen=True)
class Point:
    """The columns that an LP solution uses."""

    rows: tuple[Row, ...]
    columns: list[Column]
    values: Floats
    objective: float


@dataclass(frozen=True)
class Priced:
    """Columns of negative reduced cost, rows that they need, and the duals' Lagrangian bound."""

    columns: Sequence[Column]
    bound: float
    rows: Sequence[Row] = ()
    least: float = 0.0
    """The reduced cost of the first column, which is the best."""


@dataclass(frozen=True)
class Branch:
    """Two rows of which every solution meets one. `key` names the choice across nodes."""

    key: Hashable
    down: Row
    up: Row


class Occasion(enum.Enum):
    """When a master is asked to close a node by other means than its LP."""

    BETWEEN_CUTS = enum.auto()
    BEFORE_BRANCHING = enum.auto()
    SPARE_THREAD = enum.auto()


class TooDear(Exception):
    """Pricing gave up on its work limit, so the last round of cuts must be rolled back."""


class Master(abc.ABC):
    state: Any
    """Immutable; the master replaces it when it rules something out."""
    multiplicity: float | None = None
    """About how many columns make a solution, if they all come from one pricing problem."""
    can_roll_back = False
    """Set by the engine while pricing may raise TooDear."""

    @abc.abstractmethod
    def root(self) -> Node: ...

    @abc.abstractmethod
    def costs(self, columns: Sequence[Column]) -> Floats: ...

    @abc.abstractmethod
    def entries(self, rows: tuple[Row, ...], columns: Sequence[Column]) -> "Entries": ...

    @abc.abstractmethod
    def price(self, duals: Duals, effort: Effort) -> Priced: ...

    @abc.abstractmethod
    def solution(self, point: Point) -> Solution | None:
        """The solution that the point stands for, if it looks like one. It will be checked."""

    @abc.abstractmethod
    def separate(self, point: Point, *, cheap_only: bool) -> Sequence[Row]:
        """Violated cuts; with `cheap_only`, none that slow pricing down. There must be some at a
        point that has no solution and no branches. It may also tighten `state`."""

    @abc.abstractmethod
    def allowed(self, columns: Sequence[Column]) -> Sequence[bool]:
        """Which columns the state still allows."""

    @abc.abstractmethod
    def branches(self, point: Point) -> Sequence[Branch]:
        """The candidates, most promising first."""

    @abc.abstractmethod
    def branch_at_solution(self, point: Point) -> Branch | None:
        """For a whole point whose bound is too blunt to close its node: a branch that leaves the
        point in one child only, or None if the node holds nothing else."""

    @abc.abstractmethod
    def improve(self, point: Point) -> None:
        """Look for a better incumbent, if it is time to."""

    def sharpened(self, duals: Duals) -> Duals:
        """Nearly the same duals, whose bound loses as little as possible to margins."""
        return duals.with_values(duals.values, 0.0)

    def tighten(self, duals: Duals, gap: float) -> None:  # noqa: B027
        """Rule out of `state` what has a reduced cost above `gap`."""

    def probe(self, certificate: Certificate, node_work: float, occasion: Occasion) -> float:
        """A better bound than the certificate's, if one is cheap beside the node's work so far."""
        return -math.inf

    def revised(self, row: Row) -> Row:
        """The row, or a stronger one that the state makes possible."""
        return row

    def finish(self, rows: tuple[Row, ...], on_bound: Callable[[float], None]) -> None:  # noqa: B027
        """Solve the node by other means, if that has become easy."""

    def audit(self, rows: tuple[Row, ...], bound: float) -> None:  # noqa: B027
        """Called after each change to a node, for debugging."""
