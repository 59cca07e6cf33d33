"""The route master's parts for a search that leaves a trail.

The checker's pool knows a route only by its customers, and by its counts in the branches above the
pool. So below a pool, no branch may look at arcs.
"""

import dataclasses
from collections.abc import Sequence

from cnrp.columns import solution_of
from cnrp.incumbent import Incumbent
from cvrp_bcp.arcs.rows import ArcRow
from cvrp_bcp.engine.data import Branch, Column, Duals, Point
from cvrp_bcp.engine.protocols import (
    BranchingRule,
    DomainReduction,
    Enumeration,
    Formulation,
    Parts,
)
from cvrp_bcp.plan import Plan
from cvrp_bcp.routes.branching.same_route import SameRouteBranching
from cvrp_bcp.routes.domain import RouteDomain
from cvrp_bcp.trail import Step, Trail
from instances import tolerances

WORTH_A_STEP = 0.75  # A pool is only cut down to this share of its routes or less.


def _pooled(domain: RouteDomain) -> int:
    return sum(len(own.enumerated.pool) for own in domain.graphs if own.enumerated)


@dataclasses.dataclass
class _Fixing:
    fixing: DomainReduction
    trail: Trail
    incumbent: Incumbent

    def reduced(self, domain: RouteDomain, duals: Duals, gap: float) -> RouteDomain:
        narrower: RouteDomain = self.fixing.reduced(domain, duals, gap)
        pairs = zip(domain.graphs, narrower.graphs, strict=True)
        if any((old.arcs != new.arcs).any() for old, new in pairs):
            self.trail.add(Step("fix", duals, domain.memories, self.incumbent.cutoff - gap))
        return narrower


@dataclasses.dataclass
class _Enumeration:
    """All graphs get their pools at once, or none does."""

    enumeration: Enumeration
    trail: Trail
    incumbent: Incumbent

    def reduced(self, domain: RouteDomain, duals: Duals, gap: float, seconds: float) -> RouteDomain:
        narrower: RouteDomain = self.enumeration.reduced(domain, duals, gap, seconds)
        if not narrower.is_enumerated:
            return narrower.narrowed(
                lambda own: dataclasses.replace(own, enumerated=None) if own.enumerated else own
            )
        if domain.is_enumerated and _pooled(narrower) >= WORTH_A_STEP * _pooled(domain):
            return domain
        self.trail.add(
            Step(
                "fix" if domain.is_enumerated else "list",
                duals,
                domain.memories,
                self.incumbent.cutoff - gap,
            )
        )
        return narrower


class _Rule:
    def __init__(self, rule: BranchingRule, on_pools: BranchingRule | None) -> None:
        self._rule, self._on_pools, self.counter = rule, on_pools or rule, rule.counter

    def candidates(self, point: Point, domain: RouteDomain) -> Sequence[Branch]:
        if not domain.is_enumerated:
            return self._rule.candidates(point, domain)
        branches = self._on_pools.candidates(point, domain)
        return [branch for branch in branches if not isinstance(branch.down, ArcRow)]


def _offer_cheapest_orders(formulation: Formulation, incumbent: Incumbent, point: Point) -> None:
    """A pool may hold one set of customers in several orders, which no pair tells apart."""
    cheapest: dict[frozenset[int], Column] = {}
    for _, column in sorted(zip(formulation.costs(point.columns), point.columns, strict=True)):
        cheapest.setdefault(frozenset(column[1:-1]), column)
    if sum(len(column) - 2 for column in cheapest.values()) == len(point.flows) - 1:
        incumbent.offer(solution_of(incumbent.instance, cheapest.values()))


def leaving_a_trail(parts: Parts, plan: Plan, trail: Trail, incumbent: Incumbent) -> Parts:
    def on_branching(point: Point, rules: object, trials: object, chosen: Branch) -> None:
        trail.node(point.rows).branch = chosen

    return dataclasses.replace(
        parts,
        arc_fixing=parts.arc_fixing and _Fixing(parts.arc_fixing, trail, incumbent),
        enumeration=parts.enumeration and _Enumeration(parts.enumeration, trail, incumbent),
        branching_rules=[_Rule(rule, None) for rule in parts.branching_rules],
        early_branching=[_Rule(rule, None) for rule in parts.early_branching],
        solution_branching=_Rule(
            parts.solution_branching, SameRouteBranching(plan, tolerances.INTEGRALITY)
        ),
        local_heuristics=[
            *parts.local_heuristics,
            lambda point: _offer_cheapest_orders(parts.formulation, incumbent, point),
        ],
        on_branching=[*parts.on_branching, on_branching],
    )
