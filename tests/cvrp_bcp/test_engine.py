"""That the engine can be extended from outside, and that its nodes travel."""

import itertools
from collections import Counter

import numpy as np
import pytest
from brute import optimum
from randoms import hard_instance

import cvrp_bcp
from cvrp_bcp.arcs.branching import split
from cvrp_bcp.arcs.capacity_cuts import capacity_row
from cvrp_bcp.arcs.rows import node_set
from cvrp_bcp.engine.node_codec import NodeCodec
from cvrp_bcp.engine.node_processor import NodeProcessor
from cvrp_bcp.routes.branching import BRANCHING_RULES
from cvrp_bcp.routes.cuts import CUT_FAMILIES

PLAIN = {"rank1_cuts": False, "enumeration": False, "capacity_cuts": False, "heuristic": False}


class SmallSets:
    """Capacity cuts on every set of four customers."""

    robust = True

    def __init__(self, instance):
        sets = itertools.combinations(range(1, instance.size), 4)
        self.rows = [capacity_row(instance, list(customers)) for customers in sets]

    def separate(self, round_):
        flows = round_.point.flows
        return [row for row in self.rows if row.tails @ flows @ row.heads > row.upper + 0.01]


class FromTheDepot:
    """Branches on the number of routes that start at one of the first k customers."""

    counter = "own_branches"

    def __init__(self, used):
        self.used = used

    def candidates(self, point, domain):
        size, branches = len(point.flows), []
        for k, value in enumerate(point.flows[0].cumsum()):
            if abs(value - round(value)) > 0.01:
                ends = node_set(size, [0]), node_set(size, range(1, k + 1))
                branches.append(split(("start", k), *ends, value))
        self.used.update(branch.up for branch in branches)
        return branches


def test_a_cut_family_is_one_line_in_a_table(monkeypatch):
    instances = [hard_instance(seed, 9) for seed in range(6)]
    before = [cvrp_bcp.solve(each, root_only=True, **PLAIN).root_bound for each in instances]
    monkeypatch.setitem(CUT_FAMILIES, "small_sets", lambda run, _: SmallSets(run.instance))
    after = [cvrp_bcp.solve(each, root_only=True, **PLAIN).root_bound for each in instances]
    assert max(np.subtract(after, before)) > 0.1
    for instance in instances:
        assert cvrp_bcp.solve(instance, **PLAIN).bound == pytest.approx(optimum(instance))


def test_a_branching_rule_is_one_line_in_a_table(monkeypatch):
    offered, rows, process = set(), set(), NodeProcessor.process
    monkeypatch.setitem(BRANCHING_RULES, "depot", lambda run: FromTheDepot(offered))
    monkeypatch.setattr(
        NodeProcessor, "process", lambda *call: rows.update(call[1].rows) or process(*call)
    )
    for seed in range(0, 24, 3):  # These are asymmetric.
        instance = hard_instance(seed, 9)
        assert cvrp_bcp.solve(instance, **PLAIN).bound == pytest.approx(optimum(instance))
    assert offered & rows


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("cvrp", {"enumeration": False, "rank1_cuts": False}),
        ("cvrp", {"partition_search": False, "closing_mip": False, "set": {"cuts.tailing_off": 9}}),
        ("cstp", {"method": "bcp", "gamma": 1, "tau": 3}),
    ],
)
def test_an_open_node_is_plain_data(monkeypatch, problem, options):
    """Each node is packed and unpacked, as on its way to a checkpoint or a worker, and the search
    stays the same."""
    counts = Counter()
    unpack = NodeCodec.unpack

    def copied(self, node):
        counts["children"] += node.depth > 0
        return unpack(NodeCodec(self._encoding), self.pack(node))

    instances = [
        hard_instance(seed, 11 if problem == "cvrp" else 7, problem=problem) for seed in range(8)
    ]
    direct = [cvrp_bcp.solve(instance, heuristic=False, **options) for instance in instances]
    monkeypatch.setattr(NodeCodec, "unpack", copied)
    for instance, expected in zip(instances, direct, strict=True):
        result = cvrp_bcp.solve(instance, heuristic=False, **options)
        assert (result.bound, result.nodes) == (expected.bound, expected.nodes)
    assert counts["children"]
