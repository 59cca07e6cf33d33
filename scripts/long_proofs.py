"""Measure checkpoints and workers on the proofs of a suite. Each proof is first run plainly.

resume    cuts it into five runs
saving    asks for a checkpoint every second
jobs      runs it on one local worker and on two
dask      does the same on a Dask cluster, which it starts for each run
"""

import argparse
import functools
import itertools
import logging
import math
import statistics
import tempfile
import time
import warnings
from pathlib import Path
from unittest import mock

import cvrp_bcp
from cvrp_bcp.checkpoints.keeper import Keeper
from cvrp_bcp.engine.relaxation import Relaxation
from cvrp_bcp.experiments.suite import collect
from cvrp_bcp.options import switched_off
from cvrp_bcp.work import SECONDS_PER

RUNS = 5
INTERVAL = 1


def work_of(result):
    return sum(rate * result.statistics.get(n, 0) for n, rate in SECONDS_PER.items())


def resume(solve, plain, file):
    """Four runs end after a fifth of the plain run's time, and the fifth has no limit."""
    bound = 0
    for limit in [plain.seconds / RUNS] * (RUNS - 1) + [None]:
        result = solve(checkpoint=file, time_limit=limit)
        assert result.bound >= bound, "the bound has fallen"
        if (bound := result.bound) == result.objective:
            break
    totals = result.statistics
    assert math.isclose(result.objective, plain.objective)
    return {
        "runs": totals["runs"],
        "work": totals["total_work"] / work_of(plain),
        "time": totals["total_seconds"] / plain.seconds,
    }


def saving(solve, plain, file):
    """The cost is the processor time of all saves, and of keeping the node in progress ready."""
    seconds = []

    def timed(method):
        def call(*arguments):
            start = time.thread_time()
            method(*arguments)
            seconds.append(time.thread_time() - start)

        return call

    with (
        mock.patch.object(Keeper, "_save", timed(Keeper._save)),
        mock.patch.object(Relaxation, "publish", timed(Relaxation.publish)),
    ):
        result = solve(checkpoint=file, checkpoint_every=INTERVAL)
    assert math.isclose(result.objective, plain.objective)
    return {
        "saves": result.statistics["checkpoints"],
        "percent": 100 * sum(seconds) / result.seconds,
        "time": result.seconds / plain.seconds,
    }


def jobs(solve, plain, _):
    return gain(plain, solve(jobs=1), solve(jobs=2))


def dask(solve, plain, _):
    from distributed import Client, LocalCluster

    def on(workers):
        with LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            dashboard_address="127.0.0.1:0",
            silence_logs=logging.ERROR,
        ) as cluster:
            with Client(cluster) as client:
                client.run(lambda: cvrp_bcp.solve.__name__)  # The imports are not timed.
            return solve(scheduler=cluster.scheduler_address)

    return gain(plain, on(1), on(2))


def gain(plain, one, two):
    assert all(math.isclose(result.bound, plain.objective) for result in (one, two))
    return {
        "one": one.seconds,
        "nodes of one": one.nodes,
        "two": two.seconds,
        "nodes of two": two.nodes,
        "two over one": one.seconds / two.seconds,
        "two over plain": plain.seconds / two.seconds,
    }


def main():
    measures = {measure.__name__: measure for measure in (resume, saving, jobs, dask)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("measures", help="some of those above, with commas")
    parser.add_argument("paths", nargs="+", help="files or suites")
    parser.add_argument("--off", default="", help="techniques to turn off")
    parser.add_argument("--seeds", type=int, default=1, help="how many for each proof")
    arguments = parser.parse_args()
    options = switched_off(filter(None, arguments.off.split(",")))
    warnings.filterwarnings("ignore", "the master has not begun")
    rows = {name: [] for name in arguments.measures.split(",")}
    for case, seed in itertools.product(collect(arguments.paths), range(arguments.seeds)):
        solve = functools.partial(cvrp_bcp.solve, case.path, seed=seed, **case.rules, **options)
        plain = solve()
        effort = f"{plain.nodes} nodes, work {work_of(plain):.1f}, {plain.seconds:.1f} s"
        print(f"{case.path.name}, seed {seed}: {effort}", flush=True)
        for name in rows:
            with tempfile.TemporaryDirectory() as folder:
                row = measures[name](solve, plain, Path(folder, "saved"))
            rows[name].append(row)
            print(f"  {name}:", ", ".join(f"{key} {row[key]:.3g}" for key in row), flush=True)
    for name, own in rows.items():
        means = {key: statistics.geometric_mean(row[key] for row in own) for key in own[0]}
        print(f"mean of {name}:", ", ".join(f"{key} {means[key]:.3g}" for key in means))


if __name__ == "__main__":
    main()
