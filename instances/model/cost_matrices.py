"""What an instance asks of its costs, be they a matrix or the points that stand in for one."""

from collections.abc import Sequence

import numpy as np

from instances import arrays
from instances.arrays import Floats
from instances.errors import warn
from instances.model.point_costs import points_of


def longest_arc(matrix: Floats) -> float:
    points = points_of(matrix)
    return points.longest if points else float(matrix.max(initial=0, where=np.isfinite(matrix)))


def with_no_way_back(matrix: Floats, depots: Sequence[int]) -> Floats:
    if points := points_of(matrix):
        return points.changed(free=tuple(depots))
    matrix = matrix.copy()
    matrix[:, list(depots)] = 0
    np.fill_diagonal(matrix, np.inf)
    return arrays.frozen(matrix)


def warn_of_a_free_triangle(costs: Floats) -> None:
    for lower in (costs, costs.T) if len(costs) > 2 else ():
        is_free = not any(lower[row, :row].any() for row in range(1, len(lower)))
        if is_free and lower[0, 1:].all():
            warn("one triangle of the costs is all 0, so those arcs are free; is it left out?")
