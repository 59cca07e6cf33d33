"""The link between an integer program and the incumbent that it must beat."""

import math

from cnrp.context import Context
from cnrp.incumbent import typical_cost
from pricing.scip.model import Model, Rules


class IncumbentRules(Rules):
    def __init__(self, context: Context) -> None:
        self.context, step = context, context.incumbent.step
        unit = step or 2.0 ** round(math.log2(typical_cost(context.instance) / 512))
        self.model = Model(unit, whole=bool(step))
        self.model.settings |= {
            "randomization/randomseedshift": context.switches.seed,
            "branching/relpscost/maxreliable": 1,
            "branching/relpscost/initcand": 15,
            "branching/relpscost/inititer": 60,
        }

    def to_beat(self) -> float:
        incumbent = self.context.incumbent
        return incumbent.to_beat if self.model.whole else incumbent.cutoff

    def publish(self, bound: float, nodes: int) -> None:
        self.context.report(bound, nodes)

    def report(self, bound: float, nodes: int) -> bool:
        closed = bound >= self.model.limit(self.to_beat())
        # SCIP's bounds are only as exact as its tolerances, and must not be rounded up narrowly.
        self.publish(math.inf if closed else bound - 1e-9 * abs(bound), nodes)
        return closed
