"""`solve`: wires an instance, a method and the limits together, and vouches for the result."""

import contextlib
import dataclasses
import functools
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cnrp.capacity_cuts import fleet_range
from cnrp.incumbent import Incumbent
from cvrp_bcp import methods
from cvrp_bcp.bounds import Bounds
from cvrp_bcp.dumping.dump import Dump, Dumper
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.fewest import FewestVehicles
from cvrp_bcp.hooks import Hooks
from cvrp_bcp.infeasibility import simple_reason
from cvrp_bcp.observer import Observer
from cvrp_bcp.options import MOST_JOBS, Options
from cvrp_bcp.oracle import Oracle, pricer_for
from cvrp_bcp.plan import Plan
from cvrp_bcp.result import Result
from cvrp_bcp.search_tree import SearchTree
from cvrp_bcp.store import reserved
from cvrp_bcp.trail import Trail
from cvrp_bcp.unread import Unread, read_within
from cvrp_bcp.work import SECONDS_PER
from instances import tolerances
from instances.checker import check
from instances.errors import InputError, require_type
from instances.formats.reader import RULES, prepare
from instances.formats.solutions import read_solution
from instances.formats.text import PathLike
from instances.model.instance import Instance
from instances.model.solution import Solution, as_solution
from instances.model.trips import with_vehicles
from pricing.support.limits import STOPS, Budget, SolverError, Status, status_of


def prepare_within(
    budget: Budget, source: Instance | PathLike, keywords: dict[str, Any]
) -> Instance | Unread:
    """A limit may end the reading of a large file."""
    if not isinstance(source, str | os.PathLike):
        return prepare(source, keywords)
    return read_within(budget, Path(source), functools.partial(prepare, source, keywords))


def _options(base: Options | None, keywords: dict[str, Any]) -> Options:
    known = [field.name for field in dataclasses.fields(Options)]
    for name in keywords.keys() - known:
        raise InputError(f"unknown option {name!r}; choose from {', '.join([*RULES, *known])}")
    for name in keywords.keys() & {"initial", "debug_solution"}:
        if isinstance(given := keywords[name], str | os.PathLike):
            keywords[name] = read_solution(given)
        elif not isinstance(given, Solution):
            keywords[name] = as_solution(given)
    return dataclasses.replace(base or Options(), **keywords)


def _costed(instance: Instance, solution: Solution, role: str) -> Solution:
    solution = as_solution(solution, instance)
    verdict = check(instance, solution.at_cost(None))
    if not verdict.valid:
        raise InputError(f"the {role} solution is not feasible: {'; '.join(verdict.faults)}")
    return with_vehicles(instance, solution, verdict.cost)


def _for_debugging(options: Options, instance: Instance) -> Options:
    """With no heuristic and a bound just above it, the solution can be lost for longest."""
    if options.debug_solution is None:
        return options
    if instance.problem.is_tree or options.method not in ("auto", "bcp"):
        raise InputError("a debug solution is checked by the route master; use routes and bcp")
    solution = _costed(instance, options.debug_solution, "debug")
    above = (solution.cost or 0) + tolerances.DEBUG_MARGIN * (
        solution.cost or Incumbent(instance).typical_cost
    )
    upper_bound = above if options.upper_bound is None else options.upper_bound
    return dataclasses.replace(
        options, debug_solution=solution, method="bcp", heuristic=False, upper_bound=upper_bound
    )


def _result(
    plan: Plan, bounds: Bounds, resources: Resources, stopped: Status, reason: str | None
) -> Result:
    incumbent, solution, bound = bounds.incumbent, bounds.incumbent.solution, bounds.reported
    if solution is not None and not check(incumbent.instance, solution).valid:
        raise SolverError("the solution failed its final check")
    if not bounds.closed:
        status = stopped
    elif solution is not None:
        status = Status.OPTIMAL
    elif incumbent.to_beat < incumbent.ceiling and reason is None:
        status = Status.CUTOFF
    else:
        status, bound = Status.INFEASIBLE, math.inf
    return Result(
        instance=plan.instance,
        status=status,
        solution=solution,
        bound=bound,
        root_bound=None if status is Status.INFEASIBLE else bounds.root,
        nodes=bounds.nodes,
        seconds=resources.budget.elapsed,
        method=bounds.source or plan.method,
        statistics=dict(resources.all_statistics()),
        reason=reason,
        plan=plan.to_dict(),
        lp="scip" if bounds.source else plan.lp,
        cpu_seconds=resources.budget.cpu_elapsed,
    )


def _is_trivial(bounds: Bounds, initial: Solution | None, reason: str | None) -> bool:
    """Takes what is known with no search, and says whether that settles the instance."""
    instance = bounds.incumbent.instance
    if initial is not None:
        bounds.incumbent.offer(initial)
    if is_empty := len(instance.graph_nodes) == 1:
        bounds.incumbent.offer(Solution(parents=[-1]) if instance.problem.is_tree else Solution([]))
    elif instance.prizes is not None and not instance.required.any():
        bounds.incumbent.offer(Solution([]))
        is_empty = not fleet_range(instance)[1]
    if is_trivial := reason is not None or is_empty:
        bounds.prove(math.inf)
    return is_trivial


def _search(
    instance: Instance,
    options: Options,
    hooks: Hooks,
    budget: Budget,
    on_trail: Callable[[Trail, Result], None] | None = None,
) -> Result:
    pricer, keeper = pricer_for(instance, options.pricer), None
    reason = simple_reason(instance)
    if needs_duals := reason is not None and options.certificate is not None:
        options = options.without("heuristic")
        least, most = fleet_range(instance)
        needs_duals = least <= most and bool(instance.demands.max() <= instance.load_limit)
    plan = methods.make_plan(instance, options, pricer, hooks)
    if options.checkpoint is not None:
        from cvrp_bcp.checkpoints.keeper import Keeper

        keeper = Keeper(instance, options, plan)
        options = options.reseeded(-keeper.state.earlier_runs * MOST_JOBS)
        plan = plan.with_seed(options.seed)
    observer = Observer(hooks)
    resources = Resources(budget, SECONDS_PER, plan.parameters, options.threads, options.seed)
    bounds = Bounds(
        instance, options.upper_bound, options.gap, resources, observer, plan.node_limit
    )
    oracle, tree = (
        Oracle(pricer, resources, observer, bounds),
        SearchTree(bounds, resources, observer),
    )
    stopped = Status.NODE_LIMIT
    try:
        with contextlib.ExitStack() as stack:
            if keeper is not None:
                stack.enter_context(keeper.keeping(bounds, resources, tree, observer))
            is_proven = keeper is not None and bounds.closed
            if plan.has_workers and not is_proven:
                from cvrp_bcp.sharing.coordinator import on_workers

                if hooks.on_pricing or hooks.on_branching:
                    raise InputError(
                        "on workers, pricing problems and branching cannot be given to a hook"
                    )
                stack.enter_context(on_workers(plan, options, pricer, bounds, resources, tree))
            if not is_proven and (needs_duals or not _is_trivial(bounds, options.initial, reason)):
                methods.apply(plan, bounds, resources, oracle, tree)
    except STOPS as stop:
        if stop is observer.error:
            raise
        stopped = status_of(stop)
    result = _result(plan, bounds, resources, stopped, reason)
    if on_trail and plan.trail is not None:
        on_trail(plan.trail, result)
    return result


def _solved(instance: Instance, options: Options, hooks: Hooks, budget: Budget) -> Result:
    if options.initial is not None:
        initial = _costed(instance, options.initial, "initial")
        options = dataclasses.replace(options, initial=initial)
    certifier = None
    if options.certificate is not None:
        from cvrp_bcp.certificates.writer import Certifier

        certifier = Certifier(instance, options, options.certificate)
    search = functools.partial(_search, on_trail=None if certifier is None else certifier.take)
    if instance.fleet.fewest:
        result = FewestVehicles(instance, options, hooks, budget, search).solve()
    else:
        result = search(instance, options, hooks, budget)
    if certifier is None:
        return result
    certifier.write(result)
    return dataclasses.replace(result, seconds=budget.elapsed, cpu_seconds=budget.cpu_elapsed)


def solve(
    source: Instance | PathLike,
    options: Options | None = None,
    *,
    hooks: Hooks | None = None,
    dump_pricing: Dump | PathLike | None = None,
    dump_format: str | None = None,
    **keywords: Any,
) -> Result:
    """Solve an instance or a file. The keywords are those of `read` and the fields of `Options`.

    A limit or Ctrl-C ends the solve with that status, the best solution and a valid bound.
    """
    require_type(options, Options | None, "options", "an Options")
    require_type(hooks, Hooks | None, "hooks", "a Hooks")
    others = {name: v for name, v in keywords.items() if name not in RULES and v is not None}
    options, hooks = _options(options, others), hooks or Hooks()
    budget = Budget(options.time_limit, options.memory_limit)
    if isinstance(instance := prepare_within(budget, source, keywords), Unread):
        return instance
    options = _for_debugging(options, instance)
    if dump_pricing is None:
        if dump_format is not None:
            raise InputError("dump_format needs dump_pricing, the folder to write to")
        with reserved(options.checkpoint):
            return _solved(instance, options, hooks, budget)
    if options.checkpoint is not None:
        raise InputError("pricing problems are dumped from one whole run, so with no checkpoint")
    if options.jobs is not None or options.scheduler is not None:
        raise InputError("pricing problems are dumped from one process, so with no workers")
    dump = dump_pricing if isinstance(dump_pricing, Dump) else Dump(dump_pricing)
    dump = dataclasses.replace(dump, format=dump_format or dump.format)
    with Dumper(dump, instance, options) as dumper:
        return _solved(instance, dumper.options, dumper.hooks(hooks), budget)
