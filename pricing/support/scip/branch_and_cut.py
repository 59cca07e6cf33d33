"""Solve a model: on SCIP while that is up to the numbers, and else with verified bounds."""

from pricing.support.limits import Budget
from pricing.support.scip.mip import Outcome, ScipSearch
from pricing.support.scip.model import Model, Rules
from pricing.support.scip.verified import VerifiedSearch
from pricing.support.statistics import Statistics

WORTH_RESCALING = 8
"""A better incumbent must make SCIP's unit this much finer to be worth another start."""


def branch_and_cut(
    model: Model, rules: Rules, budget: Budget, statistics: Statistics, *, root_only: bool = False
) -> None:
    """Search until `rules` has been told of an infinite bound, or has asked to stop."""
    cautious = False
    while True:
        search = ScipSearch(model, rules, budget, statistics, cautious=cautious)
        with statistics.timing("scip"):
            outcome = search.solve(root_only=root_only)
        if outcome is Outcome.DONE:
            return
        statistics["scip_restarts"] += 1
        if outcome is Outcome.FAILED and not cautious:
            cautious = True
        elif outcome is Outcome.FAILED or model.scip_unit(rules) > search.unit / WORTH_RESCALING:
            break
    if outcome is Outcome.FAILED or root_only or not rules.settle_near_ties():
        VerifiedSearch(model, rules, budget, statistics).run(root_only=root_only)
