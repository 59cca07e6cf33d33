"""`pricing` inside a PySCIPOpt model of one's own: the LP of set partitioning, by SCIP's pricer."""

import numpy as np
import pyscipopt

import cvrp_bcp
import pricing


class RoutePricer(pyscipopt.Pricer):
    def __init__(self, instance: cvrp_bcp.Instance, visits: list[pyscipopt.Constraint]) -> None:
        self.instance, self.visits = instance, visits

    def pricerinit(self) -> None:
        self.visits = [self.model.getTransformedCons(row) for row in self.visits]

    def pricerredcost(self) -> dict[str, int]:
        instance = self.instance
        duals = np.array([0, *map(self.model.getDualsolLinear, self.visits)])
        problem = pricing.PricingProblem(
            instance.costs, instance.demands, instance.capacity, weights=-duals
        )
        result = pricing.solve(problem, "label", threshold=-1e-5, max_paths=50, stop_early=True)
        for path in result.paths:
            cost = instance.costs[path[:-1], path[1:]].sum()
            route = self.model.addVar(obj=cost, pricedVar=True)
            for customer in path[1:-1]:
                self.model.addConsCoeff(self.visits[customer - 1], route, 1)
        # With no path and no proof, as after Ctrl-C, the LP's value is no bound.
        is_answered = result.paths or result.status.proven
        results = pyscipopt.SCIP_RESULT
        return {"result": results.SUCCESS if is_answered else results.DIDNOTRUN}


def root_bound(instance: cvrp_bcp.Instance) -> float:
    """For a free fleet. It starts from a route to each customer, so the LP is always feasible."""
    model = pyscipopt.Model()
    model.hideOutput()
    model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.disablePropagation()  # It would move duals from the rows to the variables' bounds.
    visits = []
    for customer in range(1, instance.size):
        route = model.addVar(obj=instance.costs[0, customer] + instance.costs[customer, 0])
        visits.append(model.addCons(route == 1, modifiable=True, separate=False))
    model.includePricer(RoutePricer(instance, visits), "routes", "elementary routes")
    model.optimize()
    return model.getDualbound()
