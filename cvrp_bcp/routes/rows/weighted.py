"""Rows with any coefficients on arcs. A dual lowers each arc's cost by its multiple."""

from collections.abc import Sequence

import numpy as np

from cvrp_bcp.arcs.weighted_rows import WeightedRow
from cvrp_bcp.engine.data import Column
from cvrp_bcp.routes.columns import paths_of
from cvrp_bcp.routes.rows.reduced_costs import ReducedCosts
from instances.arrays import Floats
from pricing.support.matrix import Entries


class WeightedBlock:
    def __init__(self, rows: Sequence[WeightedRow], size: int) -> None:
        self._rows, self._size = rows, size
        arcs = np.concatenate([row.arcs for row in rows])
        order = np.argsort(arcs, kind="stable")
        self._arcs, self._weights = arcs[order], np.concatenate([r.weights for r in rows])[order]
        self._owners = np.repeat(np.arange(len(rows)), [len(row.arcs) for row in rows])[order]
        self._starts = np.append(0, np.bincount(arcs, minlength=size * size).cumsum())

    def entries(self, columns: Sequence[Column]) -> Entries:
        paths, count = paths_of(columns), len(self._rows)
        tails = np.array([node for path in paths for node in path[:-1]], dtype=np.int64)
        arcs = tails * self._size + np.array([n for path in paths for n in path[1:]], np.int64)
        owners = np.repeat(np.arange(len(paths)), [len(path) - 1 for path in paths])
        firsts, lengths = self._starts[arcs], self._starts[arcs + 1] - self._starts[arcs]
        terms = np.arange(lengths.sum()) + np.repeat(firsts - lengths.cumsum() + lengths, lengths)
        cells = np.repeat(owners, lengths) * count + self._owners[terms]
        sums = np.bincount(cells, self._weights[terms]).astype(np.float64)
        places = np.flatnonzero(sums)
        return Entries(places % count, places // count, sums[places])

    def charge(self, reduced: ReducedCosts, duals: Floats) -> None:
        """An edge's two arcs get their terms in the same order, so symmetry is exact."""
        charges = np.bincount(self._arcs, self._weights * duals[self._owners], self._size**2)
        reduced.costs = reduced.costs - charges.reshape(reduced.costs.shape)
        most = np.abs(duals) * [row.magnitude for row in self._rows]
        reduced.on_arcs = np.concatenate([reduced.on_arcs, most, most])  # A product, and a sum.
        reduced.is_whole &= all(row.is_whole for row in self._rows)
