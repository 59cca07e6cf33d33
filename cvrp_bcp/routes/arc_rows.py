"""Rows on the arcs of routes. Their duals only change arc costs, so every pricer respects them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cnrp.capacity_cuts import vehicles_needed, violated_sets
from cvrp_bcp import _native
from cvrp_bcp.engine.master import Column
from cvrp_bcp.run import Run
from instances.arrays import Flags, Floats
from instances.model.instance import Instance
from pricing.support.matrix import Entries


@dataclass(frozen=True, eq=False)
class ArcRow:
    """Bounds the number of arcs that lead from `tails` to `heads`."""

    tails: Flags
    heads: Flags
    lower: float = -math.inf
    upper: float = math.inf
    removable: bool = False


def node_set(size: int, nodes: Sequence[int]) -> Flags:
    members = np.zeros(size, dtype=np.bool_)
    members[list(nodes)] = True
    return members


class ArcRows:
    """Several rows, laid out for the native loops."""

    def __init__(self, rows: Sequence[ArcRow], size: int) -> None:
        shape = (len(rows), size)
        self._tails = np.array([row.tails for row in rows], np.bool_).reshape(shape).T.copy()
        self._heads = np.array([row.heads for row in rows], np.bool_).reshape(shape).T.copy()

    def entries(self, columns: Sequence[Column]) -> Entries:
        return Entries(*_native.arc_entries(columns, self._tails, self._heads))

    def reduce(self, costs: Floats, duals: Floats) -> Floats:
        return _native.reduce_costs(costs, self._tails, self._heads, duals)


def capacity_row(instance: Instance, customers: list[int]) -> ArcRow:
    """Counting the arcs inside a set, not those into it, gives the sparser row."""
    inside = node_set(instance.size, customers)
    most = len(customers) - vehicles_needed(instance, customers)
    return ArcRow(inside, inside, upper=most, removable=True)


def capacity_cuts(run: Run, flows: Floats, whole: bool) -> list[ArcRow]:
    """Even when off, they are needed at whole flows, where there is nothing to branch on."""
    if not run.options.capacity_cuts and (run.options.root_only or not whole):
        return []
    with run.statistics.timing("separation"):
        sets = violated_sets(run.instance, flows, run.budget)
    run.statistics["capacity_cuts"] += len(sets)
    return [capacity_row(run.instance, customers) for customers in sets]
