"""Branching on the number of routes."""

from collections.abc import Sequence

import numpy as np

from cvrp_bcp.arcs.branching import split
from cvrp_bcp.engine.data import Branch, Point


class FleetBranching:
    counter = "fleet_branches"

    def __init__(self, least_fraction: float) -> None:
        self._least_fraction = least_fraction

    def candidates(self, point: Point, domain: object) -> Sequence[Branch]:
        customers, inside = np.arange(len(point.flows)) > 0, float(point.flows[1:, 1:].sum())
        if abs(inside - round(inside)) < self._least_fraction:
            return []
        return [split("fleet", customers, customers, inside)]
