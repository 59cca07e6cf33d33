"""pandas, NumPy and NetworkX objects, and numbers as people have them."""

import math
import warnings
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from instances import Fleet, InputError, Instance, PricingProblem, Solution, check, read
from instances.formats.cvrplib import write_instance
from instances.formats.demands import by_node
from instances.model.pricing_problem import Resource

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["yard", "a", "b", "c"]
COSTS = np.array([[0, 1, 2, 3], [4, 0, 5, 6], [7, 8, 0, 9], [10, 11, 12, 0]])
FRAME, DEMANDS = pd.DataFrame(COSTS, NAMES, NAMES), pd.Series([0, 1, 2, 3], NAMES)
OTHER = ["c", "yard", "b", "a"]


def same(first, second):
    return (first.costs == second.costs).all() and (first.demands == second.demands).all()


@pytest.mark.parametrize("kind", [Instance, PricingProblem])
@pytest.mark.parametrize(
    ("costs", "demands"),
    [
        (FRAME, DEMANDS[OTHER]),
        (FRAME[OTHER], DEMANDS),
        (FRAME.reset_index(drop=True), DEMANDS[OTHER]),
        (FRAME, DEMANDS.reset_index(drop=True)),
        (pd.DataFrame(COSTS)[[2, 0, 3, 1]], pd.Series([0, 1, 2, 3])[[3, 1, 0, 2]]),
        (pd.DataFrame(COSTS, [5, 6, 7, 8], list("5678")), pd.Series([3, 2, 1, 0], [8, 7, 6, 5])),
    ],
)
def test_pandas_objects_are_matched_by_label(kind, costs, demands):
    assert same(kind(costs, demands, 5), kind(COSTS, [0, 1, 2, 3], 5))


def test_points_and_later_demands_are_matched_too():
    points = pd.DataFrame({"x": [0, 30, 0, 90], "y": [0, 0, 40, 0]}, NAMES)
    instance = Instance.from_coordinates(points, DEMANDS[OTHER], 5)
    assert instance.names == tuple(NAMES) and list(instance.demands) == [0, 1, 2, 3]
    assert list(instance.with_rules(demands=2 * DEMANDS[OTHER]).demands) == [0, 2, 4, 6]
    assert (Instance(FRAME, coordinates=points.loc[OTHER]).coordinates == points.values).all()


@pytest.mark.parametrize(
    ("costs", "demands", "message"),
    [
        (FRAME, DEMANDS.rename({"b": "B"}), "'b' is missing, 'B' is no node"),
        (FRAME.rename(columns={"c": "d"}), DEMANDS, "columns of the costs"),
        (FRAME, DEMANDS.rename({"b": "a"}), "used twice"),
    ],
)
def test_labels_that_do_not_match_are_refused(costs, demands, message):
    with pytest.raises(InputError, match=message):
        Instance(costs, demands, 5)


def test_names_later_demands_and_resources_follow_labels():
    points = np.array([(0, 0), (30, 0), (0, 40), (90, 0)])
    assert list(Instance.from_coordinates(points, DEMANDS[OTHER], names=NAMES).demands) == [
        0,
        1,
        2,
        3,
    ]
    shuffled = pd.Series([0, 3, 1, 2], [0, 3, 1, 2])
    for instance, later in (
        (Instance(COSTS), shuffled),
        (Instance(FRAME), DEMANDS[["c", "a", "b"]]),
    ):
        assert list(by_node(later, instance)) == [0, 1, 2, 3]
    problem = PricingProblem(FRAME, resources=[Resource(FRAME.loc[OTHER, OTHER], 9)])
    assert (problem.resources[0].usage == COSTS).all()


def test_a_triangle_of_zeros_gets_a_warning():
    with pytest.warns(UserWarning, match="triangle"):
        Instance(np.triu(COSTS))


def test_a_shuffled_series_beside_an_array_gets_a_warning():
    with pytest.warns(UserWarning, match="in their order"):
        Instance(COSTS, pd.Series([0, 1, 2, 3], [0, 3, 1, 2]), 5)


@pytest.mark.parametrize("denominator", [3, 7, 10, 12, 30, 60, 100])
@pytest.mark.parametrize(
    "write", [np.float32, float, lambda v: float(f"{v:.15g}"), lambda v: float(f"{v:.16g}")]
)
def test_shares_of_a_capacity_are_exact(denominator, write, tmp_path):
    shares = [Fraction(k, denominator) for k in (0, 1, 2, denominator - 3, denominator - 1)]
    demands = np.array([write(float(share)) for share in shares])
    instance = Instance(np.ones((5, 5)), demands, write(1.0)).with_rules(tau=2)
    write_instance(instance, tmp_path / "a.vrp")
    for each in (instance, read(tmp_path / "a.vrp")):
        assert [Fraction(int(d), each.capacity) for d in each.demands] == shares


def test_a_demand_just_above_a_share_stays_above_it():
    with warnings.catch_warnings(action="ignore"):
        instance = Instance(np.ones((3, 3)), [0, 0.5, 0.500000000001], 1)
    assert not check(instance, [[1, 2]]).valid


def test_digits_that_cannot_decide_get_a_warning():
    with pytest.warns(UserWarning, match="0.666667 may be 2/3"):
        Instance(np.ones((4, 4)), [0, 0.666667, 0.166667, 0.5], 1)
    Instance(np.ones((4, 4)), [0, 0.713429, 0.166667, 0.5], 1)


def test_rounding_that_changes_much_gets_a_warning_unless_it_was_asked_for():
    points = np.random.default_rng(0).random((9, 2))
    with pytest.warns(UserWarning, match="--rounding none"):
        assert Instance.from_coordinates(points).rounding == "nearest"
    Instance.from_coordinates(points, rounding="nearest")
    Instance.from_coordinates(1000 * points)


def test_great_circles():
    points, quarter = [(0, 0), (90, 0), (0, 90), (0, -179.5), (0, 179.5)], 6371.0088 * math.pi / 2
    costs = Instance.from_lat_lon(points).costs
    assert [costs[0, 1], costs[0, 2], 90 * costs[3, 4]] == pytest.approx([quarter] * 3)
    swapped = pd.DataFrame(points, columns=["stop_lat", "stop_lon"]).iloc[:, ::-1]
    assert (Instance.from_lat_lon(swapped).costs == costs).all()


def test_graphs_warn_of_demands_that_they_lack():
    graph = nx.from_pandas_adjacency(FRAME + FRAME.T)
    assert Instance.from_graph(graph, "yard", 2).names == tuple(NAMES)
    nx.set_node_attributes(graph, {"a": 1, "c": 2}, "Demand")
    with pytest.warns(UserWarning, match="no node has the attribute 'demand'.*'Demand'"):
        Instance.from_graph(graph, "yard")
    for make in (Instance.from_graph, PricingProblem.from_graph):
        with pytest.warns(UserWarning, match="is 0: 'b'$") as met:
            make(graph, "yard", capacity=2, demand="Demand")
        assert met[0].filename == __file__


def test_a_number_of_vehicles_is_a_limit():
    assert Instance(COSTS, fleet=np.int64(2)).fleet == Fleet(2)
    with pytest.raises(InputError, match="whole number"):
        Instance(COSTS, fleet=1.5)


@pytest.mark.parametrize(
    ("claim", "decimals", "holds"),
    [
        (100.2, 1, True),
        (100.2, 2, False),
        (100.25, None, True),
        (100.24, None, False),
        (100.24872, 5, True),
        (100.2490, 4, False),
        (100, 0, False),
    ],
)
def test_a_stated_cost_is_held_to_its_digits_and_single_precision(claim, decimals, holds):
    instance = Instance([[0, 50.1243], [50.1244, 0]])
    assert check(instance, Solution([[1]], cost=claim, decimals=decimals)).valid == holds


def test_an_empty_rounding_is_the_default():
    instance = Instance.from_coordinates([[0, 0], [10, 10]], [0, 1], 1, rounding="")
    assert instance.costs[0, 1] == 14
