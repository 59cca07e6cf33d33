from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from instances.arrays import Flags, Floats, Ints
from instances.model.pricing_problem import SubsetRow

_Paths = Sequence[Sequence[int]]

def arc_entries(paths: _Paths, tails: Flags, heads: Flags, /) -> tuple[Ints, Ints, Floats]: ...
def reduce_costs(costs: Floats, tails: Flags, heads: Flags, duals: Floats, /) -> Floats: ...
def path_costs(
    paths: _Paths, costs: Floats, demands: Ints, fixed_rate: float, load_rate: float, /
) -> Floats: ...
def arc_flows(paths: _Paths, values: Floats, size: int, /) -> Floats: ...
def respects_memory(paths: _Paths, memory: Flags, /) -> Flags: ...

class Rank1Counter:
    def __init__(self, rows: Sequence[SubsetRow], size: int, /) -> None: ...
    def entries(self, paths: _Paths, /) -> tuple[Ints, Ints, Floats]: ...

def central_duals(
    rows: Ints,
    columns: Ints,
    values: Floats,
    costs: Floats,
    sides: Floats,
    centre: Floats,
    pull: float,
    optimum: float,
    room: float,
    shaping: int,
    poll: Callable[[], None],
    /,
) -> tuple[Floats, bool, int]: ...
def rank1_cuts(
    paths: _Paths,
    values: Floats,
    size: int,
    larger: bool,
    least_violation: float,
    count: int,
    per_node: int,
    memory_weight: float,
    by_edges: bool,
    threads: int,
    poll: Callable[[], None],
    /,
) -> list[tuple[list[int], list[int], int, list[int], list[tuple[int, int]]]]: ...

class Partitions:
    def __init__(
        self,
        pools: Sequence[tuple[NDArray[np.int16], Ints, Floats, Floats]],
        tallies: Sequence[int],
        cuts: Sequence[SubsetRow],
        members: Flags,
        weights: Floats,
        shares: Floats,
        entries: Floats,
        prices: Floats,
        scales: Floats,
        rounding: float,
        /,
    ) -> None: ...
    def search(
        self,
        budget: float,
        head_start: float,
        step_limit: float,
        offer: Callable[[list[int]], float],
        poll: Callable[[], None],
        /,
    ) -> tuple[bool, int]: ...
    def useful_routes(self, budget: float, poll: Callable[[], None], /) -> tuple[Ints, int]: ...

_Statuses = NDArray[np.intc]

class Simplex:
    iterations: int
    steps: int
    def __init__(self, feasibility: float, optimality: float, /) -> None: ...
    def copy(self) -> Simplex: ...
    def add_columns(self, costs: Floats, rows: Ints, columns: Ints, values: Floats, /) -> None: ...
    def add_rows(
        self,
        lower: Sequence[float],
        upper: Sequence[float],
        rows: Ints,
        columns: Ints,
        values: Floats,
        /,
    ) -> None: ...
    def set_costs(self, costs: Floats, /) -> None: ...
    def keep(self, rows: Flags, columns: Flags, /) -> None: ...
    def set_basis(self, columns: _Statuses, rows: _Statuses, /) -> None: ...
    def solve(self, iterations: int, threads: int, poll: Callable[[], None], /) -> int: ...
    def objective(self) -> float: ...
    def primal(self) -> Floats: ...
    def statuses(self) -> tuple[_Statuses, _Statuses]: ...
    def reduced_costs(self) -> tuple[Floats, Floats]: ...

LARGEST_SUM: int
LARGEST_CHARGE: int

class NgTable:
    def __init__(
        self,
        lengths: Floats,
        weights: Ints,
        capacity: int,
        unit: float,
        symmetric: bool,
        remembered: int,
        near: int,
        labels: int,
        poll: Callable[[], None],
        /,
    ) -> None: ...
    def ng_sets(self) -> list[list[int]]:
        """With points, the nodes are in the order of their k-d tree."""
    def price(
        self,
        duals: Ints,
        sets: Flags,
        charges: Ints,
        all_arcs: bool,
        cover: int,
        poll: Callable[[], None],
        /,
    ) -> tuple[NDArray[np.int32], Ints, Floats, Floats]: ...

class ForestTable:
    def __init__(
        self, lengths: Floats, weights: Ints, capacity: int, unit: float, near: int, /
    ) -> None: ...
    def lowered(
        self, duals: Ints, sets: Flags, charges: Ints, poll: Callable[[], None], /
    ) -> Ints: ...
    def price(
        self, duals: Ints, sets: Flags, charges: Ints, all_arcs: bool, poll: Callable[[], None], /
    ) -> tuple[NDArray[np.int32], Ints, Floats, Floats]: ...

def local_cuts(
    tails: NDArray[np.int32],
    heads: NDArray[np.int32],
    flows: Floats,
    demands: Ints,
    capacity: int,
    least_violation: float,
    vehicles: int,
    stride: int,
    turn: int,
    poll: Callable[[], None],
    /,
) -> list[list[int]]: ...
def route_columns(
    nodes: NDArray[np.int32], starts: Ints, sets: Flags, shares: Floats, are_trees: bool, /
) -> tuple[NDArray[np.int32], Ints, Floats]: ...
def proximal_step(
    rows: NDArray[np.int32],
    starts: Ints,
    entries: Floats,
    costs: Floats,
    values: Floats,
    lower: Floats,
    upper: Floats,
    centre: Floats,
    steps: Floats,
    sweeps: int,
    poll: Callable[[], None],
    /,
) -> tuple[Floats, Floats, int]: ...

_Poll = Callable[[], None]

def load_entries(
    columns: _Paths, tails: Flags, heads: Flags, forward: Ints, backward: Ints, /
) -> tuple[Ints, Ints, Floats]: ...
def column_arcs(columns: _Paths, size: int, /) -> tuple[Ints, Ints, Ints, Ints]: ...
def column_parents(columns: _Paths, demands: Ints, /) -> Ints: ...
def respect_ng_sets(columns: _Paths, demands: Ints, memory: Flags, /) -> Flags: ...
def subset_row_entries(
    columns: _Paths, demands: Ints, members: Flags, memories: Flags, /
) -> tuple[Ints, Ints, Floats]: ...
def root_paths(
    arcs: Flags,
    per_demand: Floats,
    demands: Ints,
    capacity: int,
    links: Ints,
    prices: Floats,
    prizes: Floats,
    poll: _Poll,
    /,
) -> tuple[list[list[int]], Floats, int]: ...

MOST_TREE_CUTS: int

class TreeProblem:
    def __init__(
        self,
        costs: Floats,
        per_load: Floats,
        demands: Ints,
        capacity: int,
        memory: Flags,
        members: Flags,
        memories: Flags,
        penalties: Floats,
        /,
    ) -> None: ...
    def label(
        self,
        width: int,
        most_steps: float,
        threshold: float,
        count: int,
        per_top: int,
        poll: _Poll,
        /,
    ) -> tuple[list[list[int]], float, Floats, bool, int]: ...
