"""A node as bytes, for a checkpoint or another machine.

The names in quotes here are part of the checkpoint format.
"""

import itertools
from collections.abc import Collection, Sequence
from typing import Any, Protocol

import numpy as np

from cvrp_bcp.engine.data import Certificate, Column, CutHistory, Duals, Node, PackedNode
from cvrp_bcp.engine.packing import Plain, pack, unpack
from cvrp_bcp.engine.rows import Row, places_by_kind
from pricing.support.matrix import Basis

_ROUNDS = {
    "robust_phase": "robust_phase",
    "gain": "gain",
    "poor": "poor_rounds",
    "unproven": "unproven_rounds",
    "proven_gap": "proven_gap",
    "rolled_back": "rolled_back",
    "accuracy": "accuracy",
    "round_from": "round_from",
    "fixed_at": "fixed_at",
    "before": "before",
}
"""The field of `CutHistory` under each key."""


class Encoding(Protocol):
    """What only a formulation knows of its nodes."""

    @property
    def row_kinds(self) -> Collection[type[Row]]: ...

    def plain_domain(self, domain: Any) -> Plain: ...

    def domain_from(self, plain: Plain) -> Any: ...


def _plain_field(values: list[Any]) -> Any:
    return np.array(values) if isinstance(values[0], np.ndarray) else values


def _tuples(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    return tuple(map(_tuples, value) if value and isinstance(value[0], list) else value)


def _plain_columns(columns: Sequence[Column]) -> Plain:
    return {
        "lengths": np.fromiter(map(len, columns), np.int64),
        "entries": np.fromiter(itertools.chain.from_iterable(columns), np.int64),
    }


def _columns_from(plain: Plain) -> tuple[Column, ...]:
    entries, ends = tuple(plain["entries"].tolist()), [0, *plain["lengths"].cumsum().tolist()]
    return tuple(entries[start:end] for start, end in itertools.pairwise(ends))


class NodeCodec:
    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._last: tuple[Any, bytes] = None, b""
        """Siblings have the same domain, which may be large."""

    def pack(self, node: Node | PackedNode) -> PackedNode:
        if isinstance(node, PackedNode):
            return node
        domain, packed = self._last
        if domain is not node.domain:
            packed = pack(self._encoding.plain_domain(node.domain))
            self._last = node.domain, packed
        return PackedNode(node.bound, node.depth, pack(self._plain_lp(node)), packed)

    def unpack(self, node: Node | PackedNode) -> Node:
        if isinstance(node, Node):
            return node
        domain, packed = self._last
        if packed != node.domain:
            domain = self._encoding.domain_from(unpack(node.domain))
            self._last = domain, node.domain
        return self._node_from(unpack(node.lp), node.bound, node.depth, domain)

    def _plain_lp(self, node: Node) -> Plain:
        centre = node.centre and {
            "bound": node.centre.bound,
            "duals": node.centre.duals.values_on(node.rows),
        }
        return {
            "rows": self._plain_rows(node.rows),
            "columns": _plain_columns(node.columns),
            "basis": node.basis and {"columns": node.basis.columns, "rows": node.basis.rows},
            "centre": centre,
            "dual_estimates": node.dual_estimates,
            "work": node.work,
            "rounds": node.rounds and self._plain_rounds(node.rounds, node.domain),
        }

    def _node_from(self, plain: Plain, bound: float, depth: int, domain: Any) -> Node:
        rows, centre, rounds = self._rows_from(plain["rows"]), plain["centre"], plain["rounds"]
        if rounds and (before := rounds["before"]):
            own = before["domain"] and self._encoding.domain_from(before["domain"])
            rounds["before"] = self._node_from(before, 0, depth, domain if own is None else own)
        return Node(
            bound,
            depth,
            rows,
            _columns_from(plain["columns"]),
            plain["basis"] and Basis(plain["basis"]["columns"], plain["basis"]["rows"]),
            domain,
            centre and Certificate(Duals.of(rows, centre["duals"]), centre["bound"]),
            plain["dual_estimates"],
            rounds and CutHistory(**{_ROUNDS[key]: rounds[key] for key in rounds}),
            plain["work"],
        )

    def _plain_rounds(self, rounds: CutHistory, domain: Any) -> Plain:
        plain = {key: getattr(rounds, name) for key, name in _ROUNDS.items()}
        if (before := rounds.before) is None:
            return plain
        own = None if before.domain is domain else self._encoding.plain_domain(before.domain)
        return plain | {"before": self._plain_lp(before) | {"domain": own}}

    def _plain_rows(self, rows: Sequence[Row]) -> Plain:
        """A table for each kind, with the rows' places and one list or array for each key."""
        tables = {}
        for kind, places in places_by_kind(rows, self._encoding.row_kinds).items():
            if saved := [rows[place].saved() for place in places]:
                table = {key: _plain_field([row[key] for row in saved]) for key in saved[0]}
                tables[kind.saved_as] = {"places": np.array(places)} | table
        return tables

    def _rows_from(self, tables: Plain) -> tuple[Row, ...]:
        rows, kinds = {}, {kind.saved_as: kind for kind in self._encoding.row_kinds}
        for name, table in tables.items():
            for k, place in enumerate(table.pop("places").tolist()):
                rows[place] = kinds[name].restored({key: _tuples(table[key][k]) for key in table})
        return tuple(rows[place] for place in range(len(rows)))
