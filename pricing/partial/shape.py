"""How a path is split into pieces."""

from dataclasses import dataclass

from pricing.tours import Tours


@dataclass(frozen=True)
class Shape:
    """Every path splits into at most `count` pieces within these limits."""

    count: int
    fewest_arcs: int
    most_arcs: int
    capacity: int


def by_length(tours: Tours, fewest_arcs: int, most_arcs: int) -> Shape:
    longest = tours.most_customers(tours.capacity) + 1
    length = min(most_arcs, longest)
    return Shape(-(-longest // length), fewest_arcs, length, tours.capacity)


def by_capacity(tours: Tours, count: int) -> Shape:
    """A piece ends once it has its share of the capacity, so it is over by less than one demand."""
    share = max(1, -(-tours.capacity // count))
    capacity = min(tours.capacity, share + int(tours.demands.max()) - 1)
    return Shape(count, 1, tours.most_customers(capacity) + 1, max(0, capacity))
