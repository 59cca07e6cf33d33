"""`solve`: one call from a problem or a file to a checked result."""

import dataclasses
import math
import os
import time

from instances.errors import InputError, require_type, switch
from instances.formats.spprclib import read_pricing
from instances.formats.text import PathLike
from instances.model.pricing_problem import PricingProblem
from pricing.answers import checked
from pricing.files import read_request
from pricing.labelling.bucket_arcs import check_fit
from pricing.parameters import DEFAULTS
from pricing.protocol import (
    Effort,
    Feature,
    Pricer,
    PricingResult,
    Request,
    is_built_in,
    needed_features,
    require_features,
    supports,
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


def as_taken_by(pricer: Pricer, request: Request) -> Request:
    """Without what a master would not give to this pricer."""
    if not supports(pricer, Feature.NG_SETS):
        request = dataclasses.replace(request, memory=None, windows=None)
    is_lazy = request.relaxes_sides and supports(pricer, Feature.LAZY_RESOURCES)
    return dataclasses.replace(request, relaxes_sides=is_lazy)


def default_pricer(request: Request | None) -> str:
    return "auto" if request is None or request.memory is None else "ng"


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
    request: Request | None = None,
    exact: bool = False,
) -> PricingResult:
    """The cheapest path below `threshold`, and up to `max_paths - 1` other good ones.

    With `stop_early`, any paths below the threshold will do. For a problem made from a graph, the
    paths hold the graph's nodes. `set` holds tuning parameters by name.

    A master's `request`, or the one in the file, is replayed under the limits given here. With
    `exact`, it asks for the optimum, whatever effort the master asked for.
    """
    budget = Budget(time_limit, memory_limit)
    require_type(request, Request | None, "the request", "a Request")
    if isinstance(problem, str | os.PathLike):
        request, problem = request or read_request(problem), read_pricing(problem)
    if not isinstance(problem, PricingProblem):
        raise InputError("expected a PricingProblem or a path; for a graph, use its from_graph")
    is_auto = isinstance(pricer, str) and pricer == "auto"
    chosen = make_pricer(default_pricer(request) if is_auto else pricer)
    stop_early = stop_early is not None and switch(stop_early, "stop_early")
    effort = Effort.FIRST_PATHS if stop_early else Effort.OPTIMAL
    given = Request(
        threshold, max_paths, effort, budget, threads, seed, parameters=with_settings(DEFAULTS, set)
    )
    asked = given if request is None else _replayed(problem, request, given, exact)
    asked = as_taken_by(chosen, asked)
    result = checked(chosen, problem, asked, ask(chosen, problem, asked), exact=True)
    if (labels := problem.labels) is not None:
        named = tuple(tuple(labels[node] for node in path) for path in result.paths)
        result = dataclasses.replace(result, paths=named)  # type: ignore[arg-type]
    return result


def _replayed(problem: PricingProblem, stored: Request, given: Request, exact: bool) -> Request:
    """What the caller has left at its default comes from the stored request."""
    check_fit(problem, stored)
    is_given = exact or given.effort is not Effort.OPTIMAL
    return dataclasses.replace(
        given,
        threshold=given.threshold if given.threshold < math.inf else stored.threshold,
        max_paths=given.max_paths if given.max_paths > 1 else stored.max_paths,
        effort=given.effort if is_given else stored.effort,
        memory=stored.memory,
        windows=stored.windows,
        tolerance=stored.tolerance,
        skipped_stages=stored.skipped_stages,
        relaxes_sides=stored.relaxes_sides,
    )
