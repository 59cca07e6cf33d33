"""That the engine's nodes travel."""

from collections import Counter

import pytest
from randoms import hard_instance

import cvrp_bcp
from cvrp_bcp.engine.node_codec import NodeCodec


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("cvrp", {"enumeration": False, "rank1_cuts": False}),
        ("cvrp", {"partition_search": False, "set": {"cuts.tailing_off": 9}}),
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
