"""Instances that hold no matrix, and large trees, forced on small ones for brute force to judge."""

import dataclasses
import math
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from brute import optimum
from harsh import harsh_instance, seeds
from promise import assert_keeps_promise
from randoms import random_instance

import cvrp_bcp
from cnrp import _native
from cnrp.columns import solution_of
from cnrp.first_bound import first_bound
from cvrp_bcp import Hooks, InputError, Instance, Options, VehicleType
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.methods import make_plan
from cvrp_bcp.model import RoutingModel
from cvrp_bcp.parameters import AscentParameters, Parameters
from cvrp_bcp.routes.large.ascent import DualAscent
from cvrp_bcp.routes.large.coarse_loads import CoarseLoads
from cvrp_bcp.routes.large.first_duals import Guide
from cvrp_bcp.routes.large.lagrangian import Lagrangian
from cvrp_bcp.work import SECONDS_PER
from instances import generate_cvrp
from instances.model.point_costs import PointCosts, points_of
from pricing import Budget, NgPricer

AS_LARGE = {"annealing.large_from": 1, "annealing.local_from": 1, "ascent.near_arcs": 1}
NO_MASTER = {"turns.master_nodes": 20, "turns.master_power": 10, "turns.tree_nodes": 5}
ROUNDINGS = ("nearest", "none", "tenths")


@pytest.fixture
def on_points(monkeypatch):
    monkeypatch.setattr("instances.model.point_costs.POINTS_FROM", 2)


@pytest.fixture
def no_matrix(monkeypatch):
    monkeypatch.setattr(PointCosts, "filled", lambda *_: pytest.fail("a matrix is built"))


def in_clusters(seed, customers, **rules):
    """Their customers lie so near each other that the optimum needs arcs to others than the
    nearest. On a small grid, rounding breaks the triangle inequality."""
    rng = np.random.default_rng(seed)
    centres = rng.uniform(0, rng.choice([4, 100, 1e6]), (1 + customers // 3, 2))
    points = centres[rng.integers(len(centres), size=customers + 1)]
    points += rng.uniform(0, 1 + centres.max() / 30, points.shape)
    demands = np.append(0, rng.integers(rng.integers(2), 10, customers))
    capacity, rounding = int(rng.integers(9, 5 * customers + 9)), ROUNDINGS[seed % 3]
    instance = Instance.from_coordinates(points, demands, capacity, rounding=rounding)
    return instance.with_rules(**rules) if rules else instance


def resources():
    return Resources(Budget(), SECONDS_PER, Parameters())


def test_points_give_the_costs_of_the_matrix(monkeypatch):
    matrices = [in_clusters(seed, 20).costs for seed in range(10)]
    monkeypatch.setattr("instances.model.point_costs.POINTS_FROM", 2)
    for seed, matrix in enumerate(matrices):
        instance, nodes = in_clusters(seed, 20), [3, 0, 7]
        assert points_of(instance.lengths) and np.array_equal(instance.costs, matrix)
        for key in ((2, 5), 4, (nodes, nodes[::-1]), (slice(2, 6), nodes), (slice(None), 1)):
            assert np.array_equal(instance.lengths[key], matrix[key])


@pytest.mark.parametrize("problem", ["cvrp", "tsp", "cstp", "ctp"])
def test_the_first_bound_holds_with_one_near_arc(on_points, monkeypatch, problem):
    monkeypatch.setattr("cnrp.first_bound.NEAR_ARCS", 2)
    shares = []
    for seed in seeds(210, 40):
        instance = in_clusters(seed, 1 + seed % 7, problem=problem)
        bound, best = first_bound(instance, Budget()), optimum(instance, Fraction)
        assert bound <= best, seed
        shares += [bound / best] if best else []
    assert np.median(shares) > 0.4


def small_cases(problem, configuration, count):
    for seed in seeds(configuration, count):
        instances = [in_clusters(seed, 2 + seed % 6, problem=problem)]
        if problem == "cstp":
            instances += [
                random_instance(seed, (2, 6), problem=problem),
                harsh_instance(seed, problem),
            ]
        for instance in instances:
            if (
                instance.tau
                and not instance.gamma
                and 0 < (best := optimum(instance, Fraction)) < math.inf
            ):
                yield seed, instance, best


@pytest.mark.native
@pytest.mark.parametrize("problem", ["cvrp", "cstp"])
def test_any_duals_give_a_bound_for_the_complete_graph(on_points, problem):
    for seed, instance, best in small_cases(problem, 211, 40):
        rng, model = np.random.default_rng(seed), RoutingModel.of(instance)
        loads = CoarseLoads.of(model, int(rng.choice([1, 4, 30])))
        unit = 2.0 ** (math.frexp(best / instance.tau)[1] - 16) * instance.tau
        tuning = AscentParameters(remembered=int(rng.integers(2)), near_arcs=int(rng.integers(2)))
        lagrangian = Lagrangian(model, [instance.symmetric], loads, unit, resources(), tuning)
        for scale in (1e3, 1e4, 3e4, 1e5, 1e12):
            sets = (rng.random((3, model.size)) < 0.5) & lagrangian.customers
            lagrangian.use(sets[sets.any(axis=1)])
            duals = scale * rng.uniform(-0.3, 1, lagrangian.sides.shape[1])
            value = lagrangian.at(duals, all_arcs=True).value
            assert Fraction(value) * Fraction(unit) <= best, seed


@pytest.mark.native
@pytest.mark.parametrize("problem", ["cvrp", "cstp"])
def test_the_ascent_on_one_near_arc_comes_close_and_never_passes(on_points, problem):
    shares, tuning = [], AscentParameters(remembered=0, near_arcs=1, cuts_per_node=1)
    for seed, instance, best in small_cases(problem, 212, 12):
        solution, plan = (
            cvrp_bcp.solve(instance).solution,
            make_plan(instance, Options(), NgPricer(), Hooks()),
        )
        plan = dataclasses.replace(plan, parameters=Parameters(ascent=tuning))

        def guide(model, solution=solution):
            if solution.parents:
                return Guide.of_tree(model, solution.parents)
            return Guide.of_routes(model, [(0, *route, 0) for route in solution.routes])

        ascent = DualAscent(plan, guide, resources())
        stages = [
            own for most in (3, 60) if (own := CoarseLoads.of(plan.model, most)).weights.any()
        ]
        bound = max((max(ascent.bounds(loads, is_last=True)) for loads in stages), default=0)
        assert bound <= best, seed
        shares.append(bound / best)
    assert np.median(shares) > 0.9


@pytest.mark.native
@pytest.mark.parametrize("problem", ["cvrp", "cstp"])
def test_far_arcs_give_the_value_that_a_matrix_or_all_near_arcs_give(monkeypatch, problem):
    """Several cells of the k-d tree. With no memory, it makes no difference which arcs are near."""
    monkeypatch.setattr("cvrp_bcp.routes.large.tables.TreeTable.lowered", lambda _, own, *__: own)
    for seed in range(5):
        values = []
        for points_from, near in (1000, 49), (2, 1):
            monkeypatch.setattr("instances.model.point_costs.POINTS_FROM", points_from)
            instance = generate_cvrp(
                150, positions=("random", "clustered")[seed % 2], demands="1-10", seed=seed
            )
            model = RoutingModel.of(instance.with_rules(problem=problem))
            loads, tuning = (
                CoarseLoads.of(model, 100),
                AscentParameters(remembered=0, near_arcs=near),
            )
            lagrangian = Lagrangian(model, [True], loads, 1 / 16, resources(), tuning)
            duals = 16 * np.random.default_rng(seed).uniform(0, 150, model.size)
            values.append(lagrangian.at(duals, all_arcs=True).value)
        assert values[1] == pytest.approx(values[0], rel=2e-3)


@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"problem": "cstp"},
        {"problem": "cstp", "gamma": 0.1},
        {"gamma": 0.5},
        {"problem": "tsp"},
    ],
)
def test_the_optimum_is_proven_from_points(on_points, rules):
    for seed in seeds(213, 8):
        assert_keeps_promise(in_clusters(seed, 2 + seed % 7, **rules), set=AS_LARGE)


def with_rules(kind):
    instance = generate_cvrp(70, route_size=7, seed=3)
    rng, arguments = (
        np.random.default_rng(0),
        (instance.coordinates, instance.demands, instance.capacity),
    )
    opens = np.append(0, rng.integers(0, 3000, 70))
    if kind == "windows":
        return Instance.from_coordinates(
            *arguments, time_windows=np.column_stack([opens, np.append(9000, opens[1:] + 2500)])
        )
    rules = {
        "plain": {},
        "tree": {"problem": "cstp"},
        "open": {"open_routes": True},
        "prizes": {"prize": 150},
        "types": {
            "vehicle_types": [VehicleType(count=4), VehicleType(capacity=200, fixed_cost=50)]
        },
    }
    return cvrp_bcp.api.prepare(instance, rules[kind])


@pytest.mark.parametrize("kind", ["plain", "tree", "open", "prizes", "types", "windows"])
def test_a_timed_solve_builds_no_matrix_and_agrees_with_one_that_does(request, kind):
    known = cvrp_bcp.solve(with_rules(kind), gap=0.05)
    for fixture in "on_points", "no_matrix":
        request.getfixturevalue(fixture)
    result = cvrp_bcp.solve(with_rules(kind), time_limit=0.7, set=AS_LARGE | NO_MASTER)
    assert result.bound <= known.objective and known.bound <= result.objective
    assert cvrp_bcp.check(with_rules(kind), result.solution).valid


@pytest.mark.native
def test_local_moves_find_the_optimum():
    for seed in range(3):
        instance = generate_cvrp(25, route_size=5 + 3 * seed, seed=seed)
        search = _native.LocalAnnealing(instance.costs, instance.demands, instance.capacity, seed)
        search.begin(best := search.savings(Budget().check), Budget().check)
        for temperature in 3, 1, 0.3, 0.1:
            best = search.anneal(10_000, temperature, Budget().check) or best
        assert (
            cvrp_bcp.check(instance, solution_of(instance, best)).cost
            == cvrp_bcp.solve(instance).objective
        )


def test_huge_coordinates_and_scaled_costs_get_a_matrix(on_points):
    points = np.array([[0, 0], [100, 0], [100, 1], [0, 100.0]])
    assert (
        cvrp_bcp.solve(Instance.from_coordinates(points + 2e15, [0, 1, 1, 1], 2)).objective == 401
    )
    halved = Instance.from_coordinates(points, [0, 1, 1, 1], 2).lengths.changed(factor=0.5)
    assert not points_of(Instance(halved, [0, 1, 1, 1], 2).lengths)


def test_workers_build_their_own_matrices(on_points):
    instance = in_clusters(5, 9)
    assert cvrp_bcp.solve(instance, jobs=2, set=AS_LARGE).objective == optimum(instance)


def test_a_large_file_is_read_solved_checked_and_plotted_in_little_memory(no_matrix, cli, tmp_path):
    file, solution, plot = (tmp_path / name for name in ("a.vrp", "a.sol", "a.png"))
    assert cli("generate", "cvrp", "--customers", "6000", "--output", file)[0] == 0
    tracemalloc.start()
    try:
        assert cli("solve", file, "--gap", "50%", "--output", solution, "--plot", plot)[0] == 0
        assert tracemalloc.get_traced_memory()[1] < 2 * 6000**2  # A quarter of a matrix.
    finally:
        tracemalloc.stop()
    assert cli("check", file, solution)[0] == 0 and plot.stat().st_size


def test_what_needs_a_matrix_is_refused_by_name(no_matrix):
    instance = generate_cvrp(10_001)
    for keywords, what in ({"problem": "cstp"}, "trees"), ({"method": "edge"}, "the method edge"):
        with pytest.raises(InputError, match=f"10001 for {what}"):
            cvrp_bcp.solve(instance, **keywords)
    with pytest.raises(InputError, match="200001"):
        generate_cvrp(200_001)
