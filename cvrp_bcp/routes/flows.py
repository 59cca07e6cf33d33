"""Read an LP solution's arc flows for things to branch on."""

import math
from collections.abc import Hashable, Iterator

import numpy as np

from cvrp_bcp.engine.master import Branch, Row
from cvrp_bcp.routes.arc_rows import ArcRow, node_set
from instances.arrays import Flags, Floats

INTEGRALITY = 1e-5
CANDIDATES = 60


def is_whole(flows: Floats) -> bool:
    return bool(np.abs(flows - np.rint(flows)).max() <= INTEGRALITY)


def _split(key: Hashable, tails: Flags, heads: Flags, value: float) -> Branch:
    down = ArcRow(tails, heads, upper=math.floor(value))
    return Branch(key, down, ArcRow(tails, heads, lower=math.ceil(value)), value % 1)


def edge_branches(flows: Floats, costs: Floats, symmetric: bool) -> Iterator[Branch]:
    size = len(flows)
    values = np.triu(flows) if symmetric else flows
    distance = np.abs(values - np.rint(values))
    tails, heads = np.nonzero(distance > INTEGRALITY)
    # Of two equally fractional edges, the longer one moves the bound more.
    lengths = costs[tails, heads]
    scores = distance[tails, heads] * np.sqrt(lengths + lengths.mean() / 10 if len(tails) else 0)
    for k in np.argsort(-scores, kind="stable")[:CANDIDATES]:
        tail, head = int(tails[k]), int(heads[k])
        ends = [[tail, head]] * 2 if symmetric else [[tail], [head]]
        starts, stops = (node_set(size, nodes) for nodes in ends)
        yield _split((tail, head), starts, stops, values[tail, head])


def _set_branches(flows: Floats, rows: tuple[Row, ...], symmetric: bool) -> Iterator[Branch]:
    """The number of routes, where it is fractional."""
    size = len(flows)
    routes = flows[0].sum() / (2 if symmetric else 1)
    if abs(routes - round(routes)) > 0.01:
        everyone = np.ones(size, dtype=np.bool_)
        everyone[0] = False
        yield _split("routes", everyone, everyone, size - 1 - routes)


def branches(flows: Floats, costs: Floats, rows: tuple[Row, ...], symmetric: bool) -> list[Branch]:
    """With symmetric costs, `flows` holds each edge's value in both directions."""
    return [*_set_branches(flows, rows, symmetric), *edge_branches(flows, costs, symmetric)]
