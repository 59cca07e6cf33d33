"""Shrink a node's domain by reduced costs, each time that its gap has shrunk enough."""

import math

from cvrp_bcp.engine.parameters import CutParameters
from cvrp_bcp.engine.protocols import DomainReduction
from cvrp_bcp.engine.relaxation import Relaxation


class ReducedCostFixing:
    """Works on one node."""

    def __init__(
        self, relaxation: Relaxation, reduction: DomainReduction | None, tuning: CutParameters
    ) -> None:
        self._relaxation, self._reduction, self._tuning = relaxation, reduction, tuning
        self._last_gap = math.inf

    def apply(self) -> None:
        relaxation, certificate = self._relaxation, self._relaxation.certificate
        if self._reduction is None or certificate is None:
            return
        gap = relaxation.cutoff - certificate.bound
        if gap < self._tuning.fix_again * self._last_gap:
            self._last_gap = gap
            relaxation.restrict(self._reduction.reduced(relaxation.domain, certificate.duals, gap))
