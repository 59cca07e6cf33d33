"""Every problem, method and pricer on harsh numbers, against exact brute force."""

import csv
import json
import math
from fractions import Fraction

import numpy as np
import pytest
from brute import optimum
from harsh import harsh_instance, seeds
from promise import allowance, assert_keeps_promise

import cvrp_bcp
from cvrp_bcp import Fleet, InputError, Instance, Solution
from cvrp_bcp.experiments.suite import Expected
from instances import generate_cvrp

MODELS = ("edge", "flow", "multicommodity")
CONFIGURATIONS = [
    *(("cvrp", method, None) for method in ("auto", "undirected", *MODELS)),
    *(("tsp", method, None) for method in ("auto", "bcp", "undirected", "flow", "multicommodity")),
    *(("cstp", method, None) for method in ("auto", "bcp", "load-indexed", *MODELS)),
    *(("ctp", method, None) for method in ("auto", "bcp", "load-indexed", "flow")),
    *(("cvrp", "bcp", pricer) for pricer in ("ng:2", "label", "auto", "bac", "arc")),
    *(("cvrp", "bcp", pricer) for pricer in ("commodity", "partial")),
    *(("cstp", "bcp", pricer) for pricer in ("ng", "bac")),
    ("cstp", "arborescence", None),
    ("ctp", "arborescence", None),
]
SWITCHES = ("heuristic", "arc_fixing", "capacity_cuts", "lazy_linking", "partition_search")
LABELLERS = (None, "ng", "ng:2", "label", "auto")


def check_seed(seed, problem, method, pricer):
    instance = harsh_instance(
        seed,
        problem,
        load_costs=method not in ("edge", "undirected")
        and (problem, method) != ("cstp", "arborescence")
        and (pricer in LABELLERS or problem == "cstp"),
        symmetric=True if method == "undirected" else None,
        small_loads=method == "load-indexed",
    )
    rng = np.random.default_rng([seed, 1])
    switches = {name: bool(seed % 2 or rng.random() < 0.5) for name in SWITCHES}
    return assert_keeps_promise(instance, method=method, pricer=pricer, **switches)


@pytest.mark.parametrize("configuration", CONFIGURATIONS, ids=str)
def test_optimal_means_what_the_manual_says(configuration):
    quick = 12 if configuration[2] in LABELLERS else 3
    quick //= 2 if configuration[:2] == ("tsp", "multicommodity") else 1
    for seed in seeds(CONFIGURATIONS.index(configuration), quick):
        print("seed", seed)
        check_seed(seed, *configuration)


@pytest.mark.parametrize("configuration", [c for c in CONFIGURATIONS if c[1] == "auto"], ids=str)
def test_bounds_hold_at_the_root_and_under_an_upper_bound(configuration):
    for seed in seeds(100 + CONFIGURATIONS.index(configuration), 6):
        instance = harsh_instance(seed, configuration[0])
        if (best := optimum(instance, Fraction)) == math.inf:
            continue
        slack = allowance(best, instance.integral, 1e-8)
        root = cvrp_bcp.solve(instance, root_only=True, heuristic=seed % 2 == 0)
        assert max(root.bound, root.root_bound) <= best + slack, seed
        above = math.nextafter(float(best + 2 * slack + instance.integral), math.inf)
        assert_keeps_promise(instance, upper_bound=above, heuristic=False, threads=1 + seed % 2)


@pytest.mark.parametrize(
    ("problem", "method"), [("cvrp", "bcp"), ("cvrp", "edge"), ("cstp", "auto"), ("tsp", "auto")]
)
def test_a_huge_offset_on_each_arc_changes_no_solution(problem, method):
    """Beyond brute force: all solutions have as many arcs, so only the small parts decide."""
    plain = generate_cvrp(14, route_size=5, seed=3)
    rules = {"problem": problem, "fleet": Fleet(3, exact=True)}
    best = cvrp_bcp.solve(Instance(plain.costs, plain.demands, plain.capacity, **rules))
    for offset in (10**8 + 1, 5 * 10**11 + 1):
        shifted = Instance(plain.costs + offset, plain.demands, plain.capacity, **rules)
        result = cvrp_bcp.solve(shifted, method=method, heuristic=offset < 10**9)
        assert result.status == "optimal"
        assert result.objective == best.objective + offset * len(best.solution.arcs())


def test_the_harsh_suite(cli, shared):
    rows = list(csv.DictReader((shared / "harsh/harsh.csv").read_text().splitlines()))
    for row in rows:
        command = ["price"] if row["problem"] == "espp" else ["solve", "--problem", row["problem"]]
        rules = [f"--{name}={row[name]}" for name in ("tau", "gamma", "rounding") if row[name]]
        file = shared / "harsh" / row["file"]
        code, out, _ = cli(*command, file, *rules, *row["options"].split(), "--json")
        answer, value = json.loads(out), Fraction(row["value"])
        assert (code, answer["status"]) == (0, "optimal")
        error = abs(Fraction(answer["objective"]) - value)
        assert error <= allowance(value, value.denominator == 1, 1e-9), row
    assert len(rows) >= 10


@pytest.mark.parametrize("cost", [1.7e-66, 3e-6 / 7, 5e10 + 0.44, 4e11 + 1])
@pytest.mark.parametrize("tau", [1, 1e30])
def test_a_saved_cost_of_any_size_passes_the_check(tmp_path, cost, tau):
    instance = Instance([[0, cost], [cost, 0]], tau=tau)
    cvrp_bcp.write_solution(cvrp_bcp.solve(instance).solution, tmp_path / "a.sol")
    saved = cvrp_bcp.read_solution(tmp_path / "a.sol")
    assert cvrp_bcp.check(instance, saved).valid
    assert not cvrp_bcp.check(instance, Solution(saved.routes, cost=saved.cost * 1.001)).valid


def test_a_large_integer_is_checked_to_its_last_digit():
    instance = Instance([[0, 9e11], [9e11, 0]])
    assert "1800000000001" in cvrp_bcp.check(instance, Solution([[1]], cost=18e11 + 1)).faults[0]
    assert Expected.parse("1800000000000").contradicted_by("optimal", 18e11 + 1, 18e11 + 1)
    assert Expected.parse("-7.33e-13").contradicted_by("optimal", -6e-13, -6e-13)
    assert not Expected.parse("-7.33e-13").contradicted_by("optimal", -7.331e-13, -7.331e-13)


def test_numbers_out_of_reach_are_refused_by_name():
    with pytest.raises(InputError, match=r"gamma 1e\+250"):
        Instance(np.ones((3, 3)), gamma=1e250)
    with pytest.raises(InputError, match="tau 1e-300"):
        Instance(np.ones((3, 3)), tau=1e-300)
    for demands, capacity in [
        ([9e15] * 2, None),
        ([1e308] * 2, 1),
        ([0.5, 1], 1e308),
        ([1e-310, 0], 0),
    ]:
        with pytest.raises(InputError, match="too many digits"):
            Instance(np.ones((3, 3)), [0, *demands], capacity)


@pytest.mark.parametrize("upper_bound", [-1e308, 0, 1e-300])
@pytest.mark.parametrize("method", ["bcp", "flow"])
def test_extreme_upper_bounds(upper_bound, method):
    instance = generate_cvrp(6, route_size=3).with_rules(tau=0.3)
    assert cvrp_bcp.solve(instance, method=method, upper_bound=upper_bound).status == "cutoff"


@pytest.mark.parametrize("free_return", [False, True])
def test_many_ties_just_below_the_exact_total_close_at_the_root(free_return):
    costs = np.full((30, 30), 3e11)
    costs[1, 2] = costs[2, 1] = 3e11 + 1
    costs[:, 0] *= not free_return
    result = cvrp_bcp.solve(Instance(costs, [0] + [1] * 29, 8), pricer="ng", root_only=True)
    assert (result.status, result.nodes) == ("optimal", 1)
    assert result.objective == 3e11 * (29 if free_return else 33)
