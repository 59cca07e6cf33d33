"""What the formulations share: the arc variables x, their degrees and cuts, and the search."""

import math
from collections.abc import Sequence

import numpy as np

from cnrp.arcs import trace_edges, trace_routes, trace_tree, usable_arcs
from cnrp.capacity_cuts import fleet_range, vehicles_needed, violated_sets
from cnrp.combs import Comb, violated_combs
from cnrp.context import Context
from cnrp.heuristics.schedule import Schedule
from instances import tolerances
from instances.arrays import Flags, Floats, Ints
from instances.errors import InputError
from pricing.labelling.labeller import nearest_neighbours
from pricing.support.scip.branch_and_cut import branch_and_cut
from pricing.support.scip.model import Model, Rules, Stage, TailingOff
from pricing.support.scip.root import Root
from pricing.support.scip.rows import Row, grouped

MAX_VARIABLES = 3_000_000
MEGABYTES_PER_VARIABLE = 4e-4
FEW_CUTS = 10  # Combs join a round that has fewer other cuts.
TAILING_OFF = 0.005  # Cutting ends when 5 rounds close this share of the gap.
BRANCHING: dict[str, float | str] = {
    "branching/relpscost/maxreliable": 1,
    "branching/relpscost/initcand": 15,
    "branching/relpscost/inititer": 60,
}


def check_model_size(variables: int, name: str) -> None:
    if variables > MAX_VARIABLES:
        raise InputError(
            f"the {name} model would have {variables} variables, over the limit of {MAX_VARIABLES}"
        )


class Formulation(Rules):
    """By itself this is the classical model, (1) to (6) of Ralphs and Hartman, with no flows.

    `undirected` has one variable per edge, which only symmetric costs allow.
    """

    def __init__(
        self, context: Context, schedule: Schedule, *, undirected: bool, arcs: Flags | None = None
    ) -> None:
        self.context, self.model = context, Model(context.incumbent.scale)
        self.model.settings |= BRANCHING | {"randomization/randomseedshift": context.switches.seed}
        self.instance, self.undirected = context.instance, undirected
        self.tuning = context.parameters.model
        self._schedule, self._tailing_off = schedule, TailingOff(5, TAILING_OFF)
        self._calls = 0
        if arcs is None:
            arcs = usable_arcs(self.instance, dominance=context.switches.arc_fixing)
        context.budget.reserve(MEGABYTES_PER_VARIABLE * int(arcs.sum()))
        self.tails, self.heads = np.nonzero(np.triu(arcs) if undirected else arcs)
        self.x = self.add_arcs()
        self.model.rows += self._degree_rows()

    @property
    def lengths(self) -> Floats:
        return self.instance.costs[self.tails, self.heads]

    @property
    def work(self) -> float:
        """Roughly the seconds spent, from counters, so that a run repeats exactly."""
        per_call = 2e-3 + 3e-6 * len(self.model.costs)
        return self._calls * per_call + 1e-8 * self.context.statistics["lp_steps"]

    def add_arcs(self) -> Ints:
        has_round_trips = self.undirected and not self.instance.problem.is_tree
        upper = np.where(has_round_trips & (self.tails == 0), 2.0, 1.0)
        return self.model.add(self.instance.tau * self.lengths, upper, integer=True)

    def _degree_rows(self) -> list[Row]:
        instance = self.instance
        leaving = [self.x[arcs] for arcs in grouped(self.tails, instance.size)]
        entering = [self.x[arcs] for arcs in grouped(self.heads, instance.size)]
        if instance.problem.is_tree and self.undirected:
            return [Row(self.x, 1.0, instance.size - 1, instance.size - 1)]
        if instance.problem.is_tree:
            return [Row(arcs, 1.0, 1, 1) for arcs in entering[1:]]
        ends = 2 if self.undirected else 1
        if self.undirected:
            rows = [
                Row(np.append(*arcs), 1.0, 2, 2) for arcs in zip(leaving, entering, strict=True)
            ][1:]
        else:
            rows = [Row(arcs, 1.0, 1, 1) for arcs in leaving[1:] + entering[1:]]
        fewest, most = fleet_range(instance)
        return [*rows, Row(leaving[0], 1.0, ends * fewest, ends * most)]

    def flows(self, values: Floats) -> Floats:
        """The arc values as a matrix; an edge's value is split between its two directions."""
        used, size = np.flatnonzero(values[self.x] > tolerances.ZERO), self.instance.size
        matrix = np.zeros((size, size))
        np.add.at(matrix, (self.tails[used], self.heads[used]), values[self.x[used]])
        return (matrix + matrix.T) / 2 if self.undirected else matrix

    def capacity_cut(self, customers: list[int]) -> Row:
        """(19), on the arcs inside the set or on those across its border, whichever are fewer."""
        inside = np.zeros(self.instance.size, dtype=np.bool_)
        inside[customers] = True
        tails, heads, alive = inside[self.tails], inside[self.heads], self.model.alive[self.x]
        within = self.x[tails & heads & alive]
        border = self.x[(tails != heads if self.undirected else heads & ~tails) & alive]
        needed = vehicles_needed(self.instance, customers)
        if len(within) <= len(border) or (self.undirected and self.instance.problem.is_tree):
            return Row(within, 1.0, upper=len(customers) - needed)
        return Row(border, 1.0, lower=needed * (2 if self.undirected else 1))

    def comb_cut(self, comb: Comb) -> Row:
        """Each set counts by the arcs inside it or by those across its border, as in (19)."""
        alive = np.flatnonzero(self.model.alive[self.x])
        tails, heads = comb.sets[:, self.tails[alive]], comb.sets[:, self.heads[alive]]
        within, border = tails & heads, tails != heads
        by_inside = within.sum(axis=1) <= border.sum(axis=1)
        weights = border[~by_inside].sum(axis=0) / 2 - within[by_inside].sum(axis=0)
        least, used = comb.entries - int(comb.sets[by_inside].sum()), np.flatnonzero(weights)
        return Row(self.x[alive[used]], weights[used], lower=least)

    def counted(self, family: str, rows: list[Row]) -> list[Row]:
        self.context.statistics[family] += len(rows)
        return rows

    def model_cuts(self, values: Floats) -> list[Row]:
        """Violated rows of the model itself, which it leaves out until they are needed."""
        return []

    def further_cuts(self, values: Floats, stage: Stage) -> list[Row]:
        """Violated rows that only strengthen the model."""
        return []

    def separate(self, values: Floats, stage: Stage) -> Sequence[Row]:
        context, switches = self.context, self.context.switches
        self._calls += 1
        rows, flows = self.model_cuts(values), self.flows(values)
        self._schedule.keep_up(self.work, flows)
        stalled = self._tailing_off.stalled(stage, context.incumbent.to_beat)
        if not stage.integral and (
            stalled or (stage.depth and stage.round >= self.tuning.rounds_below_root)
        ):
            return rows
        if switches.capacity_cuts or stage.integral:
            sets = violated_sets(
                self.instance, flows, context.budget, count=20 if stage.depth else 50
            )
            rows += self.counted(
                "capacity_cuts", [self.capacity_cut(customers) for customers in sets]
            )
        if switches.edge_cuts and not self.undirected:
            # (20) spares the depot's edges, which a route to one customer uses in both directions.
            pairs = np.argwhere(np.triu(flows + flows.T)[1:, 1:] > 1.02) + 1
            rows += self.counted("edge_cuts", [self.capacity_cut(pair) for pair in pairs.tolist()])
        wants_combs = switches.comb_cuts and not self.instance.problem.is_tree
        wants_combs &= not (stage.depth and stage.round)  # More of them cost more than they save.
        if wants_combs and not stage.integral and len(rows) < FEW_CUTS:
            combs = violated_combs(self.instance, flows, context.budget, context.parameters.combs)
            rows += self.counted("comb_cuts", [self.comb_cut(comb) for comb in combs])
        return rows if stage.integral else rows + self.further_cuts(values, stage)

    def offer(self, values: Floats) -> bool:
        flows = self.flows(values) * (2 if self.undirected else 1)
        if self.instance.problem.is_tree:
            tree = trace_edges(flows) if self.undirected else trace_tree(flows)
            return self.context.incumbent.offer(tree)
        return self.context.incumbent.offer(trace_routes(flows, undirected=self.undirected))

    def cutoff(self) -> float:
        return self.context.incumbent.cutoff

    def report(self, bound: float, nodes: int) -> bool:
        closed = max(bound, 0) > self.cutoff()
        self.context.report(math.inf if closed else bound, nodes)
        return closed

    def core(self) -> Ints:
        """The variables that the root starts with: those of short arcs and of the incumbent."""
        near = nearest_neighbours(self.instance.costs, self.tuning.core_neighbours)
        near |= near.T
        near[0] = near[:, 0] = True
        if (best := self.context.incumbent.solution) is not None:
            for tail, head in best.arcs():
                near[tail, head] = near[head, tail] = True
        chosen = np.zeros(len(self.model.costs), dtype=np.bool_)
        chosen[self.x] = near[self.tails, self.heads]
        return np.flatnonzero(chosen[self.model.owners])

    def solve_root(self) -> bool:
        """Returns whether the search is over."""
        context = self.context
        if not len(self.x):
            return self.report(math.inf, 1)
        self.root = Root(
            self.model, self, context.budget, context.statistics, context.switches.arc_fixing
        )
        over = self.root.solve(self.core())
        context.statistics["variables_fixed"] += int((~self.model.alive).sum())
        return over

    def branch(self) -> None:
        self.context.statistics["model_variables"] = int(self.model.alive.sum())
        if self.model.alive.any():
            branch_and_cut(self.model, self, self.context.budget, self.context.statistics)
        else:
            self.report(math.inf, 1)

    def solve(self) -> None:
        if not self.solve_root() and not self.context.switches.root_only:
            self.branch()
