"""Rounded capacity cuts."""

from collections.abc import Sequence
from typing import ClassVar

from cnrp.capacity_cuts import Demands, vehicles_needed, violated_sets
from cvrp_bcp.arcs.rows import ArcRow, edge_values, is_integral, node_set
from cvrp_bcp.engine.data import CutRound
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.engine.rows import Role, Row
from cvrp_bcp.plan import GRAPHS, UNTIMED, Part, Plan

FEW_CUTS, RESTS = 8, 3
"""Beside stronger cuts, a search that finds fewer than the first rests for so many rounds."""


def capacity_row(model: Demands, customers: list[int]) -> ArcRow:
    """Counting the arcs inside a set, not those into it, gives the sparser row."""
    inside = node_set(len(model.demands), customers)
    most = len(customers) - vehicles_needed(model, customers)
    return ArcRow(Role.CUT, inside, inside, upper=most)


class CapacityCuts:
    """Even without the part `capacity_cuts`, they are needed at whole flows, where there is nothing
    to branch on."""

    needs: ClassVar = Part(GRAPHS | UNTIMED)
    robust = True

    def __init__(self, plan: Plan, resources: Resources, pricing: object = None) -> None:
        self._model, self._resources, self._rests = plan.model, resources, 0
        self._at_fractions, self._root_only = plan.has("capacity_cuts"), plan.switches.root_only
        self._undirected = plan.is_undirected

    def separate(self, round_: CutRound) -> Sequence[Row]:
        model, statistics, point = self._model, self._resources.statistics, round_.point
        is_whole = is_integral(edge_values(point, self._undirected))
        if not self._at_fractions and (self._root_only or not is_whole):
            return []
        if self._rests and not is_whole:
            self._rests -= 1
            return []
        with statistics.timing("separation"):
            sets = violated_sets(model, point.flows, self._resources.budget)
        statistics["capacity_cuts"] += len(sets)
        cuts = (row for row in point.rows if row.role is Role.CUT)
        has_stronger = any(not isinstance(row, ArcRow) for row in cuts)
        if has_stronger and len(sets) < FEW_CUTS and not self._root_only:
            self._rests = RESTS
        return [capacity_row(model, customers) for customers in sets]
