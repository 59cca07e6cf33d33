"""Branching on whether two customers share a route (Ryan and Foster 1981), on enumerated pools."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from cvrp_bcp.engine.data import Branch, Point
from cvrp_bcp.plan import GRAPHS, Part, Plan
from cvrp_bcp.routes.domain import RouteDomain
from cvrp_bcp.routes.rows.pairs import PairRow

LEAST_FRACTION = 0.05


class SameRouteBranching:
    needs: ClassVar = Part(GRAPHS, builds_on="enumeration")
    counter = "same_route_branches"

    def __init__(self, plan: Plan, least_fraction: float = LEAST_FRACTION) -> None:
        self._least_fraction = least_fraction
        self._costs, self._count = plan.model.costs, plan.parameters.branching.pairs

    def candidates(self, point: Point, domain: RouteDomain) -> Sequence[Branch]:
        if not domain.is_enumerated:
            return []
        visits = np.zeros((len(point.columns), len(self._costs)))
        for row, column in zip(visits, point.columns, strict=True):
            row[list(column[1:-1])] = 1
        together = np.einsum("ri,rj->ij", visits * point.values[:, None], visits)
        fractions = np.triu(np.minimum(together, 1 - together), 1)
        firsts, seconds = np.nonzero(fractions > self._least_fraction)
        # Customers far out cost the most to serve twice.
        out = np.minimum(self._costs[0], self._costs[:, 0])
        shared = np.minimum(out[firsts], out[seconds])
        scores = fractions[firsts, seconds] * np.sqrt(np.where(np.isfinite(shared), shared, 0))
        branches: list[Branch] = []
        taken = set[bytes]()
        for place in np.argsort(-scores, kind="stable"):
            if len(branches) == self._count:
                break
            pair = int(firsts[place]), int(seconds[place])
            # Pairs that share the same routes of the point would split it alike.
            if (routes := (visits[:, pair[0]] * visits[:, pair[1]]).tobytes()) not in taken:
                taken.add(routes)
                rows = PairRow(*pair, 2), PairRow(*pair, 1)
                branches.append(Branch(("pair", *pair), *rows, float(together[pair])))
        return branches
