"""What a search has done at each node, kept for its certificate."""

import collections
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cvrp_bcp.engine.data import Branch, Duals
from cvrp_bcp.engine.rows import Role, Row
from instances.arrays import Flags, Floats


class AscentDuals(NamedTuple):
    """No route has a negative reduced cost at these."""

    at_nodes: Floats
    """The fleet's, and then the customers'."""
    of_graphs: Mapping[int, float]
    sets: Flags
    charges: Floats
    """On the arcs inside each of the capacity cuts' `sets`."""


class Step(NamedTuple):
    kind: str
    """`bound`, `fix` or `list`."""
    duals: Duals | AscentDuals
    memories: Sequence[Flags | None]
    """Each graph's ng-sets. A pool has none."""
    bound: float


@dataclass
class TrailNode:
    steps: list[Step] = field(default_factory=list)
    bound: float = -math.inf
    branch: Branch | None = None


class Trail:
    """A node is known by its branches' rows. Only one thread works on it at a time."""

    def __init__(self) -> None:
        self._nodes = collections.defaultdict[frozenset[Row], TrailNode](TrailNode)

    def node(self, rows: Iterable[Row]) -> TrailNode:
        return self._nodes[frozenset(row for row in rows if row.role is Role.BRANCH)]

    def add(self, step: Step) -> None:
        """Of the bounds, it keeps those that rise. Each of the ascent's replaces the last."""
        node = self.node(step.duals.rows if isinstance(step.duals, Duals) else ())
        if step.kind != "bound":
            node.steps.append(step)
        elif step.bound > node.bound:
            is_ascent = isinstance(step.duals, AscentDuals)
            node.steps = [step] if is_ascent else [*node.steps, step]
            node.bound = step.bound
