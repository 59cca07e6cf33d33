"""Certificates on the command line, and those of earlier releases."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import cvrp_bcp
from cvrp_bcp.cli import main

SMALL = "sample:small.vrp"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(list(arguments))
        return ended.value.code, "".join(capsys.readouterr())

    return run


def test_a_proof_holds_under_its_own_rules_only(run):
    solved = json.loads(run("solve", SMALL, "--certificate", "proof", "--json", "--quiet")[1])
    code, text = run("verify", SMALL, "proof", "--json")
    shown = json.loads(text)
    assert (code, shown["optimal"]) == (0, True)
    assert shown["bound"] == shown["objective"] == solved["objective"]
    assert "the solution is optimal" in run("verify", SMALL, "proof")[1]
    code, text = run(
        "verify", SMALL, "proof", "--capacity", "100000", "--vehicles", "free", "--json"
    )
    assert (code, json.loads(text)["bound"], json.loads(text)["optimal"]) == (1, None, False)
    assert run("verify", SMALL, "none")[0] == run("verify", SMALL, "proof", "--gamma", "1")[0] == 2


def test_infeasibility_is_shown(run):
    assert run("solve", SMALL, "--certificate", "proof", "--vehicles", "1")[0] == 3
    code, text = run("verify", SMALL, "proof", "--vehicles", "1")
    assert code == 0 and "there is no solution" in text


def test_only_a_certificate_is_replaced_unasked(run):
    Path("notes").write_text("mine")
    code, text = run("solve", SMALL, "--certificate", "notes")
    assert (code, Path("notes").read_text()) == (2, "mine") and "--overwrite" in text
    assert run("solve", SMALL, "--certificate", "notes", "--overwrite")[0] == 0
    assert run("solve", SMALL, "--certificate", "notes")[0] == 0


def test_bench_keeps_one_for_each_run(tmp_path):
    small, folder = cvrp_bcp.sample("small.vrp"), tmp_path / "proofs"
    for _ in range(2):
        table = cvrp_bcp.bench([small], certificate=folder, seeds=2, output=tmp_path / "runs.csv")
        assert sorted(table["certificate"]) == sorted(map(str, folder.iterdir()))
    assert [cvrp_bcp.verify(small, file).optimal for file in table["certificate"]] == [True] * 2


def test_verify_runs_with_no_scip(run):
    run("solve", SMALL, "--certificate", "proof")
    code = "import sys; sys.modules['pyscipopt'] = None; from cvrp_bcp.cli import run; run()"
    text = subprocess.check_output(
        [sys.executable, "-c", code, "verify", SMALL, "proof"], text=True
    )
    assert "the solution is optimal" in text
