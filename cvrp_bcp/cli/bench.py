"""`cvrp-bcp bench`."""

import typer

from cvrp_bcp.cli import shared, tables
from cvrp_bcp.experiments import bench as experiment
from cvrp_bcp.result import json_number
from instances.model.instance import parse_vehicles


def bench(
    paths: shared.Paths,
    output: shared.Csv = None,
    jobs: shared.Jobs = 1,
    scheduler: shared.Scheduler = None,
    problem: shared.ProblemKind = None,
    method: shared.Method = None,
    pricer: shared.PricerName = None,
    vehicles: shared.Vehicles = None,
    max_vehicles: shared.MaxVehicles = None,
    capacity: shared.Capacity = None,
    tau: shared.Tau = None,
    gamma: shared.Gamma = None,
    rounding: shared.RoundingRule = None,
    root_only: shared.RootOnly = False,
    off: shared.Off = None,
    time_limit: shared.TimeLimit = None,
    memory_limit: shared.MemoryLimit = None,
    threads: shared.Threads = 1,
    seed: shared.Seed = 0,
    as_json: shared.Json = False,
    quiet: shared.Quiet = False,
) -> None:
    """Solve many instances. Exits with 1 if a result contradicts a suite's value."""
    frame = experiment.bench(
        [shared.locate(path) for path in paths],
        output=output,
        jobs=jobs,
        scheduler=scheduler,
        progress=not quiet,
        problem=problem,
        method=method,
        pricer=pricer,
        vehicles=parse_vehicles(vehicles),
        max_vehicles=max_vehicles,
        capacity=capacity,
        tau=tau,
        gamma=gamma,
        rounding=rounding,
        root_only=root_only or None,
        time_limit=time_limit,
        memory_limit=memory_limit,
        threads=threads,
        seed=seed,
        **shared.switches(off),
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
