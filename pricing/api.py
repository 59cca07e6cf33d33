"""`solve`: one call from a problem or a file to a checked result."""

import dataclasses
import math
import os
import time

from instances import tolerances
from instances.errors import InputError
from instances.formats.spprclib import read_pricing
from instances.formats.text import PathLike
from instances.model.pricing_problem import PricingProblem
from pricing.parameters import DEFAULTS
from pricing.path_sums import PathSums
from pricing.protocol import (
    Effort,
    Feature,
    Pricer,
    PricingResult,
    Request,
    is_built_in,
    name_of,
    require_features,
)
from pricing.registry import make_pricer
from pricing.support.limits import Budget, SolverError, Status
from pricing.support.tuning import Settings, with_settings


def checked(
    pricer: Pricer, problem: PricingProblem, request: Request, result: object
) -> PricingResult:
    """The result with true costs and the bound that its status implies, or an error."""
    culprit = f"the pricer {name_of(pricer)}"
    if not isinstance(result, PricingResult):
        raise SolverError(f"{culprit} returned {type(result).__name__}, not a PricingResult")
    costs = {}
    for path in result.paths:
        if not problem.is_feasible(path, elementary=request.memory is None):
            raise SolverError(f"{culprit} returned the infeasible path {list(path)}")
        costs[tuple(map(int, path))] = problem.cost(path)
    best = min(costs.values(), default=math.inf)
    status, bound = Status(result.status), result.bound
    if bound == -math.inf and status.proven:
        bound = math.inf if status is Status.INFEASIBLE else min(best, request.threshold)
    slack = tolerances.FOREIGN_ERROR * PathSums(problem).magnitude(best) + request.tolerance
    if not bound <= best + slack:
        raise SolverError(f"{culprit} claims the bound {bound}, but has a path that costs {best}")
    paths = sorted(
        (path for path in costs if costs[path] < request.threshold), key=costs.__getitem__
    )
    if status is Status.OPTIMAL and not paths:
        status = Status.CUTOFF
    return dataclasses.replace(
        result,
        status=status,
        paths=tuple(paths),
        costs=tuple(costs[path] for path in paths),
        bound=best
        if status is Status.OPTIMAL and bound >= best - tolerances.PATH_GAP * abs(best)
        else min(bound, best),
    )


def ask(pricer: Pricer, problem: PricingProblem, request: Request) -> PricingResult:
    """One timed call, as column generation makes it. A stranger's answer is checked."""
    start = time.perf_counter()
    require_features(pricer, Feature.of(problem))
    result = pricer.solve(problem, request)
    if not is_built_in(pricer):
        result = checked(pricer, problem, request, result)
    return dataclasses.replace(result, seconds=time.perf_counter() - start)


def solve(
    problem: PricingProblem | PathLike,
    pricer: str | Pricer = "auto",
    *,
    threshold: float = math.inf,
    max_paths: int = 1,
    stop_early: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    threads: int = 1,
    seed: int = 0,
    set: Settings | None = None,
) -> PricingResult:
    """The cheapest path below `threshold`, and up to `max_paths - 1` other good ones.

    With `stop_early`, any paths below the threshold will do. For a problem made from a graph, the
    paths hold the graph's nodes. `set` holds tuning parameters by name.
    """
    budget, chosen = Budget(time_limit, memory_limit), make_pricer(pricer)
    if isinstance(problem, str | os.PathLike):
        problem = read_pricing(problem)
    if not isinstance(problem, PricingProblem):
        raise InputError("expected a PricingProblem or a path; for a graph, use its from_graph")
    effort = Effort.FIRST_PATHS if stop_early else Effort.OPTIMAL
    request = Request(
        threshold, max_paths, effort, budget, threads, seed, parameters=with_settings(DEFAULTS, set)
    )
    result = checked(chosen, problem, request, ask(chosen, problem, request))
    if (labels := problem.labels) is not None:
        named = tuple(tuple(labels[node] for node in path) for path in result.paths)
        result = dataclasses.replace(result, paths=named)  # type: ignore[arg-type]
    return result
