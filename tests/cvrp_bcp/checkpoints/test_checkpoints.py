"""That a proof can be cut anywhere, and goes on from there."""

import itertools
import json
import linecache
import random
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from processes import running, wait_for
from saved import HELD, contents, saved_nodes
from searches import CASES, SEARCHES, flags, search, wide_search

import cvrp_bcp
from cvrp_bcp import Hooks, InputError
from cvrp_bcp.checkpoints import format
from cvrp_bcp.engine.packing import unpack
from instances import write_instance

pytestmark = pytest.mark.filterwarnings("ignore:the master has not begun")


@pytest.mark.parametrize("name", SEARCHES)
def test_a_proof_in_many_runs(name, stopped, tmp_path):
    held, rng = set(), random.Random(0)
    for seed in CASES:
        (instance, options, best), file = search(name, seed), tmp_path / str(seed)
        bound, objective, nodes = 0, np.inf, 0
        for runs in itertools.count(1):
            result = stopped(rng.randint(1, 4 + 2 * runs), instance, checkpoint=file, **options)
            assert bound <= result.bound <= best * (1 + 1e-9)
            assert (result.objective or np.inf) <= objective
            bound, objective, nodes = result.bound, result.objective or np.inf, nodes + result.nodes
            if result.status.proven:
                break
            held |= contents(file)
        assert objective == pytest.approx(best)
        assert (result.statistics["runs"], result.statistics["total_nodes"]) == (runs, nodes)
        again = cvrp_bcp.solve(instance, checkpoint=file, **options)
        assert (again.status, again.solution, again.nodes) == (result.status, result.solution, 0)
        assert again.root_bound == result.root_bound
    assert held >= HELD[name]


def test_ctrl_c_between_any_two_lines_loses_no_node(file):
    """The optimum is found late here, so a lost node would show."""
    instance, options, best = search("branching", 2)
    watched = ("frontier.py", "search.py", "incumbent.py", "bounds.py", "state.py", "relaxation.py")

    def interrupted_at(count):
        lines = itertools.count()

        def trace(frame, event, _):
            if not frame.f_code.co_filename.endswith(watched):
                return None
            # Python lets no signal come between a block and the release of its lock.
            is_exit = "with " in linecache.getline(frame.f_code.co_filename, frame.f_lineno)
            if (
                event == "line"
                and frame.f_code.co_name in moves
                and not is_exit
                and next(lines) == count
            ):
                raise KeyboardInterrupt
            return trace

        sys.settrace(trace)
        try:
            return cvrp_bcp.solve(instance, checkpoint=file, **options)
        finally:
            sys.settrace(None)

    moves = {"take", "release", "add", "_take", "_finish", "restore"}
    for count in range(60):  # That is as far as the third node.
        file.unlink(missing_ok=True)
        assert (first := interrupted_at(count)).status == "interrupted"
        last = cvrp_bcp.solve(instance, checkpoint=file, **options)
        assert first.bound <= last.bound == last.objective == best


def test_saving_leaves_the_search_as_it_is(file):
    instance, options, _ = search("branching")
    plain = cvrp_bcp.solve(instance, **options)
    options = options | {"set": {"saving.share": 1}}
    saved = cvrp_bcp.solve(instance, checkpoint=file, checkpoint_every=0, **options)
    assert saved.statistics["checkpoints"] > 1
    assert (saved.nodes, saved.statistics["iterations"]) == (
        plain.nodes,
        plain.statistics["iterations"],
    )


def test_an_unfinished_root_keeps_its_columns_and_cuts(stopped, file):
    instance, options = wide_search()[0], {"method": "bcp", "root_only": True}
    whole = cvrp_bcp.solve(instance, **options).statistics["iterations"]
    stopped(int(0.7 * whole), instance, checkpoint=file, **options)
    [(depth, lp, _)] = saved_nodes(file)
    assert not depth and len(lp["columns"]["lengths"]) > 3 * instance.size
    assert any(lp["rows"]["arcs"]["removable"])
    assert (
        cvrp_bcp.solve(instance, checkpoint=file, **options).statistics["iterations"] < 0.6 * whole
    )


def test_a_round_of_cuts_is_judged_in_the_run_that_ends_it(stopped, file):
    """Each run here is one LP, so that every round is cut short."""
    instance, gains = wide_search()[0], []
    while len(set(gains)) < 3 and len(gains) < 100:
        stopped(1, instance, checkpoint=file, method="bcp", root_only=True)
        gains += [lp["rounds"]["gain"] for _, lp, _ in saved_nodes(file)] or [np.inf]
    assert len(set(gains)) == 3


def test_the_edge_model_is_not_judged_by_the_bound_of_an_earlier_master(file):
    instance = wide_search()[0]
    tuning = {"edge_root.shortest_routes": 1, "edge_root.usual_gap": 0, "edge_root.par_length": 5}
    tuning["edge_root.largest_gap"] = 0.04  # That is between the master's gap and its own.
    plain = cvrp_bcp.solve(instance, set=tuning)
    cvrp_bcp.solve(instance, method="bcp", root_only=True, rank1_cuts=False, checkpoint=file)
    resumed = cvrp_bcp.solve(instance, set=tuning, checkpoint=file)
    for result in (plain, resumed):
        assert "edge_root_seconds" in result.statistics
        assert "model_variables" not in result.statistics


@pytest.mark.parametrize("before", [{"threads": 2}, {"root_only": True}, {"gap": 0.02}], ids=str)
def test_other_options_go_on_from_it(before, stopped, file):
    instance, options, best = search("branching")
    assert not stopped(12, instance, checkpoint=file, **options, **before).status.proven
    tuning = {"threads": 2, "rank1_cuts": False, "memory_limit": 1}
    assert cvrp_bcp.solve(instance, checkpoint=file, **tuning).status == "memory_limit"
    assert saved_nodes(file)
    assert cvrp_bcp.solve(instance, checkpoint=file, threads=2).objective == best


def test_a_large_instance_goes_on_from_its_ascent_and_its_master(stopped, file):
    instance, options = wide_search()
    best, options = (
        cvrp_bcp.solve(instance).objective,
        options | {"set": {"annealing.large_from": 9}},
    )
    first = cvrp_bcp.solve(instance, checkpoint=file, gap=0.08, **options)
    assert first.statistics["ascent_iterations"] and not saved_nodes(file)
    assert "ascent" in unpack(format.decode(file.read_bytes()).experience)
    second = stopped(30, instance, checkpoint=file, **options)
    assert first.bound <= second.bound and saved_nodes(file)
    last = cvrp_bcp.solve(instance, checkpoint=file, set=options["set"])
    assert last.bound == last.objective == best and "ascent_iterations" not in last.statistics


def test_other_methods_keep_the_incumbent_and_the_bound(file):
    instance = search("branching")[0]
    with pytest.warns(UserWarning, match="flow .* only the incumbent and the bound"):
        first = cvrp_bcp.solve(
            instance, method="flow", root_only=True, capacity_cuts=False, checkpoint=file
        )
    second = cvrp_bcp.solve(instance, time_limit=0, checkpoint=file)
    assert (second.solution, second.bound) == (first.solution, first.bound)
    assert 0 < first.bound < first.objective
    assert cvrp_bcp.solve(instance, checkpoint=file).bound == cvrp_bcp.solve(instance).bound


def test_relaxed_resources_are_enforced_after_their_switch_is_turned_off(stopped, tmp_path):
    enforced = 0
    for case in CASES:
        (instance, options, best), file = search("time", case), tmp_path / str(case)
        options = {"heuristic": False, "enumeration": False, "checkpoint": file}
        stopped(0, instance, **options)
        result = cvrp_bcp.solve(instance, lazy_resources=False, **options)
        assert result.objective == pytest.approx(best)
        enforced += result.statistics.get("resources_enforced", 0)
    assert enforced


def test_a_hook_that_raises_leaves_a_checkpoint(file):
    instance, options, best = search("branching")
    with pytest.raises(ZeroDivisionError):
        cvrp_bcp.solve(instance, checkpoint=file, hooks=Hooks(on_node=lambda _: 1 / 0), **options)
    assert [depth for depth, *_ in saved_nodes(file)] == [1, 1]
    assert cvrp_bcp.solve(instance, checkpoint=file).objective == best


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_signals(tmp_path, file):
    instance, options = wide_search()
    write_instance(instance, path := tmp_path / "a.vrp")
    command = "-m", "cvrp_bcp", "solve", path, "--json", "--checkpoint", file, *flags(options)
    script = f"import cvrp_bcp; cvrp_bcp.solve({str(path)!r}, checkpoint={str(file)!r}, **{options}"
    script += ", hooks=cvrp_bcp.Hooks(on_node=lambda _: print(flush=True))); print('went on')"
    pipes, bound = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}, 0

    def runs():
        return format.decode(file.read_bytes()).totals["runs"] if file.exists() else 0

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1):
        with running(*command, **pipes) as process:
            process.stderr.readline()
            process.send_signal(number)
            answer = json.loads(process.communicate()[0])
        # After Ctrl-C in an import, `python -m` ends by the signal, which a shell shows as 130.
        assert process.returncode in (130, -signal.SIGINT) and answer["status"] == "interrupted"
        assert answer["statistics"]["runs"] == runs() and answer["bound"] >= bound
        bound = answer["bound"]
    with running("-c", script, **pipes) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGUSR1)
        assert b"went on" not in process.communicate()[0]
    assert (process.returncode, runs()) == (-signal.SIGUSR1, 5)
    with running(*command, "--checkpoint-every", 0, "--set", "saving.share=1", **pipes):
        wait_for(lambda: runs() == 6)
    last = cvrp_bcp.solve(path, checkpoint=file)
    assert bound <= last.bound == last.objective == cvrp_bcp.solve(path).objective
    assert set(tmp_path.iterdir()) == {path, file}


def test_bench_goes_on_with_other_limits(tmp_path, cli):
    instance = wide_search()[0]
    write_instance(instance, path := tmp_path / "a.vrp")
    output, folder = tmp_path / "out.csv", tmp_path / "saved"
    command = "bench", path, "sample:path.sppcc", "--checkpoint", folder, "--output", output
    assert cli(*command, "--time-limit", 0)[0] == 0
    assert "solved 2 of 2" in cli(*command, "--time-limit", 100)[1]
    assert "2 of 2 rows are in the table" in cli(*command, "--time-limit", 100)[2]
    code, _, told = cli(*command, "--seed", 1)
    assert code == 0 and "a.vrp: it starts anew" in told
    rows = pd.read_csv(output).dropna(subset="runs")
    assert list(rows["runs"]) == [1, 2, 1] and len(list(folder.iterdir())) == 2
    with pytest.raises(InputError, match="only solve and bench"):
        cvrp_bcp.compare(path, "ng", checkpoint=folder)
