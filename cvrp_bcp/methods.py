"""The methods by name, which one `auto` takes, and the plan that follows."""

import dataclasses
import logging
import math

from cnrp.capacity_cuts import subtree_size
from cnrp.context import Switches
from cnrp.first_bound import first_bound
from cnrp.loads import Loads
from cvrp_bcp.addresses import with_sorted_stretches
from cvrp_bcp.bounds import Bounds
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.hooks import Hooks
from cvrp_bcp.model import RoutingModel
from cvrp_bcp.options import Options
from cvrp_bcp.oracle import Oracle
from cvrp_bcp.parameters import Parameters
from cvrp_bcp.plan import GRAPHS, OWN_BOUND, UNTIMED, Facts, Part, Plan, parts_left_out
from cvrp_bcp.plugins.loading import make_plugins
from cvrp_bcp.search_tree import SearchTree, Solver
from cvrp_bcp.trail import Trail
from instances.arrays import check_matrix_size
from instances.errors import InputError, warn
from instances.model.instance import Instance
from instances.model.point_costs import points_of
from instances.model.rules import Problem
from instances.model.traits import TIMED, Trait, traits_of
from pricing.protocol import Feature, Pricer, name_of, ng_set_size, require_features
from pricing.support.tuning import with_settings

log = logging.getLogger(__name__)

_COMPACT_MODELS = {
    "edge": (),
    "flow": ("lazy_linking", "linking_cuts"),
    "undirected": ("lazy_linking",),
    "multicommodity": ("lazy_linking",),
    "load-indexed": ("extended_cuts",),
}
"""Each with the parts that it has beside those of all."""
NAMES = ("auto", "bcp", *_COMPACT_MODELS, "arborescence")


def _choose(facts: Facts) -> str:
    instance, method, tuning = facts.instance, facts.options.method, facts.parameters.trees
    if method not in NAMES:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(NAMES)}")
    if facts.plugins and (instance.problem.is_tree or method not in ("auto", "bcp")):
        raise InputError("plug-ins are for the route master; use routes and bcp")
    if facts.implies_master and method not in ("auto", "bcp"):
        raise InputError(f"the method {method} has no pricing problems and no master; use bcp")
    if method != "auto":
        return method
    if facts.implies_master or facts.options.certificate is not None:
        return "bcp"
    if not instance.problem.is_tree:
        is_tour = instance.problem is Problem.TSP and facts.model.traits <= {Trait.DIRECTED}
        return "edge" if is_tour else "bcp"
    if instance.load_limit >= instance.demands.sum():
        return "multicommodity" if instance.gamma else "edge"
    if not instance.gamma:
        return "arborescence"
    if subtree_size(instance) > tuning.longest_subtrees:
        return "multicommodity"
    return "arborescence" if Loads.positive(instance, tuning.most_loads).step else "flow"


def _solve_compact_model(plan: Plan, bounds: Bounds, resources: Resources, *_: object) -> None:
    from cnrp.methods import METHODS

    METHODS[plan.method](plan.context(bounds, resources))


def _solver(method: str, instance: Instance) -> Solver:
    """Each is imported only here, so that a solve loads no more than it needs."""
    if method in _COMPACT_MODELS:
        names = "heuristic", "arc_fixing", "capacity_cuts", "edge_cuts", *_COMPACT_MODELS[method]
        parts = dict.fromkeys(names, Part(UNTIMED)) | {"comb_cuts": Part(UNTIMED - {Trait.TREE})}
        return Solver(UNTIMED, "scip", parts.copy, _solve_compact_model)
    if method == "arborescence":
        from cvrp_bcp.trees.arborescences.solver import SOLVER
    elif instance.problem.is_tree:
        from cvrp_bcp.trees.paths.solver import SOLVER
    else:
        from cvrp_bcp.routes.solver import SOLVER
    return SOLVER


def _lp_solver(facts: Facts, solver: Solver) -> str:
    asked = facts.options.lp or ("scip" if facts.asks_for_master else "auto")
    if asked == "dense" and solver.lp != asked and facts.options.method != "auto":
        warn(f"on this problem, the method {facts.options.method} runs on SCIP's LP alone")
    return "scip" if asked == "scip" else solver.lp


def make_plan(instance: Instance, options: Options, pricer: Pricer, hooks: Hooks) -> Plan:
    """Only the solver for large instances does without a matrix. Any other gets one in `apply`."""
    plan = _plan(instance, options, pricer, hooks)
    needs_matrix = (
        instance.problem.is_tree or "long_annealing" not in plan.on or plan.asks_for_master
    )
    if needs_matrix and points_of(instance.lengths):
        what = (
            "trees" if instance.problem.is_tree else f"the method {plan.method} with these options"
        )
        check_matrix_size(instance.size, what)
    return plan


def _plan(instance: Instance, options: Options, pricer: Pricer, hooks: Hooks) -> Plan:
    model, plugins = RoutingModel.of(instance), make_plugins(options.plugins)
    facts = Facts(instance, model, options, options.parameters, pricer, hooks, plugins)
    if instance.timed:
        require_features(pricer, {Feature.TIME})
    if any(graph.timing and graph.timing.max_shift is not None for graph in model.graphs):
        require_features(pricer, {Feature.SHIFTS})
    if instance.cargo is not None:
        require_features(pricer, {Feature.CARGO})
    if Trait.SEVERAL_WINDOWS in model.traits:
        require_features(pricer, {Feature.SEVERAL_WINDOWS})
    solver = _solver(method := _choose(facts), instance)
    for trait in sorted(traits_of(instance) - solver.takes):
        what = f"{Feature.TIME}; use bcp" if trait in TIMED else trait
        raise InputError(f"the method {method} cannot take {what}")
    parts = {"first_bound": Part(GRAPHS | UNTIMED, unless=(OWN_BOUND,)), **solver.parts()}
    if instance.problem.is_tree:
        from cvrp_bcp.large_trees import PARTS

        parts |= PARTS
    off = parts_left_out(parts, facts)
    switches = {field.name: getattr(options, field.name) for field in dataclasses.fields(Switches)}
    lp, known = _lp_solver(facts, solver), options.debug_solution
    if known is not None and "addresses" in parts.keys() - off:
        known = with_sorted_stretches(known, model.addresses)
    defaults = with_settings(Parameters(), solver.on_scip if lp == "scip" else None)
    plan = Plan(
        method=method,
        lp=lp,
        pricer=name_of(pricer) if method == "bcp" else None,
        on=tuple(name for name in parts if name not in off),
        off=off,
        instance=instance,
        model=facts.model,
        parameters=with_settings(defaults, options.set),
        switches=Switches(**switches | dict.fromkeys(switches.keys() & off, False)),
        ng_set_size=ng_set_size(pricer),
        debug_solution=known,
        has_workers=options.jobs is not None or options.scheduler is not None,
        asks_for_master=facts.asks_for_master,
        node_limit=options.node_limit or math.inf,
        plugins=plugins,
        trail=None if options.certificate is None else Trail(),
    )
    log.debug("%s", plan)
    return plan


def apply(
    plan: Plan, bounds: Bounds, resources: Resources, oracle: Oracle, tree: SearchTree
) -> None:
    instance = bounds.incumbent.instance
    if plan.has("first_bound"):
        bounds.prove(first_bound(instance, resources.budget))
    if instance.problem.is_tree and plan.has("long_annealing"):
        from cvrp_bcp.large_trees import narrow_gap

        if not tree.is_resumed:
            narrow_gap(plan, bounds, resources)
        if bounds.closed:
            return
    if instance.problem.is_tree or "long_annealing" not in plan.on:
        plan = plan.with_matrices(bounds, resources.budget)
    _solver(plan.method, instance).solve(plan, bounds, resources, oracle, tree)
