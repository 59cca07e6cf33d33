from collections.abc import Callable

from instances.arrays import Floats, Ints

def capacity_cuts(
    flows: Floats,
    demands: Ints,
    capacity: int,
    least_violation: float,
    count: int,
    poll: Callable[[], None],
    /,
) -> list[list[int]]: ...
