"""NetworkX graphs as arrays."""

import difflib
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from instances import arrays
from instances.arrays import Floats
from instances.errors import InputError, warn

if TYPE_CHECKING:
    import networkx as nx

    Graph = nx.Graph[Any]


def node_order(graph: "Graph", *needed: Hashable) -> list[Hashable]:
    """The graph's nodes; those numbered from 0 without gaps keep their numbers."""
    if graph.is_multigraph():
        raise InputError("parallel arcs are not supported; use a Graph or a DiGraph")
    for node in needed:
        if node not in graph:
            raise InputError(f"{node!r} is not a node of the graph")
    arrays.check_size(len(graph))
    numbers: list[Hashable] = list(range(len(graph)))
    return numbers if set(graph) == set(numbers) else list(graph)


def arc_matrix(graph: "Graph", nodes: list[Hashable], attribute: str, missing: float) -> Floats:
    position = {node: index for index, node in enumerate(nodes)}
    matrix = np.full((len(nodes), len(nodes)), missing)
    for tail, head, data in graph.edges(data=True):
        try:
            value = float(data[attribute])
        except (KeyError, TypeError, ValueError):
            raise InputError(f"the edge {tail!r}, {head!r} has no number {attribute!r}") from None
        matrix[position[tail], position[head]] = value
        if not graph.is_directed():
            matrix[position[head], position[tail]] = value
    return matrix


def node_values(graph: "Graph", nodes: list[Hashable], attribute: str) -> list[Any]:
    return [graph.nodes[node].get(attribute, 0) for node in nodes]


def times(graph: "Graph", nodes: list[Hashable]) -> dict[str, Any]:
    """The keywords that the nodes' attributes `time_window` and `service_time` give."""
    return {
        f"{name}s": [graph.nodes[node].get(name, default) for node in nodes]
        for name, default in (("time_window", (None, None)), ("service_time", 0))
        if any(name in graph.nodes[node] for node in nodes)
    }


def warn_of_missing_demands(
    graph: "Graph", customers: list[Hashable], attribute: str, default: int, *, is_expected: bool
) -> None:
    """`default` is what each gets if none has one, which needs no warning unless `is_expected`."""
    lacking = [node for node in customers if attribute not in graph.nodes[node]]
    if any(attribute in data for _, data in graph.nodes(data=True)):
        if lacking:
            listed = ", ".join(map(repr, lacking[:5])) + (", ..." if len(lacking) > 5 else "")
            warn(f"these nodes have no {attribute!r}, so their demand is 0: {listed}")
        return
    others = sorted({str(name) for _, data in graph.nodes(data=True) for name in data})
    is_misspelt = difflib.get_close_matches(attribute, [name.lower() for name in others], 1)
    if is_expected or is_misspelt:
        known = f"; the nodes have {', '.join(map(repr, others[:8]))}" if others else ""
        warn(f"no node has the attribute {attribute!r}, so each demand is {default}{known}")
