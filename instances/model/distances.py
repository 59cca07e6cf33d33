"""Distance functions, and TSPLIB's matrix layouts."""

import enum
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from instances import tolerances
from instances.arrays import Floats, row_blocks
from instances.errors import warn

EARTH_RADIUS = 6371.0088
"""The mean one, in kilometres."""


class Rounding(enum.StrEnum):
    NEAREST = "nearest"
    NONE = "none"
    TENTHS = "tenths"


def nearest(values: Floats) -> Floats:
    """TSPLIB's nint: halves go up, unlike in NumPy's round."""
    return np.floor(values + 0.5)


def tenths(values: Floats) -> Floats:
    """Truncated to one decimal. A value that is a rounding error short of a tenth counts as it."""
    return np.floor(values * (10 + 80 * tolerances.ROUNDOFF)) / 10


def _gaps(points: Floats, rows: slice, axis: int) -> Floats:
    return np.abs(points[rows, None, axis] - points[None, :, axis])


def _squares(points: Floats, rows: slice) -> Floats:
    return sum((_gaps(points, rows, axis) ** 2 for axis in range(points.shape[1])), np.zeros(1))


def _euclidean(points: Floats, rows: slice) -> Floats:
    return np.sqrt(_squares(points, rows))


def _pseudo_euclidean(points: Floats, rows: slice) -> Floats:
    return np.sqrt(_squares(points, rows) / 10)


def _manhattan(points: Floats, rows: slice) -> Floats:
    return sum((_gaps(points, rows, axis) for axis in range(points.shape[1])), np.zeros(1))


def _maximum(points: Floats, rows: slice) -> Floats:
    return np.asarray(
        np.max([_gaps(points, rows, axis) for axis in range(points.shape[1])], axis=0)
    )


def _geographical(points: Floats, rows: slice) -> Floats:
    """Coordinates are degrees.minutes; the short pi and the radius are TSPLIB's."""
    degrees = np.trunc(points)
    radians = 3.141592 * (degrees + 5 * (points - degrees) / 3) / 180
    latitude = radians[:, 0]
    east, north = np.cos(_gaps(radians, rows, 1)), np.cos(_gaps(radians, rows, 0))
    cosine = 0.5 * ((1 + east) * north - (1 - east) * np.cos(latitude[rows, None] + latitude))
    return np.asarray(6378.388 * np.arccos(np.clip(cosine, -1, 1)))


def _great_circle(points: Floats, rows: slice) -> Floats:
    """The haversine formula, on longitudes and latitudes in degrees."""
    radians = np.radians(points)
    east, north = (np.sin(_gaps(radians, rows, axis) / 2) ** 2 for axis in (0, 1))
    haversine = north + np.cos(radians[rows, None, 1]) * np.cos(radians[:, 1]) * east
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))))


def _crystallography(*speeds: float) -> Callable[[Floats, slice], Floats]:
    """The slowest of a diffractometer's three motors; the first turns full circle."""

    def distance(points: Floats, rows: slice) -> Floats:
        gaps = [_gaps(points, rows, axis) for axis in range(3)]
        gaps[0] = np.minimum(gaps[0], np.abs(gaps[0] - 360))
        times = [gap / speed for gap, speed in zip(gaps, speeds, strict=True)]
        return np.asarray(100 * np.max(times, axis=0))

    return distance


@dataclass(frozen=True)
class Metric:
    dimensions: int
    rows: Callable[[Floats, slice], Floats]
    rounding: str

    def distance(self, points: Floats, rounding: str = "none") -> Floats:
        matrix = np.empty((len(points), len(points)))
        for rows in row_blocks(len(points)):
            matrix[rows] = ROUNDING_RULES[rounding](self.rows(points, rows))
        return matrix

    def warn_of_rounding(self, points: Floats, rounding: str) -> None:
        """It looks at the arcs that a solution is likely to use, from a sample of the nodes."""
        sample = self.rows(points, slice(None, None, 1 + len(points) // 100))
        short = np.sort(sample, axis=1)[:, 1:6]
        change = float(np.abs(ROUNDING_RULES[rounding](short) - short).sum())
        if (total := float(short.sum())) and change > tolerances.ROUNDING_CHANGE * total:
            warn(
                f"rounding changes the distances between near nodes by {change / total:.0%}; "
                '--rounding none, or rounding="none" in Python, leaves them as they are'
            )


ROUNDING_RULES: dict[str, Callable[[Floats], Floats]] = {
    "nearest": nearest,
    "tenths": tenths,
    "up": np.ceil,
    "down": np.floor,
    "geo": lambda values: np.floor(values + 1),
    "none": lambda values: values,
}

METRICS = {
    "EUC_2D": Metric(2, _euclidean, "nearest"),
    "EUC_3D": Metric(3, _euclidean, "nearest"),
    "EXACT_2D": Metric(2, _euclidean, "none"),
    "CEIL_2D": Metric(2, _euclidean, "up"),
    "FLOOR_2D": Metric(2, _euclidean, "down"),
    "MAN_2D": Metric(2, _manhattan, "nearest"),
    "MAN_3D": Metric(3, _manhattan, "nearest"),
    "MAX_2D": Metric(2, _maximum, "nearest"),
    "MAX_3D": Metric(3, _maximum, "nearest"),
    "ATT": Metric(2, _pseudo_euclidean, "up"),
    "GEO": Metric(2, _geographical, "geo"),
    "XRAY1": Metric(3, _crystallography(1, 1, 1), "nearest"),
    "XRAY2": Metric(3, _crystallography(1.25, 1.5, 1.15), "nearest"),
}
GREAT_CIRCLE = Metric(2, _great_circle, "none")

# Each triangle as (upper, with diagonal), read by rows. Reading a symmetric matrix by columns
# is reading its other triangle by rows.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_ROW": (False, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_COL": (False, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_COL": (False, True),
    "LOWER_DIAG_COL": (True, True),
}
LAYOUTS = ("FULL_MATRIX", *_TRIANGLES)


def entry_count(layout: str, size: int) -> int:
    if layout == "FULL_MATRIX":
        return size * size
    return size * (size + 1 if _TRIANGLES[layout][1] else size - 1) // 2


def unfold(layout: str, entries: Floats, size: int) -> Floats:
    """The full matrix that a layout's entries stand for."""
    if layout == "FULL_MATRIX":
        return entries.reshape(size, size)
    upper, diagonal = _TRIANGLES[layout]
    offset = 0 if diagonal else 1
    rows, columns = np.triu_indices(size, offset) if upper else np.tril_indices(size, -offset)
    matrix = np.zeros((size, size))
    matrix[rows, columns] = matrix[columns, rows] = entries
    return matrix
