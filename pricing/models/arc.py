"""The classical directed formulation, (1) of Drexl and Irnich (2012)."""

from dataclasses import dataclass
from typing import ClassVar

from pricing.findings import Findings, Search
from pricing.models.cuts.rule import CutRule
from pricing.protocol import Feature


@dataclass(frozen=True)
class ArcPricer(Search):
    """Arc variables and subtour constraints. A variable per node only names its outflow."""

    name: ClassVar = "arc"
    features: ClassVar = frozenset({Feature.RESOURCES, Feature.FULL_MEMORY})

    gsec: CutRule = CutRule(violation=0.1, cap=20)  # noqa: RUF009
    root_only: bool = False

    def search(self, findings: Findings) -> None:
        from pricing.models.path_graph import PathGraph
        from pricing.models.path_model import PathModel
        from pricing.tours import Tours

        graph = PathGraph(Tours(findings.problem, findings.arcs), directed=True)
        model = PathModel(graph, findings, {"gsec": self.gsec})
        # With thousands of arcs and few nodes to search, strong branching costs more than it saves.
        model.model.settings["branching/pscost/priority"] = 100_000
        model.solve(root_only=self.root_only)
