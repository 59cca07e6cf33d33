"""`cvrp-bcp bench`."""

from typing import Any

import typer

from cvrp_bcp.cli import options, shared, tables
from cvrp_bcp.experiments import bench as experiment
from cvrp_bcp.result import json_number


@options.with_keywords(*options.KEYWORDS)
def bench(
    paths: options.Paths,
    output: options.Csv = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
    **keywords: Any,
) -> None:
    """Solve many instances. Exits with 1 if a result contradicts a suite's value."""
    frame = experiment.bench(
        [shared.locate(path) for path in paths],
        output=output,
        jobs=jobs,
        scheduler=scheduler,
        progress=not quiet,
        **keywords,
    )
    solved = frame[frame["status"].isin(experiment.PROVEN)]
    wrong = frame[frame["wrong"]]
    means = [experiment.geometric_mean(rows["seconds"]) for rows in (solved, frame)]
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
        tables.print_table(frame, columns)
        print(f"solved {len(solved)} of {len(frame)}, wrong {len(wrong)}")
        solved_mean, mean = (shared.shown(round(value, 3)) for value in means)
        print(f"geometric mean: {solved_mean} s solved, {mean} s all")
    for file in wrong["file"]:
        typer.echo(f"wrong: {shared.plain(file)} contradicts the suite's value", err=True)
    code = tables.report_failures(frame)
    raise typer.Exit(shared.Exit.WRONG if len(wrong) else code)
