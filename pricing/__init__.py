"""One pricing problem in, paths and a bound out."""

from pricing import installation  # noqa: F401

# isort: split
from instances.errors import InputError
from instances.formats.spprclib import read_pricing as read
from instances.model.pricing_problem import PricingProblem, Resource, SubsetRow
from pricing.api import solve
from pricing.auto import AutoPricer
from pricing.files import read_request, write
from pricing.labelling.elementary import LabelPricer
from pricing.labelling.ng import NgPricer
from pricing.models.arc import ArcPricer
from pricing.models.bac import BacPricer
from pricing.models.commodity import CommodityPricer
from pricing.models.cuts.rule import CutRule
from pricing.partial.pricer import PartialPricer
from pricing.protocol import Effort, Feature, Pricer, PricingResult, Request
from pricing.registry import make_pricer
from pricing.support.limits import Budget, Status

__all__ = [
    "ArcPricer",
    "AutoPricer",
    "BacPricer",
    "Budget",
    "CommodityPricer",
    "CutRule",
    "Effort",
    "Feature",
    "InputError",
    "LabelPricer",
    "NgPricer",
    "PartialPricer",
    "Pricer",
    "PricingProblem",
    "PricingResult",
    "Request",
    "Resource",
    "Status",
    "SubsetRow",
    "make_pricer",
    "read",
    "read_request",
    "solve",
    "write",
]
