"""Array types, and the validation that every problem class shares."""

from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from instances.errors import InputError
from instances.tolerances import FORBIDDEN_COST, LARGEST_TOTAL, SMALLEST_TOTAL
from instances.watch import look, watching

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Array = TypeVar("Array", bound=NDArray[Any])

MAX_NODES = 200_001
MAX_MATRIX_NODES = 10_001
"""Where costs are held as a matrix, which takes 800 MB at this size."""
TOO_MANY_ROWS = f"has more rows than the supported {MAX_NODES - 1} customers and a depot"


def frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array


def row_blocks(size: int) -> Iterator[slice]:
    """A square matrix's rows in blocks whose temporary arrays stay in the cache."""
    rows = max(1, 2**16 // max(1, size))
    return (slice(first, first + rows) for first in watching(range(0, size, rows)))


def check_size(nodes: int) -> None:
    if not 1 <= nodes <= MAX_NODES:
        raise InputError(f"{nodes} nodes are outside the supported 1 to {MAX_NODES}")


def check_matrix_size(nodes: int, what: str = "a matrix") -> None:
    if not 1 <= nodes <= MAX_MATRIX_NODES:
        raise InputError(
            f"{nodes} nodes are outside the supported 1 to {MAX_MATRIX_NODES} for {what}; routes "
            f"on coordinates may have {MAX_NODES}"
        )
    look(8 * nodes**2)


def as_floats(values: ArrayLike, what: str) -> Floats:
    look(values.nbytes if isinstance(values, np.ndarray) else 0)
    try:
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be a rectangular array of numbers") from None


def finite_array(values: ArrayLike, shape: tuple[int, ...], what: str) -> Floats:
    array = as_floats(values, what)
    if array.shape != shape:
        raise InputError(f"{what} must have shape {shape}, not {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{what} must be finite numbers")
    return frozen(array)


def cost_matrix(values: ArrayLike, forbidden: float = FORBIDDEN_COST) -> Floats:
    """A read-only square matrix with infinity on the diagonal and on forbidden arcs."""
    costs = as_floats(values, "costs")
    if costs.ndim != 2 or costs.shape[0] != costs.shape[1]:
        raise InputError(f"costs must be a square matrix, not of shape {costs.shape}")
    check_matrix_size(len(costs))
    np.fill_diagonal(costs, np.inf)
    if not costs.min() > -forbidden:
        tail, head = np.argwhere(~(costs > -forbidden))[0]
        raise InputError(f"the cost from node {tail} to node {head} is {costs[tail, head]}")
    costs[costs >= forbidden] = np.inf
    return frozen(costs)


def check_magnitude(size: float, what: str) -> None:
    if size and not SMALLEST_TOTAL <= size <= LARGEST_TOTAL:
        raise InputError(
            f"{what} is {size:g}, outside the supported {SMALLEST_TOTAL:g} to {LARGEST_TOTAL:g}; "
            "scale the numbers"
        )


def is_whole(values: Floats) -> bool:
    blocks = row_blocks(len(values)) if values.ndim == 2 else [slice(None)]
    return all((values[rows] == np.rint(values[rows])).all() for rows in blocks)
