"""How hard a pricing problem is: the work of solving it exactly.

The master's own call says little, since a heuristic answers most of them.
"""

import dataclasses

from cvrp_bcp.work import SECONDS_PER
from instances.model.pricing_problem import PricingProblem
from pricing._native import WorkLimitReached
from pricing.api import as_taken_by, ask, default_pricer
from pricing.protocol import Effort, Request
from pricing.registry import make_pricer

MOST_STEPS = 3e8  # Of an ng labelling. All problems that take more count as equally hard.


def exact_work(problem: PricingProblem, request: Request) -> float:
    """In nominal seconds, by the pricer that `price` takes for it."""
    pricer = make_pricer(default_pricer(request))
    exact = dataclasses.replace(request, effort=Effort.OPTIMAL, work_limit=MOST_STEPS)
    try:
        counters = ask(pricer, problem, as_taken_by(pricer, exact)).statistics
    except WorkLimitReached:
        counters = {"label_steps": MOST_STEPS}
    return sum(rate * counters.get(name, 0) for name, rate in SECONDS_PER.items())
