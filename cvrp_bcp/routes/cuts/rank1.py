"""Separation of limited-memory rank-1 cuts (Pecin et al. 2017)."""

import math
from collections.abc import Sequence
from typing import ClassVar

from cvrp_bcp import _native
from cvrp_bcp.engine.data import CutRound
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.engine.rows import Row
from cvrp_bcp.plan import GRAPHS, Part, Plan
from cvrp_bcp.routes.columns import paths_of
from cvrp_bcp.routes.pricing import RoutePricing
from cvrp_bcp.routes.rows.rank1 import Rank1Row
from pricing.protocol import Feature


class Rank1Cuts:
    """On three customers, and with `large_rank1_cuts` on four and five once those run out."""

    needs: ClassVar = Part(GRAPHS, feature=Feature.FULL_MEMORY)
    robust = False

    def __init__(self, plan: Plan, resources: Resources, pricing: RoutePricing) -> None:
        self._pricing, self._resources, self._tuning = pricing, resources, plan.parameters.rank1
        self._larger, self._arc_memory = plan.has("large_rank1_cuts"), plan.has("arc_memory")
        self._limited_memory, self._triples_found = plan.has("limited_memory"), math.inf

    def separate(self, round_: CutRound) -> Sequence[Row]:
        point, tuning, resources = round_.point, self._tuning, self._resources
        if not self._pricing.is_affordable(round_.domain):
            return []
        size, enumerated = len(point.flows), round_.domain.is_enumerated
        is_full = enumerated or not self._limited_memory
        present = [row for row in point.rows if isinstance(row, Rank1Row)]
        larger = (
            enumerated or self._triples_found < tuning.larger_from * size or len(present) > size / 2
        )
        with resources.statistics.timing("rank1"):
            found = _native.rank1_cuts(
                paths_of(point.columns),
                point.values,
                size,
                self._larger and larger,
                tuning.violation,
                min(tuning.per_round, 10 + size),
                tuning.per_node,
                0 if is_full else tuning.memory_weight,
                self._arc_memory,
                resources.native_threads,
                resources.budget.check,
            )
        known, cuts = {row.key: row for row in present}, []
        for nodes, numerators, denominator, memory, edges in found:
            cut = Rank1Row(
                tuple(nodes), tuple(numerators), denominator, tuple(memory), tuple(edges)
            )
            if cut.key in known:  # The new cut then implies the old one, which goes slack.
                cut = cut.with_memory_of(known[cut.key])
            cuts.append(cut.with_full_memory(size) if is_full else cut)
            resources.statistics["arc_memory_cuts"] += bool(cuts[-1].edges)
            resources.statistics["rank1_cuts" if len(nodes) <= 3 else "large_rank1_cuts"] += 1
        self._triples_found = sum(len(cut.nodes) == 3 for cut in cuts)
        return cuts
