"""A node while it is processed: its LP, its domain, and what they have proven."""

import copy
import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

from cvrp_bcp.engine.data import Accuracy, Certificate, CutHistory, Node, Point
from cvrp_bcp.engine.protocols import Audit, DomainReduction, Incumbent
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.engine.restricted_master import RestrictedMaster
from cvrp_bcp.engine.rows import Row

LARGEST_GAP = 0.02
"""Effort goes by shares of a node's gap. A larger relative gap counts as this one."""


class Relaxation:
    def __init__(
        self,
        node: Node,
        number: int,
        master: RestrictedMaster,
        incumbent: Incumbent,
        resources: Resources,
        audit: Audit | None,
        on_bound: Callable[[float], None],
        on_state: Callable[[list[Node]], None] | None,
    ) -> None:
        """`on_state` is given the node whenever another could take it up as it stands."""
        self.master, self._incumbent, self._resources = master, incumbent, resources
        self._on_bound, self._on_state = on_bound, on_state
        self._audit = audit or (lambda *_: None)
        self._state, self._started = node, resources.work - node.work
        self.rounds = copy.copy(node.rounds) or CutHistory(robust_phase=not node.depth)
        self.bound, self.depth, self.centre = node.bound, node.depth, node.centre
        self.number = number
        self._posted: list[float] = []
        self.load(node)

    def __str__(self) -> str:
        size = f"{len(self.master.rows)} rows, {len(self.master.columns)} columns"
        return f"depth {self.depth}, {size}"

    def load(self, node: Node) -> None:
        self.master.load(node)
        self.domain = node.domain
        self.point: Point | None = None
        """The LP solution, once column generation has ended."""
        self.accuracy = Accuracy.ROUGH
        self.certificate: Certificate | None = None
        """The best duals that were priced exactly since the last cuts."""

    @property
    def cutoff(self) -> float:
        return self._incumbent.cutoff

    def gap(self, value: float) -> float:
        return min(self.cutoff - value, LARGEST_GAP * abs(value))

    @property
    def is_pruned(self) -> bool:
        return self.bound > self.cutoff

    @property
    def work(self) -> float:
        return self._resources.work - self._started

    def publish(self) -> None:
        """The LP must have been solved since its last change."""
        if self._on_state is not None:
            self._state = dataclasses.replace(
                self.master.save(self.bound, self.depth, self.domain, self.centre),
                dual_estimates=self.master.caps(),
                rounds=copy.copy(self.rounds),
                work=self.work,
            )
            self._on_state([self._state])

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._audit(self.master.rows, self.domain, bound)
            self._on_bound(bound)

    def certify(self, certificate: Certificate) -> None:
        if self.certificate is None or certificate.bound >= self.certificate.bound:
            self.certificate = certificate
        if self.centre is None or certificate.bound >= self.centre.bound:
            self.centre = certificate
        self.raise_bound(certificate.bound)

    def post(self, bound: float) -> None:
        """A bound from another thread, which counts from the next `collect`."""
        self._posted.append(bound)

    def collect(self) -> None:
        self.raise_bound(max(self._posted, default=-math.inf))

    def reduce(self, name: str, reduction: DomainReduction | None, again: float) -> None:
        """Shrink the domain by reduced costs, if the gap is down to the share `again` of its size
        at the last such reduction."""
        if reduction is None or (certificate := self.certificate) is None:
            return
        gap, rounds = self.cutoff - certificate.bound, self.rounds
        if gap < again * rounds.fixed_at.get(name, math.inf):
            rounds.fixed_at = rounds.fixed_at | {name: gap}
            self.restrict(reduction.reduced(self.domain, certificate.duals, gap))

    def restrict(self, domain: Any) -> None:
        self.domain = domain
        self._audit(self.master.rows, domain, self.bound)
        if self._on_state is not None:
            self._state = dataclasses.replace(
                self._state, domain=domain, centre=self.centre, rounds=copy.copy(self.rounds)
            )
            self._on_state([self._state])

    def add_cuts(self, cuts: Sequence[Row]) -> None:
        self.master.add_rows(cuts)
        self.point = self.certificate = None
        self._audit(self.master.rows, self.domain, self.bound)

    def inheritance(self) -> Node:
        """What both children start from."""
        self.master.solve()
        self.publish()
        return self.master.save(self.bound, self.depth + 1, self.domain, self.centre)
