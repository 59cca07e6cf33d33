"""A user's cuts, branching and heuristics, through public names alone."""

import itertools
import math
import subprocess
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import own_plugins
import pyscipopt
import pytest
from brute import optimum
from own_plugins import Entries, Invalid, RandomSums, TightCuts
from randoms import hard_instance
from saved import contents
from searches import HASTY, NO_CUTS, search
from timed import hard_timed_instance, timed_optimum

import cvrp_bcp
from cvrp_bcp import ArcCut, ArcSum, Hooks, InputError, SolverError
from cvrp_bcp.checkpoints import format

SMALL = cvrp_bcp.sample("small.vrp")
BARE = NO_CUTS | {"enumeration": False}
MASTERS = {
    "bare": BARE | {"heuristic": False},
    "pools": {"capacity_cuts": False, "partition_search": False, "set": HASTY},
    "default": {},
    "dense": BARE | {"lp": "dense"},
    "directed": NO_CUTS | {"symmetry": False},
}


@pytest.mark.parametrize("name", MASTERS)
def test_cuts_and_sums_with_any_coefficients_keep_the_optimum(name):
    counts, options = Counter(), MASTERS[name]
    for seed in range(14):
        instance = hard_instance(seed, 8)
        directed = name == "directed" or not instance.symmetric
        cuts = TightCuts(instance, seed, directed=directed, whole=name == "dense")
        plugins = [RandomSums(directed), *[cuts] * (seed % 2)]
        result = cvrp_bcp.solve(instance, plugins=plugins, **options)
        assert result.status.proven and result.bound == pytest.approx(optimum(instance)), seed
        counts.update(result.statistics)
    assert counts["plugin_cuts"] and (counts["plugin_branches"] or name != "bare")


def test_with_time_windows():
    counts = Counter()
    for seed in (0, 2, 3, 6):
        instance, plugins = hard_timed_instance(seed), [Entries(), RandomSums()]
        result = cvrp_bcp.solve(instance, plugins=plugins, **BARE)
        assert result.bound == pytest.approx(timed_optimum(instance))
        counts.update(result.statistics)
    assert counts["plugin_branches"]


def test_a_heuristic_counts_as_far_as_the_checker_agrees():
    best, offers = cvrp_bcp.solve(SMALL), [[[1, 2]], None]
    offers.append([[0, *route, 0] for route in best.routes])
    turns = itertools.cycle(offers)
    plugin = SimpleNamespace(improve=lambda lp: next(turns))
    result = cvrp_bcp.solve(SMALL, plugins=plugin, heuristic=False, node_limit=4, **BARE)
    assert result.objective == best.objective
    assert result.statistics["plugin_rejections"] and result.statistics["plugin_solutions"]


def test_the_lp_solution_agrees_with_itself_and_with_its_file(tmp_path):
    seen = []
    cvrp_bcp.solve(SMALL, plugins=SimpleNamespace(separate=seen.append), node_limit=3, **BARE)
    assert (seen[0].node, seen[0].depth, seen[-1].node, seen[-1].depth) == (1, 0, 3, 1)
    for lp, suffix in ((seen[0], "mps"), (seen[-1], "lp")):
        np.testing.assert_allclose(lp.flows.sum(axis=0)[1:], 1, atol=1e-6)
        assert lp.instance.costs[used := lp.flows > 0] @ lp.flows[used] == pytest.approx(
            lp.objective
        )
        costs = [lp.instance.costs[[0, *route], [*route, 0]].sum() for route in lp.routes]
        assert costs @ lp.values == pytest.approx(lp.objective)
        lp.write(file := tmp_path / f"master.{suffix}")
        model = pyscipopt.Model()
        model.hideOutput()
        model.readProblem(str(file))
        model.optimize()
        assert model.getObjVal() == pytest.approx(lp.objective)
    assert seen[0].customer_duals.sum() == pytest.approx(seen[0].objective)
    with pytest.raises(ValueError, match="read-only"):
        seen[0].flows[0, 1] = 2
    with pytest.raises(InputError, match=r"\.mps or \.lp"):
        seen[0].write(tmp_path / "master.txt")


def test_the_hook_shows_strong_branching_and_changes_nothing():
    seen = []
    result = cvrp_bcp.solve(SMALL, hooks=Hooks(on_branching=seen.append), **BARE)
    assert result.nodes == cvrp_bcp.solve(SMALL, method="bcp", **BARE).nodes > len(seen) > 0
    for branching in seen:
        assert branching.chosen in branching.candidates
        for each in branching.candidates:
            value = sum(branching.lp.flows[arc] * c for arc, c in each.coefficients.items())
            assert value == pytest.approx(each.value) != round(value)
        priced = [c.priced_score for c in branching.candidates if c.priced_score is not None]
        assert not priced or branching.chosen.priced_score == max(priced)
    assert any(each.score for each in seen[0].candidates)


def test_an_invalid_cut_is_named():
    best = cvrp_bcp.solve(SMALL).solution
    with pytest.raises(SolverError, match=r"plug-in Invalid .*debug solution"):
        cvrp_bcp.solve(SMALL, plugins=[Entries(), Invalid()], debug_solution=best, heuristic=False)
    with pytest.raises(InputError, match=r"plug-in Invalid .*a feasible solution"):
        cvrp_bcp.solve(SMALL, plugins=Invalid(), initial=best)


@pytest.mark.parametrize(
    ("method", "answer", "cause"),
    [
        ("separate", lambda: [3], "must return ArcCuts, not int"),
        ("separate", lambda: [ArcCut([1, 2], 1)], "a dictionary"),
        ("separate", lambda: [ArcCut({(1, 2): 1})], "a finite bound"),
        ("separate", lambda: [ArcCut({(1, 2): 1}, [1])], "lower bound must be a number"),
        ("separate", lambda: [ArcCut({(1, 99): 1}, 1)], "the node 99"),
        ("separate", lambda: [ArcCut({1: 1}, 1)], "arcs"),
        ("separate", lambda: [ArcCut({(1, 2): math.nan}, 1)], "numbers"),
        ("separate", lambda: [ArcCut({(1, 2): "1"}, 1)], "numbers"),
        ("separate", lambda: [ArcCut({(1, 2): 1}, upper=1)], r"edge \(1, 2\).*symmetry off"),
        ("candidates", lambda: [ArcCut({(1, 2): 1}, 1)], "must return ArcSums"),
        ("candidates", lambda: [ArcSum({(0, k): 1 / 97 for k in range(31)})], "whole number"),
        ("improve", lambda: [1, 2], "lists of customers"),
    ],
)
def test_a_wrong_answer_names_the_plugin_and_the_cause(method, answer, cause):
    plugin = SimpleNamespace(name="mine", **{method: lambda lp: answer()})
    with pytest.raises(InputError, match=f"plug-in mine.*{cause}"):
        cvrp_bcp.solve(SMALL, plugins=plugin, **BARE)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"plugins": Entries}, r"pass Entries\(\)"),
        ({"plugins": [3]}, "no plug-in"),
        ({"plugins": "no_such_module:Cuts"}, "no_such_module"),
        ({"plugins": Entries(), "method": "edge"}, "plug-in"),
        ({"plugins": Entries(), "problem": "cstp"}, "plug-in"),
    ],
)
def test_what_cannot_work_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        cvrp_bcp.solve(SMALL, **options)


def test_a_proof_in_many_runs_keeps_its_plugins(stopped, file):
    instance, options, best = search("branching")
    options = options | {"plugins": [TightCuts(instance, 0, directed=False), RandomSums()]}
    options["lp"] = "scip"
    held = set()
    for steps in itertools.count(3):
        if (result := stopped(steps, instance, checkpoint=file, **options)).status.proven:
            break
        held |= contents(file)
        assert list(format.decode(file.read_bytes()).plugins) == ["TightCuts", "RandomSums"]
    assert result.objective == pytest.approx(best) and held >= {"weighted", "child"}


def test_on_workers_and_in_bench(cli, monkeypatch):
    monkeypatch.chdir(Path(own_plugins.__file__).parent)
    names = "own_plugins:Entries,own_plugins:RandomSums:directed=False"
    instance = hard_instance(2, 10)
    best = optimum(instance)
    shared = cvrp_bcp.solve(instance, plugins=names, jobs=2, **BARE)
    assert shared.bound == pytest.approx(best) and shared.statistics["plugin_branches"]
    (row,) = cvrp_bcp.bench(instance, plugins=names, jobs=2, **BARE).itertuples()
    assert row.objective == pytest.approx(best) and row.plugin_cuts
    code, out, _ = cli("solve", SMALL, "--plugins", names, "--node-limit", 1, "--json")
    assert code == 0 and '"plugins": ["Entries", "RandomSums"]' in out
    with pytest.raises(InputError, match=r"on workers.*branching"):
        cvrp_bcp.solve(SMALL, hooks=Hooks(on_branching=print), jobs=2)


def test_the_contract(shared, tmp_path):
    command = [sys.executable, "-B", "-m", "pytest", "-q", "-p", "no:cacheprovider"]
    file = shared / "extensions/test_plugins.py"
    ended = subprocess.run([*command, file], capture_output=True, text=True, cwd=tmp_path)
    assert ended.returncode == 0, ended.stdout
