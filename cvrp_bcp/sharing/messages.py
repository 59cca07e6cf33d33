"""What a coordinator and its agents tell each other."""

import enum
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cvrp_bcp.engine.data import PackedNode
from cvrp_bcp.engine.packing import Plain
from cvrp_bcp.run import Master
from instances.model.solution import Solution


@dataclass(frozen=True)
class Envelope:
    """Every message comes with its sender's incumbent, on which its bounds rest."""

    solution: Solution | None
    body: Any = None


class Help(enum.Enum):
    TRIALS = enum.auto()
    SEARCHES = enum.auto()
    HEURISTICS = enum.auto()


@dataclass(frozen=True)
class Request:
    """From an agent with a node. Only the helper opens the `payload`."""

    kind: Help
    token: int
    payload: bytes
    lessons: dict[str, Plain]
    pieces: int = 1
    """The most helpers that can share it."""


@dataclass(frozen=True)
class Errand:
    """A request on its way to one of so many helpers."""

    request: Request
    owner: int
    helper: int = 0
    helpers: int = 1


@dataclass(frozen=True)
class Order:
    """It calls off the agent's errand, if it has one."""

    number: int
    task: PackedNode | Errand
    master: tuple[type[Master], bytes] | None
    """With what the nodes have in common, unless the agent has that already."""
    lessons: dict[str, Plain]


@dataclass(frozen=True)
class Answer:
    """From a helper to the owner of a request."""

    owner: int
    token: int
    value: Any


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
    lessons: dict[str, Plain]
