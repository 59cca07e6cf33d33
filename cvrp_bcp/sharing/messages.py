"""What a coordinator and its agents tell each other."""

import enum
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cvrp_bcp.engine.data import PackedNode
from cvrp_bcp.engine.packing import Plain
from cvrp_bcp.search_tree import Master
from instances.model.solution import Solution


@dataclass(frozen=True)
class Envelope:
    """Every message comes with its sender's incumbent, on which its bounds rest."""

    solution: Solution | None
    body: Any = None


class Job(enum.Enum):
    """Each value is the statistic that counts it."""

    SEARCHES = "searches_errands"
    HEURISTICS = "heuristics_errands"


@dataclass(frozen=True)
class Subtask:
    """From an agent with a node. Only the agent that takes it opens the `payload`."""

    job: Job
    token: int
    payload: bytes
    records: dict[str, Plain]
    owner: int = -1
    """The coordinator fills it in."""


@dataclass(frozen=True)
class Order:
    """It calls off the agent's subtask, if it has one."""

    number: int
    task: PackedNode | Subtask
    master: tuple[type[Master], bytes] | None
    """With what the nodes have in common, unless the agent has that already."""
    records: dict[str, Plain]


@dataclass(frozen=True)
class Answer:
    """To the owner of a subtask."""

    owner: int
    token: int
    bound: float
    records: dict[str, Plain]


@dataclass(frozen=True)
class Demand:
    """Whether any worker has no node."""

    has_idle: bool


@dataclass(frozen=True)
class Bound:
    """On all that has come of the agent's node, and the nodes that it has begun in all."""

    order: int
    bound: float
    nodes: int


@dataclass(frozen=True)
class Report:
    """On an order, or at the start on none. `nodes` is what is left of its node, if it has one."""

    order: int
    is_final: bool
    nodes: Sequence[PackedNode] | None
    finished: Sequence[tuple[int, float, bool]]
    """The depth and the bound of each node since the last report, and whether it was pruned."""
    statistics: dict[str, float]
    records: dict[str, Plain]
