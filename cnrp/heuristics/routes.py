"""Incumbents for routes: our own annealing, and PyVRP as the run gets longer."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from cnrp import _native
from cnrp.context import Context
from instances.arrays import Floats
from instances.solution import Solution

if TYPE_CHECKING:
    from cnrp.heuristics.pyvrp_search import PyvrpSearch

Routes = Sequence[Sequence[int]]
HEAT = 0.3
"""The first temperature, in mean arcs."""
PYVRP_FROM_SECONDS = 1.0
PYVRP_SHARE = 0.25


class RouteHeuristic:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._annealing = self._search_on(context.instance.costs)
        self._seconds_per_move = 3e-6 + 6e-8 * context.instance.size
        self._pyvrp: PyvrpSearch | None = None
        self.spent = 0.0
        self._anneal(self._annealing, 0, HEAT)  # Something to return, however soon time runs out.

    def _search_on(self, costs: Floats) -> _native.RouteSearch:
        context, instance = self._context, self._context.instance
        most = min(instance.fleet.size or instance.size, instance.size - 1)
        return _native.RouteSearch(
            costs,
            instance.demands,
            instance.load_limit,
            instance.tau,
            instance.load_rate,
            most if instance.fleet.exact else 0,
            most,
            context.switches.seed + int(context.statistics["annealing_moves"]),
        )

    def _anneal(
        self, annealing: _native.RouteSearch, seconds: float, heat: float, start: Routes = ()
    ) -> Routes:
        context, moves = self._context, int(seconds / self._seconds_per_move)
        self.spent += seconds
        context.statistics["annealing_moves"] += moves
        best = context.incumbent.solution
        start = start or (best and best.routes) or ()
        with context.statistics.timing("heuristic"):
            if routes := annealing.anneal(start, moves, heat, context.budget.check):
                context.incumbent.offer(Solution(routes))
        return routes

    def search_with(self, costs: Floats, seconds: float) -> None:
        start = self._anneal(self._search_on(costs), seconds / 2, HEAT)
        self._anneal(self._annealing, seconds / 2, HEAT / 4, start)

    def search(self, seconds: float) -> None:
        context = self._context
        seconds = min(seconds, context.budget.remaining / 2)
        if self.spent >= PYVRP_FROM_SECONDS and not context.instance.gamma:
            from cnrp.heuristics.pyvrp_search import PyvrpSearch

            self._pyvrp = self._pyvrp or PyvrpSearch(context)
            self._pyvrp.search(PYVRP_SHARE * seconds)
            self.spent += PYVRP_SHARE * seconds
            seconds *= 1 - PYVRP_SHARE
        self._anneal(self._annealing, seconds, HEAT)
