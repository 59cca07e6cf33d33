"""The cut families of the route master, in the order in which they are separated."""

from collections.abc import Callable

from cnrp.capacity_cuts import route_length
from cvrp_bcp.arcs.capacity_cuts import CapacityCuts
from cvrp_bcp.engine.protocols import CutFamily
from cvrp_bcp.routes.cuts.duration import DurationCuts
from cvrp_bcp.routes.cuts.ng_growth import NgGrowth
from cvrp_bcp.routes.cuts.rank1 import Rank1Cuts
from cvrp_bcp.routes.cuts.side_resources import SideResources
from cvrp_bcp.routes.pricing import RoutePricing
from cvrp_bcp.run import Run
from pricing.clocks import clocks_of
from pricing.protocol import Feature, supports


def _rank1_cuts(run: Run, pricing: RoutePricing) -> CutFamily | None:
    if not supports(run.oracle.pricer, Feature.SUBSET_ROWS):
        return None
    larger, tuning = run.options.large_rank1_cuts, run.parameters.rank1
    # A hook may pass its problems on to a pricer that knows node memories alone.
    arc_memory = (
        run.options.arc_memory
        and supports(run.oracle.pricer, Feature.ARC_MEMORY)
        and not run.observer.hooks.on_pricing
        and route_length(run.instance) >= tuning.arc_memory_from
    )
    return Rank1Cuts(pricing, run.resources, tuning, larger=larger, arc_memory=arc_memory)


def _duration_cuts(run: Run, _: RoutePricing) -> CutFamily | None:
    clocks = [clock for clock in clocks_of(run.instance.timing) if clock.is_duration]
    if not (clocks and run.options.capacity_cuts):
        return None
    return DurationCuts(clocks[0], run.resources, run.parameters.duration)


CUT_FAMILIES: dict[str, Callable[[Run, RoutePricing], CutFamily | None]] = {
    "side_resources": lambda run, _: SideResources(run.instance, run.resources.statistics),
    "capacity": lambda run, _: CapacityCuts(run.instance, run.resources, run.options),
    "duration_cuts": _duration_cuts,
    "ng_growth": lambda run, pricing: NgGrowth(pricing, run.resources.statistics, run.parameters),
    "rank1_cuts": _rank1_cuts,
}
"""A family that has the name of a switch is left out when that is off."""
