"""`solve`: one call from a problem or a file to a checked result."""

import dataclasses
import math
import os
import time

from instances.errors import InputError
from instances.formats.spprclib import read_pricing
from instances.formats.text import PathLike
from instances.model.pricing_problem import PricingProblem
from pricing.answers import checked
from pricing.parameters import DEFAULTS
from pricing.protocol import (
    Effort,
    Pricer,
    PricingResult,
    Request,
    is_built_in,
    needed_features,
    require_features,
)
from pricing.registry import make_pricer
from pricing.support.limits import Budget
from pricing.support.tuning import Settings, with_settings


def ask(pricer: Pricer, problem: PricingProblem, request: Request) -> PricingResult:
    """One timed call, as column generation makes it. A stranger's answer is checked."""
    start, cpu_start = time.perf_counter(), time.process_time()
    require_features(pricer, needed_features(problem))
    result = pricer.solve(problem, request)
    if not is_built_in(pricer):
        result = checked(pricer, problem, request, result, exact=False)
    seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
    return dataclasses.replace(result, seconds=seconds, cpu_seconds=cpu_seconds)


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
    result = checked(chosen, problem, request, ask(chosen, problem, request), exact=True)
    if (labels := problem.labels) is not None:
        named = tuple(tuple(labels[node] for node in path) for path in result.paths)
        result = dataclasses.replace(result, paths=named)  # type: ignore[arg-type]
    return result
