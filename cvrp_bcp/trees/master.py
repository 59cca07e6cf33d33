"""The Dantzig-Wolfe form of the multi-commodity model: arcs, and a mix of paths per customer."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from cnrp.arcs import trace, usable_arcs
from cnrp.heuristics.schedule import Schedule
from cvrp_bcp import _native
from cvrp_bcp.engine.master import Branch, Column, Duals, Master, Node, Point, Priced, Row
from cvrp_bcp.routes.arc_rows import ArcRow, capacity_cuts, node_set
from cvrp_bcp.routes.branches import edge_branches, is_whole, unfixed_edge_branch
from cvrp_bcp.run import Run
from cvrp_bcp.trees.rows import ARC, Link, OnePath, TreeRows
from instances import tolerances
from instances.arrays import Flags, Floats
from instances.model.pricing_problem import PricingProblem
from instances.model.solution import Solution
from pricing.path_sums import PathSums
from pricing.protocol import Effort
from pricing.support.matrix import Entries


class TreeMaster(Master):
    state: Flags

    def __init__(self, run: Run, schedule: Schedule) -> None:
        self._run, self._instance = run, run.instance
        self._schedule = schedule
        self._table: tuple[tuple[Row, ...], TreeRows] | None = None
        self.state = usable_arcs(run.instance, dominance=run.options.arc_fixing)

    def root(self) -> Node:
        size = self._instance.size
        anywhere = node_set(size, range(size))
        rows: list[Row] = [ArcRow(anywhere, node_set(size, [j]), 1, 1) for j in range(1, size)]
        rows += [OnePath(customer) for customer in range(1, size)]
        paths: list[Column] = [(0, customer) for customer in range(1, size)]
        if (best := self._run.incumbent.solution) is not None and best.parents is not None:
            for customer in range(1, size):
                path = [customer]
                while path[-1]:
                    path.append(best.parents[path[-1]])
                paths.append(tuple(path[::-1]))
        columns = self._with_arcs(list(itertools.compress(paths, self.allowed(paths))))
        return Node(self._run.bound, 0, tuple(rows), tuple(columns), None, self.state)

    def _with_arcs(self, paths: list[Column]) -> list[Column]:
        arcs = [(ARC, *arc) for path in paths for arc in itertools.pairwise(path)]
        return list(dict.fromkeys([*paths, *arcs]))

    def _rows(self, rows: tuple[Row, ...]) -> TreeRows:
        if self._table is None or self._table[0] is not rows:
            self._table = rows, TreeRows(rows, self._instance)
        return self._table[1]

    def _lengths(self, columns: Sequence[Column], matrix: Floats) -> Floats:
        walks = [column[1:] if column[0] == ARC else column for column in columns]
        return _native.path_costs(walks, matrix, self._instance.demands, 1, 0)

    def costs(self, columns: Sequence[Column]) -> Floats:
        instance = self._instance
        rates = [
            instance.tau if column[0] == ARC else instance.load_rate * instance.demands[column[-1]]
            for column in columns
        ]
        return np.asarray(self._lengths(columns, instance.costs) * rates)

    def entries(self, rows: tuple[Row, ...], columns: Sequence[Column]) -> Entries:
        return self._rows(rows).entries(columns)

    def _prices(self, duals: Duals) -> tuple[Floats, list[list[tuple[int, int, float]]]]:
        """The arcs' reduced costs less their errors, and each customer's links with prices."""
        instance, table = self._instance, self._rows(duals.rows)
        costs = np.full(self.state.shape, np.inf)
        np.multiply(instance.costs, instance.tau, out=costs, where=self.state)
        on_arcs = duals.values[table.on_arcs]
        reduced = table.arc_rows.reduce(costs, on_arcs)
        terms = table.arc_rows.reduce(costs, -np.abs(on_arcs))
        links: list[list[tuple[int, int, float]]] = [[] for _ in range(instance.size)]
        for (tail, head), rows in table.links.items():
            for customer, row in rows.items():
                price = -float(duals.values[row])
                links[customer].append((tail, head, price))
                room = 1 if customer else 1 - instance.demands[tail] / instance.load_limit
                reduced[tail, head] -= price * room
                terms[tail, head] += price
        roundings = tolerances.ROUNDINGS_PER_ARC + instance.size + int(np.count_nonzero(on_arcs))
        errors = roundings * tolerances.ROUNDOFF * np.where(self.state, terms, 0)
        return reduced - errors, links

    def _paths(
        self, duals: Duals, links: list[list[tuple[int, int, float]]], tolls: Floats, effort: Effort
    ) -> tuple[list[Column], float]:
        """Each customer's ESPPCC, with `tolls` on top. Returns paths and the sum of the bounds."""
        instance, run = self._instance, self._run
        lengths, loaded = np.where(self.state, instance.costs, 0), np.zeros(self.state.shape)
        for tail, head, price in links[0]:
            loaded[tail, head] = price / instance.load_limit
        forgetful = np.zeros_like(self.state)
        paths, total = [], 0.0
        for customer, row in self._rows(duals.rows).paths.items():
            costs = tolls + instance.demands[customer] * (instance.load_rate * lengths + loaded)
            for tail, head, price in links[customer]:
                costs[tail, head] += price
            weights = np.zeros(instance.size)
            weights[customer] = -duals.values[row]
            problem = PricingProblem(
                costs,
                instance.demands,
                instance.load_limit,
                weights=weights,
                target=customer,
                name=instance.name,
                forbidden=np.inf,
            )
            # No arc is negative, so a path is no worse without the cycles that a relaxation allows.
            precision = duals.precision(PathSums(problem).error(0))
            request = run.request(
                precision.threshold, effort=effort, memory=forgetful, tolerance=precision.tolerance
            )
            result = run.price(problem, request, duals)
            paths += [_without_cycles(path) for path in result.paths]
            total += precision.safe(result.bound)
        return paths, total

    def price(self, duals: Duals, effort: Effort) -> Priced:
        reduced, links = self._prices(duals)
        least = np.minimum(reduced[:, 1:].min(axis=0), 0)
        heads = (np.flatnonzero(least < -duals.tolerance) + 1).tolist()
        arcs: list[Column] = [(ARC, int(reduced[:, head].argmin()), head) for head in heads]
        # An arc's slack may go to the links' prices. All of it, for each customer, points to the
        # paths that are worth their arcs; only an equal share leaves duals that prove a bound.
        slack, bound = np.maximum(reduced, 0), -math.inf
        paths = self._paths(duals, links, slack, min(effort, self._run.hasty_effort))[0]
        if not paths and effort >= Effort.FIRST_PATHS:
            paths, total = self._paths(duals, links, slack / (self._instance.size - 1), effort)
            bound = duals.objective + float(least.sum()) + total
        known = self._rows(duals.rows).links
        rows = [
            Link(path[-1], *arc)
            for path in paths
            for arc in itertools.pairwise(path)
            if path[-1] not in known.get(arc, ())
        ]
        return Priced(self._with_arcs(paths) + arcs, bound, rows)

    def _flows(self, point: Point) -> Floats:
        arcs = [column[1:] if column[0] == ARC else () for column in point.columns]
        return _native.arc_flows(arcs, point.values, self._instance.size)

    def solution(self, point: Point) -> Solution | None:
        values = self._flows(point)
        return trace(self._instance, values) if is_whole(values) else None

    def separate(self, point: Point, *, cheap_only: bool) -> Sequence[Row]:
        values, shares = self._flows(point), self._instance.demands / self._instance.load_limit
        use: Counter[tuple[int, int, int]] = Counter()
        for column, value in zip(point.columns, point.values, strict=True):
            for tail, head in itertools.pairwise(column if column[0] != ARC else ()):
                use[column[-1], tail, head] += value
                use[0, tail, head] += value * shares[column[-1]]
        known = self._rows(point.rows).links
        links = [
            Link(customer, tail, head)
            for (customer, tail, head), value in use.items()
            if value
            > values[tail, head] * (1 if customer else 1 - shares[tail]) + tolerances.ROW_VIOLATION
            and customer not in known.get((tail, head), ())
        ]
        self._run.statistics["linking_rows"] += len(links)
        return [*links, *capacity_cuts(self._run, values, is_whole(values))]

    def allowed(self, columns: Sequence[Column]) -> Sequence[bool]:
        return list(self._lengths(columns, np.where(self.state, 0.0, 1.0)) == 0)

    def branches(self, point: Point) -> Sequence[Branch]:
        return edge_branches(self._flows(point), self._instance.costs, symmetric=False)

    def branch_at_solution(self, point: Point) -> Branch | None:
        return unfixed_edge_branch(self._flows(point), point.rows, symmetric=False)

    def improve(self, point: Point) -> None:
        self._schedule.keep_up(self._run.work, self._flows(point))


def _without_cycles(path: Column) -> Column:
    kept: list[int] = []
    for node in path:
        kept = kept[: kept.index(node) + 1] if node in kept else [*kept, node]
    return tuple(kept)
