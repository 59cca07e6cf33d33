from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from instances.arrays import Flags, Floats, Ints

def comb_cuts(
    flows: Floats,
    demands: Ints,
    capacity: int,
    fewest: int,
    least_violation: float,
    count: int,
    tries: int,
    poll: Callable[[], None],
    /,
) -> list[tuple[list[int], list[tuple[list[int], list[int]]]]]: ...
def capacity_cuts(
    flows: Floats,
    demands: Ints,
    capacity: int,
    least_violation: float,
    count: int,
    stride: int,
    turn: int,
    poll: Callable[[], None],
    /,
) -> list[list[int]]: ...

_Poll = Callable[[], None]

def extended_cuts(
    tails: Ints,
    heads: Ints,
    loads: Ints,
    values: Floats,
    demands: Ints,
    multipliers: Sequence[tuple[int, int]],
    least_violation: float,
    count: int,
    poll: _Poll,
    /,
) -> list[tuple[float, int, int, list[int]]]: ...
def nearest_customers(costs: object, count: int, poll: _Poll, /) -> NDArray[np.int32]: ...

class LocalAnnealing:
    def __init__(self, costs: Floats, demands: Ints, capacity: int, seed: int, /) -> None: ...
    def savings(self, poll: _Poll, /) -> list[list[int]]: ...
    def begin(self, start: Sequence[Sequence[int]], poll: _Poll, /) -> None: ...
    def anneal(self, moves: int, temperature: float, poll: _Poll, /) -> list[list[int]]: ...

class RouteSearch:
    def __init__(
        self,
        costs: Floats,
        demands: Ints,
        capacity: int,
        vehicles: Sequence[object],
        prizes: Floats,
        tau: float,
        gamma: float,
        symmetric: bool,
        fewest: int,
        most: int,
        near: int,
        seed: int,
        /,
    ) -> None: ...
    def savings(self, poll: _Poll, /) -> list[list[int]]: ...
    def begin(self, start: Sequence[Sequence[int]], strict: bool, poll: _Poll, /) -> None: ...
    def anneal(
        self, moves: int, first_temperature: float, last_temperature: float, poll: _Poll, /
    ) -> list[list[int]]: ...

class TreeSearch:
    def __init__(
        self,
        costs: Floats,
        demands: Ints,
        capacity: int,
        tau: float,
        gamma: float,
        symmetric: bool,
        seed: int,
        /,
    ) -> None: ...
    def merge(self, poll: _Poll, /) -> list[int]: ...
    def exchange(self, parents: Sequence[int], poll: _Poll, /) -> list[int]: ...
    def eject(
        self, parents: Sequence[int], steps: float, temperature: float, poll: _Poll, /
    ) -> list[int]: ...
    def rehang(
        self,
        parents: Sequence[int],
        moves: int,
        seconds: float,
        first_temperature: float,
        poll: _Poll,
        /,
    ) -> list[int]: ...
    def regroup(
        self,
        parents: Sequence[int],
        iterations: int,
        seconds: float,
        first_temperature: float,
        poll: _Poll,
        /,
    ) -> list[int]: ...

class TrenchAscent:
    def __init__(
        self,
        costs: Floats,
        demands: Ints,
        total: int,
        tau: float,
        gamma: float,
        distances: Sequence[float],
        /,
    ) -> None: ...
    def raise_potentials(self, reach: int, poll: _Poll, /) -> None: ...
    def bound(self, poll: _Poll, /) -> tuple[float, float]: ...

class TreeRelaxation:
    def __init__(
        self,
        tails: Ints,
        heads: Ints,
        costs: Floats,
        detours: Floats,
        rates: Floats,
        start: Sequence[int],
        weight: float,
        rounding: float,
        /,
    ) -> None: ...
    def iterate(self, steps: int, poll: _Poll, /) -> None: ...
    def price(self, entering: int, poll: _Poll, /) -> Floats: ...
    def keep(self, kept: Flags, /) -> None: ...
    def values(self) -> Floats: ...
    def own_potentials(self) -> Floats: ...
    def usable_flows(
        self, excesses: Floats, gap: float, most: int, poll: _Poll, /
    ) -> list[list[int]]: ...
