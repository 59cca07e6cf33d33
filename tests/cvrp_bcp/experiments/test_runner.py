import importlib
import math
import multiprocessing
import os
import shutil
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from processes import Cluster, running, wait_for

import cvrp_bcp
from cvrp_bcp import InputError
from cvrp_bcp.workers import build
from instances import generate_cvrp, write_instance
from pricing.support.host import cgroup_megabytes

TINY = cvrp_bcp.sample("tiny.vrp")
# Waits for the test's signal on the file named "slow", and solves any other.
WAITING_PRICER = """
import os, pathlib, time, pricing
class Waiting:
    def solve(self, problem, request):
        flag = pathlib.Path({flag!r})
        if problem.name == "slow" and not flag.exists():
            flag.with_suffix(".new").write_text(str(os.getpid()))
            flag.with_suffix(".new").rename(flag)
            time.sleep(60)
        return pricing.LabelPricer().solve(problem, request)
"""


def bench_with_a_death(tmp_path, monkeypatch, module, **where):
    folder, flag, output = tmp_path / "files", tmp_path / "started", tmp_path / "out.csv"
    folder.mkdir()
    for name in ("a", "b", "slow", "x", "y"):
        (folder / f"{name}.vrp").write_text(f"NAME : {name}\n" + TINY.read_text().split("\n", 1)[1])
    (tmp_path / f"{module}.py").write_text(WAITING_PRICER.format(flag=str(flag)))
    monkeypatch.syspath_prepend(tmp_path)

    def bench():
        return cvrp_bcp.bench(folder, output=output, pricer=f"{module}:Waiting", seed=7, **where)

    with ThreadPoolExecutor(1) as pool:
        benching = pool.submit(bench)
        wait_for(lambda: benching.done() or (flag.exists() and output.exists()))
        os.kill(int(flag.read_text()), 9)
        first = benching.result()
    assert list(first["status"]) == ["optimal", "optimal", "failed", "optimal", "optimal"]
    assert "died" in first["error"][2] and len(pd.read_csv(output)) == 5
    second = bench()
    assert set(second["status"]) == {"optimal"} and len(pd.read_csv(output)) == 5
    assert list(second["seconds"].drop(2)) == list(first["seconds"].drop(2))
    assert set(second["version"]) == {cvrp_bcp.__version__} and set(second["seed"]) == {7}


def test_a_local_worker_dies(tmp_path, monkeypatch):
    bench_with_a_death(tmp_path, monkeypatch, "waiting_locally", jobs=2)


def test_a_dask_worker_dies(tmp_path, monkeypatch):
    with Cluster(tmp_path / "elsewhere") as cluster:
        cluster.add_worker(), cluster.add_worker()
        bench_with_a_death(tmp_path, monkeypatch, "waiting_remotely", scheduler=cluster.address)


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_dask_jobs_end_with_their_command(tmp_path):
    """Each job would take hours. The worker is free again only once it has ended."""
    write_instance(generate_cvrp(190, route_size=20), path := tmp_path / "hard.vrp")
    folder = tmp_path / "saved"
    with Cluster(tmp_path / "elsewhere") as cluster:
        cluster.add_worker()
        client = cluster.client()

        def is_busy():
            return any(client.run(lambda dask_worker: dask_worker.state.executing_count).values())

        def has_a_job():
            stacks = client.call_stack().values()
            return any("run_job" in frame for own in stacks for s in own.values() for frame in s)

        for command, number in [
            (["bench"], signal.SIGINT),
            (["solve"], signal.SIGKILL),
            (["bench", "--checkpoint", folder, "--checkpoint-every", 0.2], signal.SIGINT),
        ]:
            where = "--scheduler", cluster.address, "--method", "bcp", "--quiet"
            with running("-m", "cvrp_bcp", *command, path, *where) as process:
                wait_for(has_a_job)
                wait_for(lambda command=command: len(command) == 1 or list(folder.glob("hard*")))
                process.send_signal(number)
                assert process.wait() in (130, -number)
            wait_for(lambda: not is_busy())
    [file] = folder.iterdir()
    assert cvrp_bcp.solve(path, checkpoint=file, time_limit=0).solution


def test_a_dask_workers_version_and_memory_limit_count(tmp_path):
    (other := tmp_path / "other.py").write_text("import cvrp_bcp; cvrp_bcp.__version__ = '0.0.1'")
    write_instance(generate_cvrp(190, route_size=20), path := tmp_path / "hard.vrp")
    with Cluster(tmp_path / "elsewhere") as cluster:
        cluster.add_worker("--preload", other)
        for command in (cvrp_bcp.bench, cvrp_bcp.solve):
            with pytest.raises(InputError, match=r"another version of cvrp-bcp, 0\.0\.1"):
                command(TINY, scheduler=cluster.address)
        cluster.add_worker()
        (client := cluster.client()).wait_for_workers(2)

        def tighten(dask_worker):  # From the start, such a limit would pause the worker.
            dask_worker.memory_manager.memory_pause_fraction = False
            dask_worker.memory_manager.memory_limit = 50e6

        client.run(tighten)
        with pytest.warns(UserWarning, match="0.0.1.* left out"):
            row = cvrp_bcp.bench(path, scheduler=cluster.address)
            result = cvrp_bcp.solve(path, scheduler=cluster.address, method="bcp", heuristic=False)
    assert list(row["status"]) == [result.status] == ["memory_limit"]


def test_two_commits_of_one_version_differ(tmp_path):
    for package in build.PACKAGES:
        folder = Path(importlib.import_module(package).__file__).parent
        shutil.copytree(folder, tmp_path / package, ignore=shutil.ignore_patterns("*.so", "*.pyc"))
    folders = [tmp_path / package for package in build.PACKAGES]
    assert build.source_digest(folders) in build.description()
    (tmp_path / "cnrp/arcs.py").write_text("")
    assert build.source_digest(folders) not in build.description()


@pytest.mark.parametrize(
    ("groups", "limits", "megabytes"),
    [
        ("0::/slurm/job/step", {"slurm/job/step/memory.max": "max", "slurm/job/memory.max": 3}, 3),
        ("0::/a/b", {"a/b/memory.high": 2, "memory.max": 5, "c/memory.max": 1}, 2),
        ("4:cpu,memory:/slurm/job/step\n0::/", {"memory/slurm/job/memory.limit_in_bytes": 4}, 4),
        ("4:memory:/seen/from/outside", {"memory/memory.limit_in_bytes": 6}, 6),
        ("", {}, math.inf),
    ],
)
def test_nested_control_groups(tmp_path, groups, limits, megabytes):
    files = {f"sys/fs/cgroup/{k}": v if v == "max" else v * 2**20 for k, v in limits.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert cgroup_megabytes(tmp_path) == megabytes


def test_workers_start_in_a_daemon_process():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        rows = pool.apply(cvrp_bcp.bench, [TINY], {"jobs": 2})
        result = pool.apply(cvrp_bcp.solve, [TINY], {"jobs": 2})
    assert list(rows["status"]) == [result.status] == ["optimal"]


def test_a_changed_file_or_option_is_run_again(tmp_path):
    file, output = shutil.copy(TINY, tmp_path / "a.vrp"), tmp_path / "out.csv"
    for count, options in [(1, {}), (1, {}), (2, {"capacity": 30})]:
        cvrp_bcp.bench(file, output=output, **options)
        assert len(pd.read_csv(output)) == count
    file.write_text(TINY.read_text().replace("\n2 ", "\n2 1", 1))
    cvrp_bcp.bench(file, output=output)
    assert len(pd.read_csv(output)) == 3


def test_a_strangers_csv_is_not_overwritten(tmp_path):
    (tmp_path / "mine.csv").write_text("a,b\n1,2\n")
    with pytest.raises(InputError, match="not a table of results"):
        cvrp_bcp.bench(TINY, output=tmp_path / "mine.csv")
    assert (tmp_path / "mine.csv").read_text() == "a,b\n1,2\n"
