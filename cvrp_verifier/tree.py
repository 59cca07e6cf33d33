"""A claim's search tree. It supposes a solution that costs at most `target`, and refutes that."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cvrp_verifier import rows
from cvrp_verifier.domains import Duals, NgSets, Pool, PricedArcs, PricedPool
from cvrp_verifier.model import ABSENT, Model
from cvrp_verifier.records import Record, require
from cvrp_verifier.rows import Row, Visits
from instances.arrays import Flags

LARGEST_SUM, DEEPEST = 2**49, 1000
TOO_WEAK = "the duals leave more of a gap than it states"


@dataclass(frozen=True)
class Node:
    """For each type it has arcs, or else pools. With neither, it holds no such solution."""

    branches: tuple[Row, ...] = ()
    arcs: Sequence[Flags] = ()
    pools: Sequence[Pool] = ()

    def bytes(self) -> int:
        pools = (own.visits.size + own.costs.nbytes * (1 + len(own.counts)) for own in self.pools)
        return sum(own.size for own in self.arcs) + sum(pools)


class Tree:
    def __init__(self, model: Model, target: int, most_routes: int) -> None:
        self._model, self._target, graphs = model, target, model.graphs
        most, types = min(most_routes, model.most), range(len(graphs))
        self._rows: list[Row] = [Visits([0], model.least, most, types)]
        self._rows += [Visits([0], g.least, min(g.most, most), [k]) for k, g in enumerate(graphs)]
        self._rows += [Visits([customer], 1, 1, types) for customer in range(1, model.size)]
        # Each customer is entered once, and each route pays for its vehicle and its return.
        entries = np.array([graph.costs.min(axis=0) for graph in graphs])
        spare = target - sum(entries.min(axis=0)[1:].tolist())
        prices = [g.fixed_cost + int(own[0]) for g, own in zip(graphs, entries, strict=True)]
        self._counts = [
            min(graph.most, most, spare // price if price else most)
            for graph, price in zip(graphs, prices, strict=True)
        ]
        self._most = min(most, spare // min(prices) if min(prices) else most)
        arcs = [graph.costs <= min(target, ABSENT - 1) for graph in graphs]
        self._dearest = max(1, min(model.dearest, target)) + max(g.fixed_cost for g in graphs)
        self.open = [Node(arcs=arcs if spare >= 0 and model.least <= self._most else ())]

    def bytes(self) -> int:
        """With two more copies of the current node, and a matrix for each of its branches."""
        matrices = sum(2 * len(own.branches) * self._model.size**2 for own in self.open[-1:])
        return matrices + sum(own.bytes() for own in self.open + 2 * self.open[-1:])

    def close(self) -> None:
        node = self.open.pop()  # Each record speaks of the last open node.
        require(not node.arcs and not node.pools, "the leaf's bound is short of the claim")

    def branch(self, record: Record) -> None:
        depth = max(len(self.open), len((node := self.open.pop()).branches))
        require(depth < DEEPEST, f"the tree is deeper than {DEEPEST}")
        if record["kind"] == "pair_branch":
            require(not node.arcs, "a branch on a pair needs pools")
            visits = [(pool, pool.visits[record["customers"]].sum(axis=0)) for pool in node.pools]
            pools = ([pool.only(own != banned) for pool, own in visits] for banned in (2, 1))
            children = [replace(node, pools=own) for own in pools]
        else:
            require(record["kind"] != "arc_branch" or not node.pools, "a pool has no arcs")
            children = [replace(node, branches=(*node.branches, r)) for r in rows.branches(record)]
        self.open += children[::-1]

    def _duals(self, record: Record, cuts: Sequence[Row], ng_sets: NgSets) -> Duals:
        branches = self.open[-1].branches
        require(len(record["branches"]) == len(branches), "each branch needs one dual")
        require(all(0 <= cut < len(cuts) for cut, _ in record["cuts"]), "a cut is not defined")
        values = [record["fleet"], *record["types"], *record["customers"], *record["branches"]]
        duals = [*zip([*self._rows, *branches], values, strict=True)]
        duals += [(cuts[cut], dual) for cut, dual in record["cuts"]]
        size = record["scale"] * self._dearest + sum(abs(dual) for _, dual in duals)
        require(size < LARGEST_SUM, "the duals or their scale are too large")
        return Duals(record["scale"], [(row, dual) for row, dual in duals if dual], ng_sets)

    def step(self, record: Record, cuts: list[Row], ng_sets: NgSets, room: int) -> None:
        """The duals give a bound. With `fix` or `list`, the gap to the target rules out routes."""
        node, duals, graphs = self.open[-1], self._duals(record, cuts, ng_sets), self._model.graphs
        gap = duals.scale * self._target - sum(row.earned(dual) for row, dual in duals.values)
        if not node.arcs and not node.pools:
            return
        require((slack := record["gap"] - gap) >= 0, TOO_WEAK)
        floors = [-(slack // count) if count else -ABSENT for count in self._counts]
        pools = [PricedPool(own, graphs[k], duals) for k, own in enumerate(node.pools)]
        room, left = room // len(graphs), self._most
        arcs = [PricedArcs(a, graphs[k], duals, floors[k], room) for k, a in enumerate(node.arcs)]
        leasts = [min(0, own.least) for own in pools or arcs]
        for least, most in sorted(zip(leasts, self._counts, strict=True)):
            gap, left = gap - least * min(most, left), left - min(most, left)
        require(gap <= record["gap"], TOO_WEAK)
        if gap < 0:
            self.open[-1] = Node(node.branches)
        elif record["kind"] == "list" and arcs:
            listed = [own.pool_within(gap, node.branches) for own in arcs]
            pools = [PricedPool(own, graphs[k], duals) for k, own in enumerate(listed)]
            self.open[-1] = Node(node.branches, pools=[own.within(gap) for own in pools])
        elif record["kind"] != "bound":
            kept = [own.within(gap) for own in arcs], [own.within(gap) for own in pools]
            self.open[-1] = Node(node.branches, *kept)
