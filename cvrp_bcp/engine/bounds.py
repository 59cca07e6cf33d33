"""What a solve has proven so far. It is valid at every moment, so a stop loses nothing."""

from collections.abc import Callable

from cnrp.incumbent import Incumbent


class Bounds:
    def __init__(self, incumbent: Incumbent, on_change: Callable[[], None]) -> None:
        self.incumbent, self._on_change = incumbent, on_change
        self.lower = 0.0
        """No solution that beats the incumbent costs less."""
        self.root: float | None = None
        self.nodes = 0
        self.starts_at_root = True
        """False if an earlier run has finished the root."""

    def prove(self, bound: float, nodes: int = 0) -> None:
        self.nodes, self.lower = max(self.nodes, nodes), max(self.lower, float(bound))
        if self.is_at_root:
            self.root = min(self.lower, self.incumbent.to_beat)
        self._on_change()

    @property
    def is_at_root(self) -> bool:
        return self.starts_at_root and self.nodes <= 1

    @property
    def closed(self) -> bool:
        return self.lower > self.incumbent.cutoff

    @property
    def reported(self) -> float:
        """The lower bound for a user: rounded up, and no higher than the incumbent."""
        closed = self.closed  # First, since another thread may lower `to_beat`.
        to_beat = self.incumbent.to_beat
        return to_beat if closed else min(self.incumbent.scale.rounded_up(self.lower), to_beat)
