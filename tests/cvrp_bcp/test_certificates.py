"""The certificates that a solve writes hold, and prove what it has found."""

import math

import brute
import numpy as np
import pytest
from certified import KINDS, NO_CUTS, SEARCHES, case, certify, fewest
from harsh import seeds

import cvrp_bcp
from cvrp_bcp import InputError, Instance, VehicleType
from instances import generate_cvrp

pytestmark = pytest.mark.filterwarnings("error")
SMALL = cvrp_bcp.read(cvrp_bcp.sample("small.vrp"))


@pytest.fixture
def file(tmp_path):
    return tmp_path / "proof.jsonl"


@pytest.mark.parametrize("kind", KINDS)
def test_optima_and_infeasibility_are_proven(kind, file):
    for seed in seeds(0, 14 if "hard" in kind else 42):
        instance, optimum = case(kind, seed)
        result, _ = certify(instance, file, **SEARCHES[seed % len(SEARCHES)])
        verdict = cvrp_bcp.verify(instance, file)
        assert (seed, verdict.fault) == (seed, None)
        assert verdict.bound == pytest.approx(optimum) == result.bound
        assert verdict.optimal == (optimum < math.inf) == (result.status == "optimal")


def test_pools_below_branches_on_arcs(file):
    """Too large for brute force, so against a solve with no certificate."""
    below = 0
    for seed in seeds(1, 6):
        instance = generate_cvrp(22, route_size=4 + seed % 3, seed=seed, depot="eccentric")
        options = NO_CUTS | {"capacity_cuts": seed % 2 > 0, "set": {"enumeration.most_routes": 150}}
        records = certify(instance, file, **options)[1][1:]
        below += any(own["kind"] == "list" and own["branches"] for own in records)
        verdict = cvrp_bcp.verify(instance, file)
        assert (seed, verdict.optimal) == (seed, True)
        assert verdict.bound == cvrp_bcp.solve(instance).objective
    assert below


def test_every_kind_of_record_is_written(file):
    kinds = set()
    for kind, seed in ((kind, seed) for kind in ("hard", "hard fleet") for seed in range(14)):
        records = certify(case(kind, seed)[0], file, **SEARCHES[seed % len(SEARCHES)])[1][1:]
        kinds |= {record["kind"] for record in records}
    assert kinds == {
        *("route", "claim", "capacity_cut", "subset_row", "ng_sets", "bound", "fix", "list"),
        *("arc_branch", "visit_branch", "pair_branch", "leaf", "end"),
    }


def test_the_fewest_vehicles_are_proven(file):
    for seed in seeds(0, 40):
        instance, count, cost = fewest(seed)
        certify(instance, file)
        verdict = cvrp_bcp.verify(instance, file)
        assert (seed, verdict.fault, verdict.bound) == (seed, None, pytest.approx(cost))
        assert cost == math.inf or (verdict.optimal, verdict.least_routes) == (True, count)


@pytest.mark.parametrize(
    "limit",
    [
        {"time_limit": 0},
        {"gap": 0.03},
        {"root_only": True},
        {"node_limit": 3},
        {"upper_bound": 1500},
    ],
    ids=str,
)
def test_the_bound_at_a_limit_is_proven(limit, file):
    stopped = 0
    for seed in range(6):
        instance = case("hard", seed)[0]
        result, _ = certify(instance, file, **SEARCHES[1] | limit)
        verdict = cvrp_bcp.verify(instance, file)
        assert verdict.bound == pytest.approx(result.bound, abs=0.1)
        assert verdict.objective == pytest.approx(result.objective)
        stopped += not verdict.optimal
    assert stopped


@pytest.mark.parametrize("rules", [{}, {"vehicles": 9}, {"types": True}], ids=str)
def test_the_bound_of_the_dual_ascent_is_proven(rules, file):
    instance = generate_cvrp(60, route_size=7, seed=3, demands="5-10")
    if rules == {"types": True}:
        small = VehicleType(capacity=instance.capacity // 2, count=3, fixed_cost=9)
        rules = {"vehicle_types": [small, VehicleType(fixed_cost=30, cost_per_distance=2)]}
    result, _ = certify(instance, file, gap=0.08, set={"annealing.large_from": 20}, **rules)
    assert result.statistics["ascent_iterations"] and not result.nodes
    assert cvrp_bcp.verify(instance, file, **rules).bound == result.bound > 0.9 * result.objective


@pytest.mark.parametrize(
    ("instance", "bound"),
    [
        (Instance([[0]]), 0),
        (SMALL.with_rules(max_vehicles=1), math.inf),
        (Instance(np.ones((3, 3)), [0, 1, 9], 5), math.inf),
        (Instance(np.ones((4, 4)), [0, 3, 3, 3], 5, fleet=cvrp_bcp.Fleet(2)), math.inf),
        (Instance(np.zeros((3, 3)), [0, 1, 1], 1), 0),
        (Instance(np.ones((6, 6)) * 20, problem="tsp"), 120),
    ],
)
def test_simple_cases(instance, bound, file):
    result, _ = certify(instance, file)
    verdict = cvrp_bcp.verify(instance, file)
    assert (verdict.bound, result.bound, verdict.optimal) == (bound, bound, bound < math.inf)


def test_the_fewest_vehicles_with_a_cutoff(file):
    instance = case("hard", 0)[0].with_rules(vehicles="fewest")
    best = cvrp_bcp.solve(instance).objective
    assert certify(instance, file, upper_bound=best - 0.95)[0].status == "cutoff"
    assert cvrp_bcp.verify(instance, file).bound == pytest.approx(best - 0.9)


def test_types_that_serve_few_or_have_no_vehicles_leave_the_checker_little_to_do(file):
    types = [VehicleType(customers=range(1, 30)), VehicleType(), VehicleType(count=0, capacity=900)]
    windows = [(0, 4000)] + [(0, 3000)] * 30
    instance = generate_cvrp(30, route_size=4, seed=1)
    instance = instance.with_rules(vehicle_types=types, time_windows=windows)
    records = certify(instance, file)[1][1:]
    assert max(len(own) for record in records for own in record.get("sets", ())) < 20
    assert cvrp_bcp.verify(instance, file, memory_limit=60).optimal


def test_light_customers_remember_each_other_as_in_the_labeller(file):
    costs = generate_cvrp(24, seed=1).costs
    instance = Instance(costs, [0, *[1, 300, 300] * 8], 900)
    sets = next(record["sets"] for record in certify(instance, file)[1] if "sets" in record)
    assert all({*sets[node - 1], node} >= set(range(1, 25, 3)) for node in range(1, 25, 3))
    assert cvrp_bcp.verify(instance, file).optimal
    with pytest.raises(InputError, match="more than 40 customers that take next to nothing"):
        certify(Instance(np.ones((44, 44)), [0, 999, 999, *[1] * 41], 1000), file)


def test_the_result_outlasts_a_folder_that_is_gone(tmp_path):
    (folder := tmp_path / "gone").mkdir()
    hooks = cvrp_bcp.Hooks(on_incumbent=lambda _: folder.exists() and folder.rmdir())
    with pytest.warns(UserWarning, match="no certificate was written"):
        assert cvrp_bcp.solve(SMALL, certificate=folder / "proof", hooks=hooks).status == "optimal"


@pytest.mark.parametrize("factor", [10**3, 10**6, 3 * 10**6])
def test_large_costs(factor, file):
    for seed in range(1, 4):
        instance, rng = case("hard", seed)[0], np.random.default_rng(seed)
        costs = np.floor(instance.costs) * factor + rng.integers(0, 9, instance.costs.shape)
        instance = Instance(costs, instance.demands, instance.capacity, fleet=instance.fleet)
        certify(instance, file, **SEARCHES[seed])
        verdict = cvrp_bcp.verify(instance, file)
        assert (verdict.optimal, verdict.bound) == (True, brute.optimum(instance))


class Cuts:
    def separate(self, lp):
        return []


@pytest.mark.parametrize(
    ("keywords", "name"),
    [
        ({"problem": "cstp"}, "trees"),
        ({"gamma": 1}, "load-dependent costs"),
        ({"rounding": "none"}, "costs that are not multiples of 0.1"),
        ({"prize": 50}, "optional customers"),
        ({"method": "edge"}, "the method edge"),
        ({"pricer": "bac"}, "any pricer but"),
        ({"plugins": [Cuts()]}, "the cuts of plug-ins"),
        ({"jobs": 2}, "a search on workers"),
        ({"checkpoint": "saved"}, "a solve with a checkpoint"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_rest_is_refused_by_name(keywords, name, file, monkeypatch):
    monkeypatch.chdir(file.parent)
    with pytest.raises(InputError, match=f"certificates do not cover {name}"):
        cvrp_bcp.solve(cvrp_bcp.sample("small.vrp"), certificate=file, **keywords)
    assert not file.exists()


def test_the_plan_says_what_leaves_no_proof(file):
    plan = certify(SMALL, file)[0].plan
    assert plan["off"]["partition_search"] == "it leaves no proof"
