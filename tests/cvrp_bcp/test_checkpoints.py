"""That a proof can be cut anywhere, and that no wrong checkpoint is ever used or harmed."""

import dataclasses
import itertools
import json
import linecache
import random
import shutil
import signal
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from processes import running, wait_for
from searches import CASES, SEARCHES, flags, search, wide_search

import cvrp_bcp
from cvrp_bcp import Hooks, InputError
from cvrp_bcp.checkpoints import format
from cvrp_bcp.engine.packing import pack, unpack
from cvrp_bcp.engine.relaxation import Relaxation
from instances import write_instance
from pricing.support.limits import LimitReached, Status

pytestmark = pytest.mark.filterwarnings("ignore:the master has not begun")
STORED = Path(__file__).parents[1] / "checkpoints"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "a.checkpoint"


@pytest.fixture
def stopped(monkeypatch):
    """Solves, and stops as at a time limit after so many LPs."""
    publish = Relaxation.publish

    def solve(steps, instance, **options):
        left = iter(range(steps))

        def counted(self):
            publish(self)
            if next(left, None) is None:
                raise LimitReached(Status.TIME_LIMIT)

        with monkeypatch.context() as patch:
            patch.setattr(Relaxation, "publish", counted)
            return cvrp_bcp.solve(instance, **options)

    return solve


def saved_nodes(file):
    saved = format.decode(file.read_bytes()).search
    return [(n.depth, unpack(n.lp), unpack(n.domain)) for n in saved.nodes] if saved else []


def contents(file):
    """What its nodes have in them."""
    found = set()
    for depth, lp, domain in saved_nodes(file):
        found |= {*lp["rows"], *(name for name in domain if domain[name] is not None)}
        found |= {"child"} if depth else set()
        found |= {"before"} if lp["rounds"] and lp["rounds"]["before"] else set()
    return found


HELD = {
    "default": {"arcs"},
    "branching": {"child"},
    "labels": {"child", "rank1", "windows", "memory"},
    "roll-backs": {"before"},
    "pools": {"enumerated", "pair"},
    "elementary": {"child"},
    "time": {"enumerated"},
    "paths": {"link", "one_path"},
    "layers": {"border"},
    "arborescences": {"subset"},
}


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


def refused(cause, instance, file, **options):
    before = file.read_bytes()
    with pytest.raises(InputError, match=f"{file.name}: .*{cause}"):
        cvrp_bcp.solve(instance, checkpoint=file, **options)
    assert file.read_bytes() == before and list(file.parent.iterdir()) == [file]


def test_another_instance_or_other_rules_are_refused(stopped, file):
    instance = cvrp_bcp.read(path := cvrp_bcp.sample("small.vrp"))
    stopped(3, instance, checkpoint=file, method="bcp")
    costs = instance.costs.copy()
    costs[3, 4] += 1
    windows = [[0, 1e6]] * instance.size
    refused("another instance, with .* customers", cvrp_bcp.sample("tiny.vrp"), file)
    refused("costs differ", cvrp_bcp.Instance(costs, instance.demands, instance.capacity), file)
    refused("time windows differ", instance.with_rules(time_windows=windows), file)
    for cause, options in [
        ("rounding", {"rounding": "none"}),
        ("demands differ", {"demands": instance.demands + (np.arange(instance.size) == 2)}),
        ("other rules: capacity was .*, and is now 999", {"capacity": 999}),
        ("vehicles was none, and is now 9", {"vehicles": 9}),
        ("max_vehicles", {"max_vehicles": 9}),
        ("problem was cvrp", {"problem": "cstp"}),
        ("tau", {"tau": 2}),
        ("gamma", {"gamma": 1}),
        ("max_duration", {"max_duration": 1e5}),
        ("need the method bcp, not edge", {"method": "edge"}),
        ("need the pricer ng, not label", {"pricer": "label"}),
    ]:
        refused(cause, path, file, **options)
    renamed = cvrp_bcp.Instance(instance.costs, instance.demands, instance.capacity, name="other")
    assert cvrp_bcp.solve(renamed, checkpoint=file).statistics["runs"] == 2


def test_a_damaged_file_is_refused(stopped, file):
    instance, options, _ = search("branching")
    stopped(12, instance, checkpoint=file, **options)
    data = file.read_bytes()
    flipped = [data[:k] + bytes([data[k] ^ 1]) + data[k + 1 :] for k in range(0, len(data), 97)]
    cut = [data[:k] for k in (5, 21, 22, 300, len(data) - 32, len(data) - 1)]
    wrong = dataclasses.replace(format.decode(data), solution={"routes": [[1]], "parents": None})
    for cause, contents in [
        ("damaged", [*flipped, *cut, data + b"\n", b"".join(format.encode(wrong))]),
        ("is empty", [b""]),
        ("not a checkpoint", [b"Route #1: 1 2\n"]),
        ("format version 2.*upgrade", [data.replace(b"checkpoint 1", b"checkpoint 2", 1)]),
    ]:
        for content in contents:
            file.write_bytes(content)
            refused(cause, instance, file)


def test_fixings_hold_only_under_their_upper_bound(stopped, file):
    instance, options, best = search("branching")
    assert (
        cvrp_bcp.solve(instance, checkpoint=file, **options | {"upper_bound": best}).status
        == "cutoff"
    )
    for higher in (None, best + 1):
        refused(f"only under the upper bound {best:.0f}", instance, file, upper_bound=higher)
    assert cvrp_bcp.solve(instance, checkpoint=file, upper_bound=best - 1).status == "cutoff"
    initial = cvrp_bcp.solve(instance).solution
    with pytest.warns(UserWarning, match="before the upper bound"):
        assert cvrp_bcp.solve(instance, checkpoint=file, initial=initial).nodes == 0
    assert cvrp_bcp.solve(instance, checkpoint=file).objective == best


@pytest.mark.parametrize("steps", [12, 10**6])
def test_an_upper_bound_that_is_too_low_loses_nothing(steps, stopped, file):
    instance, options, best = search("branching")
    first = stopped(steps, instance, checkpoint=file, **options | {"heuristic": True})
    for upper_bound in (best, best - 5):
        assert cvrp_bcp.solve(instance, checkpoint=file, upper_bound=upper_bound).status == "cutoff"
    with pytest.warns(UserWarning, match="before the upper bound"):
        again = cvrp_bcp.solve(instance, checkpoint=file, time_limit=0)
    assert (again.solution, again.bound) == (first.solution, first.bound)
    assert cvrp_bcp.solve(instance, checkpoint=file).objective == best


def test_an_unfinished_search_under_an_upper_bound_is_not_given_up(stopped, file):
    instance, options, best = search("branching")
    stopped(2, instance, checkpoint=file, **options)
    stopped(2, instance, checkpoint=file, **options | {"upper_bound": best})
    refused("only under the upper bound", instance, file)


@pytest.mark.skipif(sys.platform == "win32", reason="needs flock")
def test_one_run_at_a_time(file):
    instance = search("branching")[0]
    hooks = Hooks(on_node=lambda _: cvrp_bcp.solve(instance, checkpoint=file))
    with pytest.raises(InputError, match="in use by another run"):
        cvrp_bcp.solve(instance, checkpoint=file, hooks=hooks)
    assert cvrp_bcp.solve(instance, checkpoint=file).status == "optimal"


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


def test_a_full_disk_costs_neither_the_old_file_nor_the_result(stopped, file, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    instance, options, best = search("branching")
    stopped(12, instance, checkpoint=file, **options)
    before = file.read_bytes()
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.warns(UserWarning, match="not saved.*No space left"):
        assert cvrp_bcp.solve(instance, checkpoint=file).objective == best
    assert file.read_bytes() == before and list(file.parent.iterdir()) == [file]
    with pytest.warns(UserWarning, match="not saved.*No space left"):
        rows = cvrp_bcp.bench(cvrp_bcp.sample("tiny.vrp"), checkpoint=file.parent)
    assert list(rows["status"]) == ["optimal"]


def test_a_hook_that_raises_leaves_a_checkpoint(file):
    instance, options, best = search("branching")
    with pytest.raises(ZeroDivisionError):
        cvrp_bcp.solve(instance, checkpoint=file, hooks=Hooks(on_node=lambda _: 1 / 0), **options)
    assert [depth for depth, *_ in saved_nodes(file)] == [1, 1]
    assert cvrp_bcp.solve(instance, checkpoint=file).objective == best


def test_bad_options(cli, file):
    for cause, arguments in [
        ("needs a checkpoint", ["--checkpoint-every", 5]),
        ("zero or more", ["--checkpoint", file, "--checkpoint-every", -1]),
        ("already an input or an output", ["--checkpoint", file, "--output", file]),
        ("cannot be written", ["--checkpoint", file / "below"]),
        ("it is a folder", ["--checkpoint", file.parent]),
        ("no checkpoint", ["--checkpoint", file, "--dump-pricing", file.parent / "dump"]),
    ]:
        code, _, error = cli("solve", "sample:tiny.vrp", *arguments)
        assert code == 2 and cause in error and not file.exists()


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

    for number in (signal.SIGINT, signal.SIGTERM):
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
        process.terminate()
        assert b"went on" not in process.communicate()[0]
    assert (process.returncode, runs()) == (-signal.SIGTERM, 3)
    with running(*command, "--checkpoint-every", 0, "--set", "saving.share=1", **pipes):
        wait_for(lambda: runs() == 4)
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
    assert cli(*command, "--seed", 1)[0] == 0
    rows = pd.read_csv(output).dropna(subset="runs")
    assert list(rows["runs"]) == [1, 2, 1] and len(list(folder.iterdir())) == 2
    with pytest.raises(InputError, match="only solve and bench"):
        cvrp_bcp.compare(path, "ng", checkpoint=folder)


def test_packed_data_come_back_the_same():
    rng = np.random.default_rng(0)
    arrays = [rng.random((3, 5)) < 0.5, np.zeros((0, 4)), np.array([-np.inf, 0.1]), np.eye(900).T]
    arrays += [
        np.array([0, edge]) for k in (8, 15, 31, 62) for edge in (2**k - 1, 2**k, -(2**k) - 1)
    ]
    back = unpack(pack({"a": [{"b": array} for array in arrays], "c": np.inf, "d": np.int64(3)}))
    assert (back["c"], back["d"]) == (np.inf, 3)
    for array, entry in zip(arrays, back["a"], strict=True):
        np.testing.assert_array_equal(entry["b"], array, strict=True)


def test_each_stored_checkpoint_opens(file):
    """They were saved once, by the commit that fixed their format, and are never made again."""
    held = Counter()
    for name, case in json.loads((STORED / "cases.json").read_text()).items():
        shutil.copyfile(STORED / name, file)
        held.update(contents(file))
        instance = cvrp_bcp.read(STORED / case["file"], **case["rules"])
        result = cvrp_bcp.solve(instance, checkpoint=file, method=case["method"], heuristic=False)
        assert result.statistics["runs"] == 2 and result.nodes
        assert result.bound == result.objective == cvrp_bcp.solve(instance).objective
    assert set(held) >= set.union(*HELD.values())
