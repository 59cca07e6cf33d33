"""Roads and clock times from the command line to a plan, a table and a timeline."""

import csv
import json

import pytest

import cvrp_bcp

pytestmark = pytest.mark.filterwarnings("ignore:.*times are in minutes")

STOPS = (
    "name,demand,opens,closes,service\nYard,0,22:00,4:00,15\nMill,2,0:30,1:00,10\nInn,3,,23:00,5\n"
)
KM = ",Yard,Mill,Inn\nYard,0,12,9\nMill,14,0,5\nInn,8,6,0\n"
SECONDS = "seconds,Yard,Mill,Inn\nYard,0,1500,1230\nMill,1800,0,600\nInn,1200,900,0\n"


@pytest.fixture
def night(put):
    roads = "--distances", put("km.csv", KM), "--travel-times", put("times.csv", SECONDS)
    return put("stops.csv", STOPS), "--capacity", 5, *roads


def test_clock_times_come_back(cli, night, tmp_path):
    code, out, err = cli("solve", *night, "--output", tmp_path / "plan.csv", "--quiet")
    assert (code, err) == (0, "") and "cost 29: Yard > Inn > Mill > Yard" in out
    assert "leaves at 22:15; service starts at 22:36 00:30+1d; back at 01:10+1d" in out
    rows = csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    assert [(row["arrival"], row["start"], row["day"]) for row in rows] == [
        ("22:35:30", "22:35:30", "1"),
        ("22:55:30", "00:30", "2"),
    ]
    printed = json.loads(cli("solve", *night, "--json")[1])
    assert (printed["starts"], printed["durations"]) == ([[1355.5, 1470]], [95.5])
    code, out, _ = cli(
        "check", night[0], tmp_path / "plan.csv", *night[1:], "--max-duration", "1:30"
    )
    assert code == 1 and "takes 1:35:30, over the longest duration 1:30" in out


def test_faults_and_reasons_have_clock_times(cli, night, put):
    plan = put("plan.txt", "Route 1: Mill > Inn")
    out = cli("check", night[0], plan, *night[1:])[1]
    assert "(Inn) at 00:50+1d, after its window closes at 23:00" in out
    put("stops.csv", STOPS.replace("23:00", "22:30"))
    code, out, _ = cli("solve", *night)
    assert code == 3 and "ends at 22:35:30, and the window closes at 22:30" in out
    assert "'2 o' is neither" in cli("solve", *night, "--max-duration", "2 o")[2]


def test_dates_come_back(cli, night, put, tmp_path):
    put("stops.csv", STOPS.replace("22:00", "2027-03-09 22:00"))
    printed = json.loads(cli("solve", *night, "--json", "--output", tmp_path / "plan.csv")[1])
    assert printed["first_day"] == "2027-03-09"
    assert ",2027-03-10 00:30," in (tmp_path / "plan.csv").read_text()


def test_a_timeline_shows_each_phase_and_window(cli, night, put, tmp_path):
    instance = cvrp_bcp.read(night[0], capacity=5, distances=night[4], travel_times=night[6])
    axes = cvrp_bcp.timeline(instance, cvrp_bcp.solve(instance)).axes[0]
    spans = {
        bars.get_gid(): [tuple(path.get_extents().intervalx) for path in bars.get_paths()]
        for bars in axes.collections
    }
    assert spans == {
        "driving": [(1335, 1355.5), (1360.5, 1375.5), (1480, 1510)],
        "waiting": [(1375.5, 1470)],
        "service": [(1320, 1335), (1355.5, 1360.5), (1470, 1480)],
    }
    windows = [list(line.get_xdata()) for line in axes.lines if line.get_gid() == "window"]
    assert windows == [[1320, 1380], [1470, 1500]]
    assert "23:00" in {label.get_text() for label in axes.get_xticklabels()}
    late = cvrp_bcp.timeline(instance, [[1, 2]])
    assert "too late" in {text.get_text() for text in late.legends[0].texts}
    image, plan = tmp_path / "a.svg", put("plan.txt", "Route 1: Mill > Inn")
    assert cli("check", night[0], plan, *night[1:], "--timeline", image)[0] == 1 and image.exists()
    assert cli("solve", *night, "--timeline", tmp_path / "b.png")[0] == 0
    assert "needs routes with time" in cli("solve", "sample:tiny.vrp", "--timeline", image)[2]


def test_matrices_travel_with_a_benchmark_and_are_part_of_its_key(cli, night, put, tmp_path):
    suite = put(
        "suite.csv",
        "file,capacity,distances,speed,max_duration,value\nstops.csv,5,km.csv,30,2:00,29",
    )
    assert "solved 1 of 1, wrong 0" in cli("bench", suite)[1]
    rules = {"capacity": 5, "distances": night[4], "output": tmp_path / "table.csv"}
    assert cvrp_bcp.bench(night[0], **rules)["objective"].tolist() == [29]
    put("km.csv", KM.replace("6,0", "7,0"))
    assert cvrp_bcp.bench(night[0], **rules)["objective"].tolist() == [30]


def test_no_input_is_overwritten(cli, night, put):
    assert "already an input" in cli("solve", *night, "--output", night[4], "--overwrite")[2]
    for other in (put("a.csv", "route,name,x,y\n1,A,0,0\n"), put("a.json", '{"durations": [[0]]}')):
        assert "--overwrite" in cli("solve", *night, "--output", other)[2]
