"""What a solve gives back: names, tables, maps and pictures, and what it never overwrites."""

import codecs
import csv
import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import cvrp_bcp

STOPS = "name,lat,lon,demand\nYard,50,8,0\n=1+1,50.1,8,2\n[red]A,50.1,8.1,2\n$B$,49.9,8,3\n"
NAMES = ["Yard", "=1+1", "[red]A", "$B$"]


@pytest.fixture
def stops(tmp_path):
    (tmp_path / "stops.csv").write_text(STOPS)
    return tmp_path / "stops.csv"


@pytest.mark.parametrize("problem", ["cvrp", "cstp"])
def test_names_loads_and_costs_come_back(cli, stops, tmp_path, problem):
    rules = "--capacity", 4, "--problem", problem
    summary = cli("solve", stops, *rules, "--output", tmp_path / "out.csv")[1]
    assert all(name in summary for name in NAMES[1:]) and "load 4, cost " in summary
    with (tmp_path / "out.csv").open() as file:
        assert {row["name"] for row in csv.DictReader(file)} == {"'=1+1", *NAMES[2:]}
    (tmp_path / "summary.txt").write_text(summary)
    for saved in ("out.csv", "summary.txt"):
        assert cli("check", stops, tmp_path / saved, *rules)[0] == 0
    assert cli("solve", stops, *rules, "--output", tmp_path / "out.csv")[0] == 0
    printed = json.loads(
        cli("solve", stops, *rules, "--json", "--output", tmp_path / "a.geojson")[1]
    )
    assert printed["names"] == NAMES and sorted(printed["loads"]) == [3, 4]
    assert sum(printed["costs"]) == pytest.approx(printed["objective"])
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    points = {f["properties"]["name"]: f["geometry"]["coordinates"] for f in features[2:]}
    assert len(points) == 4 and points["$B$"] == [8, 49.9]


def test_a_frame_and_a_plot(stops, tmp_path):
    result = cvrp_bcp.solve(stops, capacity=np.float32(4), seed=np.int64(1), threads=np.int32(1))
    frame = result.to_frame()
    assert list(frame.groupby("route")["node"].apply(list)) == result.routes
    assert dict(zip(frame["name"], frame["demand"], strict=True))["$B$"] == 3
    axes = cvrp_bcp.plot(result.instance, result, tmp_path / "a.svg").axes[0]
    assert {text.get_text() for text in axes.texts} >= {"Yard", r"\$B\$"}
    assert sum(text.arrow_patch is not None for text in axes.texts) == 5
    assert "gap 0.00%" in axes.get_title()
    assert "names" not in cvrp_bcp.solve(cvrp_bcp.sample("tiny.vrp")).to_dict()


def test_an_instance_is_not_replaced_by_a_solution(cli, stops):
    code, _, error = cli("solve", "sample:tiny.vrp", "--output", stops)
    assert code == 2 and "--overwrite" in error and stops.read_text() == STOPS
    stops.write_text("customer_lat,customer_lon\n1,2\n")
    assert cli("solve", "sample:tiny.vrp", "--output", stops)[0] == 2
    assert cli("solve", "sample:tiny.vrp", "--output", stops, "--overwrite")[0] == 0
    assert stops.read_text().startswith("route,stop,node")
    assert (
        "latitudes" in cli("solve", "sample:tiny.vrp", "--output", stops.with_suffix(".geojson"))[2]
    )


def test_a_closed_pipe_loses_nothing(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [
        sys.executable,
        "-u",
        "-m",
        "cvrp_bcp",
        "solve",
        "sample:tiny.vrp",
        "--output",
        "a.sol",
    ]
    subprocess.run(command, stdout=writing, stderr=writing, cwd=tmp_path, check=False)
    os.close(writing)
    assert cvrp_bcp.read_solution(tmp_path / "a.sol").cost > 0


def test_doubts_are_one_line_and_check_names_the_rule(cli, tmp_path):
    path = tmp_path / "a.vrp"
    path.write_text("DIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 0.3 0\n")
    for command in ("solve", "bench"):
        error = cli(command, path, "--quiet")[2]
        assert error.startswith("warning: ") and error.count("\n") == 1 and "--rounding" in error
    (tmp_path / "a.sol").write_text("Route #1: 1\nCost 0.6\n")
    code, out, _ = cli("check", path, tmp_path / "a.sol")
    assert code == 1 and "not the true 0, but it matches with --rounding none" in out
    assert cli("-h")[0] == cli("solve", "-h")[0] == cli("generate", "cvrp", "-h")[0] == 0


def test_a_suite_does_not_guess_at_a_comma(cli, stops, tmp_path):
    (tmp_path / "suite.csv").write_text('file,capacity,value\nstops.csv,4,"24,166"\n')
    code, _, error = cli("bench", tmp_path / "suite.csv")
    assert code == 2 and "24,166" in error


def test_a_comparison_is_narrow_and_its_bound_rises_in_steps(cli, tmp_path):
    tiny = cvrp_bcp.sample("tiny.vrp")
    for paths in ([tiny], [tiny, "sample:path.sppcc"]):
        out = cli("compare", *paths, "--pricers", "ng,bac:GCI:gci.cap=5:gsec.violation=0.1")[1]
        assert max(map(len, out.splitlines())) <= 80 and "optimal" in out
    frame = cvrp_bcp.compare(cvrp_bcp.sample("small.vrp"), "ng,label", plot=tmp_path / "a.png")
    for trace, last in zip(frame["trace"], frame["bound"], strict=True):
        bounds = [point[2] for point in json.loads(trace)]
        assert len(set(bounds)) > 3 and max(bounds) <= last + 1e-3


def test_a_library_holds_no_path_of_this_machine(cli, stops, tmp_path):
    cli("generate", "library", stops, "--capacity", 4, "--output", tmp_path / "one")
    cli("generate", "library", stops, "--output", tmp_path / "failed")
    cli("solve", stops, "--capacity", 4, "--dump-pricing", tmp_path / "two")
    assert set(pd.read_csv(tmp_path / "two" / "index.csv")["origin"]) == {"stops.csv"}
    files = list(tmp_path.glob("*/*"))
    assert len(files) > 5 and not [f for f in files if tmp_path.name in f.read_text()]


@pytest.mark.parametrize("name", ["a;=1+1", 'a;"=1+1"', "a; @b", "a\t+1", "Café;-1"])
def test_no_cell_is_a_formula_wherever_a_spreadsheet_splits(tmp_path, name):
    instance = cvrp_bcp.Instance([[0, 1], [1, 0]], names=["Yard", name])
    cvrp_bcp.write_solution(cvrp_bcp.solve(instance), path := tmp_path / "a.csv")
    assert path.read_bytes().startswith(codecs.BOM_UTF8) != name.isascii()
    for delimiter in ",;\t":
        rows = csv.reader(path.read_text("utf-8-sig").splitlines(), delimiter=delimiter)
        assert not [cell for row in rows for cell in row if cell.strip(' "')[:1] in {*"=+-@"}]
    assert cvrp_bcp.read_solution(path).names == ((name,),)


@pytest.mark.parametrize("problem", ["cvrp", "cstp"])
def test_a_line_is_cut_at_the_antimeridian(tmp_path, problem):
    instance = cvrp_bcp.Instance.from_lat_lon([(-16, 179), (-19, 182)], problem=problem)
    cvrp_bcp.write_solution(cvrp_bcp.solve(instance), path := tmp_path / "a.geojson")
    geometry = json.loads(path.read_text())["features"][0]["geometry"]
    there, back = [[179, -16], [180, -17]], [[-180, -17], [-178, -19]]
    lines = [there, [*back, back[0]], there[::-1]] if problem == "cvrp" else [there, back]
    assert geometry == {"type": "MultiLineString", "coordinates": lines}
