from collections.abc import Callable, Sequence

from instances.arrays import Flags, Floats, Ints

_Poll = Callable[[], None]
_Row = tuple[Sequence[int], Sequence[int], int, Sequence[int], float]

class WorkLimitReached(Exception): ...

class Labelling:
    def __init__(
        self,
        costs: Floats,
        demands: Ints,
        capacity: int,
        memory: Flags,
        load_costs: Floats | None,
        rows: Sequence[_Row],
        half_levels: int,
        bucket_cap: int,
        arc_cap: int,
        threads: int,
        vectorize: bool,
        work_limit: float,
    ) -> None: ...
    def start(self, threshold: float, guide: Labelling | None, poll: _Poll) -> None: ...
    def best_tours(
        self, threshold: float, count: int, poll: _Poll, /
    ) -> list[tuple[float, list[int]]]: ...
    def complete(self, threshold: float, poll: _Poll, /) -> None: ...
    def useful_arcs(self, threshold: float, poll: _Poll, /) -> Flags: ...
    @property
    def labels(self) -> int: ...
    @property
    def steps(self) -> int: ...
