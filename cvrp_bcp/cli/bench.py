"""`cvrp-bcp bench`."""

from pathlib import Path
from typing import Any

import click

from cvrp_bcp import signals
from cvrp_bcp.cli import options, shared, tables
from cvrp_bcp.cli.solver_options import solver_options
from cvrp_bcp.experiments import bench as experiment
from cvrp_bcp.result import json_number


@click.command()
@click.argument("paths", nargs=-1, required=True)
@solver_options
@options.csv
@options.option("--checkpoint", "DIR", "Keep a checkpoint of each run here, to go on from.", Path)
@options.checkpoint_every
@options.workers
@options.printing
def bench(paths: tuple[str, ...], as_json: bool, quiet: bool, **keywords: Any) -> None:
    """Solve many instances.

    PATHS are files, folders or suites. Exits with 1 if a result contradicts a suite's value,
    or if a run fails.
    """
    with signals.as_ctrl_c():
        frame = experiment.bench(
            [shared.locate(path) for path in paths], progress=not quiet, **keywords
        )
    solved = frame[frame["status"].isin(experiment.PROVEN)]
    wrong = frame[frame["wrong"]]
    means = [experiment.geometric_mean(experiment.all_seconds(rows)) for rows in (solved, frame)]
    if as_json:
        shared.print_json(
            {
                "runs": len(frame),
                "solved": len(solved),
                "wrong": len(wrong),
                "geometric_mean_solved": json_number(means[0]),
                "geometric_mean": json_number(means[1]),
                "rows": tables.records(frame),
            }
        )
    else:
        columns = ["file", "status", "objective", "bound", "expected", "nodes", "seconds"]
        columns += ["total_seconds"]
        tables.print_table(frame, columns)
        print(f"solved {len(solved)} of {len(frame)}, wrong {len(wrong)}")
        solved_mean, mean = (shared.shown(round(value, 3)) for value in means)
        print(f"geometric mean: {solved_mean} s solved, {mean} s all")
    for file in wrong["file"]:
        click.echo(f"wrong: {shared.plain(file)} contradicts the suite's value", err=True)
    code = tables.report_failures(frame)
    raise SystemExit(shared.Exit.WRONG if len(wrong) else code)
