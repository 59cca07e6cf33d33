"""Branch-cut-and-price at one node, in the phases of Pecin et al. (2017)."""

import dataclasses
import itertools
import logging
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from cnrp.incumbent import Incumbent
from cvrp_bcp.engine.column_generation import ColumnGeneration
from cvrp_bcp.engine.data import Accuracy, Branch, Moment, Node, Outcome, Point, Row
from cvrp_bcp.engine.fixing import ReducedCostFixing
from cvrp_bcp.engine.helpers import Assistants, Helpers
from cvrp_bcp.engine.parameters import Strategy
from cvrp_bcp.engine.protocols import BranchingRule, Parts
from cvrp_bcp.engine.relaxation import Relaxation
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.engine.restricted_master import RestrictedMaster
from cvrp_bcp.engine.separation import Separation
from cvrp_bcp.engine.strong_branching import StrongBranching

log = logging.getLogger(__name__)


class NodeProcessor:
    """Each thread of the search has one, with parts and an LP of its own."""

    def __init__(
        self,
        parts: Parts,
        root: Node,
        incumbent: Incumbent,
        resources: Resources,
        strategy: Strategy,
        assistants: Assistants,
        on_state: Callable[[list[Node]], None],
    ) -> None:
        """If the search is resumable, `on_state` is given the node in hand as it goes on."""
        self._on_state = on_state if resources.is_resumable else None
        self._parts, self._incumbent, self._resources = parts, incumbent, resources
        self._strategy, self._assistants, tuning = strategy, assistants, strategy.parameters
        self._master = RestrictedMaster(
            parts.formulation, root, incumbent, resources, tuning.columns
        )
        self._branching = resources.experience.track(
            "branching",
            StrongBranching(parts.pricing, resources.statistics, tuning.branching, assistants),
        )

    def process(self, node: Node, on_bound: Callable[[float], None]) -> Outcome:
        """`on_bound` is told each time that the node's bound rises."""
        relaxation = self._relaxation(node, on_bound, self._on_state)
        helpers, arc_fixing, enumeration, cuts = self._phases(relaxation)
        cuts.begin()
        while (point := relaxation.point) is not None and not relaxation.is_pruned:
            helpers.improve(point)
            if relaxation.accuracy > Accuracy.ROUGH and not relaxation.is_pruned:
                arc_fixing.apply()
                enumeration.apply()
                helpers.close(Moment.BETWEEN_CUTS)
            if relaxation.is_pruned:
                break
            log.debug("%.2f of %.2f; %s", point.objective, relaxation.cutoff, relaxation)
            if not cuts.separate(point):  # None is violated, or they are tailing off.
                if helpers.close(Moment.BEFORE_BRANCHING):
                    break
                return self._branch(relaxation, point)
        return Outcome(relaxation.bound, pruned=True)

    def trials(self, parent: Node, rows: Sequence[Row], priced: bool) -> Iterator[float]:
        """Of another's strong branching."""
        relaxation = self._relaxation(parent)
        self._master.solve()
        return (self._branching.trial(relaxation, row, priced) for row in rows)

    def _relaxation(self, node: Node, *listeners: Any) -> Relaxation:
        shared = self._master, self._incumbent, self._resources, self._parts.audit
        return Relaxation(node, *shared, *listeners)

    def _phases(
        self, relaxation: Relaxation
    ) -> tuple[Helpers, ReducedCostFixing, ReducedCostFixing, Separation]:
        parts, statistics, tuning = (
            self._parts,
            self._resources.statistics,
            self._strategy.parameters,
        )
        columns = ColumnGeneration(relaxation, parts, self._incumbent, statistics, tuning.columns)
        clean_up = self._strategy.cut_clean_up
        final = Accuracy.FULL if self._strategy.root_only else Accuracy.CLOSE
        return (
            Helpers(relaxation, parts, self._resources, self._assistants),
            ReducedCostFixing("arcs", relaxation, parts.arc_fixing, tuning.cuts),
            ReducedCostFixing("enumeration", relaxation, parts.enumeration, tuning.cuts),
            Separation(
                relaxation, columns, parts, statistics, tuning.cuts, final, clean_up=clean_up
            ),
        )

    def _branch(self, relaxation: Relaxation, point: Point) -> Outcome:
        parts, statistics = self._parts, self._resources.statistics
        if self._strategy.root_only:
            return Outcome(relaxation.bound, pruned=False)
        for rules in (parts.early_branching, parts.branching_rules, [parts.solution_branching]):
            if branches := self._candidates(rules, point, relaxation):
                break
        else:
            return Outcome(relaxation.bound, pruned=True)
        parent, branch = relaxation.inheritance(), next(iter(branches))
        if len(branches) > 1 and self._strategy.strong_branching:
            with statistics.timing("branching"):
                branch = self._branching.choose(relaxation, parent, list(branches), point.objective)
        statistics[branches[branch].counter] += 1
        relaxation.collect()
        children = [
            dataclasses.replace(parent, bound=relaxation.bound, rows=(*parent.rows, row))
            for row in (branch.down, branch.up)
        ]
        return Outcome(relaxation.bound, pruned=False, children=children)

    @staticmethod
    def _candidates(
        rules: Sequence[BranchingRule], point: Point, relaxation: Relaxation
    ) -> dict[Branch, BranchingRule]:
        """The rules take turns, each with its most promising candidate first."""
        offers = [[(b, rule) for b in rule.candidates(point, relaxation.domain)] for rule in rules]
        return dict(offer for turn in itertools.zip_longest(*offers) for offer in turn if offer)
