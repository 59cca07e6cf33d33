"""When the rows of the commodity model are added."""

import enum


class Mode(enum.StrEnum):
    FULL = "full"
    """All rows at once."""
    LAZY = "lazy"
    """A pool of all rows, from which those that an integer point violates are added."""
    DYNAMIC = "dynamic"
    """All rows of a commodity are added once a minimum cut shows that its node is cut off."""
