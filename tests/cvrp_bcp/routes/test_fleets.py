"""Vehicle types, depots, open routes, shifts and the fewest vehicles, against brute force."""

import csv
import functools
import math
import os
import re
import shlex
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from fleets import hard_fleet, optima, random_fleet, true_cost

import cvrp_bcp
import pricing
from cvrp_bcp import Fleet, Hooks, InputError, Instance, Solution, VehicleType, check
from instances import generate_cvrp, tolerances

EXAMPLES = int(os.environ.get("EXAMPLES", "42"))
BARE = {"heuristic": False}
SETTINGS = [
    {},
    BARE | {"enumeration": False},
    BARE | {"partition_search": False, "rank1_cuts": False, "lp": "scip"},
    BARE | {"pricer": "ng:1", "capacity_cuts": False, "lazy_resources": False, "arc_fixing": False},
    BARE | {"pricer": "label"},
    BARE | {"symmetry": False, "fleet_mix_branching": False, "threads": 2},
]


def assert_optimal(instance, keywords, result, best):
    if best == math.inf:
        assert result.status == "infeasible"
        return
    cost = true_cost(keywords, result)
    is_exact = instance.integral and best <= tolerances.EXACT_TOTAL
    assert result.status == "optimal" and result.objective == pytest.approx(float(cost), rel=1e-12)
    assert cost == best if is_exact else cost <= best * (1 + Fraction(tolerances.SOLUTION_GAP))


@pytest.mark.parametrize("harsh", [False, True], ids=["plain", "harsh"])
def test_any_mix_of_the_rules(harsh):
    solvable = 0
    for seed in range(EXAMPLES):
        instance, keywords = random_fleet(seed, (1, 6), harsh=harsh)
        best = min(optima(keywords).values(), default=math.inf)
        result = cvrp_bcp.solve(instance, **SETTINGS[seed % len(SETTINGS)])
        assert_optimal(instance, keywords, result, best)
        solvable += best < math.inf
    assert EXAMPLES / 2 < solvable < EXAMPLES


@functools.cache
def hard(seed):
    instance, keywords = hard_fleet(seed)
    return instance, keywords, min(optima(keywords).values(), default=math.inf)


@functools.cache
def larger(seed):
    instance, keywords = hard_fleet(seed, 16)
    return instance, keywords, true_cost(keywords, cvrp_bcp.solve(instance))


NO_CUTS = {"rank1_cuts": False, "capacity_cuts": False}
PROBING = {f"partition.{share}": 0 for share in ("share", "before_branching")}
PROBING |= {"partition.first_budget": 0.01, "partition.enumeration_share": 1000}
FEW_EDGES = {"branching.edges": 1, "branching.clusters": 0}


@pytest.mark.parametrize(
    ("counters", "options"),
    [
        (("partition_searches", "fleet_mix_branches"), {}),
        (("routes_probed_out",), NO_CUTS | {"set": PROBING}),
        (
            ("enumerations", "type_branches"),
            NO_CUTS | {"partition_search": False, "set": FEW_EDGES},
        ),
        (("windows_narrowed", "rank1_cuts"), {"enumeration": False, "fleet_mix_branching": False}),
        (("edge_branches",), NO_CUTS | {"enumeration": False, "fleet_mix_branching": False}),
    ],
)
def test_no_technique_loses_an_optimum(counters, options):
    """Brute force takes nine customers, and for more the default search stands in for it."""
    counts = Counter()
    for seed in range(6):
        instance, keywords, known = larger(seed) if seed % 3 else hard(seed)
        solution, bounds = cvrp_bcp.solve(instance).solution, []
        hooks = Hooks(on_progress=lambda now, bounds=bounds: bounds.append(now.bound))
        given = {"debug_solution": solution, "upper_bound": float(known) + 1 + 25 * (seed % 2)}
        result = cvrp_bcp.solve(instance, hooks=hooks, **given, **options)
        assert_optimal(instance, keywords, result, known)
        assert max(bounds) == pytest.approx(result.objective) == float(known)
        counts.update(result.statistics)
    assert all(counts[name] for name in counters)


def test_a_fleet_in_two_halves_has_the_bound_of_the_whole():
    bare = dict.fromkeys(("capacity_cuts", "rank1_cuts", "ng_growth", "enumeration"), False)
    bare |= BARE | {"root_only": True}
    for seed in range(3):
        free = generate_cvrp(14, route_size=4, seed=seed)
        halves = free.with_rules(vehicle_types=[VehicleType(count=k, min_count=k) for k in (2, 3)])
        expected = cvrp_bcp.solve(free, vehicles=5, **bare).root_bound
        assert cvrp_bcp.solve(halves, **bare).root_bound == pytest.approx(expected)


@pytest.mark.parametrize("method", ["auto", "bcp", "edge", "flow"])
def test_open_routes_without_types(method):
    for seed in range(6):
        plain = generate_cvrp(6, route_size=3, seed=seed)
        keywords = {
            "costs": plain.costs,
            "demands": plain.demands,
            "depots": [0],
            "open_routes": True,
        }
        keywords["vehicle_types"] = [VehicleType(capacity=plain.capacity, start=0)]
        result = cvrp_bcp.solve(plain, open_routes=True, vehicles="free", method=method)
        assert result.objective == min(optima(keywords).values())


def test_the_fewest_vehicles_come_first():
    differs = 0
    for seed in range(EXAMPLES):
        instance, keywords = random_fleet(seed, (3, 6), harsh=seed % 4 == 3)
        if instance.fleet.exact:
            continue
        costs = optima(keywords)
        result = cvrp_bcp.solve(instance, vehicles="fewest", heuristic=seed % 2 == 0)
        assert_optimal(instance, keywords, result, costs[min(costs)] if costs else math.inf)
        assert not costs or len(result.routes) == min(costs) == result.least_routes
        differs += bool(costs) and costs[min(costs)] > min(costs.values())
    assert differs >= 2


def packing(seed):
    """Five vehicles could hold the demand, but no two of its large customers fit into one."""
    plain = generate_cvrp(18, seed=seed)
    return plain.with_rules(demands=[0] + [51] * 6 + [12] * 12, capacity=100, vehicles="fewest")


def test_a_count_that_is_not_proven_is_not_optimal():
    whole = cvrp_bcp.solve(packing(0))
    assert (whole.status, len(whole.routes), whole.least_routes) == ("optimal", 6, 6)
    stopped = cvrp_bcp.solve(packing(0), initial=whole, time_limit=0)
    assert stopped.objective == whole.objective and stopped.status in ("time_limit", "optimal")
    wide = packing(0).with_rules(demands=[0] + [34] * 12 + [1] * 6)
    known = cvrp_bcp.solve(wide)
    stopped = cvrp_bcp.solve(wide, initial=known, time_limit=0)
    assert (known.least_routes, stopped.least_routes, stopped.status) == (6, 5, "time_limit")


def test_an_upper_bound_does_not_buy_a_vehicle():
    costs = np.array([[0, 1, 1], [1, 0, 50], [1, 50, 0]])
    instance = Instance(costs, fleet=Fleet(fewest=True))
    assert cvrp_bcp.solve(instance).objective == 52
    assert cvrp_bcp.solve(instance, upper_bound=10).status == "cutoff"


@pytest.mark.parametrize("rules", [{}, {"vehicles": "fewest"}])
def test_a_search_goes_on_from_its_checkpoint(tmp_path, rules):
    options = BARE | NO_CUTS | {"partition_search": False, "node_limit": 2, "lp": "auto"}
    resumed = 0
    for seed in (0, 1, 2, 5):
        instance, keywords, best = hard(seed)
        costs, path = optima(keywords), tmp_path / f"{seed}.checkpoint"
        nodes = 0
        for run in range(1, 300):
            result = cvrp_bcp.solve(instance, checkpoint=path, **rules, **options)
            nodes += result.nodes
            assert (result.statistics["runs"], result.statistics["total_nodes"]) == (run, nodes)
            if result.status.proven:
                break
            resumed += 1
        assert_optimal(instance, keywords, result, costs[min(costs)] if rules else best)
        assert path.read_bytes().startswith(b"cvrp-bcp checkpoint 3")
        with pytest.raises(InputError, match="was saved for"):
            cvrp_bcp.solve(instance, checkpoint=path, capacity=99, **rules)
        with pytest.raises(InputError, match="was saved for"):
            cvrp_bcp.solve(instance, checkpoint=path, **({} if rules else {"vehicles": "fewest"}))
    assert resumed


def test_workers_share_a_search():
    instance, keywords, best = hard(1)
    result = cvrp_bcp.solve(instance, jobs=2, partition_search=False, **BARE, **NO_CUTS)
    assert_optimal(instance, keywords, result, best)
    assert result.nodes > 1


class Watcher:
    """It proposes the routes that it was given, and a cut that holds for any depots."""

    def __init__(self, routes):
        self.routes, self.seen = routes, []

    def improve(self, lp):
        self.seen.append(lp)
        return self.routes

    def separate(self, lp):
        customers = [node for node in range(lp.instance.size) if node not in lp.instance.depots]
        needed = math.ceil(lp.instance.demands.sum() / lp.instance.load_limit)
        return cvrp_bcp.ArcCut.between(customers, customers, upper=len(customers) - needed)


def test_plug_ins_see_the_nodes_of_the_instance():
    instance, keywords, best = next(case for case in map(hard, range(8)) if case[0].further_depots)
    watcher = Watcher(cvrp_bcp.solve(instance).routes)
    result = cvrp_bcp.solve(instance, plugins=[watcher], **BARE)
    assert_optimal(instance, keywords, result, best)
    lp, further = watcher.seen[0], list(instance.further_depots)
    assert lp.flows[:, instance.graph_nodes[1:]].sum(axis=0) == pytest.approx(1)
    assert not lp.flows[further].any() and not lp.customer_duals[further].any()
    assert {node for route in lp.routes for node in route} == set(instance.graph_nodes[1:])
    assert set(lp.vehicle_types) <= {own.name for own in instance.vehicle_types}
    assert result.statistics["plugin_solutions"]
    watcher.separate = lambda lp: cvrp_bcp.ArcCut({(further[0], 1): 1}, upper=1)
    with pytest.raises(InputError, match="node 0 stands for all depots"):
        cvrp_bcp.solve(instance, plugins=[watcher], **BARE)


@pytest.mark.parametrize("form", ["plain", "full"])
def test_a_dump_has_a_problem_for_each_type(tmp_path, form):
    instance, calls = hard(2)[0].with_rules(max_shift=150), {}
    hooks = Hooks(on_pricing=lambda call: calls.setdefault(call.vehicle_type, call))
    dump = cvrp_bcp.Dump(tmp_path, "first", format=form)
    cvrp_bcp.solve(instance, dump_pricing=dump, hooks=hooks, root_only=True)
    rows = list(csv.DictReader((tmp_path / "index.csv").open()))
    assert [row["vehicle_type"] for row in rows] == [own.name for own in instance.vehicle_types]
    for row in rows:
        problem, call = pricing.read(tmp_path / row["file"]), calls[row["vehicle_type"]]
        assert problem.timing.max_shift == 150 and row["format_version"] == "4"
        least = pricing.solve(problem).objective / float(row["scale"])
        assert least == pytest.approx(pricing.solve(call.problem).objective, abs=0.02)


def test_pricers_agree_on_a_root(tmp_path):
    rows = cvrp_bcp.compare(hard(0)[0], "label,bac,ng:20", plot=tmp_path / "course.png")
    assert rows["bound"].tolist() == pytest.approx([rows["bound"][0]] * 3)
    assert not rows["disagrees"].any()


def test_large_instances_have_a_valid_bound_from_the_start():
    for seed in range(8):
        instance, keywords, best = hard(seed)
        bounds = []
        hooks = Hooks(on_progress=lambda now, bounds=bounds: bounds.append(now.bound))
        tuning = {"annealing.large_from": 3, "turns.master_nodes": 20}
        result = cvrp_bcp.solve(instance, set=tuning, hooks=hooks)
        assert_optimal(instance, keywords, result, best)
        assert bounds[0] > 0 and max(bounds) == pytest.approx(float(best))
        assert "dual_ascent" in result.plan["on"]


@pytest.mark.parametrize(
    ("types", "reason"),
    [
        ([{"capacity": 4}, {"capacity": 9, "customers": [1]}], "no vehicle can carry the demand 5"),
        ([{"customers": [1, 2]}], "no vehicle may serve customer 3"),
        (
            [{"capacity": 5, "count": 1}, {"capacity": 4, "count": 1}],
            "total demand 12 does not fit",
        ),
        ([{"min_count": 2}, {"min_count": 2}], "least counts add up to 4"),
        ([{}, {"min_count": 2, "customers": [1]}], "type 2 needs 2 routes"),
        ([{"max_shift": 19}, {"max_shift": 9}], "no vehicle has the time.*longest duration 19"),
    ],
)
def test_a_simple_reason_is_given(types, reason):
    types = [VehicleType(**own) for own in types]
    result = cvrp_bcp.solve(Instance(np.full((4, 4), 10), [0, 3, 4, 5], vehicle_types=types))
    assert result.status == "infeasible"
    assert re.search(reason, result.reason)


def test_other_methods_refuse_by_name():
    with pytest.raises(InputError, match="edge cannot take vehicle types or several depots"):
        cvrp_bcp.solve(hard(0)[0], method="edge")


def test_a_plan_without_types_gets_the_cheapest():
    for seed in range(8):
        instance, _, best = hard(seed)
        routes = cvrp_bcp.solve(instance).routes
        assert check(instance, Solution(routes)).cost == pytest.approx(float(best))


def test_the_shared_values(shared):
    suite = cvrp_bcp.bench(shared / "rich" / "fleets.csv")
    assert len(suite) == 30 and not suite["wrong"].any()
    assert set(suite["status"]) == {"optimal", "infeasible"}


@pytest.mark.filterwarnings("ignore:.*times are in minutes")
def test_the_shared_shift_windows_and_fewest_vehicles(shared):
    folder = shared / "roads-and-clocks"
    rows = list(csv.DictReader((folder / "new-rules.csv").open()))
    for row in rows:
        words = shlex.split(row["options"])
        rules = {
            flag[2:].replace("-", "_"): v for flag, v in zip(words[::2], words[1::2], strict=True)
        }
        rules["capacity"] = float(rules["capacity"])
        assert cvrp_bcp.solve(folder / row["file"], **rules).objective == float(row["value"])
    assert len(rows) == 3


@pytest.mark.filterwarnings("ignore:.*is not used")
@pytest.mark.parametrize(
    ("file", "rules", "value"),
    [
        ("HFVRP/vfmpfv03.txt", {}, 1144.22),
        ("HFVRP/c50_13hd.txt", {}, 1517.84),
        ("MDVRP/p14", {}, 1360.12),
        ("MDVRPTW/pr01.txt", {}, 1074.12),
        ("SDVRPTW/PR01.vrp", {"rounding": "none"}, 1655.42),
        ("OVRP/E-n33-k4.vrp", {}, 511.26),
        ("OVRP/C6.vrp", {"vehicles": 6}, 412.96),
        ("Solomon/R101.txt", {"vehicles": "fewest", "rounding": "none"}, 1650.80),
    ],
)
def test_published_values(shared, file, rules, value):
    result = cvrp_bcp.solve(shared / "data" / file, **rules)
    assert result.status == "optimal" and result.objective == pytest.approx(value, abs=0.005)


def test_one_customer_and_a_blunt_bound_end():
    types = [VehicleType(fixed_cost=cost) for cost in (1e-6, 1e9, 0)]
    instance = Instance([[0, 1e-6], [1e-6, 0]], vehicle_types=types)
    for options in ({}, BARE | {"enumeration": False}):
        assert cvrp_bcp.solve(instance, node_limit=50, **options).status == "optimal"


def test_the_fewest_vehicles_keep_what_is_proven_when_they_are_stopped(tmp_path, monkeypatch):
    """Five routes would hold the demand, and the search for them never gets anywhere."""
    from cvrp_bcp import api

    instance = packing(0).with_rules(demands=[0] + [34] * 12 + [1] * 6)
    search, best, resumed = api._search, cvrp_bcp.solve(instance).objective, []

    def slow(own, options, hooks, budget, **_):
        if own.fleet.size == 5:
            resumed.append(options.checkpoint.load() is not None)
            budget.stop(cvrp_bcp.Status.TIME_LIMIT)
        return search(own, options, hooks, budget)

    monkeypatch.setattr(api, "_search", slow)
    for _ in range(2):
        result = cvrp_bcp.solve(instance, checkpoint=tmp_path / "file", time_limit=600)
        assert (result.status, result.objective, result.bound) == ("time_limit", best, best)
    assert resumed == [False, True, True, True]

    def interrupted(own, *others, **_):
        if own.fleet.size == 5:
            raise KeyboardInterrupt
        return search(own, *others)

    monkeypatch.setattr(api, "_search", interrupted)
    result = cvrp_bcp.solve(instance)
    assert (result.status, len(result.routes)) == ("interrupted", 6) and result.bound < best
