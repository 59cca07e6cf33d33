"""The cuts that make labelling harder: larger ng-sets, and subset rows."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from cnrp.loads import Loads
from cvrp_bcp import _native
from cvrp_bcp.arcs.rows import node_set
from cvrp_bcp.engine.data import Column, CutRound
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.engine.rows import Row
from cvrp_bcp.parameters import TreeParameters
from cvrp_bcp.trees.arborescences.pricing import ArborescencePricing
from cvrp_bcp.trees.arborescences.subset_rows import SubsetRowCut
from cvrp_bcp.trees.columns import arcs_of
from instances.arrays import Flags, Floats, Ints
from pricing.labelling.labeller import nearest_neighbours

LIGHT_NG_SET = 10  # The light customers that an ng-set holds beside the nearest.
NG_STEPS, COSTLY_STEPS = 1e6, 1e7  # With costlier labelling no ng-set grows, or no row is added.
ROWS_PER_NODE = 4  # The most in one round that hold one customer.
LEAST_VIOLATION = 0.05
MEMORY_WEIGHT = 0.02  # How much a remembered node counts against a row.


class Visits:
    """All visits of some columns, with the parent of each."""

    def __init__(self, columns: Sequence[Column], demands: Ints) -> None:
        owners, arcs = arcs_of(columns, len(demands))
        self.owners: list[int] = owners.tolist()
        self.nodes: list[int] = arcs.heads.tolist()
        self._parents: list[int] = _native.column_parents(columns, demands).tolist()
        self.at: list[list[int]] = [[] for _ in demands]
        self.by_column: list[list[int]] = [[] for _ in columns]
        for visit, (owner, node) in enumerate(zip(self.owners, self.nodes, strict=True)):
            self.at[node].append(visit)
            self.by_column[owner].append(node)

    def between(self, first: int, second: int) -> list[int]:
        """The customers on the way between two visits of one column, the ends included."""
        way = []
        while first != second:
            first, second = min(first, second), max(first, second)
            way.append(self.nodes[second])
            second = self._parents[second]
        return [*way, self.nodes[first]]

    def ways(self, customers: Sequence[int]) -> Iterator[tuple[int, list[int]]]:
        """Pairs off each column's visits to these customers, and gives the way within each pair."""
        visits = defaultdict(list)
        for customer in customers:
            for visit in self.at[customer]:
                visits[self.owners[visit]].append(visit)
        for owner, own in visits.items():
            own.sort()
            if len(own) == 3:
                yield owner, min((self.between(*pair) for pair in itertools.pairwise(own)), key=len)
            else:
                yield from (
                    (owner, self.between(*pair)) for pair in zip(own[::2], own[1::2], strict=False)
                )


def first_ng_sets(costs: Floats, loads: Loads, tuning: TreeParameters) -> Flags:
    """Each customer's nearest, and its nearest light ones. A column could visit one of those more
    often than there are customers."""
    memory = nearest_neighbours(costs, tuning.ng_set)
    light = np.flatnonzero(loads.demands * len(costs) < loads.capacity)[1:]
    order = np.argsort(np.minimum(costs[:, light], costs[light].T), axis=1, kind="stable")
    np.put_along_axis(memory, light[order[:, :LIGHT_NG_SET]], True, axis=1)
    return memory


class NgGrowth:
    """Rules out the solution's repeated visits (Roberti and Mingozzi 2014)."""

    robust = False

    def __init__(
        self, pricing: ArborescencePricing, resources: Resources, tuning: TreeParameters
    ) -> None:
        self._pricing, self._statistics, self._tuning = pricing, resources.statistics, tuning

    def separate(self, round_: CutRound) -> Sequence[Row]:
        point = round_.point
        if self._pricing.labelling_steps > NG_STEPS:
            return []
        visits, memory = Visits(point.columns, self._pricing.demands), round_.domain.copy()
        cycles = [
            (len(way), -point.values[owner], customer, way)
            for customer in range(1, len(memory))
            for owner, way in visits.ways([customer])
        ]
        for *_, customer, way in sorted(cycles):
            new = [node for node in way if not memory[node, customer]]
            memory[new, customer] = (memory[new].sum(axis=1) < self._tuning.largest_ng_set).all()
        if added := int(memory.sum() - round_.domain.sum()):
            self._statistics["ng_growths"] += added
            round_.domain = memory
        return []


class SubsetRowCuts:
    robust = False

    def __init__(
        self, pricing: ArborescencePricing, resources: Resources, tuning: TreeParameters
    ) -> None:
        self._pricing, self._resources, self._tuning = pricing, resources, tuning

    def separate(self, round_: CutRound) -> Sequence[Row]:
        point, tuning, resources = round_.point, self._tuning, self._resources
        known = {row.members.tobytes(): row for row in point.rows if isinstance(row, SubsetRowCut)}
        present = sum(isinstance(row, SubsetRowCut) for row in point.rows)
        count = min(tuning.subset_rows, _native.MOST_TREE_CUTS - present)
        if count <= 0 or self._pricing.labelling_steps > COSTLY_STEPS:
            return []
        size, visits = len(point.flows), Visits(point.columns, self._pricing.demands)
        with resources.statistics.timing("rank1"):
            # The search for the sets needs only which customers each column visits.
            tours = [(0, *nodes, 0) for nodes in visits.by_column]
            found = _native.rank1_cuts(
                tours,
                point.values,
                size,
                False,
                LEAST_VIOLATION,
                count,
                ROWS_PER_NODE,
                MEMORY_WEIGHT,
                False,
                resources.native_threads,
                resources.budget.check,
            )
            cuts = []
            for customers, *_ in found:
                members = node_set(size, customers)
                ways = [node for _, way in visits.ways(customers) for node in way]
                memory = members | node_set(size, ways)
                if (older := known.get(members.tobytes())) is not None:
                    memory |= older.memory  # The new cut then implies it, so it goes slack.
                cuts.append(SubsetRowCut(members, memory, len(customers) // 2))
        resources.statistics["rank1_cuts"] += len(cuts)
        return cuts
