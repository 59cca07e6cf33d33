"""Which row of a matrix belongs to which node of an instance."""

import collections

import numpy as np

from instances.arrays import Floats
from instances.errors import file_error
from instances.formats.matrices.matrix import Matrix
from instances.formats.source import Source, Stated, depot_first
from instances.model.distances import GREAT_CIRCLE
from instances.model.names import Names

SNAPPING = 0.1
"""In kilometres. A stop may be this much nearer to another row's place than to its own row's."""


def _by_place(source: Source, matrix: Matrix, stops: Floats, order: list[int]) -> list[int]:
    """A service says where its rows are, which shows if the stops were sorted since."""
    assert matrix.points is not None
    size, both = len(stops), np.concatenate([stops, matrix.points])
    rows = (GREAT_CIRCLE.rows(both, slice(node, node + 1))[0, size:] for node in range(size))
    found = [
        (int(row.argmin()), row[own] - row.min()) for row, own in zip(rows, order, strict=True)
    ]
    if max(excess for _, excess in found) <= SNAPPING:
        return order
    if len(nearest := [row for row, _ in found]) == len(set(nearest)):
        source.warn(
            None,
            f"in {matrix.path}, the rows are in another order, and go by their places",
        )
        return nearest
    source.warn(
        None,
        f"in {matrix.path}, the rows go by their order, though their places are not the stops'",
    )
    return order


def _count_from(labels: tuple[str, ...]) -> int | None:
    numbers = {label.lstrip("VXvx") for label in labels}
    return next((k for k in (0, 1) if numbers == set(map(str, range(k, k + len(labels))))), None)


def rows_of(source: Source, matrix: Matrix, stated: Stated) -> list[int]:
    """By name if both have names, and the matrix may then have more stops. Else by the order of
    the instance's file."""
    instance, labels = stated.instance, matrix.labels
    candidates = [names for names in (instance.names, *stated.notation.aliases) if names]
    own = Names(labels or ())
    for names in candidates if labels else ():
        if all(len(own.places(name)) == 1 for name in names):
            for name, _ in (each for each in collections.Counter(names).items() if each[1] > 1):
                doubt = f"the stops called {name[:40]!r} share one row of {matrix.path}"
                source.warn(None, doubt, kind="shared row")
            return [own.places(name)[0] for name in names]
    first = _count_from(labels) if labels else None
    if labels and candidates and (first is None or len(labels) != instance.size):
        names = max(candidates, key=lambda names: sum(bool(own.places(name)) for name in names))
        name = next(name for name in names if len(own.places(name)) != 1)
        cause = "has several rows for" if own.places(name) else "has no row for"
        raise file_error(matrix.path, None, f"{cause} the stop {name[:40]!r}{own.hint(name)}")
    if len(matrix.values) != instance.size:
        cause = f"has {len(matrix.values)} rows for {instance.size} nodes, and no names to match"
        raise file_error(matrix.path, None, cause)
    order = depot_first(stated.notation.depot, instance.size)
    if labels and first is not None:
        places = {int(label.lstrip("VXvx")) - first: row for row, label in enumerate(labels)}
        order = [places[place] for place in order]
    if matrix.points is not None and instance.geographic and instance.coordinates is not None:
        return _by_place(source, matrix, instance.coordinates, order)
    if candidates or (labels and first is None):
        source.warn(
            None,
            f"in {matrix.path}, the rows have no stops' names, and go in their order",
        )
    return order
