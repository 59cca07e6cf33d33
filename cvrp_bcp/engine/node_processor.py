"""Branch-cut-and-price at one node, in the phases of Pecin et al. (2017)."""

import dataclasses
import itertools
import logging
from collections.abc import Callable, Sequence

from cvrp_bcp.engine.central_duals import CentralDuals
from cvrp_bcp.engine.column_generation import ColumnGeneration
from cvrp_bcp.engine.data import Accuracy, Branch, Node, Outcome, Phase, Point, Trial
from cvrp_bcp.engine.helpers import Assistants, Helpers
from cvrp_bcp.engine.parameters import Strategy
from cvrp_bcp.engine.protocols import BranchingRule, Incumbent, Parts
from cvrp_bcp.engine.relaxation import Relaxation
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.engine.restricted_master import RestrictedMaster
from cvrp_bcp.engine.separation import Separation
from cvrp_bcp.engine.strong_branching import StrongBranching
from pricing.support.limits import SolverError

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
        self._master = RestrictedMaster(parts.formulation, root, incumbent, resources, strategy)
        self._central = None
        if parts.central_duals:
            central = CentralDuals(self._master, resources, tuning.central)
            self._central = resources.history.track("central", central)
        self._branching = resources.history.track(
            "branching",
            StrongBranching(parts.pricing, resources.statistics, tuning.branching),
        )

    def process(self, node: Node, number: int, on_bound: Callable[[float], None]) -> Outcome:
        """`on_bound` is told each time that the node's bound rises."""
        parts, statistics, strategy = self._parts, self._resources.statistics, self._strategy
        shared = self._master, self._incumbent, self._resources, parts.audit
        relaxation = Relaxation(node, number, *shared, on_bound, self._on_state)
        tuning = strategy.parameters
        helpers = Helpers(relaxation, parts, self._resources, self._assistants)
        columns = ColumnGeneration(
            relaxation, parts, self._incumbent, statistics, strategy, self._central
        )
        for point in Separation(relaxation, columns, parts, statistics, strategy).points():
            helpers.improve(point)
            if relaxation.accuracy > Accuracy.ROUGH and not relaxation.is_pruned:
                relaxation.reduce("arcs", parts.arc_fixing, tuning.cuts.fix_again)
                helpers.enumerate()
                helpers.close(Phase.BETWEEN_CUTS)
            log.debug("%.2f of %.2f; %s", point.objective, relaxation.cutoff, relaxation)
        if relaxation.is_pruned or helpers.close(Phase.BEFORE_BRANCHING):
            return Outcome(relaxation.bound, pruned=True)
        return self._branch(relaxation, point)

    def _branch(self, relaxation: Relaxation, point: Point) -> Outcome:
        parts, statistics = self._parts, self._resources.statistics
        if self._strategy.root_only:
            return Outcome(relaxation.bound, pruned=False)
        tiers = parts.first_branching, parts.early_branching, parts.branching_rules
        for rules in (*tiers, [parts.solution_branching]):
            if branches := self._candidates(rules, point, relaxation):
                break
        else:
            if parts.formulation.solution(point) is None:
                raise SolverError("a node's point is fractional, and no rule can branch on it")
            return Outcome(relaxation.bound, pruned=True)
        parent, branch = relaxation.inheritance(), next(iter(branches))
        trials: list[dict[Branch, Trial]] = []
        if len(branches) > 1 and self._strategy.strong_branching:
            with statistics.timing("branching"):
                branch, trials = self._branching.choose(relaxation, [*branches], point.objective)
        statistics[branches[branch].counter] += 1
        log.debug("branch on %s at %.2f", branch.key, branch.value)
        for tell in parts.on_branching:
            tell(point, branches, trials, branch)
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
