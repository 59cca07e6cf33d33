"""An integer program as plain arrays, and the rules that complete it."""

import abc
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from instances import tolerances
from instances.arrays import Flags, Floats, Ints
from pricing.support.scale import Scale
from pricing.support.scip.rows import Row

NEAR_TIES = 24  # After so many, SCIP gives way to verified bounds.


class Model:
    """Minimises over bounded variables from zero up."""

    def __init__(self, scale: Scale) -> None:
        self.scale = scale
        self.ceiling = 0.0
        """No point costs this much, so a bound above it proves that there is none."""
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
        self.ceiling = 2 * float(np.abs(self.costs) @ self.upper) or 1.0
        return indices

    def is_integral(self, values: Floats) -> bool:
        whole = values[self.integer]
        return bool(np.abs(whole - np.rint(whole)).max(initial=0) <= tolerances.INTEGRALITY)

    def no_good(self, values: Floats) -> Row:
        """Cuts off this integer point alone. It leaves out a depot's edge that is used once of
        twice, as the degree rows settle that edge by the others."""
        rounded, chosen = np.rint(values), self.integer & self.alive
        empty = np.flatnonzero(chosen & (rounded == 0))
        full = np.flatnonzero(chosen & (rounded == self.upper))
        return Row.of((empty, 1.0), (full, -1.0), lower=1 - float(self.upper[full].sum()))

    def span(self, cutoff: float) -> float:
        """About the most that the terms of a solution below the cutoff come to. Positive."""
        gains = -self.scale.size * float(self.costs.min(initial=0, where=self.alive))
        least = float(self.costs.min(initial=self.ceiling, where=self.costs > 0))
        return max(min(abs(cutoff), self.ceiling) + gains, least)

    def capped_costs(self, cutoff: float) -> Floats:
        """Lower costs leave a relaxation. A flow can be a small share, and so gets a higher cap."""
        cap = tolerances.COST_CAP * self.span(cutoff)
        flow_cap = cap * tolerances.DEMAND_RATIO * self.scale.size
        return np.minimum(self.costs, np.where(self.integer, cap, flow_cap))

    def scip_unit(self, rules: "Rules") -> float:
        cutoff = min(rules.cutoff(), self.ceiling)
        largest = float(np.abs(self.capped_costs(cutoff)).max(initial=0, where=self.alive))
        return self.scale.scip_unit(min(abs(cutoff), self.scale.size * largest), largest or 1.0)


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
    def offer(self, values: Floats) -> bool:
        """Whether an integer point is a solution. If so, it is recorded at its true cost."""

    @abc.abstractmethod
    def cutoff(self) -> float:
        """A bound above this rules out any better solution."""

    @abc.abstractmethod
    def report(self, bound: float, nodes: int) -> bool:
        """Learn that no better solution costs less than `bound`. Returns whether to stop."""

    def settle_near_ties(self) -> bool:
        """Try another way than one by one. Returns whether that has ended the search."""
        return False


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
