"""Configurations, seeds and repeats; the tables and plots made from them; the papers' commands."""

import math
import sys

import pandas as pd
import pytest
from randoms import hard_instance

import cvrp_bcp
import pricing
from cvrp_bcp import InputError
from cvrp_bcp.experiments import cap_grid
from cvrp_bcp.experiments.papers import EXPERIMENTS
from instances import generate_cvrp

TINY, PATH = cvrp_bcp.sample("tiny.vrp"), cvrp_bcp.sample("path.sppcc")


def test_configurations_seeds_and_repeats_on_objects(tmp_path):
    instances = [generate_cvrp(9, route_size=3, seed=seed) for seed in (1, 2)]
    options = {"configurations": {"scip": {"lp": "scip"}, "dense": {"lp": "dense"}}, "seeds": 2}
    options |= {"repeats": 2, "output": tmp_path / "a.csv", "method": "bcp"}
    frame = cvrp_bcp.bench(instances, **options)
    runs = frame.groupby(["instance", "configuration", "seed", "repeat"]).size()
    assert len(runs) == len(frame) == 16 and (frame["lp"] == frame["configuration"]).all()
    assert (frame.groupby("instance")["objective"].nunique() == 1).all()
    assert (frame["cpu_seconds"] > 0).all() and frame["versions"].str.contains("pyscipopt").all()
    assert list(cvrp_bcp.bench(instances, **options)["seconds"]) == list(frame["seconds"])


def test_a_table_by_hand():
    rows = [("a_1", "x", 1, "optimal"), ("a_1", "y", 3, "optimal"), ("a_1", "y", 13, "optimal")]
    rows += [("b", "x", 7, "time_limit"), ("b", "y", 0, "optimal")]
    rows += [("c", "x", math.nan, "failed"), ("c", "y", 50, "optimal")]
    frame = pd.DataFrame(rows, columns=["file", "pricer", "seconds", "status"])
    lines = cvrp_bcp.format_table(frame).splitlines()
    assert lines[2:6] == [
        r"| a\_1 | 1 | 8 |",
        r"| b | 7\* | 0 |",
        "| c | - | 50 |",
        "| Solved | 1 of 3 | 3 of 3 |",
    ]
    assert list(map(float, lines[6].split("|")[2:4])) == [3, 2]
    assert r"a\_1 & 1 & 8 \\" in cvrp_bcp.format_table(frame, "latex")
    with pytest.raises(InputError, match="no column 'steps'"):
        cvrp_bcp.format_table(frame, measure="steps")


def test_tables_and_plots_from_the_command_line(cli, tmp_path):
    configurations = "--config", "default=", "--config", "bare=--off rank1_cuts --lp scip"
    outputs = "--table", tmp_path / "a.tex", "--plot", tmp_path / "a.pdf"
    assert cli("bench", TINY, *configurations, *outputs, "--measure", "cpu_seconds")[0] == 0
    assert "Instance & default & bare" in (tmp_path / "a.tex").read_text()
    plot = (tmp_path / "a.pdf").read_bytes()
    assert b"/FontFile2" in plot and b"/Type3" not in plot
    assert cli("bench", TINY, "--config", "a=--no-such-flag")[0] == 2


def test_rows_are_run_again_when_the_pricer_has_changed(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    source = (
        "import dataclasses, pricing\n"
        "class Own:\n"
        "    def solve(self, problem, request):\n"
        "        result = pricing.LabelPricer().solve(problem, request)\n"
        "        return dataclasses.replace(result, statistics={'edition': %d})\n"
    )

    def run(edition):
        (tmp_path / "edited_pricer.py").write_text(source % edition)
        sys.modules.pop("edited_pricer", None)
        problem = pricing.read(PATH)
        return cvrp_bcp.compare([problem], "edited_pricer:Own,label", output=tmp_path / "a.csv")

    first, same, changed = run(1), run(1), run(2)
    assert list(same["seconds"]) == list(first["seconds"])
    assert changed["edition"][0] == 2 and changed["seconds"][1] == first["seconds"][1]
    assert sorted(pd.read_csv(tmp_path / "a.csv")["edition"].dropna()) == [1, 2]


def test_both_pricers_of_the_papers_in_the_strong_master():
    instance = hard_instance(4, 8)
    options = {"enumeration": False, "limited_memory": False, "heuristic": False}
    frame = cvrp_bcp.compare(instance, "label,bac", strong=True, **options)
    weak = cvrp_bcp.compare(instance, "label", cuts=True)["bound"][0]
    assert frame["rank1_cuts"].all() and (frame["bound"] > weak).all()
    assert not frame["disagrees"].any()


def test_a_suites_fleet_is_for_its_own_problem(put):
    suite = put("a.csv", f"file,problem,vehicles,value\n{TINY},cvrp,4,1\n")
    frame = cvrp_bcp.bench(suite, configurations={n: {"problem": n} for n in ("tsp", "cstp")})
    assert set(frame["status"]) == {"optimal"} and not frame["wrong"].any()


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_each_experiment_runs(name, tmp_path):
    chosen, source = EXPERIMENTS[name], generate_cvrp(6, route_size=3)
    if name != "cnrp":
        costs = source.costs[:5, :5]
        source = pricing.PricingProblem(costs, [0, 1, 1, 1, 1], 3, weights=[0] + [-400] * 4)
    frame = cvrp_bcp.reproduce(name, [source], tmp_path)
    assert list(frame["configuration"]) == list(chosen.configurations)
    exact = frame[~frame["configuration"].str.contains("family")]
    assert set(exact["status"]) == {"optimal"}
    assert exact["objective"].nunique() == exact["problem"].nunique()
    written = {path.suffix for path in tmp_path.iterdir()}
    assert written >= ({".pdf"} if chosen.draw else {".md", ".tex"})


@pytest.mark.parametrize("family", ["gsec", "gci"])
def test_a_grid_copies_only_rows_that_a_run_would_repeat(family, monkeypatch):
    monkeypatch.setattr(cap_grid, "CAPS", (1, 2, 20, 50))
    grid = cap_grid.CapGrid("bac:GCI", family, [0.01, 0.3])
    routes = generate_cvrp(14, route_size=5, seed=3)
    weights = [0, *(-1.1 * routes.costs[0, 1:])]
    problem = pricing.PricingProblem(routes.costs, routes.demands, routes.capacity, weights=weights)
    short, whole = (cvrp_bcp.bench([problem], configurations=c) for c in (grid, dict(grid)))
    work = ["configuration", "objective", "nodes", "gsec_cuts", "root_bound"]
    assert short[work].equals(whole[work])
    assert whole["gsec_cuts"].nunique() > 2 and 2 <= short["same_as"].count() < 6
