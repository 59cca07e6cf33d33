"""Annealing, in turns with ever better and costlier bounds."""

import contextlib
import functools
import math

from cnrp.capacity_cuts import route_length
from cnrp.heuristics.long_annealing import LongAnnealing
from cnrp.heuristics.schedule import Schedule
from cnrp.incumbent import expected_routes
from cvrp_bcp.routes.large.ascent import DualAscent
from cvrp_bcp.routes.large.coarse_loads import CoarseLoads
from cvrp_bcp.routes.large.turns import Turns
from cvrp_bcp.routes.solver import search_master, suits_edge_model, try_edge_model
from cvrp_bcp.routes.warm_start import WarmStart
from cvrp_bcp.run import Run
from instances.arrays import Flags


def solve_large(run: Run) -> None:
    annealing, tuning = LongAnnealing(run.context, run.options.seed), run.parameters.turns
    run.resources.experience.track("annealing", annealing)
    turns = Turns(annealing, run.bounds, run.resources, tuning)
    annealing.first_run(tuning.first_share)
    with turns.on_own_thread() if run.options.threads > 1 else contextlib.nullcontext():
        if run.is_resumed:
            _search(run, turns, run.schedule())
        else:
            _prove(run, annealing, turns)
        if run.options.threads > 1 and not run.bounds.closed:
            annealing = LongAnnealing(run.context, run.options.seed + 1)
        while not run.bounds.closed:
            annealing.advance(run.resources.budget.remaining)
            run.bounds.prove(0)  # Progress is shown even while nothing improves.


def _prove(run: Run, annealing: LongAnnealing, turns: Turns) -> None:
    """The dual ascent and then the master, where time allows. If routes are very long, the edge
    model comes before the ascent's costly stages."""
    size, tuning, length = run.instance.size, run.parameters.turns, route_length(run.instance)
    schedule = functools.cache(lambda: run.schedule(first_run=False))
    ascent, start, arcs = _ascent(run, annealing), None, None
    stages = CoarseLoads.stages(run.instance, length, run.parameters.ascent)
    if suits_edge_model(run) and turns.fits(seconds := (size / tuning.edge_nodes) ** 2):
        while ascent and stages and tuning.edge_ratio * ascent.least_seconds(stages[0]) < seconds:
            start = _ascend(run, ascent, stages, turns) or start
        if not run.bounds.closed:
            arcs = try_edge_model(run, schedule(), turns.give_way)
    seconds = (size / tuning.master_nodes) ** tuning.master_power
    on_a_route = (size - 1) / expected_routes(run.incumbent) if run.instance.timed else length
    seconds *= max(1.0, on_a_route / tuning.master_length) ** 2
    seconds *= tuning.timed_master if run.instance.timed else 1
    # The ascent knows nothing of time, so then it only bridges the wait for the master.
    is_bridge = run.instance.timed and turns.fits(seconds)
    while ascent and stages:
        if is_bridge and tuning.timed_ratio * ascent.least_seconds(stages[0]) > seconds:
            break
        start = _ascend(run, ascent, stages, turns) or start
    start = None if run.instance.timed else start
    if turns.fits(seconds):
        turns.wait_for(seconds)
        if not run.bounds.closed:
            _search(run, turns, schedule(), arcs, start)


def _search(
    run: Run,
    turns: Turns,
    schedule: Schedule,
    arcs: Flags | None = None,
    start: WarmStart | None = None,
) -> None:
    run.resources.threads = max(1, run.options.threads - 1)
    with turns.in_background() if run.share else contextlib.nullcontext():
        search_master(run, schedule, arcs, start, turns.give_way)


def _ascent(run: Run, annealing: LongAnnealing) -> DualAscent | None:
    instance, options = run.instance, run.options
    lengths = {tuple(r): instance.costs[(0, *r), (*r, 0)].sum() for r in annealing.best_routes()}
    routes = [route for route, length in lengths.items() if length < math.inf]
    if not (options.dual_ascent and instance.tau and any(lengths[route] for route in routes)):
        return None
    tuning = run.parameters.ascent
    ascent = DualAscent(instance, routes, run.resources, tuning, cuts=options.capacity_cuts)
    return run.resources.experience.track("ascent", ascent)


def _ascend(
    run: Run, ascent: DualAscent, stages: list[CoarseLoads], turns: Turns
) -> WarmStart | None:
    """Takes the first of the stages, and runs it if it fits."""
    loads = stages.pop(0)
    fits = turns.fits(ascent.least_seconds(loads)) and ascent.has_room_for(loads)
    if run.bounds.closed or not fits or ascent.is_past(loads):
        return None
    for bound in ascent.bounds(loads, is_last=not stages):
        run.bounds.prove(bound)
        if run.bounds.closed:
            return None
        turns.give_way()
    return ascent.warm_start()
