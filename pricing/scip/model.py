"""An integer program as plain arrays, and the rules that complete it."""

import abc
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from instances.arrays import Flags, Floats, Ints
from pricing.scip.rows import Row

INTEGRALITY = 1e-5


class Model:
    """Minimises over bounded variables from zero up.

    Solvers see the costs in multiples of `unit`. With `whole`, each solution's cost is one.
    """

    def __init__(self, unit: float, whole: bool) -> None:
        self.unit, self.whole = unit, whole
        self.costs: Floats = np.zeros(0)
        self.upper: Floats = np.zeros(0)
        self.integer: Flags = np.zeros(0, dtype=np.bool_)
        self.owners: Ints = np.zeros(0, dtype=np.int64)
        """For each variable, itself or an integer variable without which it is zero."""
        self.alive: Flags = np.zeros(0, dtype=np.bool_)
        """The variables that a better solution may still use."""
        self.rows: list[Row] = []
        self.cuts: list[Row] = []
        """Rows to start with that may be dropped again."""
        self.settings: dict[str, float | str] = {}
        """SCIP parameters."""

    def add(
        self,
        costs: Floats,
        upper: Floats | float = 1.0,
        *,
        integer: bool = False,
        owners: Ints | None = None,
    ) -> Ints:
        """New variables; returns their indices."""
        count = len(costs)
        indices = len(self.costs) + np.arange(count)
        self.costs = np.append(self.costs, costs)
        self.upper = np.append(self.upper, np.broadcast_to(upper, count))
        self.integer = np.append(self.integer, np.full(count, integer))
        self.owners = np.append(self.owners, indices if owners is None else owners)
        self.alive = np.append(self.alive, np.ones(count, dtype=np.bool_))
        return indices

    def is_integral(self, values: Floats) -> bool:
        whole = values[self.integer]
        return bool(np.abs(whole - np.rint(whole)).max(initial=0) <= INTEGRALITY)

    def limit(self, to_beat: float) -> float:
        """A cost between `to_beat` and that of any better solution."""
        if self.whole and to_beat < math.inf:
            return (math.ceil(to_beat / self.unit) - 0.5) * self.unit
        return to_beat


@dataclass(frozen=True)
class Stage:
    """Where in the search an LP point comes from."""

    depth: int
    round: int
    integral: bool
    objective: float


class Rules(abc.ABC):
    """What a problem knows and its model does not. It also keeps the solutions."""

    @abc.abstractmethod
    def separate(self, values: Floats, stage: Stage) -> Sequence[Row]:
        """Violated rows that hold for every solution."""

    @abc.abstractmethod
    def accept(self, values: Floats) -> bool:
        """Whether an integer point is a solution; if so, record it."""

    @abc.abstractmethod
    def to_beat(self) -> float:
        """Only solutions that cost less are wanted."""

    @abc.abstractmethod
    def report(self, bound: float, nodes: int) -> bool:
        """Learn that no better solution costs less than `bound`. Returns whether to stop."""


class TailingOff:
    """Tells when the last few rounds of cuts have closed too little of the gap."""

    def __init__(self, rounds: int, share: float) -> None:
        self._rounds, self._share = rounds, share
        self._values: list[float] = []

    def stalled(self, stage: Stage, to_beat: float) -> bool:
        self._values = [*(self._values[-self._rounds :] if stage.round else ()), stage.objective]
        gap = to_beat - stage.objective if to_beat < math.inf else abs(stage.objective) / 10
        gain = stage.objective - self._values[0]
        return len(self._values) > self._rounds and gain <= self._share * gap
