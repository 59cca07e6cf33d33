"""Distances and travel times in every layout, beside a table of stops or as the whole instance."""

import io
import itertools
import json
import math

import numpy as np
import pandas as pd
import pytest
from saving import doubts_of, workbook

import cvrp_bcp
from instances import InputError, check, read

NAMES = ["Yard", "Old Mill", "Inn", "Farm"]
KM = np.array([[0, 12, 9, 20], [14, 0, 5, 11], [8, 6, 0, 17], [21, 10, 16, 0]])
MINUTES = 2 * KM + 1 - np.eye(4, dtype=int)
STOPS = "name,demand,window\nYard,0,8:00-17:00\nOld Mill,2,9:00-10:00\nInn,3,\nFarm,1,\n"
PLACES = [[5.1, 52.0], [5.2, 52.1], [5.2, 52.0], [5.35, 52.1]]
GLOBE = "name,demand,lon,lat,window\n" + "".join(
    f"{name},{min(k, 1)},{x},{y},8:00-17:00\n"
    for k, (name, (x, y)) in enumerate(zip(NAMES, PLACES, strict=True))
)
PAIRS = [pair for pair in itertools.product(range(4), repeat=2) if pair[0] != pair[1]]
SHUFFLED = [2, 0, 3, 1]


def frame(values, order=range(4)):
    return pd.DataFrame(values, NAMES, NAMES).iloc[list(order), list(order)[::-1]]


def grid(values, corner=""):
    return frame(values, SHUFFLED).to_csv(index_label=corner)


def bare(values, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in values)


def pairs(header, *tables, names=NAMES):
    rows = [[names[a], names[b], *(table[a][b] for table in tables)] for a, b in PAIRS]
    return header + "\n" * bool(header) + bare(rows)


def plain(matrix):
    return np.where(np.eye(len(matrix)), 0, matrix).tolist()


@pytest.fixture
def load(put):
    def load(stops=STOPS, **rules):
        files = {k: put(f"{k}.txt", v) for k, v in rules.items() if isinstance(v, str)}
        return doubts_of(lambda: read(put("stops.csv", stops), capacity=5, **rules | files))

    return load


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (grid(MINUTES), ""),
        (grid(MINUTES * 60, "seconds"), ""),
        ("Travel times (s)\n" + grid(MINUTES * 60), ""),
        ("Times at peak hours\n" + grid(MINUTES), ""),
        (grid(MINUTES).upper().replace(",", ";"), ""),
        (grid([[f"0:{time:02}" for time in row] for row in MINUTES]), ""),
        (grid([[f"{time} mins" for time in row] for row in MINUTES]), ""),
        (
            pd.DataFrame(np.pad(MINUTES, (0, 1), constant_values=9), *[[*NAMES, "Z"]] * 2).to_csv(),
            "",
        ),
        (pd.DataFrame(MINUTES, columns=NAMES).to_csv(index=False), ""),
        (pd.DataFrame(MINUTES, NAMES).to_csv(header=False), ""),
        (pairs("from,to,minutes", MINUTES), ""),
        (pairs("origin_name,destination_name,value", MINUTES), ""),
        (pairs("From,To,total_distance_km,duration_s", KM, MINUTES * 60), ""),
        (pairs("", MINUTES), ""),
        (pairs("from,to,duration_in_traffic_s", MINUTES * 60), ""),
        (json.dumps({"ids": NAMES, "unit": "minutes", "durations": MINUTES.tolist()}), ""),
        (json.dumps({"names": NAMES, "durations": (60 * MINUTES).tolist()}), "taken as seconds"),
        (grid(MINUTES, "to/from"), "despite 'to/from'"),
        ("Customer demand\n" + grid(MINUTES), ""),
        (pd.read_csv(io.StringIO(pairs("from,to,minutes", MINUTES))), ""),
        (frame(MINUTES).astype("timedelta64[s]") * 60, ""),
        (
            json.dumps(
                [{"from": NAMES[a], "to": NAMES[b], "time": int(MINUTES[a, b])} for a, b in PAIRS]
            ),
            "",
        ),
        (bare(MINUTES), "in their order"),
        (bare(MINUTES, " "), "in their order"),
        (pd.DataFrame(MINUTES).to_csv(), "in their order"),
        (pd.DataFrame(MINUTES).to_csv(index=False), "in their order"),
        (pairs("i,j,time", MINUTES, names=[1, 2, 3, 4]), "in their order"),
        (json.dumps(MINUTES.tolist()), "in their order"),
        (json.dumps({"time_matrix": MINUTES.tolist()}), "in their order"),
        (json.dumps({"code": "Ok", "durations": (60 * MINUTES).tolist()}), "in their order"),
    ],
)
def test_each_layout_gives_the_travel_times(load, text, doubt):
    instance, doubts = load(distances=grid(KM), travel_times=text)
    assert plain(instance.costs) == KM.tolist() and instance.names == tuple(NAMES)
    assert plain(instance.timing.travel_times) == MINUTES.tolist()
    assert doubt in doubts and bool(doubt) == bool(doubts)


def answers():
    """With no way from the second stop to the third."""
    metres, seconds = (1000 * KM).tolist(), (60 * MINUTES).tolist()
    metres[1][2] = seconds[1][2] = None
    both = [list(zip(*rows, strict=True)) for rows in zip(metres, seconds, strict=True)]
    yield {"code": "Ok", "distances": metres, "durations": seconds}
    yield {"distances": metres, "times": seconds, "info": {}}
    yield {
        "sources_to_targets": [[{"distance": m, "time": s} for m, s in r] for r in both],
        "units": "meters",
    }
    elements = [
        [
            {"status": "ZERO_RESULTS"}
            if m is None
            else {"distance": {"value": m}, "duration": {"value": s}}
            for m, s in row
        ]
        for row in both
    ]
    yield {"status": "OK", "rows": [{"elements": row} for row in elements]}
    routes = []
    for a, b in itertools.product(range(4), repeat=2):
        fields = {"originIndex": a, "destinationIndex": b, "distanceMeters": metres[a][b]}
        fields |= {"duration": f"{seconds[a][b] or 0}s"}
        fields |= {"condition": "ROUTE_NOT_FOUND" if (a, b) == (1, 2) else "ROUTE_EXISTS"}
        routes.insert(0, {name: value for name, value in fields.items() if value})
    yield routes


@pytest.mark.parametrize("answer", answers())
def test_a_services_answer_gives_both_matrices(load, put, answer):
    alone = read(put("a.json", json.dumps(answer)), problem="tsp")
    for instance in (load(distances=json.dumps(answer))[0], alone):
        assert instance.costs[1].tolist() == [14000, math.inf, math.inf, 11000]
        assert instance.timing.travel_times[1].tolist() == [29, math.inf, math.inf, 23]


def test_a_services_rows_go_by_their_places(load):
    waypoints = [{"location": PLACES[k]} for k in SHUFFLED]
    answer = {"distances": KM[np.ix_(SHUFFLED, SHUFFLED)].tolist(), "sources": waypoints}
    instance, doubts = load(GLOBE, distances=json.dumps(answer))
    assert plain(instance.costs) == KM.tolist() and "by their places" in doubts


def test_the_order_is_the_files_wherever_the_depot_is(load):
    stops = "id,name,demand\n7,Inn,3\n5,Depot,0\n6,Farm,1\n8,Old Mill,2\n"
    for text in (bare(KM[np.ix_(SHUFFLED, SHUFFLED)]), pairs("from,to,km", KM, names="5876")):
        instance, _ = load(stops, distances=text)
        assert plain(instance.costs)[0] == [0, 9, 20, 12]


@pytest.mark.parametrize(
    ("rules", "minutes"),
    [
        ({"distances": grid(KM)}, 12),
        ({"distances": grid(KM), "speed": 30}, 24),
        ({"distances": grid(KM * 1000, "metres"), "speed": 30}, 24),
        ({"distances": grid(KM * 1000, "Distance (m)")}, 12),
        ({"distances": grid(KM, "miles"), "speed": 60}, 12 * 1.609344),
        ({"distances": pairs("from,to,km,min", KM, MINUTES), "speed": 30}, 24),
        ({"distances": frame(KM, SHUFFLED), "travel_times": MINUTES}, 25),
        ({"travel_times": grid(MINUTES)}, 25),
    ],
)
def test_how_long_an_arc_takes(load, rules, minutes):
    assert load(**rules)[0].timing.travel_times[0, 1] == pytest.approx(minutes)


def test_an_instance_takes_the_same_rules(load):
    instance, _ = load(GLOBE)
    solved, _ = doubts_of(
        lambda: cvrp_bcp.solve(
            instance, distances=frame(KM, SHUFFLED), speed=30, max_duration="2:00"
        )
    )
    assert (solved.objective, solved.durations) == (20 + 10 + 5 + 8, [86])
    assert solved.instance.notation.clock_times


@pytest.mark.parametrize(
    "word", ["null", "None", "inf", "unreachable", "NO_ROUTE", "no route", "NA", "-"]
)
def test_a_word_forbids_a_pair(load, word):
    instance, doubts = load(
        distances=grid(KM).replace(",5,", f",{word},").replace(",5\n", f",{word}\n")
    )
    assert np.isinf(instance.costs).sum() == 4 + 1 and instance.costs[1, 2] == math.inf
    assert ("from 'Old Mill' to 'Inn'" in doubts) == (word in ("NA", "-"))


@pytest.mark.parametrize("mark", [9999, 2**31 - 1, 1e9, 0])
def test_a_number_that_may_mean_no_way_gets_a_warning(load, mark):
    instance, doubts = load(distances=grid(np.where(KM == 20, mark, KM)))
    assert instance.costs[0, 3] == mark and "from 'Yard' to 'Farm'" in doubts


@pytest.mark.parametrize(
    ("stops", "rules", "doubt"),
    [
        (STOPS + "Inn,1,", {"distances": grid(KM)}, "'Inn' share one row"),
        (
            "name,demand,window\nYard,0,8-17\nInn,1,9-10",
            {"travel_times": grid(KM)},
            "if they are hours",
        ),
        (GLOBE, {"travel_times": grid(MINUTES)}, "the costs stay straight lines"),
        (GLOBE, {"distances": grid(KM), "travel_times": grid(60 * MINUTES)}, "km/h"),
        (STOPS, {"distances": pairs("from,to,km", KM).replace("Inn,Farm,17\n", "")}, "1 pair has"),
        (
            "name,demand,opens\nYard,0,480\nInn,1,500",
            {"travel_times": grid(MINUTES, "seconds")},
            "windows with no unit",
        ),
    ],
)
def test_what_is_doubtful_gets_a_warning(load, stops, rules, doubt):
    assert doubt in load(stops, **rules)[1]


@pytest.mark.parametrize(
    ("rules", "says"),
    [
        ({}, "--distances"),
        ({"distances": grid(KM).replace("Old Mill", "Old Mil")}, "'Old Mill'; is it 'Old Mil'"),
        ({"distances": grid(np.where(KM == 5, -1, KM))}, ":5: .*-1 from 'Old Mill' to 'Inn'"),
        ({"distances": grid(KM).replace("17", "far")}, ":2: 'far' is not a number"),
        ({"distances": grid(KM).replace("17", "17 km")}, "write them all alike"),
        ({"distances": bare(KM[:3, :3])}, "3 rows for 4 nodes"),
        ({"distances": bare(KM[:3])}, "must be square"),
        ({"distances": "zero" + bare(KM)[1:]}, ":1: 'zero' is not a number"),
        ({"distances": pairs("from,to,km", KM).replace("Inn", "INN", 1)}, "one stop or two"),
        ({"distances": "km,A,B\nA,0,1\nB,2,0\n\nmin,A,B\nA,0,3\nB,4,0"}, ":5: a second matrix"),
        ({"travel_times": grid(MINUTES, "Time (ms)")}, "in seconds, minutes or hours"),
        ({"distances": STOPS}, "holds no square matrix"),
        ({"distances": pairs("from,to,km", KM) + "Yard,Inn,7\n"}, "'Yard' to 'Inn' is given twice"),
        ({"distances": pairs("from,to,km,miles", KM, KM)}, "may each be the distance"),
        ({"distances": json.dumps({"distances": KM[:3].tolist()})}, "must hold all pairs"),
        ({"distances": json.dumps({"code": "TooBig", "message": "Too many"})}, "TooBig 'Too many'"),
        ({"distances": json.dumps({"rows": [3]})}, "a number or null for each pair"),
        ({"travel_times": grid(KM, "km")}, "holds distances"),
        ({"travel_times": grid(MINUTES), "speed": 30}, "not both"),
        ({"distances": grid(MINUTES, "minutes"), "speed": 30}, "a speed needs distances"),
        ({"distances": grid(KM), "speed": 0}, "above 0"),
    ],
)
def test_faults_are_named(load, rules, says):
    with pytest.raises(InputError, match=says):
        load(**rules)


def test_a_workbook_holds_stops_and_matrices(tmp_path):
    def loaded(sheets, **rules):
        path = workbook(tmp_path / "a.xlsx", sheets)
        return doubts_of(lambda: read(path, capacity=5, **rules))

    sheets = {"Times (s)": grid(60 * MINUTES), "Notes": "Ask Jo", "Stops": STOPS, "Km": bare(KM)}
    instance, doubts = loaded(sheets)
    assert plain(instance.costs) == KM.tolist() and "of its 4 sheets" in doubts
    assert plain(instance.timing.travel_times) == MINUTES.tolist()
    assert loaded(sheets, speed=30)[0].timing.travel_times[0, 1] == 24
    assert plain(loaded({"A": STOPS, "B": pairs("from,to,time", MINUTES)})[0].costs)[0][1] == 25
    with pytest.raises(InputError, match=r"\[B\] and .*\[C\] cannot be told apart"):
        loaded({"A": STOPS, "B": grid(KM), "C": grid(MINUTES)})


def test_other_sheets_do_not_replace_straight_lines(tmp_path):
    def cost(**sheets):
        path = workbook(
            tmp_path / "a.xlsx", {"Vans": "name,start,end\nA,1,9", "Stops": GLOBE} | sheets
        )
        return doubts_of(lambda: read(path, capacity=5))[0].costs[0, 1]

    assert cost(Savings=grid(KM), Flows=pairs("from,to,load", KM)) == pytest.approx(13.05, abs=0.01)
    assert cost(Savings=grid(MINUTES), Roads=grid(KM)) == cost(B=grid(KM, "km")) == 12
    with pytest.raises(InputError, match=r"\[Distances\]: holds no square matrix"):
        cost(Distances="See the map")


def test_a_matrix_with_windows_beside_it(load):
    facts = {"demand": [0, 2, 3, 1], "opens": ["8:00", "9:00", "", ""], "service": [0, 5, 5, 5]}
    for corner, values in (("", MINUTES), ("seconds", 60 * MINUTES)):
        matrix = pd.DataFrame(values, NAMES, NAMES)
        for table in (matrix.assign(**facts), matrix.T.assign(**facts).T):
            instance, doubts = load(table.to_csv(index_label=corner))
            assert instance.timing.visits((0, 2, 1)) == [(2, 499, 499), (1, 517, 540)]
            assert (plain(instance.costs), doubts) == (values.tolist(), "")


def test_plain_times_beside_a_matrix_are_in_its_unit(put):
    text = frame(60 * MINUTES).assign(demand=[0, 1, 1, 1]).to_csv(index_label="seconds")
    for longest, is_valid in ((5000, False), (6000, True), ("1:30", False), ("1:40", True)):
        instance = read(put("a.csv", text), capacity=5, max_duration=longest)
        assert check(instance, [[1, 3, 2]]).valid == is_valid


@pytest.mark.parametrize(
    "text",
    [
        bare(KM),
        bare(KM, " "),
        bare(KM).replace("0,", "NaN,", 1),
        bare([[f"{value:e}" for value in row] for row in KM]),
        "101,102,103,104\n" + bare(KM),
        bare(KM[:3, :3]),
        bare(KM[:3, :3], " "),
        pairs("from,to,distance", KM),
        json.dumps({"durations": KM.tolist()}),
        pd.DataFrame(KM, list("HIJK"), list("HIJK")).to_csv(),
        pd.DataFrame(KM, columns=list("HIJK")).to_csv(index=False),
    ],
)
def test_a_matrix_alone_is_an_instance(put, text):
    instance = read(path := put("a.txt", text), problem="tsp")
    assert plain(instance.costs) == KM[: instance.size, : instance.size].tolist()
    assert read(path, demands=[2] * (instance.size - 1), capacity=4).demands[1] == 2
    with pytest.raises(InputError, match="--demands"):
        read(path, capacity=4)


def test_one_direction_of_each_pair_counts_for_both(put):
    path = put("a.csv", "from,to,km\nA,B,1\nA,C,2\nB,C,3\n")
    instance, doubts = doubts_of(lambda: read(path, problem="tsp"))
    assert plain(instance.costs) == [[0, 1, 2], [1, 0, 3], [2, 3, 0]] and "for both" in doubts


def test_names_that_share_words_make_no_matrix(put):
    names = [
        "Depot",
        "Elm Farm Shop",
        "Old Mill Shop",
        "Old Mill Farm Inn",
        "The Mill Bakery",
        "A Farm B",
    ]
    text = "name,x,y,demand\n" + "".join(f"{n},{k},9,{k}\n" for k, n in enumerate(names))
    assert read(put("a.csv", text), capacity=9).names == tuple(names)
