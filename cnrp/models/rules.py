"""The link between an integer program and the incumbent that it must beat."""

import math

from cnrp.context import Context
from pricing.support.scip.model import Model, Rules


class IncumbentRules(Rules):
    def __init__(self, context: Context) -> None:
        self.context, self.model = context, Model(context.incumbent.scale)
        self.model.settings |= {
            "randomization/randomseedshift": context.switches.seed,
            "branching/relpscost/maxreliable": 1,
            "branching/relpscost/initcand": 15,
            "branching/relpscost/inititer": 60,
        }

    def cutoff(self) -> float:
        return self.context.incumbent.cutoff

    def publish(self, bound: float, nodes: int) -> None:
        self.context.report(bound, nodes)

    def report(self, bound: float, nodes: int) -> bool:
        closed = max(bound, 0) > self.cutoff()
        self.publish(math.inf if closed else bound, nodes)
        return closed
