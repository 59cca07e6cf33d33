"""The cut families of the route master, in the order in which they are separated."""

from typing import ClassVar, Protocol

from cvrp_bcp.arcs.capacity_cuts import CapacityCuts
from cvrp_bcp.engine.protocols import CutFamily
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.plan import Part, Plan
from cvrp_bcp.routes.cuts.duration import DurationCuts
from cvrp_bcp.routes.cuts.ng_growth import NgGrowth
from cvrp_bcp.routes.cuts.rank1 import Rank1Cuts
from cvrp_bcp.routes.cuts.side_resources import SideResources
from cvrp_bcp.routes.pricing import RoutePricing


class RouteCuts(CutFamily, Protocol):
    needs: ClassVar[Part]

    def __init__(self, plan: Plan, resources: Resources, pricing: RoutePricing) -> None: ...


CUT_FAMILIES: dict[str, type[RouteCuts]] = {
    "side_resources": SideResources,
    "subtour_elimination": CapacityCuts,
    "duration_cuts": DurationCuts,
    "ng_growth": NgGrowth,
    "rank1_cuts": Rank1Cuts,
}
