"""The commodity flow formulation, (3) of Drexl and Irnich (2012), and its T-family relaxation."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import ClassVar

from instances.errors import InputError, choose, require_type, whole
from pricing.findings import Findings, Search
from pricing.models.commodity_mode import Mode
from pricing.protocol import Feature
from pricing.tours import Tours

MAX_FLOW_VARIABLES = 1_100_000
"""Enough for the paper's largest models, which take about 3 GB."""


@dataclass(frozen=True)
class CommodityPricer(Search):
    """With `family`, only these nodes get a commodity. That relaxation gives a bound."""

    name: ClassVar = "commodity"
    features: ClassVar = frozenset({Feature.RESOURCES})

    mode: str = Mode.DYNAMIC.value
    family: tuple[int, ...] | None = None
    root_only: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        choose(Mode, self.mode, "mode")
        if self.family is not None:
            require_type(self.family, Collection, "the family", "a list of nodes")
            family = tuple(whole(node, "a node of the family") for node in self.family)
            object.__setattr__(self, "family", family)

    def search(self, findings: Findings) -> None:
        size = findings.problem.size
        if self.family is not None and not set(self.family) <= set(range(size)):
            raise InputError(f"the family must hold nodes from 0 to {size - 1}")
        tours = Tours(findings.problem, findings.arcs)
        nodes = [
            index
            for index, node in enumerate(tours.tails)
            if index and (self.family is None or node in self.family)
        ]
        if (needed := len(nodes) * int(tours.usable_arcs().sum())) > MAX_FLOW_VARIABLES:
            raise InputError(
                f"the commodity model would have {needed} flow variables, over the limit of "
                f"{MAX_FLOW_VARIABLES}; use the pricer arc"
            )
        from pricing.models.commodity_model import CommodityModel

        CommodityModel(tours, findings, nodes, Mode(self.mode)).solve(root_only=self.root_only)
