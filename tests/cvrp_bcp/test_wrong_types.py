"""An argument of the wrong type is bad input, and is named."""

import numpy as np
import pytest

import cvrp_bcp
import pricing
from cvrp_bcp import InputError, Instance
from instances import generate_cvrp
from pricing import PricingProblem

COSTS = np.ones((3, 3))
TINY, PATH = cvrp_bcp.sample("tiny.vrp"), cvrp_bcp.sample("path.sppcc")
CALLS = [
    ("capacity", lambda given: Instance(COSTS, [0, 1, 1], given)),
    ("capacity", lambda given: cvrp_bcp.solve(TINY, capacity=given)),
    ("capacity", lambda given: PricingProblem(COSTS, [0, 1, 1], given)),
    ("gamma", lambda given: cvrp_bcp.read(TINY, gamma=given)),
    ("time.limit", lambda given: cvrp_bcp.solve(TINY, time_limit=given)),
    ("node.limit", lambda given: cvrp_bcp.solve(TINY, node_limit=given)),
    ("on_node", lambda given: cvrp_bcp.Hooks(on_node=given)),
    ("graph", lambda given: Instance.from_graph(given, depot=0)),
    ("instance", lambda given: cvrp_bcp.check(given, [[1]])),
    ("routes", cvrp_bcp.Solution),
    ("resources", lambda given: PricingProblem(COSTS, resources=given)),
    ("limit", lambda given: pricing.Resource(COSTS, given)),
    ("threshold", lambda given: pricing.solve(PATH, threshold=given)),
    ("neighbours", pricing.NgPricer),
    ("gsec", lambda given: pricing.BacPricer(gsec=given)),
    ("vectorize", lambda given: pricing.LabelPricer(vectorize=given)),
    ("mode", pricing.CommodityPricer),
    ("family", lambda given: pricing.CommodityPricer(family=[given])),
    ("forbidden", lambda given: PricingProblem(COSTS, forbidden=given)),
    ("source", lambda given: PricingProblem(COSTS, source=given)),
    ("stop_early", lambda given: pricing.solve(PATH, stop_early=given)),
    ("pricer", lambda given: pricing.solve(PATH, pricer=given)),
    ("geographic", lambda given: Instance(COSTS, [0, 1, 1], 2, geographic=given)),
    ("rounding", lambda given: Instance.from_coordinates(np.eye(2), [0, 1], 1, rounding=given)),
    ("problem", lambda given: cvrp_bcp.read(TINY, problem=given)),
    ("vehicles", lambda given: cvrp_bcp.read(TINY, vehicles=given)),
    ("smoothing", lambda given: cvrp_bcp.solve(TINY, smoothing=given)),
    ("customers", generate_cvrp),
    ("repeats", lambda given: cvrp_bcp.bench(TINY, repeats=given)),
]


@pytest.mark.parametrize("given", [[3, 4], "x", {"a": 1}, object(), np.arange(2)], ids=type)
def test_it_is_named(given):
    for name, call in CALLS:
        with pytest.raises(InputError, match=name):
            call(given)


def test_a_path_is_text():
    for call in (cvrp_bcp.read, pricing.read, lambda path: cvrp_bcp.write_solution([[1]], path)):
        with pytest.raises(InputError, match="must be a path"):
            call(["a"])


def test_none_is_off_for_a_switch_that_a_release_took_so():
    assert Instance(COSTS, [0, 1, 1], 2, geographic=None).geographic is False
    pricer = pricing.LabelPricer(plain=None)
    assert pricing.solve(PATH, pricer, stop_early=None).status == "optimal"
