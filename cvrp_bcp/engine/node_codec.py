"""A node as bytes, for a checkpoint or another machine.

The names here, and those of the rows' fields, are part of the checkpoint format.
"""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from cvrp_bcp.engine.data import Certificate, Column, CutHistory, Duals, Node, PackedNode, Row
from cvrp_bcp.engine.packing import Plain, pack, unpack
from instances.errors import InputError
from pricing.support.matrix import Basis


class Encoding(Protocol):
    """What only a formulation knows of its nodes."""

    @property
    def row_kinds(self) -> Mapping[str, Any]:
        """The data class of each kind of row, by its name."""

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
            "basis": node.basis and vars(node.basis),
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
            plain["basis"] and Basis(**plain["basis"]),
            domain,
            centre and Certificate(Duals.of(rows, centre["duals"]), centre["bound"]),
            plain["dual_estimates"],
            rounds and CutHistory(**rounds),
            plain["work"],
        )

    def _plain_rounds(self, rounds: CutHistory, domain: Any) -> Plain:
        if (before := rounds.before) is None:
            return vars(rounds)
        own = None if before.domain is domain else self._encoding.plain_domain(before.domain)
        return vars(rounds) | {"before": self._plain_lp(before) | {"domain": own}}

    def _plain_rows(self, rows: Sequence[Row]) -> Plain:
        """A table for each kind, with the rows' places and one list or array for each field."""
        tables, kinds = {}, self._encoding.row_kinds
        for unknown in set(map(type, rows)) - set(kinds.values()):
            raise InputError(f"add {unknown.__name__} to the master's row_kinds to save or send it")
        for name, kind in kinds.items():
            if places := [place for place, row in enumerate(rows) if type(row) is kind]:
                tables[name] = {"places": np.array(places)} | {
                    field.name: _plain_field([getattr(rows[k], field.name) for k in places])
                    for field in dataclasses.fields(kind)
                }
        return tables

    def _rows_from(self, tables: Plain) -> tuple[Row, ...]:
        rows = {}
        for name, table in tables.items():
            kind = self._encoding.row_kinds[name]
            for k, place in enumerate(table.pop("places").tolist()):
                rows[place] = kind(**{field: _tuples(table[field][k]) for field in table})
        return tuple(rows[place] for place in range(len(rows)))
