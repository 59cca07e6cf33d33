"""Each customer's links, which are part of the model but added only when they are needed."""

from collections.abc import Sequence

import numpy as np

from cvrp_bcp.engine.data import CutRound
from cvrp_bcp.engine.rows import Row
from cvrp_bcp.trees.paths.formulation import PathFormulation
from cvrp_bcp.trees.paths.rows import Link, link_keys, path_arcs
from instances import tolerances
from pricing.support.statistics import Statistics


class LinkingRows:
    robust = True

    def __init__(self, formulation: PathFormulation, statistics: Statistics) -> None:
        self._formulation, self._statistics = formulation, statistics

    def separate(self, round_: CutRound) -> Sequence[Row]:
        point, size = round_.point, self._formulation.instance.size
        owners, customers, arcs = path_arcs(point.columns, size)
        keys, copies = np.unique(link_keys(customers, arcs, size), return_inverse=True)
        excess = np.bincount(copies, point.values[owners]) - point.flows.flat[keys % size**2]
        is_new = self._formulation.table(point.rows).links.find(keys) < 0
        keys = keys[is_new & (excess > tolerances.ROW_VIOLATION)]
        self._statistics["linking_rows"] += len(keys)
        return [Link(key) for key in keys.tolist()]
