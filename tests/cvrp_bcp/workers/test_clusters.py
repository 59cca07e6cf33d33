"""Workers that come and go, on real schedulers at the loopback address and with real signals."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from processes import Cluster, running, wait_for

import cvrp_bcp
from cvrp_bcp import InputError
from cvrp_bcp.checkpoints import format

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals")

TINY = cvrp_bcp.sample("tiny.vrp")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
HELD_PRICER = """
import os, pathlib, time, pricing
class Held:
    def solve(self, problem, request):
        folder = pathlib.Path({folder!r})
        (folder / str(os.getpid())).touch()
        while not (folder / "go").exists():
            time.sleep(0.02)
            {check}
        return pricing.LabelPricer().solve(problem, request)
"""


class Held:
    """A pricer that waits for `go`, and says in which process."""

    def __init__(self, tmp_path, monkeypatch, module, *, obeys_limits=True):
        self._folder, self._seen, self.name = tmp_path / "flags", set(), f"{module}:Held"
        self._folder.mkdir()
        check = "request.budget.check()" if obeys_limits else ""
        text = HELD_PRICER.format(folder=str(self._folder), check=check)
        (tmp_path / f"{module}.py").write_text(text)
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)

    def next_process(self):
        [new] = wait_for(lambda: set(self._folder.iterdir()) - self._seen)
        self._seen.add(new)
        return int(new.name)

    def go(self):
        (self._folder / "go").touch()


def runs_in(folder):
    files = folder.glob("*.checkpoint")
    return sum(format.decode(file.read_bytes()).totals["runs"] for file in files)


def test_a_row_goes_on_from_its_last_save_however_its_worker_leaves(tmp_path, monkeypatch, caplog):
    """No save is due by the interval, so each run in the checkpoint is from a last one."""
    held, folder = Held(tmp_path, monkeypatch, "held_on_dask"), tmp_path / "saved"
    with ThreadPoolExecutor(1) as pool, Cluster(tmp_path / "elsewhere") as cluster:
        client = cluster.client()

        def at_its_lifetime(dask_worker):
            dask_worker.loop.add_callback(dask_worker.close_gracefully, reason="lifetime")

        ways = [
            (cluster.add_worker, lambda _: client.retire_workers(list(client.nthreads()))),
            (cluster.add_worker, lambda _: client.run(at_its_lifetime)),
            (cluster.add_worker, lambda worker: worker.terminate()),
            (cluster.add_worker, lambda worker: worker.send_signal(signal.SIGUSR1)),
            (cluster.add_nanny, lambda nanny: os.killpg(nanny.pid, signal.SIGTERM)),
        ]
        options = {"checkpoint": folder, "checkpoint_every": 1e4, "pricer": held.name}
        benching = pool.submit(cvrp_bcp.bench, TINY, scheduler=client, **options)
        for count, (add, end) in enumerate(ways, 1):
            worker = add()
            held.next_process()
            caplog.clear()
            end(worker)
            worker.wait(60)
            wait_for(lambda: "no worker is left" in caplog.text or benching.done())
            assert runs_in(folder) == count
        held.go()
        cluster.add_worker()
        [row] = benching.result().to_dict("records")
        assert client.status == "running"
    assert (row["status"], row["runs"]) == ("optimal", len(ways) + 1)


def test_a_row_that_cannot_save_starts_again(tmp_path, monkeypatch):
    held = Held(tmp_path, monkeypatch, "stuck_on_dask", obeys_limits=False)
    monkeypatch.setattr("cvrp_bcp.workers.remote.SECONDS_FOR_LAST_MESSAGES", 0.5)
    with ThreadPoolExecutor(1) as pool, Cluster(tmp_path / "elsewhere") as cluster:
        first = cluster.add_worker()
        benching = pool.submit(cvrp_bcp.bench, TINY, scheduler=cluster.address, pricer=held.name)
        held.next_process()
        cluster.add_worker()
        first.terminate()
        held.next_process()
        held.go()
        assert list(benching.result()["status"]) == ["optimal"]


def test_local_workers_that_are_told_to_end(tmp_path, monkeypatch):
    held = Held(tmp_path, monkeypatch, "held_locally")
    monkeypatch.setattr("cvrp_bcp.experiments.attempts.MOST_TRIES", 2)
    with ThreadPoolExecutor(1) as pool:
        for folder in (None, tmp_path / "saved"):
            benching = pool.submit(cvrp_bcp.bench, TINY, pricer=held.name, checkpoint=folder)
            for number in (signal.SIGTERM, signal.SIGUSR1):
                os.kill(held.next_process(), number)
            if folder is None:
                assert "2 workers have left it" in benching.result()["error"][0]
        held.go()
        [row] = benching.result().to_dict("records")
    assert (row["status"], row["runs"]) == ("optimal", 3)


def test_a_benchmark_holds_its_files_and_saves_on_a_signal_to_its_group(tmp_path, monkeypatch):
    held, table = Held(tmp_path, monkeypatch, "held_in_a_group"), tmp_path / "table.csv"
    options = {"pricer": held.name, "checkpoint": str(folder := tmp_path / "saved")}
    options |= {"seed": 0, "threads": 1}
    script = f"import cvrp_bcp; cvrp_bcp.bench({str(TINY)!r}, output={str(table)!r}, **{options})"
    command = ["-m", "cvrp_bcp", "bench", TINY, "--output", table, "--quiet"]
    command += [word for name, value in options.items() for word in (f"--{name}", value)]
    for count, (words, code) in enumerate([(command, 130), (["-c", script], -signal.SIGUSR1)], 1):
        with running(*words, start_new_session=True) as process:
            held.next_process()
            with pytest.raises(InputError, match="the table is in use"):
                cvrp_bcp.bench(TINY, output=table)
            assert "checkpoint is in use" in cvrp_bcp.bench(TINY, **options)["error"][0]
            os.killpg(process.pid, signal.SIGUSR1)
            assert (process.wait(), runs_in(folder)) == (code, count)
    cvrp_bcp.bench(TINY, output=table)
    assert len(pd.read_csv(table)) == 1


def test_a_closed_terminal_loses_nothing_unless_nohup_keeps_the_run(tmp_path, monkeypatch, file):
    import pty

    held, output = Held(tmp_path, monkeypatch, "held_in_a_terminal"), tmp_path / "a.sol"
    command = "-m", "cvrp_bcp", "solve", TINY, "--pricer", held.name, "--checkpoint", file
    terminal, own = pty.openpty()
    with running(*command, "--output", output, stdout=own, stderr=own) as process:
        held.next_process()
        os.close(own), os.close(terminal)
        process.send_signal(signal.SIGHUP)
        process.wait()
    assert runs_in(tmp_path) == 1 and cvrp_bcp.read_solution(output).routes
    words = ["nohup", sys.executable, *map(str, command), "--json", "--quiet"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stdin=subprocess.DEVNULL) as process:
        held.next_process()
        process.send_signal(signal.SIGHUP)
        held.go()
        assert json.loads(process.communicate()[0])["status"] == "optimal"


def test_an_adaptive_cluster_grows_from_nothing_and_shrinks_again(tmp_path):
    from distributed import LocalCluster

    with LocalCluster(n_workers=0, local_directory=tmp_path, **LOOPBACK) as cluster:
        cluster.adapt(minimum=0, maximum=2, interval="100ms")
        assert list(cvrp_bcp.bench(TINY, scheduler=cluster)["status"]) == ["optimal"]
        wait_for(lambda: not cluster.scheduler.workers)
        result = cvrp_bcp.solve(TINY, scheduler=cluster, method="bcp", heuristic=False)
        assert result.status == "optimal" and result.statistics["workers"]


def test_a_scheduler_with_tls(tmp_path, cli):
    from distributed import Client, LocalCluster, Security

    security = Security.temporary()
    files = [tmp_path / name for name in ("ca.pem", "cert.pem", "key.pem")]
    texts = security.tls_ca_file, security.tls_client_cert, security.tls_client_key
    for path, text in zip(files, texts, strict=True):
        path.write_text(text)
    options = {"n_workers": 1, "security": security, "local_directory": tmp_path} | LOOPBACK
    with LocalCluster(**options) as cluster, Client(cluster, set_as_default=False) as client:
        address = cluster.scheduler_address
        assert address.startswith("tls://")
        for where in ({"scheduler": cluster}, {"scheduler": address, "security": security}):
            assert list(cvrp_bcp.bench(TINY, **where)["status"]) == ["optimal"]
        assert cvrp_bcp.solve(TINY, scheduler=client, method="bcp").status == "optimal"
        flags = "bench", TINY, "--scheduler", address
        assert cli(*flags, "--security", ",".join(map(str, files)))[0] == 0
        code, _, error = cli(*flags)
        assert code == 2 and "needs certificates" in error
    for given, cause in ((client, "not connected"), (8786, "a Client or a cluster, not int")):
        with pytest.raises(InputError, match=cause):
            cvrp_bcp.bench(TINY, scheduler=given)
