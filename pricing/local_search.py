"""The pricers' primal heuristic."""

from collections.abc import Sequence

from instances import tolerances
from instances.arrays import Floats
from pricing import _native
from pricing.findings import Findings
from pricing.support.limits import Budget
from pricing.tours import Tours


def improved_tour(
    tours: Tours, costs: Floats, start: Sequence[int], iterations: int, seed: int, budget: Budget
) -> list[int]:
    rounding = tolerances.ROUNDINGS_PER_ARC * tolerances.ROUNDOFF
    return _native.improve_tour(
        costs, tours.demands, tours.capacity, start, iterations, seed, rounding, budget.check
    )


def improve(
    findings: Findings, tours: Tours, iterations: int, start: Sequence[int] | None = None
) -> None:
    """Search from these customers, which may repeat, or from the best path so far.

    The search sees only arc costs and the capacity; what it finds is checked against the rest.
    """
    if tours.size < 2:
        return
    if start is None:
        best = min(findings.paths, key=findings.paths.__getitem__, default=(0, 0))
        start = [tours.tails.index(node) for node in best[1:-1]]
    request = findings.request
    seed = request.seed + int(findings.statistics["local_search_moves"])
    findings.statistics["local_search_moves"] += iterations + 1
    tour = improved_tour(tours, tours.costs, start, iterations, seed, request.budget)
    if tour:
        findings.offer(tours.path(tour))
