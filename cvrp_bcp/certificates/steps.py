"""A trail's steps and branches as a certificate's records, each after the definitions it needs."""

import json
import math
from collections.abc import Iterator, Sequence

import numpy as np

from cvrp_bcp.arcs.rows import ArcRow
from cvrp_bcp.engine.data import Branch, Duals
from cvrp_bcp.engine.rows import Role, Row
from cvrp_bcp.routes.rows.graphs import GraphRow
from cvrp_bcp.routes.rows.pairs import PairRow
from cvrp_bcp.routes.rows.rank1 import Rank1Row
from cvrp_bcp.trail import AscentDuals, Step
from cvrp_verifier.model import Model
from cvrp_verifier.records import MOST_NEIGHBOURS, Record
from cvrp_verifier.tree import LARGEST_SUM
from instances.arrays import Flags
from pricing.support.limits import SolverError

FINEST_DIGITS = 6  # Of a dual, beyond the tenths.


def _nodes(flags: Flags) -> list[int]:
    return list(np.flatnonzero(flags).tolist())


def _types(row: GraphRow) -> list[int]:
    return [graph for graph, weight in enumerate(row.weights) if weight]


def branch_record(branch: Branch) -> Record:
    if isinstance(row := branch.down, PairRow):
        return {"kind": "pair_branch", "customers": [row.first, row.second]}
    most = {"at_most": int(row.upper)}
    if isinstance(row, GraphRow):
        return {"kind": "visit_branch", "nodes": [row.node], "types": _types(row)} | most
    assert isinstance(row, ArcRow)
    return {"kind": "arc_branch", "tails": _nodes(row.tails), "heads": _nodes(row.heads)} | most


def _ng_sets(memory: Flags, stands: Flags) -> list[list[int]]:
    memory = (memory | np.outer(stands, stands)) & ~np.eye(len(memory), dtype=np.bool_)
    return [[node for node in _nodes(row) if node][:MOST_NEIGHBOURS] for row in memory[1:]]


def scale_for(size: float) -> int:
    """Of duals and costs that add up to so many tenths."""
    return max(1, int(min(10**FINEST_DIGITS, LARGEST_SUM / 2 / max(1, size))))


class Steps:
    def __init__(self, model: Model, standing: Sequence[Flags]) -> None:
        self._model, self._standing, self._new = model, standing, list[Record]()
        self._by_row: dict[Row, int] = {}
        self._by_text: dict[str, int] = {}
        self._memories: list[Flags | None] = [None] * len(model.graphs)

    def _define(self, cut: Record) -> int:
        if (text := json.dumps(cut)) not in self._by_text:
            self._by_text[text] = len(self._by_text)
            self._new.append(cut)
        return self._by_text[text]

    def _capacity_cut(self, members: Flags) -> int:
        return self._define({"kind": "capacity_cut", "customers": _nodes(members)})

    def _cut(self, row: Row) -> int:
        if row in self._by_row:
            return self._by_row[row]
        if isinstance(row, ArcRow) and row.vehicles is not None:
            return self._by_row.setdefault(row, self._capacity_cut(row.heads))
        if not isinstance(row, Rank1Row):
            raise SolverError(f"a certificate cannot hold a cut of the kind {type(row).__name__}")
        memory = sorted(set(row.memory) - {0, *row.nodes})
        cut = {
            "kind": "subset_row",
            "customers": row.nodes,
            "numerators": row.numerators,
            "denominator": row.denominator,
            "memory": None if len(memory) + len(row.nodes) == self._model.size - 1 else memory,
            "edges": [edge for edge in row.edges if 0 not in edge],
        }
        return self._by_row.setdefault(row, self._define(cut))

    def _sorted(
        self, duals: Duals | AscentDuals, branches: Sequence[Row]
    ) -> tuple[list[float], list[float], list[float], list[tuple[int, float]]]:
        """Those of the nodes, the types, the branches and the cuts."""
        at_nodes, types = [0.0] * self._model.size, [0.0] * len(self._model.graphs)
        if isinstance(duals, AscentDuals):
            charged = zip(duals.sets, duals.charges.tolist(), strict=True)
            cuts = [(self._capacity_cut(members), -own) for members, own in charged if own]
            types = [duals.of_graphs.get(graph, 0.0) for graph in range(len(types))]
            return duals.at_nodes.tolist(), types, [], cuts
        values, cuts = dict(zip(duals.rows, duals.values.tolist(), strict=True)), []
        for row, value in values.items():
            if not value or row.role is Role.BRANCH:
                continue
            if row.role is Role.CUT:
                cuts.append((self._cut(row), value))
            elif isinstance(row, GraphRow):
                types[_types(row)[0]] = value
            else:
                assert isinstance(row, ArcRow) and row.node is not None
                at_nodes[row.node] = value
        return at_nodes, types, [values[r] for r in branches if not isinstance(r, PairRow)], cuts

    def records(self, step: Step, branches: Sequence[Row], target: int) -> Iterator[Record]:
        for graph, (last, memory) in enumerate(zip(self._memories, step.memories, strict=True)):
            if memory is not None and memory is not last:
                sets = _ng_sets(memory, self._standing[graph])
                self._memories[graph] = memory
                yield {"kind": "ng_sets", "type": graph, "sets": sets}
        at_nodes, types, on_branches, cuts = self._sorted(step.duals, branches)
        yield from self._new
        self._new.clear()
        values = [*at_nodes, *types, *on_branches, *(value for _, value in cuts)]
        size = 10 * math.fsum(map(abs, values)) + 2 * min(self._model.dearest, target) + 1
        size += max(graph.fixed_cost for graph in self._model.graphs)
        scale = scale_for(size)

        gap = max(0, math.ceil(target - 10 * step.bound)) + 1 + len(values) ** 2 // scale

        def whole(value: float) -> int:
            return round(value * 10 * scale)

        yield {
            "kind": step.kind,
            "scale": scale,
            "gap": -1 if step.kind == "bound" else scale * gap,
            "fleet": whole(at_nodes[0]),
            "types": list(map(whole, types)),
            "customers": list(map(whole, at_nodes[1:])),
            "branches": list(map(whole, on_branches)),
            "cuts": [[cut, whole(value)] for cut, value in cuts if whole(value)],
        }
