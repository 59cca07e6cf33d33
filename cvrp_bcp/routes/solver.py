"""Routes: the edge model's try, if they are long, and then the master."""

from cnrp.capacity_cuts import route_length
from cnrp.heuristics.schedule import Schedule
from cnrp.models.base import MAX_VARIABLES
from cvrp_bcp.arcs.edge_root import EdgeRoot
from cvrp_bcp.engine.packing import unpack
from cvrp_bcp.routes.master import Pause, RouteMaster
from cvrp_bcp.routes.warm_start import WarmStart
from cvrp_bcp.run import Run
from instances.arrays import Flags
from pricing.protocol import Feature, require_features


def solve_routes(run: Run) -> None:
    if run.instance.gamma:
        require_features(run.oracle.pricer, {Feature.LOAD_COSTS})
    schedule = run.schedule()
    arcs = try_edge_model(run, schedule) if suits_edge_model(run) else None
    search_master(run, schedule, arcs)


def suits_edge_model(run: Run) -> bool:
    options, tuning = run.options, run.parameters.edge_root
    shortest = tuning.shortest_large_routes if run.context.is_large else tuning.shortest_routes
    wants_master = options.method == "bcp" or options.root_only or run.studies_pricing
    is_plain = not (run.instance.gamma or run.instance.timed)
    allowed = options.edge_root and options.capacity_cuts and is_plain and run.may_try_edge_model
    fits = run.instance.size**2 <= MAX_VARIABLES
    return allowed and fits and not wants_master and route_length(run.instance) >= shortest


def try_edge_model(run: Run, schedule: Schedule, pause: Pause = lambda: None) -> Flags:
    """Returns the arcs that a better solution may use."""
    run.method = "edge"
    edge_root = EdgeRoot(run.context, schedule, run.bounds, run.parameters.edge_root, pause)
    if not edge_root.attempt():
        run.method = "bcp"
    run.edge_seconds = edge_root.tried_with
    return edge_root.arcs


def search_master(
    run: Run,
    schedule: Schedule,
    arcs: Flags | None,
    start: WarmStart | None = None,
    pause: Pause = lambda: None,
) -> None:
    if run.method == "edge":  # That model has ended the search.
        return
    common = unpack(run.inherited) if run.inherited else {"ranks": None}
    run.search(RouteMaster(run, schedule, common, arcs, start, pause))
