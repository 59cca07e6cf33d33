import json
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import cvrp_bcp
from cvrp_bcp import InputError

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


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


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
        running = pool.submit(bench)
        wait_for(lambda: running.done() or (flag.exists() and output.exists()))
        os.kill(int(flag.read_text()), 9)
        first = running.result()
    assert list(first["status"]) == ["optimal", "optimal", "failed", "optimal", "optimal"]
    assert "died" in first["error"][2] and len(pd.read_csv(output)) == 5
    second = bench()
    assert set(second["status"]) == {"optimal"} and len(pd.read_csv(output)) == 5
    assert list(second["seconds"].drop(2)) == list(first["seconds"].drop(2))
    assert set(second["version"]) == {cvrp_bcp.__version__} and set(second["seed"]) == {7}


def test_a_local_worker_dies(tmp_path, monkeypatch):
    bench_with_a_death(tmp_path, monkeypatch, "waiting_locally", jobs=2)


def test_a_dask_worker_dies(tmp_path, monkeypatch):
    elsewhere, contact = tmp_path / "elsewhere", tmp_path / "scheduler.json"
    elsewhere.mkdir()
    quiet = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *map(str, arguments), *quiet]
        return subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL)

    processes = [start("scheduler", "--port", 0, "--scheduler-file", contact)]
    try:
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        processes += [start("worker", address, "--no-nanny", "--nthreads", 1) for _ in range(2)]
        bench_with_a_death(tmp_path, monkeypatch, "waiting_remotely", scheduler=address)
    finally:
        for process in processes:
            process.kill()
            process.wait()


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
