"""Routes with time windows and durations, beside brute force and published values."""

import functools
import json
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from randoms import seeds
from timed import hard_timed_instance, is_on_time, timed_instance, timed_optimum

import cvrp_bcp
from instances import Fleet, Instance, check, generate_cvrp, write_instance

POOLS = {"partition_search": False}
LABELS = {"enumeration": False}
TREE = LABELS | {"rank1_cuts": False}
LARGE = {"set": {"annealing.large_from": 1}}


def assert_solved(instance, best, **options):
    result = cvrp_bcp.solve(instance, **options)
    assert result.status == ("optimal" if best < math.inf else "infeasible")
    assert result.bound == pytest.approx(best)
    assert all(is_on_time(instance.timing, (0, *route, 0)) for route in result.routes or ())
    return result


@pytest.mark.parametrize(
    "options",
    [
        {},
        LARGE,
        {"heuristic": False},
        {"heuristic": False, "lazy_resources": False} | TREE,
        {"heuristic": False, "pricer": "label"},
        {"heuristic": False, "set": {"central.from_length": 0}} | LABELS,
    ],
)
@given(seeds)
def test_the_optimum_is_that_of_brute_force(options, seed):
    instance = timed_instance(seed, gamma=[0, 0, 0, 0.5][seed % 4])
    assert_solved(instance, timed_optimum(instance), **options)


@given(seeds)
def test_a_tour_keeps_its_windows(seed):
    instance = timed_instance(seed, (2, 6)).with_rules(problem="tsp")
    assert_solved(instance, timed_optimum(instance))


@pytest.mark.parametrize("options", [{}, LARGE])
@pytest.mark.parametrize(
    ("rules", "best"),
    [
        ({"max_duration": 42.3}, 12),
        ({"max_duration": 42.2}, 18),
        ({"max_duration": 30}, math.inf),
        ({"time_windows": [[480, 522.3], [0, 999], [0, 999]]}, 12),
        ({"time_windows": [[480, 522.2], [0, 999], [0, 999]]}, 18),
        ({"time_windows": [[480, 500], [0, 999], [0, 999]]}, math.inf),
    ],
)
def test_loading_at_the_depot_delays_each_route_and_counts_as_service(options, rules, best):
    costs = [[0, 4, 5], [4, 0, 3], [5, 3, 0]]
    assert_solved(Instance(costs, service_times=[30.1, 0.1, 0.1], **rules), best, **options)


def test_loading_may_end_just_as_a_window_closes():
    times = {"service_times": [7 / 3, 0], "time_windows": [(1 / 3, 9), (0, 8 / 3)]}
    assert (
        cvrp_bcp.solve(Instance(np.ones((2, 2)), travel_times=np.zeros((2, 2)), **times)).bound == 2
    )


@functools.cache
def case(seed):
    instance = hard_timed_instance(seed)
    return instance, timed_optimum(instance)


@pytest.mark.parametrize(
    ("options", "counters"),
    [
        ({}, ["partition_searches", "resources_enforced"]),
        (POOLS, ["inspected_routes"]),
        (POOLS | {"lazy_resources": False}, ["inspected_routes"]),
        (LABELS, ["rank1_cuts", "arcs_fixed", "windows_narrowed"]),
        (TREE, ["strong_branches"]),
    ],
)
def test_each_technique_fires_and_keeps_the_optimum(options, counters):
    counts = Counter()
    for seed in range(12):
        instance, best = case(seed)
        bold = {"heuristic": False, "upper_bound": best + 1 + 20 * (seed % 2)}
        result = assert_solved(instance, best, set={"partition.share": 20}, **bold, **options)
        counts.update(result.statistics)
        if result.solution is not None:
            assert_solved(instance, best, debug_solution=result.solution, **options)
    assert all(counts[name] for name in counters)


def test_cuts_and_branches_for_a_duration_keep_the_optimum():
    """Service takes most of the time, so it sets the number of routes."""
    counts = Counter()
    for seed in range(16):
        rng = np.random.default_rng(seed)
        points = rng.integers(0, 12, (9, 2)) + rng.integers(0, 2, (9, 1)) * 25
        costs = Instance.from_coordinates(points, rounding="tenths").costs
        travel = rng.integers(0, 40, (9, 9)) if seed % 2 else None
        instance = Instance(costs, service_times=100, max_duration=395, travel_times=travel)
        best = timed_optimum(instance)
        result = assert_solved(instance, best, heuristic=False, **LABELS)
        assert_solved(instance, best, debug_solution=result.solution, **LABELS)
        counts.update(result.statistics)
        counts.update(assert_solved(instance, best, duration_cuts=False, **LABELS).statistics)
    assert counts["duration_cuts"] and counts["fleet_branches"]


def test_the_heuristics_alone_find_routes_that_are_on_time():
    from cnrp.context import Context, Switches
    from cnrp.heuristics.pyvrp_search import PyvrpSearch
    from cnrp.heuristics.routes import RouteHeuristic
    from cnrp.incumbent import Incumbent
    from cnrp.parameters import CnrpParameters
    from pricing import Budget
    from pricing.support.statistics import Statistics

    for make in (RouteHeuristic, PyvrpSearch):
        for instance, best in map(case, (0, 1, 3, 5)):
            incumbent = Incumbent(instance)
            context = Context(
                incumbent, Budget(), Statistics(), Switches(), CnrpParameters(), print
            )
            make(context).search(0.1)
            assert incumbent.to_beat <= 1.02 * best < math.inf


@given(seeds)
def test_costs_in_tenths_are_proven_to_the_tenth(seed):
    rng = np.random.default_rng(seed)
    points, demands = rng.integers(0, 6, (7, 2)), [0, *rng.integers(1, 5, 6)]
    instance = Instance.from_coordinates(points, demands, 8, rounding="tenths")
    best = round(timed_optimum(instance), 1)
    method = ["bcp", "edge", "flow"][seed % 3]
    result = cvrp_bcp.solve(instance, method=method, heuristic=seed % 2 == 0)
    assert (result.status, result.objective, result.bound) == ("optimal", best, best)
    assert cvrp_bcp.solve(instance, method=method, upper_bound=best).status == "cutoff"
    assert cvrp_bcp.solve(instance, method=method, upper_bound=best + 1e-9).objective == best


def test_a_customer_may_be_in_time_only_by_a_detour():
    travel = [[0, 1, 9], [1, 0, 1], [1, 1, 0]]
    instance = Instance(np.ones((3, 3)), travel_times=travel, time_windows=[[0, 9], [0, 9], [2, 2]])
    result = cvrp_bcp.solve(instance)
    assert result.routes == [[1, 2]] and result.starts == [[1, 2]]


def test_unrounded_times_that_meet_a_window_exactly_fit():
    for seed in range(10):
        points = np.random.default_rng(seed).uniform(0, 10.0**seed, (6, 2))
        tour = Instance.from_coordinates(points, rounding="none", fleet=Fleet(1))
        arrivals = np.cumsum(np.diagonal(tour.costs, 1))
        windows = np.array([[0, np.inf], *zip(arrivals, arrivals, strict=True)])
        assert cvrp_bcp.solve(tour.with_rules(time_windows=windows)).routes == [[1, 2, 3, 4, 5]]
        windows[5] *= 1 - 1e-9
        assert not check(tour.with_rules(time_windows=windows), [[1, 2, 3, 4, 5]]).valid


LINE = Instance.from_coordinates([[0, 0], [3, 0], [7, 0]], [0, 1, 1], 2, names=["yard", "a", "b"])


def test_results_give_the_schedule():
    windows = [[60, 100], [70, 71], [0, 76]]
    result = cvrp_bcp.solve(LINE.with_rules(time_windows=windows, service_times=2, max_duration=18))
    assert (result.objective, result.durations) == (14, [18])
    times = result.routes, result.arrivals, result.starts, result.returns
    assert times == ([[1, 2]], [[63, 76]], [[70, 76]], [85])
    assert result.to_frame()[["arrival", "start"]].values.tolist() == [[63, 70], [76, 76]]
    assert result.to_dict()["starts"] == [[70, 76]]
    assert "starts" not in cvrp_bcp.solve(LINE).to_dict()


@pytest.mark.parametrize(
    ("times", "says"),
    [
        ({"max_duration": 13.9}, "longest duration 13.9; the way there and back takes 14"),
        ({"time_windows": [[0, 99], [0, 99], [0, 6]]}, "ends at 7, and the window closes at 6"),
        ({"time_windows": [[0, 20], [0, 99], [14, 99]]}, "ends at 21, and the depot closes at 20"),
    ],
)
def test_an_infeasible_instance_names_the_customer(times, says):
    result = cvrp_bcp.solve(LINE.with_rules(**times))
    assert result.status == "infeasible"
    assert result.reason.startswith("customer 2 (b) cannot be reached") and says in result.reason


@pytest.fixture
def file(tmp_path):
    write_instance(generate_cvrp(9, route_size=5, seed=1), path := tmp_path / "a.vrp")
    return path


@pytest.mark.parametrize(
    "options",
    [
        *(["--method", name] for name in ("edge", "flow", "undirected", "multicommodity")),
        *(["--method", name] for name in ("load-indexed", "arborescence")),
        *(["--pricer", name] for name in ("bac", "arc", "commodity", "partial")),
        ["--problem", "cstp"],
        ["--problem", "ctp"],
    ],
)
def test_what_cannot_take_time_says_so(cli, file, options):
    code, _, err = cli("solve", file, "--max-duration", 1500, *options)
    assert code == 2 and "time windows and durations" in err


def test_check_holds_a_solution_against_the_limit(cli, file, tmp_path):
    free = json.loads(cli("solve", file, "--json", "--output", first := tmp_path / "free.sol")[1])
    limit = ["--max-duration", max(free["costs"]) - 1]
    code, out, _ = cli("check", file, first, *limit)
    assert code == 1 and "over the longest duration" in out
    code, out, _ = cli("solve", file, *limit, "--output", second := tmp_path / "short.csv")
    assert code == 0 and "service starts at" in out and "arrival,start" in second.read_text()
    assert cli("check", file, second, *limit)[0] == 0


def test_pricing_problems_with_time_are_dumped_read_back_and_compared(tmp_path):
    instance, best = case(2)
    result = cvrp_bcp.solve(instance, dump_pricing=cvrp_bcp.Dump(tmp_path, "last:3", optimum=True))
    assert result.objective == pytest.approx(best)
    assert "format_version" in (tmp_path / "index.csv").read_text()
    table = cvrp_bcp.compare(tmp_path, "label,ng:10,auto,bac")
    assert not table["disagrees"].any()
    assert (table["status"] == "optimal").tolist() == [True, True, True, False] * 3


@pytest.mark.parametrize(("name", "value"), [("R101", 1637.7), ("RC105", 1513.7), ("R201", 1143.2)])
def test_published_routes_are_never_lost(shared, name, value):
    file = shared / "data/Solomon" / name
    result = cvrp_bcp.solve(file.with_suffix(".txt"), debug_solution=file.with_suffix(".sol"))
    assert result.objective == value and result.statistics["debug_checks"]


def test_all_published_schedules_are_valid(shared):
    files = [*shared.glob("data/Solomon/*.txt"), shared / "data/Homberger/C1_10_1.vrp"]
    for file in files:
        solution = cvrp_bcp.read_solution(file.with_suffix(".sol"))
        assert check(cvrp_bcp.read(file, rounding="tenths"), solution).valid
    assert len(files) == 57


def test_both_layouts_of_a_published_duration_limit_agree(shared):
    for name in ("CMT6.vrp", "vrpnc6.txt"):
        result = cvrp_bcp.solve(shared / "data/CMT" / name, rounding="none")
        assert result.status == "optimal" and round(result.objective, 2) == 555.43
