"""Cuts, rows and rules from outside, added as the manual says. None may give a false proof."""

import dataclasses
import itertools
import math
from collections import Counter

import numpy as np
import pytest
from brute import optimum
from randoms import hard_instance

import cvrp_bcp
from cvrp_bcp import SolverError
from cvrp_bcp.arcs.branching import SolutionBranching, split
from cvrp_bcp.arcs.capacity_cuts import CapacityCuts, capacity_row
from cvrp_bcp.arcs.rows import ArcRow, node_set
from cvrp_bcp.engine.rows import Role
from cvrp_bcp.plan import ROUTES, Part
from cvrp_bcp.routes.branching import BRANCHING_RULES
from cvrp_bcp.routes.cuts import CUT_FAMILIES
from cvrp_bcp.routes.enumeration.partition_search import PartitionSearch
from cvrp_bcp.routes.formulation import SetPartitioning
from cvrp_bcp.routes.rows.pairs import PairRow

PLAIN = {"rank1_cuts": False, "enumeration": False, "capacity_cuts": False, "heuristic": False}
SYMMETRIC, ASYMMETRIC = [seed for seed in range(18) if seed % 3], range(0, 24, 3)


def small_sets(model, size):
    sets = itertools.combinations(range(1, model.size), size)
    return [capacity_row(model, list(customers)) for customers in sets]


def family(rows_of):
    """It adds the violated ones among these rows."""

    class Listed:
        needs, robust = Part(ROUTES), True

        def __init__(self, plan, resources, pricing):
            self.rows, self.statistics = rows_of(plan.model), resources.statistics

        def separate(self, round_):
            values = [row.tails @ round_.point.flows @ row.heads for row in self.rows]
            pairs = zip(self.rows, values, strict=True)
            cuts = [row for row, value in pairs if not row.lower - 0.01 < value < row.upper + 0.01]
            self.statistics["own_cuts"] += len(cuts)
            return [dataclasses.replace(row) for row in cuts]

    return Listed


class FromTheDepot:
    """Branches on the number of routes that start at one of the first k customers."""

    needs, counter = Part(ROUTES), "own_branches"

    def __init__(self, plan):
        self.size = plan.model.size

    def candidates(self, point, domain):
        depot = node_set(self.size, [0])
        return [
            split(("start", k), depot, node_set(self.size, range(1, k + 1)), value)
            for k, value in enumerate(point.flows[0].cumsum())
            if abs(value - round(value)) > 0.01
        ]


def counters(seeds, customers=9, *, tight=False, **options):
    counts = Counter()
    for seed in seeds:
        instance = hard_instance(seed, customers)
        best = optimum(instance)
        result = cvrp_bcp.solve(instance, upper_bound=best + 1 if tight else None, **options)
        assert result.status.proven and result.bound == pytest.approx(best)
        assert best == math.inf or result.objective == pytest.approx(best)
        counts.update(result.statistics)
    return counts


def test_a_cut_family_is_one_line_in_a_table(monkeypatch):
    instances = [hard_instance(seed, 9) for seed in range(6)]
    before = [cvrp_bcp.solve(each, root_only=True, **PLAIN).root_bound for each in instances]
    monkeypatch.setitem(CUT_FAMILIES, "small_sets", family(lambda model: small_sets(model, 4)))
    after = [cvrp_bcp.solve(each, root_only=True, **PLAIN).root_bound for each in instances]
    assert max(np.subtract(after, before)) > 0.1
    assert counters(range(6), **PLAIN)["own_cuts"]


def test_a_branching_rule_is_one_line_in_a_table(monkeypatch):
    monkeypatch.setitem(BRANCHING_RULES, "depot", FromTheDepot)
    assert counters(ASYMMETRIC, **PLAIN)["own_branches"]


@pytest.mark.parametrize(
    "options",
    [{}, {"problem": "cstp", "method": "bcp"}, {"problem": "cstp", "method": "arborescence"}],
)
def test_a_row_of_an_unknown_kind_is_an_error(monkeypatch, options):
    class Stranger(ArcRow):
        """Its coefficients might be others than those of its base class."""

    everywhere = np.ones(10, dtype=np.bool_)
    row = Stranger(Role.CUT, everywhere, everywhere, upper=100)
    monkeypatch.setattr(CapacityCuts, "separate", lambda *_: [row])
    with pytest.raises(SolverError, match="no rows of the kind Stranger"):
        cvrp_bcp.solve(hard_instance(1, 9), heuristic=False, **options)


def test_a_row_that_the_labeller_cannot_price_is_an_error(monkeypatch):
    monkeypatch.setattr(CapacityCuts, "separate", lambda *_: [PairRow(1, 2, 2)])
    with pytest.raises(SolverError, match="only once the routes are enumerated"):
        cvrp_bcp.solve(hard_instance(1, 9), **PLAIN)


def other_forms(model):
    """Capacity cuts with a bound that is no whole number, and on the arcs outside their sets."""
    rows, most = [], model.graphs[0].most
    for cut in (cut for size in (4, 5, 6, 7) for cut in small_sets(model, size)):
        rest, vehicles = ~cut.heads, cut.heads.sum() - cut.upper
        rows += [dataclasses.replace(cut, upper=cut.upper + 0.25)]
        rows += [ArcRow(Role.CUT, rest, rest, upper=rest[1:].sum() + most - vehicles)]
    return rows


def test_only_a_capacity_cut_is_charged_as_one(monkeypatch):
    """With no search before the cuts are in, their slacks' prices decide what is pruned."""
    bound, priced = PartitionSearch.bound, Counter()

    def late(self, node):
        duals = node.certificate.duals
        prices = [
            y for row, y in zip(duals.rows, duals.values, strict=True) if row.role is Role.CUT
        ]
        priced["searches"] += (is_due := min(prices, default=0) < 0)
        return bound(self, node) if is_due else -math.inf

    monkeypatch.setattr(PartitionSearch, "bound", late)
    monkeypatch.setitem(CUT_FAMILIES, "other_forms", family(other_forms))
    options = PLAIN | {"enumeration": True}
    tuning = {"partition.share": 20, "partition.first_budget": 1}
    assert counters(range(30), tight=True, set=tuning, **options)["partition_searches"]
    assert priced["searches"]


def test_a_fractional_point_is_never_pruned(monkeypatch):
    monkeypatch.setattr("cvrp_bcp.routes.master.BRANCHING_RULES", {})
    assert counters(range(12), **PLAIN)["solution_branches"]
    monkeypatch.setattr(SolutionBranching, "candidates", lambda *_: [])
    with pytest.raises(SolverError, match="fractional, and no rule can branch on it"):
        counters(range(12), **PLAIN)


def one_way_cuts(solution, size):
    """They forbid the upward direction of each edge that this optimal solution does not use."""
    rows, used = [], {frozenset(arc) for arc in solution.arcs()}
    for tail in range(size - 1):
        heads = [head for head in range(tail + 1, size) if {tail, head} not in used]
        rows.append(ArcRow(Role.CUT, node_set(size, [tail]), node_set(size, heads), upper=0))
    return rows


@pytest.mark.parametrize("enumeration", [False, True])
def test_cuts_on_one_direction_see_the_true_flows(monkeypatch, enumeration):
    flows, directed = SetPartitioning.flows, Counter()

    def checked(self, rows, columns, values):
        found = flows(self, rows, columns, values)
        rows_, places, coefficients = self.entries(rows, columns)
        sums = np.bincount(rows_, coefficients * values[places], len(rows))
        assert [row.tails @ found @ row.heads for row in rows] == pytest.approx(sums, abs=1e-6)
        directed["points"] += not np.allclose(found, found.T)
        return found

    options = PLAIN | {"enumeration": enumeration, "same_route_branching": False}
    for seed in SYMMETRIC:
        if (solution := cvrp_bcp.solve(hard_instance(seed, 9)).solution) is not None:
            with monkeypatch.context() as patch:
                cuts = family(lambda model, known=solution: one_way_cuts(known, model.size))
                patch.setattr(SetPartitioning, "flows", checked)
                patch.setitem(CUT_FAMILIES, "one_way", cuts)
                directed["cuts"] += counters([seed], **options)["own_cuts"]
    assert directed["cuts"] and directed["points"]


def test_a_branch_on_one_direction_of_a_symmetric_instance_is_refused(monkeypatch):
    monkeypatch.setitem(BRANCHING_RULES, "depot", FromTheDepot)
    with pytest.raises(SolverError, match="must not tell an edge's two directions apart"):
        counters(SYMMETRIC, **PLAIN)
