"""The default pricer: labelling, and branch-and-cut where labelling stalls."""

from dataclasses import dataclass
from typing import ClassVar

from pricing.findings import Findings, Search
from pricing.labelling import labeller
from pricing.labelling.elementary import LabelPricer
from pricing.models.bac import BacPricer
from pricing.protocol import Effort, Feature, needed_features, require_features
from pricing.tours import Tours


@dataclass(frozen=True)
class AutoPricer(Search):
    """Branch-and-cut starts from the incumbent, the bound and the arcs that labelling left."""

    name: ClassVar = "auto"
    features: ClassVar = labeller.FEATURES | BacPricer.features

    def search(self, findings: Findings) -> None:
        needed = needed_features(findings.problem)
        if Feature.RESOURCES in needed:
            require_features(BacPricer(), needed)
            return BacPricer().search(findings)
        if needed:
            return LabelPricer().search(findings)
        # Long paths suit branch-and-cut, so labelling only gets a glance at them.
        tours, tuning = Tours(findings.problem), findings.parameters.label
        is_long = 2 * tours.capacity > tours.demands.sum()
        LabelPricer(work_limit=tuning.auto_long_steps if is_long else tuning.auto_steps).search(
            findings
        )
        if findings.request.effort >= Effort.FIRST_PATHS and not findings.finished:
            BacPricer().search(findings)
        return None
