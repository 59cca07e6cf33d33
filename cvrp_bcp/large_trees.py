"""Large trees get a good solution and a bound before any exact method starts."""

import functools

from cnrp.capacity_cuts import route_length
from cnrp.heuristics.long_regrouping import LongRegrouping
from cnrp.heuristics.long_rehanging import LongRehanging
from cnrp.trench_ascent import TrenchAscent
from cvrp_bcp.bounds import Bounds
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.plan import OWN_BOUND, UNTIMED, Part, Plan
from pricing.support.limits import Budget

FIRST_SECONDS, LATER_SECONDS = 3e-4, 4e-3  # Of the annealing's runs, per node.
REHANGING_SECONDS = 1e-4  # The same of the first run with no capacity.
FIRST_SHARE = 0.06  # Of the time limit, the most for the first run.
ASCENT_SHARE = 0.65  # Of it, after which the ascent stops.
LEAST_GAIN = 0.003  # The last stage starts anew while it gains this share of the bound.
SLACK = 25.0  # A finer stage needs this multiple of its least time.
RUN_SHARE = 0.95  # Of the time left, for each run after that.
LEAST_SECONDS = 0.05  # Of a run.
COOLING = 0.4  # The factor on each further run's heat.
EXACT_SHARE = 0.4  # Of the time left, the most for the exact method's first bound.


PARTS = {
    "long_annealing": Part(
        UNTIMED,
        builds_on="heuristic",
        unless=(
            ("the instance is not large", lambda facts: not facts.is_large),
            (
                "a method is named",
                lambda facts: facts.options.method != "auto" or facts.implies_master,
            ),
            OWN_BOUND,
        ),
    ),
    "dual_ascent": Part(
        UNTIMED,
        builds_on="long_annealing",
        unless=(("tau is 0", lambda facts: not facts.instance.tau),),
    ),
}


def narrow_gap(plan: Plan, bounds: Bounds, resources: Resources) -> None:
    """It returns when the gap is closed, or when the time left suits an exact method."""
    if plan.instance.load_limit >= plan.instance.demands.sum():
        return _without_capacity(plan, bounds, resources)
    budget, size, tuning = resources.budget, plan.instance.size, plan.parameters.turns
    annealing, limit = LongRegrouping(plan.context(bounds, resources)), budget.remaining
    annealing.run(min(FIRST_SECONDS * size, FIRST_SHARE * limit), COOLING)
    if plan.has("dual_ascent") and not bounds.closed:
        _ascend(plan, bounds, resources, ASCENT_SHARE * limit)
    if (size / tuning.tree_nodes) ** tuning.master_power <= EXACT_SHARE * budget.remaining:
        if not bounds.closed:
            annealing.run(min(LATER_SECONDS * size, EXACT_SHARE * budget.remaining))
    else:
        _anneal_to_the_end(annealing, bounds, budget)


def _without_capacity(plan: Plan, bounds: Bounds, resources: Resources) -> None:
    budget, size, limit = resources.budget, plan.instance.size, resources.budget.remaining
    tuning = plan.parameters.turns
    relaxation_seconds = (size / tuning.trench_nodes) ** tuning.master_power
    annealing = LongRehanging(context := plan.context(bounds, resources))
    annealing.run(min(REHANGING_SECONDS * size, FIRST_SHARE * limit))
    if plan.has("dual_ascent") and not bounds.closed:
        until = budget.elapsed + ASCENT_SHARE * budget.remaining
        for bound in TrenchAscent(context).bounds():
            bounds.prove(bound)
            if bounds.closed or budget.elapsed > until:
                break
    if relaxation_seconds > EXACT_SHARE * budget.remaining:
        _anneal_to_the_end(annealing, bounds, budget)


def _anneal_to_the_end(
    annealing: LongRegrouping | LongRehanging, bounds: Bounds, budget: Budget
) -> None:
    heat = 1.0
    while not bounds.closed:
        annealing.run(max(LEAST_SECONDS, RUN_SHARE * budget.remaining), heat)
        heat = COOLING**2 if heat < 1 else COOLING
        bounds.prove(0)  # Progress is shown even while nothing improves.


def _ascend(plan: Plan, bounds: Bounds, resources: Resources, until: float) -> None:
    """The ascent is imported only here, as every tree's plan reads this file."""
    from cvrp_bcp.routes.large.ascent import DualAscent
    from cvrp_bcp.routes.large.first_duals import Guide

    instance, guide = plan.instance, bounds.incumbent.guide
    if guide is None or guide.parents is None or not guide.cost:
        return
    ascent = DualAscent(plan, functools.partial(Guide.of_tree, parents=guide.parents), resources)
    left = until - resources.budget.elapsed
    stages = [own for own in ascent.stages(route_length(instance)) if ascent.has_room_for(own)]
    # Many iterations on coarse loads gain more than a few on fine ones.
    stages[1:] = [own for own in stages[1:] if SLACK * ascent.least_seconds(own) <= left]
    while stages:
        loads, before = stages.pop(0), bounds.lower
        if ascent.least_seconds(loads) > until - resources.budget.elapsed:
            return
        for bound in ascent.bounds(loads, is_last=not stages, until=until):
            bounds.prove(bound)
            if bounds.closed:
                return
        if not stages and bounds.lower > (1 + LEAST_GAIN) * before:
            stages.append(loads)
