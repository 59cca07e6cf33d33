"""The primal heuristic, drawn to the LP's solution."""

from cnrp.heuristics.schedule import Schedule
from cvrp_bcp.engine.data import Point
from cvrp_bcp.engine.resources import Resources


class GuidedSearch:
    def __init__(self, schedule: Schedule, resources: Resources, *, from_routes: bool) -> None:
        """With `from_routes`, the columns are routes, and the search also starts from them."""
        self._schedule, self._resources, self._from_routes = schedule, resources, from_routes

    def improve(self, point: Point) -> None:
        shares = zip(point.columns, point.values.tolist(), strict=True)
        routes = {column[1:-1]: share for column, share in shares} if self._from_routes else None
        self._schedule.keep_up(self._resources.work, point.flows, routes)
