"""The default pricer: labelling, and branch-and-cut where labelling stalls."""

from dataclasses import dataclass
from typing import ClassVar

from pricing.findings import Findings, Search
from pricing.labelling import labeller
from pricing.labelling.elementary import LabelPricer
from pricing.models.bac import BacPricer
from pricing.protocol import Effort, Feature, require_features


@dataclass(frozen=True)
class AutoPricer(Search):
    """Each step starts from the incumbent, the bound and the arcs that the last one left."""

    name: ClassVar = "auto"
    features: ClassVar = labeller.FEATURES | BacPricer.features

    def search(self, findings: Findings) -> None:
        needed = Feature.of(findings.problem)
        if Feature.RESOURCES in needed:
            require_features(BacPricer(), needed)
            return BacPricer().search(findings)
        if needed:
            return LabelPricer().search(findings)
        # Labelling that takes longer has long paths, which suit branch-and-cut.
        steps = findings.parameters.label.auto_steps
        LabelPricer(work_limit=steps).search(findings)
        if findings.request.effort < Effort.FIRST_PATHS:
            return None
        for pricer in (
            BacPricer(root_only=True),
            LabelPricer(work_limit=4 * steps),
            BacPricer(),
        ):
            if not findings.finished:
                pricer.search(findings)
        return None
