"""What to branch on: edges, and the arcs inside clusters of customers. Pricing respects both."""

import math
from collections.abc import Hashable, Sequence

import numpy as np

from cvrp_bcp.engine.master import Branch, Row
from cvrp_bcp.routes.arc_rows import ArcRow, node_set
from instances.arrays import Flags, Floats
from instances.tolerances import INTEGRALITY

EDGE_CANDIDATES = 60
CLUSTER_CANDIDATES = 6


def is_whole(flows: Floats) -> bool:
    return bool(np.abs(flows - np.rint(flows)).max() <= INTEGRALITY)


def _split(key: Hashable, tails: Flags, heads: Flags, value: float) -> Branch:
    down = ArcRow(tails, heads, upper=math.floor(value))
    return Branch(key, down, ArcRow(tails, heads, lower=math.ceil(value)))


def _edge(size: int, tail: int, head: int, symmetric: bool) -> tuple[Flags, Flags]:
    ends = [[tail, head]] * 2 if symmetric else [[tail], [head]]
    return node_set(size, ends[0]), node_set(size, ends[1])


def unfixed_edge_branch(flows: Floats, rows: Sequence[Row], symmetric: bool) -> Branch | None:
    """A branch on an edge of these whole flows that no row forces yet. If all are forced, the
    degrees leave no other solution."""
    forced = {
        (row.tails.tobytes(), row.heads.tobytes(), row.lower)
        for row in rows
        if isinstance(row, ArcRow)
    }
    values = np.rint(np.triu(flows) if symmetric else flows)
    for tail, head in np.argwhere(values).tolist():
        starts, stops = _edge(len(flows), tail, head, symmetric)
        if (starts.tobytes(), stops.tobytes(), values[tail, head]) not in forced:
            return _split((tail, head), starts, stops, values[tail, head] - 0.5)
    return None


def edge_branches(flows: Floats, costs: Floats, symmetric: bool) -> list[Branch]:
    """With symmetric costs, `flows` holds each edge's value in both directions."""
    values = np.triu(flows) if symmetric else flows
    distance = np.abs(values - np.rint(values))
    tails, heads = np.nonzero(distance > INTEGRALITY)
    # Of two equally fractional edges, the longer one moves the bound more.
    lengths = costs[tails, heads]
    scores = distance[tails, heads] * np.sqrt(lengths + lengths.mean() / 10 if len(tails) else 0)
    branches = []
    for k in np.argsort(-scores, kind="stable")[:EDGE_CANDIDATES]:
        tail, head = int(tails[k]), int(heads[k])
        starts, stops = _edge(len(flows), tail, head, symmetric)
        branches.append(_split((tail, head), starts, stops, values[tail, head]))
    return branches


class Clusters:
    """The sets that single linkage forms, each with its distance from the other customers."""

    def __init__(self, costs: Floats) -> None:
        size = len(costs)
        distances = np.minimum(np.minimum(costs, costs.T), 1e15)
        outside, nearest, links = np.arange(size) > 1, np.ones(size, dtype=np.int64), []
        while outside.any():
            gaps = np.where(outside, distances[nearest, np.arange(size)], np.inf)
            node = int(gaps.argmin())
            links.append((gaps[node], node, int(nearest[node])))
            outside[node] = False
            nearest[outside & (distances[node] < gaps)] = node
        labels, self._sets = np.arange(size), []
        for gap, first, second in sorted(links):
            parts = labels == labels[first], labels == labels[second]
            self._sets += [(part, gap) for part in parts if part.sum() > 2]
            labels[parts[0]] = labels[second]
        self._sets.append((np.arange(size) > 0, float(distances[0].min())))

    def branches(self, flows: Floats) -> list[Branch]:
        """`flows` are arc values. A set of all customers branches on the number of routes."""
        tails, heads = np.nonzero(flows)
        scored = []
        for key, (members, gap) in enumerate(self._sets):
            inside = float(flows[tails, heads][members[tails] & members[heads]].sum())
            if (doubt := abs(inside - round(inside))) > 0.1:
                scored.append((-doubt * gap, key, inside))
        best = sorted(scored)[:CLUSTER_CANDIDATES]
        return [
            _split(key, self._sets[key][0], self._sets[key][0], value) for _, key, value in best
        ]
