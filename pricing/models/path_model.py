"""What the integer programs for paths share: the x and y model, and its link to the findings."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from instances.arrays import Floats
from pricing.findings import Findings
from pricing.labelling.elementary import settle_by_labelling
from pricing.models.cuts import FAMILIES
from pricing.models.cuts.rule import CutRule
from pricing.models.path_graph import PathGraph
from pricing.models.subset_rows import add_payments
from pricing.support.scip.branch_and_cut import branch_and_cut
from pricing.support.scip.model import Model, Rules, Stage
from pricing.support.scip.rows import Row

ALL_SUBTOURS = CutRule(violation=0.1, cap=50)


class PathModel(Rules):
    """A model with no more than these rows and cuts. `families` are tried in their order."""

    def __init__(
        self, graph: PathGraph, findings: Findings, families: Mapping[str, CutRule]
    ) -> None:
        self.graph, self.findings = graph, findings
        self.families = {
            name: rule
            for name, rule in families.items()
            if rule.on and (name == "gsec" or graph.tours.capacitated)
        }
        self.budget = findings.request.budget
        self.model = model = Model(findings.scale)
        model.add(graph.costs, graph.upper, integer=True)
        model.add(np.zeros(graph.size), integer=True)
        model.rows += graph.rows()
        self.payments = add_payments(model, graph)
        model.settings["randomization/randomseedshift"] = findings.request.seed

    def cuts(self, values: Floats, families: Mapping[str, CutRule], *, every: bool) -> list[Row]:
        """The cuts of the first family that has some, or of every family."""
        point, rows = self.graph.support(values), []
        for name, rule in families.items():
            with self.findings.statistics.timing(name):
                found = FAMILIES[name](self.graph, point, rule, self.budget)
            self.findings.statistics[f"{name}_cuts"] += len(found)
            self.findings.statistics[f"{name}_full_rounds"] += len(found) >= rule.cap
            rows += found
            if rows and not every:
                break
        return rows

    def separate(self, values: Floats, stage: Stage) -> Sequence[Row]:
        families = {"gsec": ALL_SUBTOURS} if stage.integral else self.families
        return self.cuts(values, families, every=False) or self.overload_cuts(values, stage)

    def overload_cuts(self, values: Floats, stage: Stage) -> list[Row]:
        """An integer point can pass the capacity by less than the LP's tolerance."""
        traced = self.graph.trace(values) if stage.integral else None
        cover = traced and self.graph.cover(traced[0])
        return [cover] if cover else []

    def offer(self, values: Floats) -> bool:
        traced = self.graph.trace(values)
        return traced is not None and self.findings.offer(traced[0]) and traced[1]

    def cutoff(self) -> float:
        return self.findings.cutoff

    def report(self, bound: float, nodes: int) -> bool:
        if nodes <= 1 and bound < math.inf:
            self.findings.statistics["root_bound"] = min(bound, self.findings.best)
        self.findings.prove(bound)
        return self.findings.finished

    def settle_near_ties(self) -> bool:
        return settle_by_labelling(self.findings)

    def solve(self, *, root_only: bool = False) -> None:
        statistics = self.findings.statistics
        statistics["model_arcs"] = int(self.model.alive[self.graph.x].sum())
        if statistics["model_arcs"]:
            branch_and_cut(self.model, self, self.budget, statistics, root_only=root_only)
        else:
            self.findings.prove(math.inf)
