"""Extended capacity cuts as rows of a tree master."""

from collections.abc import Sequence

import numpy as np

from cnrp.extended_cuts import ExtendedCut, LoadedArcs, violated_cuts
from cnrp.loads import Loads
from cnrp.parameters import ExtendedCutParameters
from cvrp_bcp.arcs.rows import node_set
from cvrp_bcp.engine.data import CutRound
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.engine.rows import Role, Row
from cvrp_bcp.trees.columns import arcs_of, codes
from cvrp_bcp.trees.load_rows import BorderRow
from pricing.support.scale import power_of_two


def extended_row(cut: ExtendedCut, loads: Loads) -> BorderRow:
    every, scale = np.arange(loads.capacity + 1), 1 / power_of_two(cut.unit)
    members = node_set(len(loads.demands), cut.customers)
    entering, leaving = cut.coefficients(every), cut.coefficients(-every)
    return BorderRow(Role.CUT, members, entering, leaving, scale, scale * cut.lower)


class ExtendedCuts:
    robust = True

    def __init__(self, loads: Loads, resources: Resources, tuning: ExtendedCutParameters) -> None:
        self._loads, self._resources, self._tuning = loads, resources, tuning

    def separate(self, round_: CutRound) -> Sequence[Row]:
        point, loads, resources = round_.point, self._loads, self._resources
        owners, arcs = arcs_of(point.columns, size := len(loads.demands))
        _, firsts, copies = np.unique(codes(arcs, size), return_index=True, return_inverse=True)
        support = LoadedArcs(*(part[firsts] for part in arcs))
        values = np.bincount(copies, point.values[owners]).astype(np.float64)
        with resources.statistics.timing("separation"):
            cuts = violated_cuts(
                support, values, loads, self._tuning.per_round, self._tuning, resources.budget
            )
        resources.statistics["extended_cuts"] += len(cuts)
        return [extended_row(cut, loads) for cut in cuts]
