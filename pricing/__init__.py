"""One pricing problem in, paths and a bound out."""

from instances.pricing_problem import PricingProblem
from pricing.labelling.ng import NgPricer
from pricing.limits import Budget, Status
from pricing.protocol import Effort, Pricer, PricingResult, Request

__all__ = [
    "Budget",
    "Effort",
    "NgPricer",
    "Pricer",
    "PricingProblem",
    "PricingResult",
    "Request",
    "Status",
]
