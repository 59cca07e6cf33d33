"""Pricing arborescences: labellings that keep ever more labels, the last of which keeps all."""

import math

import numpy as np

from cvrp_bcp import _native
from cvrp_bcp.engine.data import Duals, Priced
from cvrp_bcp.engine.protocols import RollBack
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.parameters import TreeParameters
from cvrp_bcp.trees.arborescences.formulation import ArborescenceFormulation
from instances import tolerances
from instances.arrays import Flags
from pricing.protocol import Effort

_ALL_LABELS = 2**30
PER_TOP = 6  # The most columns of one call with the same first customer.
ENOUGH_COLUMNS = 10  # With fewer, the next wider labelling follows.
SECOND_WIDTH = 12  # Labels for each customer and load in the second try.


class ArborescencePricing:
    has_heuristic = True

    def __init__(
        self,
        formulation: ArborescenceFormulation,
        arcs: Flags,
        resources: Resources,
        tuning: TreeParameters,
    ) -> None:
        self._formulation, self._resources, self._tuning = formulation, resources, tuning
        lengths = np.where(arcs, formulation.instance.costs, 0)
        self._costs = np.where(arcs, formulation.instance.tau * lengths, np.inf)
        safe_share = 1 - tolerances.ROUNDINGS_PER_ARC * tolerances.ROUNDOFF
        self._per_load = formulation.per_load * lengths * safe_share
        self.demands = formulation.loads.demands
        self.labelling_steps = 0
        """Those of the last exact call."""

    def sharpened(self, duals: Duals, domain: Flags) -> Duals:
        return duals.with_values(duals.values, tolerance=0.0)

    def _problem(self, duals: Duals, memory: Flags) -> _native.TreeProblem:
        table = self._formulation.table(duals.rows)
        costs = table.load_rows.reduced_costs(duals.values, self._costs)[0]
        cuts, capacity = table.subset_rows.priced(duals.values), self._formulation.loads.capacity
        return _native.TreeProblem(costs, self._per_load, self.demands, capacity, memory, *cuts)

    def price(
        self, duals: Duals, domain: Flags, effort: Effort, *, may_roll_back: bool = False
    ) -> Priced:
        tuning, statistics = self._tuning, self._resources.statistics
        widths = [tuning.first_width, SECOND_WIDTH, _ALL_LABELS]
        most_steps = tuning.roll_back_steps if may_roll_back else math.inf
        statistics["arborescence_calls"] += 1
        with statistics.timing("pricing"):
            problem = self._problem(duals, domain)
            for width in widths[: effort + 1] if effort < Effort.OPTIMAL else widths[-1:]:
                columns, per_unit, by_top, exact, steps = problem.label(
                    width,
                    most_steps,
                    -duals.tolerance,
                    tuning.columns,
                    PER_TOP,
                    self._resources.budget.check,
                )
                statistics["tree_label_steps"] += steps
                if steps > most_steps and not exact:
                    raise RollBack
                if exact or len(columns) >= ENOUGH_COLUMNS:
                    break
        bound = -math.inf
        if exact:
            self.labelling_steps = steps
            # A solution's subtrees carry all the demand, and each has a first customer of its own.
            rest = max(per_unit * float(self.demands.sum()), math.fsum(by_top.tolist()))
            bound = duals.objective + rest * (1 + tolerances.PATH_GAP)
        return Priced([tuple(column) for column in columns], bound, least=float(by_top.min()))
