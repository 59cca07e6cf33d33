import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from brute import all_paths
from randoms import hard_instance

import cvrp_bcp
import pricing
from cvrp_bcp import Dump, Hooks, InputError

TINY = cvrp_bcp.sample("tiny.vrp")


@pytest.mark.parametrize("problem", ["cvrp", "cstp"])
def test_hooks_see_every_event(problem):
    calls, solutions, nodes = [], [], []
    hooks = Hooks(on_pricing=calls.append, on_incumbent=solutions.append, on_node=nodes.append)
    result = cvrp_bcp.solve(hard_instance(5, 7, problem=problem), hooks=hooks, heuristic=False)
    assert (
        len(calls) == result.statistics["pricing_calls"]
        and calls[0].node == calls[0].iteration == 1
    )
    assert solutions[-1] == result.solution
    assert [node.number for node in nodes] == list(range(1, result.nodes + 1)) and nodes[-1].closed


@pytest.mark.parametrize(
    ("hook", "method"),
    [
        ("on_pricing", "bcp"),
        ("on_node", "bcp"),
        ("on_incumbent", "bcp"),
        ("on_incumbent", "flow"),
        ("on_progress", "edge"),
    ],
)
@pytest.mark.parametrize("error", [ZeroDivisionError("mine"), MemoryError("mine")])
def test_an_exception_in_a_hook_arrives_intact(hook, method, error):
    def fail(_):
        raise error

    with pytest.raises(type(error)) as caught:
        cvrp_bcp.solve(TINY, hooks=Hooks(**{hook: fail}), method=method, heuristic=False)
    assert caught.value is error


@pytest.mark.parametrize(("problem", "seeds"), [("cvrp", range(8)), ("cstp", [2]), ("ctp", [1])])
def test_each_file_is_the_problem_that_the_pricer_faced(tmp_path, problem, seeds):
    seen = set()
    for seed in seeds:
        calls, folder = [], tmp_path / str(seed)
        instance = hard_instance(seed, 8 if problem == "cvrp" else 5, problem=problem)
        dump = Dump(folder, optimum=True)
        hooks = Hooks(on_pricing=calls.append)
        result = cvrp_bcp.solve(
            instance, dump_pricing=dump, hooks=hooks, pricer="ng:2", heuristic=seed % 2 == 0
        )
        calls = [call for call in calls if not call.probing]
        index = pd.read_csv(folder / "index.csv")
        assert list(index["file"]) == [f"instance-{k + 1}.sppcc" for k in range(len(calls))]
        assert list(index["iteration"]) == [call.iteration for call in calls]
        for call, value in zip(calls, index["value"], strict=True):
            best = min(all_paths(call.problem).values(), default=np.inf)
            assert (np.inf if value == "infeasible" else float(value) / 1000) == pytest.approx(
                best, abs=0.01
            )
        seen |= {name for name in ("capacity_cuts", "arcs_fixed") if result.statistics.get(name)}
        seen |= {"branching"} if result.nodes > 1 else set()
    assert problem != "cvrp" or seen == {"capacity_cuts", "arcs_fixed", "branching"}


def test_selections(tmp_path):
    def numbers(select, scope="tree"):
        folder = tmp_path / f"{select.replace(':', '')}-{scope}"
        cvrp_bcp.solve(
            hard_instance(5, 6),
            dump_pricing=Dump(folder, select, scope),
            capacity_cuts=False,
            heuristic=False,
        )
        index = pd.read_csv(folder / "index.csv")
        assert len(list(folder.glob("*.sppcc"))) == len(index)
        return sorted(index["call"])

    everything = numbers("all")
    assert numbers("every:3") == everything[2::3]
    assert numbers("first,last:2") == [1, *everything[-2:]]
    assert len(numbers("hardest:4")) == 4
    assert len(numbers("all", "root")) < len(everything)


def test_dumping_from_the_command_line(cli, tmp_path):
    command = "solve", TINY, "--dump-pricing", tmp_path, "--dump-optimum", "--dump-scale", 10
    assert cli(*command)[0] == 0
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    code, _, err = cli(*command, "--seed", 1)
    assert code == 2 and "--overwrite" in err
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert cli(*command, "--overwrite")[0] == 0
    summary = json.loads(cli("bench", tmp_path / "index.csv", "--json")[1])
    assert summary["solved"] == len(before) - 1 and not summary["wrong"]
    assert all(row["expected"] is not None for row in summary["rows"])


def test_load_costs_are_not_dumped(tmp_path):
    with pytest.raises(InputError, match="no load-dependent costs"):
        cvrp_bcp.solve(TINY, gamma=1, dump_pricing=tmp_path)


def test_a_library_is_resumed(cli, tmp_path):
    command = "generate", "library", "--output", tmp_path, "--select", "last:2", TINY
    assert cli(*command)[0] == 0
    stamp = (tmp_path / "index.csv").stat().st_mtime_ns
    assert cli(*command)[0] == 0 and (tmp_path / "index.csv").stat().st_mtime_ns == stamp
    assert cli(*command, "sample:small.vrp", "--jobs", 2)[0] == 0
    assert [Path(origin).stem for origin in pd.read_csv(tmp_path / "index.csv")["origin"]] == [
        "tiny"
    ] * 2 + ["small"] * 2
    assert cli(*command, "--scale", 5)[0] == 2


def test_a_salesmen_library(tmp_path):
    cvrp_bcp.generate_library([], tmp_path, salesmen=2, random=2, nodes=9)
    problems = [pricing.read(path) for path in tmp_path.glob("*.sppcc")]
    assert len(problems) == 6
    assert all(not p.symmetric and p.capacity == p.demands.sum() for p in problems)
