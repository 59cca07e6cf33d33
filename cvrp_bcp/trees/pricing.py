"""The tree master's pricing: the best arc into each customer, and an ESPPCC for its path."""

import itertools
import math

import numpy as np

from cvrp_bcp.engine.data import Column, Duals, Priced
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.oracle import Oracle
from cvrp_bcp.trees.formulation import PathFormulation
from cvrp_bcp.trees.rows import ARC, Link
from instances import tolerances
from instances.arrays import Flags, Floats
from instances.model.pricing_problem import PricingProblem
from pricing.path_sums import PathSums
from pricing.protocol import Effort, Feature, supports


class TreePricing:
    def __init__(self, formulation: PathFormulation, oracle: Oracle, resources: Resources) -> None:
        self._formulation, self._oracle, self._resources = formulation, oracle, resources
        self._instance = formulation.instance
        self.has_heuristic = supports(oracle.pricer, Feature.HEURISTIC)

    def sharpened(self, duals: Duals, domain: Flags) -> Duals:
        return duals.with_values(duals.values, tolerance=0.0)

    def _prices(
        self, duals: Duals, arcs: Flags
    ) -> tuple[Floats, list[list[tuple[int, int, float]]]]:
        """The arcs' reduced costs less their errors, and each customer's links with prices."""
        instance, table = self._instance, self._formulation.table(duals.rows)
        costs = np.full(arcs.shape, np.inf)
        np.multiply(instance.costs, instance.tau, out=costs, where=arcs)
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
        errors = roundings * tolerances.ROUNDOFF * np.where(arcs, terms, 0)
        return reduced - errors, links

    def _paths(
        self,
        duals: Duals,
        arcs: Flags,
        links: list[list[tuple[int, int, float]]],
        tolls: Floats,
        effort: Effort,
    ) -> tuple[list[Column], float]:
        """Each customer's ESPPCC, with `tolls` on top. Returns paths and the sum of the bounds."""
        instance = self._instance
        lengths, loaded = np.where(arcs, instance.costs, 0), np.zeros(arcs.shape)
        for tail, head, price in links[0]:
            loaded[tail, head] = price / instance.load_limit
        forgetful = np.zeros_like(arcs)
        paths, total = [], 0.0
        for customer, row in self._formulation.table(duals.rows).paths.items():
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
            request = self._resources.request(
                precision.threshold, effort=effort, memory=forgetful, tolerance=precision.tolerance
            )
            result = self._oracle.price(problem, request, duals)
            paths += [_without_cycles(path) for path in result.paths]
            total += precision.safe(result.bound)
        return paths, total

    def price(
        self, duals: Duals, domain: Flags, effort: Effort, *, may_roll_back: bool = False
    ) -> Priced:
        reduced, links = self._prices(duals, domain)
        least = np.minimum(reduced[:, 1:].min(axis=0), 0)
        heads = (np.flatnonzero(least < -duals.tolerance) + 1).tolist()
        arcs: list[Column] = [(ARC, int(reduced[:, head].argmin()), head) for head in heads]
        # An arc's slack may go to the links' prices. All of it, for each customer, points to the
        # paths that are worth their arcs; only an equal share leaves duals that prove a bound.
        first_effort = min(effort, Effort.HEURISTIC if self.has_heuristic else Effort.FIRST_PATHS)
        slack, bound = np.maximum(reduced, 0), -math.inf
        paths = self._paths(duals, domain, links, slack, first_effort)[0]
        if not paths and effort >= Effort.FIRST_PATHS:
            paths, total = self._paths(
                duals, domain, links, slack / (self._instance.size - 1), effort
            )
            bound = duals.objective + float(least.sum()) + total
        known = self._formulation.table(duals.rows).links
        rows = [
            Link(path[-1], *arc)
            for path in paths
            for arc in itertools.pairwise(path)
            if path[-1] not in known.get(arc, ())
        ]
        return Priced(self._formulation.with_arcs(paths) + arcs, bound, rows)


def _without_cycles(path: Column) -> Column:
    kept: list[int] = []
    for node in path:
        kept = kept[: kept.index(node) + 1] if node in kept else [*kept, node]
    return tuple(kept)
