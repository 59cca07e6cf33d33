"""Shrink a node's domain by reduced costs, each time that its gap has shrunk enough."""

import math

from cvrp_bcp.engine.parameters import CutParameters
from cvrp_bcp.engine.protocols import DomainReduction
from cvrp_bcp.engine.relaxation import Relaxation


class ReducedCostFixing:
    """Works on one node."""

    def __init__(
        self,
        name: str,
        relaxation: Relaxation,
        reduction: DomainReduction | None,
        tuning: CutParameters,
    ) -> None:
        self._relaxation, self._reduction, self._tuning = relaxation, reduction, tuning
        self._name = name

    def apply(self) -> None:
        relaxation, certificate = self._relaxation, self._relaxation.certificate
        if self._reduction is None or certificate is None:
            return
        gap, rounds = relaxation.cutoff - certificate.bound, relaxation.rounds
        if gap < self._tuning.fix_again * rounds.fixed_at.get(self._name, math.inf):
            rounds.fixed_at = rounds.fixed_at | {self._name: gap}
            relaxation.restrict(self._reduction.reduced(relaxation.domain, certificate.duals, gap))
