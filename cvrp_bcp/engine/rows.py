"""What a row of a master says about itself."""

import enum
from collections.abc import Collection, Sequence
from typing import ClassVar, Protocol, Self

from cvrp_bcp.engine.packing import Plain
from pricing.support.limits import SolverError


class Role(enum.Enum):
    CUSTOMER = enum.auto()
    FLEET = enum.auto()
    LINK = enum.auto()
    """It ties columns to each other. Like those above, it belongs to the model."""
    CUT = enum.auto()
    """Every solution meets it, so it may be dropped."""
    BRANCH = enum.auto()


class Row(Protocol):
    """`lower <= sum of coefficient * column <= upper`, which all columns at zero may break only
    from below. A row's kind is its class. Rows are compared by identity."""

    saved_as: ClassVar[str]
    """This name and the keys of `saved` are part of the checkpoint format."""

    @property
    def lower(self) -> float: ...
    @property
    def upper(self) -> float: ...
    @property
    def role(self) -> Role: ...

    def saved(self) -> Plain: ...
    @classmethod
    def restored(cls, saved: Plain) -> Self: ...


def places_by_kind(rows: Sequence[Row], kinds: Collection[type[Row]]) -> dict[type[Row], list[int]]:
    """A row of any other kind would get no coefficients, and so give a false proof."""
    places: dict[type[Row], list[int]] = {kind: [] for kind in kinds}
    for place, row in enumerate(rows):
        if type(row) not in places:
            raise SolverError(
                f"the master knows no rows of the kind {type(row).__name__}, "
                f"only {', '.join(kind.__name__ for kind in kinds)}"
            )
        places[type(row)].append(place)
    return places
