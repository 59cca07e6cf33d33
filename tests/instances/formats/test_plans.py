"""Plans by names and in other numberings, held against their instance."""

import json
from functools import partial

import pytest
from saving import doubts_of, workbook

import cvrp_bcp
from instances import InputError, Solution, check, read, read_solution, write_solution
from instances.model.solution import as_solution

ROWS = ["Yard,0,0,0", '"Smith, J",30,0,2', "007,30,40,3", "Café > Bar,0,40,1", "=Inn;-1,-30,0,4"]
STOPS = "\n".join(["name,x,y,demand", *ROWS])
SORTED = "\n".join(["name,x,y,demand", *(ROWS[k] for k in (0, 4, 2, 1, 3))])
PLAIN = "name,x,y,demand\nYard,0,0,0\nOld Mill,30,0,2\n007,30,40,3\nInn,0,40,1\n"


def by_name(instance, solution):
    arcs = as_solution(solution, instance).arcs()
    return sorted((instance.names[tail], instance.names[head]) for tail, head in arcs)


@pytest.mark.parametrize("problem", ["cvrp", "cstp"])
@pytest.mark.parametrize("form", ["csv", "json", "summary"])
def test_our_own_output_goes_by_its_names(cli, put, tmp_path, problem, form):
    path, rules = put("stops.csv", STOPS), {"capacity": 6, "problem": problem}
    flags = ["--capacity", 6, "--problem", problem, "--output", tmp_path / "plan.csv"]
    printed = cli("solve", path, *flags, *["--json"] * (form == "json"))[1]
    plan = read_solution(tmp_path / "plan.csv" if form == "csv" else put("plan.txt", printed))
    instance, other = read(path, **rules), read(put("sorted.csv", SORTED), **rules)
    verdict, doubts = doubts_of(lambda: check(instance, plan))
    assert verdict.valid and not doubts
    assert plan == Solution(plan.routes, plan.parents, plan.cost)
    moved, doubts = doubts_of(lambda: (check(other, plan), by_name(other, plan)))
    assert moved == (verdict, by_name(instance, plan)) and "goes by the names" in doubts


@pytest.mark.parametrize(
    "text",
    [
        "route,stop,name\n1,2,007\n2,1,Inn\n1,1,Old Mill",
        "sep=;\nRoute;Stop;Node;Name;Distance\n1;1;1;Old Mill;30,0\n1;2;2;7;40,0\n2;1;3;Inn;40,0",
        "route,stop,node,name\n1,1,3,Old Mill\n1,2,1,007\n2,1,2,Inn",
        "Plan for Monday\n\nVehicle\tCustomer\nVan A\tYard\n\told  mill\n\t007\n\tYard\nVan B\tInn",
        "route,sequence,stop\n1,10,Old Mill\n1,20,007\n2,10,Inn",
        "route,stop,node\n1.0,1.0,1.0\n1.0,2.0,2.0\n2.0,1.0,3.0",
        '"route,stop,node,name"\n"1,1,1,Old Mill"\n"1,2,2,007"\n"2,1,3,Inn"',
        "route,stop,node,name\n1,1,1,1\n1,2,2,2\n2,1,3,3",
        "Route #1: Old Mill, 007\nRoute #2: Inn\nCost 200",
        "Route 1: Yard -> Old Mill -> 007 -> Yard\nRoute 2: Yard -> Inn -> Yard",
        "vehicle,trip,name\nA,1,Old Mill\nA,1,007\nB,1,Inn",
        "date,vehicle,name\nMon,A,Old Mill\nMon,A,007\nTue,A,Inn",
        "route,order no,name\n1,1043,Old Mill\n1,1007,007\n2,9,Inn",
        "route,#,name\n1,2,007\n1,1,Old Mill\n2,1,Inn",
        "Name, Route\nRoute #1: 1 2\nTruck 1: 30\nYard -> Inn -> Yard\nRoute #2: 3\n0 -> 3 -> 0",
        "Route 1: Yard - Old Mill - 007 - Yard\nRoute 2: Inn",
        "Van 1: Old Mill > 007\nVan 2: Inn",
        "Yard > Old Mill > 007 > Yard\nYard > Inn > Yard",
        '{"routes": [["Old Mill", "007"], ["Yard", "Inn", "Yard"]]}',
        '{"routes": [[3, 1], [2]], "names": ["Yard", "007", "Inn", "Old Mill"], "objective": 200}',
        "[[0, 1, 2, 0], [0, 3, 0]]",
        "Objective: 9\nRoute for vehicle 0:\n 0 Load(0) ->  1 Load(2) ->  2 Load(5) ->  0 Load(5)\n"
        "Distance of the route: 120m\nLoad of the route: 5\n\nRoute for vehicle 1:\n 0 -> 0\n"
        "Route for vehicle 2:\n0 Time(0,0) -> 3 Time(4,9) -> 0 Time(8,8)\n"
        "Total distance of all routes: 200m\nTotal load of all routes: 6",
    ],
)
def test_each_form_gives_the_routes(put, text):
    instance, plan = read(put("a.csv", PLAIN), capacity=5), read_solution(put("plan", text))
    (solution, verdict), _ = doubts_of(lambda: (as_solution(plan, instance), check(instance, plan)))
    assert (solution.routes, verdict.cost, verdict.valid) == (((1, 2), (3,)), 200, True)


def test_a_plan_in_a_workbook_starts_a_solve(put, tmp_path):
    sheets = {"Stops": PLAIN, "Plan": "route,name\n1,Old Mill\n2,007\n3,Inn"}
    path = workbook(tmp_path / "a.xlsx", sheets)
    result, _ = doubts_of(lambda: cvrp_bcp.solve(path, capacity=3, initial=path, time_limit=0))
    assert result.routes == [[1], [2], [3]]
    with pytest.raises(InputError, match="without its instance"):
        write_solution(doubts_of(lambda: read_solution(path))[0], tmp_path / "a.sol")


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("route,name\n1,Old Mil\n1,007\n2,Inn", "'Old Mil'; is it 'Old Mill'?"),
        ("route,name\n1,Old Mill\n2,007", "never visited: 3 (Inn)"),
        ("route,stop,node,name\n1,1,1,Inn\n1,2,2,007\n2,1,3,Inn", "more than once: 3 (Inn)"),
        ("route,stop,name\n1,1,Old Mill\n1,2,007\n,,Inn", "never visited: 3 (Inn)"),
        ("route,name\n1,Old Mill\n1,007\nunassigned,Inn", "never visited: 3 (Inn)"),
        ("Parents:\nsubtree 1, load 2, cost 3: A, B", "is a tree"),
        ('{"routes": [[1, 2], [3]], "objective": 199}', "stated cost 199"),
    ],
)
def test_faults_are_told_by_name(put, text, fault):
    instance = read(put("a.csv", PLAIN), capacity=5)
    verdict, _ = doubts_of(lambda: check(instance, read_solution(put("plan", text))))
    assert fault in "; ".join(verdict.faults)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("route,stop,name\n1,1,Inn\n1,1,007", ":3: route 1 has two stops in the place 1"),
        ("route,stop,name\n1,1,Inn\n1,2,", ":3: the row names no stop"),
        ('{"status": "infeasible", "routes": null}', "its status is infeasible"),
        ('{"routes": [[1.5]]}', "whole numbers"),
        ("route,name\n1,Inn\n1,007", "2 stops are called 'Inn'"),
    ],
)
def test_what_is_ambiguous_is_refused(put, text, says):
    instance = read(put("a.csv", PLAIN.replace("Old Mill", "Inn")), capacity=5)
    with pytest.raises(InputError, match=says):
        check(instance, read_solution(put("plan", text)))


@pytest.mark.parametrize(
    ("ids", "text", "routes", "doubt"),
    [
        ((100, 103, 101), "100 -> 101 -> 103 -> 100", ((2, 1),), ""),
        ((100, 103, 101), "Route 1: 2 1", ((2, 1),), ""),
        ((0, 2, 1), "Route #1: 1 2", ((1, 2),), ""),
        ((0, 2, 1), "Route 1: 0 > 1 > 2 > 0", ((1, 2),), "not as the stops' ids"),
        ((0, 2, 1), "route,id\n1,1\n1,2", ((2, 1),), ""),
    ],
)
def test_stops_with_numbers_for_ids(put, ids, text, routes, doubt):
    for header in ("id,note", "id,name"):
        rows = "".join(f"{node},Stop {k},{k},0,{k}\n" for k, node in enumerate(ids))
        instance = read(put("a.csv", f"{header},x,y,demand\n{rows}"), capacity=5)
        solution, doubts = doubts_of(
            partial(as_solution, read_solution(put("plan", text)), instance)
        )
        assert solution.routes == routes and doubt in doubts and bool(doubt) == bool(doubts)


def vrplib(depot, keys="EDGE_WEIGHT_TYPE: EUC_2D"):
    """Its customers are at 1 1, 2 0 and 0 5, in this order."""
    nodes = [("1 1", 2), ("2 0", 3), ("0 5", 4)]
    nodes.insert(depot - 1, ("0 0", 0))
    points, demands = ("".join(f"{k} {n[c]}\n" for k, n in enumerate(nodes, 1)) for c in (0, 1))
    sections = f"NODE_COORD_SECTION\n{points}DEMAND_SECTION\n{demands}DEPOT_SECTION\n{depot}\n"
    return f"DIMENSION: 4\nCAPACITY: 5\n{keys}\n{sections}"


@pytest.mark.parametrize("depot", [1, 2, 3, 4])
def test_other_solvers_count_in_the_files_order(put, depot):
    instance = read(put("a.vrp", vrplib(depot)), rounding="nearest")
    a, b, c = (node for node in range(1, 5) if node != depot)
    tour = [depot, a, b, 5, c]
    texts = ["TOUR_SECTION\n" + " ".join(map(str, tour[k:] + tour[:k])) for k in range(5)]
    texts.append(f"Route 1: {depot} {a} {b} {depot}\nRoute 2: {depot} {c} {depot}")
    texts.append(
        json.dumps([[n - 1 for n in r] for r in ([depot, a, b, depot], [depot, c, depot])])
    )
    for text in texts:
        assert as_solution(read_solution(put("plan", text)), instance).routes == ((1, 2), (3,)), (
            text
        )


@pytest.mark.parametrize(
    ("keys", "length", "cost"),
    [
        ("SCALE: 10\nEDGE_WEIGHT_TYPE: FLOOR_2D", 148, 14.8),
        ("SCALE: 100\nEDGE_WEIGHT_TYPE: CEIL_2D", 1484, 14.84),
        ("EDGE_WEIGHT_TYPE: EXACT_2D", 14828, 12 + 8**0.5),
    ],
)
@pytest.mark.parametrize("comment", ["Length = ", "Cost = 0_"])
def test_lkh_states_a_scaled_length(put, keys, length, cost, comment):
    instance = read(put("a.vrp", vrplib(1, keys)))
    for stated in (length, length + 1):
        plan = read_solution(
            put("plan", f"COMMENT : {comment}{stated}\nTOUR_SECTION\n1 2 3 5 4 -1")
        )
        verdict = check(instance, plan)
        assert (verdict.cost, verdict.valid) == (pytest.approx(cost), stated == length)
