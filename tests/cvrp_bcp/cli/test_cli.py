import json

import pandas as pd
import pytest

import cvrp_bcp

TINY = cvrp_bcp.sample("tiny.vrp")
KEYS = {
    "status",
    "objective",
    "bound",
    "gap",
    "routes",
    "seconds",
    "root_bound",
    "nodes",
    "statistics",
}


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_solve_saves_what_check_accepts(cli, tmp_path):
    solution, image = tmp_path / "a.sol", tmp_path / "a.png"
    code, out, err = cli("solve", "sample:tiny.vrp", "--output", solution, "--plot", image)
    assert code == 0 and "optimal" in out and "free" in out and "nearest" in out
    assert "incumbent" in err
    assert image.read_bytes().startswith(b"\x89PNG")
    assert cli("check", TINY, solution)[0] == 0
    assert cli("check", TINY, solution, "--capacity", 9)[0] == 1


def test_json_is_strict_for_each_status(cli):
    for options, status, expected in [
        ([], "optimal", 0),
        (["--capacity", 2], "infeasible", 3),
        (["--upper-bound", 5], "cutoff", 0),
        (["--time-limit", 0], "time_limit", 0),
    ]:
        code, out, err = cli("solve", TINY, "--json", "--quiet", *options)
        assert (code, err, strict(out)["status"]) == (expected, "", status)
        assert strict(out).keys() >= KEYS


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere.vrp"], "nowhere.vrp: cannot be read"),
        ([TINY, "--vehicles", "many"], "whole number"),
        ([TINY, "--vehicles", 2, "--max-vehicles", 3], "not both"),
        ([TINY, "--output", "no/such/folder/a.sol"], "cannot be written"),
        ([TINY, "--output", TINY], "already an input"),
        ([TINY, "--plot", "a.doc"], "must end in"),
        ([TINY, "--time-limit", -1], "time limit"),
    ],
)
def test_bad_input_gets_one_line(cli, arguments, cause):
    code, out, err = cli("solve", *arguments)
    assert (code, out, err.count("\n")) == (2, "", 1) and cause in err


def test_generate_does_not_overwrite_unasked(cli, tmp_path):
    command = "generate", "cvrp", "--output", tmp_path / "a.vrp", "--customers"
    assert [cli(*command, 5)[0], cli(*command, 6)[0]] == [0, 2]
    assert cvrp_bcp.read(tmp_path / "a.vrp").size == 6


def test_bench_flags_a_contradiction(cli, tmp_path):
    best = cvrp_bcp.solve(TINY).objective
    suite = tmp_path / "suite.csv"
    suite.write_text(f"file,capacity,value\n{TINY},,{best}\n{TINY},2,infeasible\n")
    code, out, _ = cli("bench", suite, "--output", tmp_path / "out.csv", "--jobs", 2)
    assert code == 0 and "solved 2 of 2, wrong 0" in out and "geometric mean" in out
    assert sorted(pd.read_csv(tmp_path / "out.csv")["status"]) == ["infeasible", "optimal"]
    for value in (best - 1, best + 1, "infeasible"):
        suite.write_text(f"file,value\n{TINY},{value}\n")
        assert cli("bench", suite, "--output", tmp_path / "out.csv")[0] == 1


def test_bench_reads_a_folder_and_survives_a_bad_file(cli, tmp_path):
    (tmp_path / "good.vrp").write_text(TINY.read_text())
    (tmp_path / "bad.vrp").write_text(TINY.read_text()[:250])
    code, out, err = cli("bench", tmp_path, "--json")
    assert code == 2 and "bad.vrp" in err
    assert [row["status"] for row in strict(out)["rows"]] == ["failed", "optimal"]
