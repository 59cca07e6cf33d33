"""`cvrp-bcp compare`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from cvrp_bcp.cli import options, shared, tables
from cvrp_bcp.experiments import compare as experiment
from cvrp_bcp.experiments.bench import PROVEN, geometric_mean
from cvrp_bcp.result import json_number

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = "pricer status objective bound iterations columns pricing_seconds lp_seconds seconds"


def _by_pricer(frame: "pd.DataFrame") -> list[dict[str, Any]]:
    """One object per pricer: its row, or with several files its totals and its `runs`."""
    if frame["pricer"].is_unique:
        return [{"bound": None, "seconds": None} | row for row in tables.records(frame)]
    summaries = []
    for pricer, rows in frame.groupby("pricer", sort=False):
        unsolved = rows["status"][~rows["status"].isin(PROVEN)]
        seconds = rows.reindex(columns=["seconds"])["seconds"]
        summaries.append(
            {
                "pricer": pricer,
                "status": unsolved.iloc[0] if len(unsolved) else "optimal",
                "bound": None,
                "seconds": float(seconds.sum()),
                "solved": len(rows) - len(unsolved),
                "geometric_mean": json_number(geometric_mean(seconds)),
                "disagrees": bool(rows["disagrees"].any()),
                "runs": tables.records(rows),
            }
        )
    return summaries


@options.with_keywords(*options.RULES, *options.RUN)
def compare(
    paths: options.Paths,
    pricers: Annotated[
        str,
        typer.Option(
            "--pricers", "--pricer", metavar="A,B,...", help="Pricers, with commas between."
        ),
    ] = "ng,label",
    cuts: Annotated[bool, typer.Option("--cuts", help="Add capacity cuts to the master.")] = False,
    output: options.Csv = None,
    plot: options.Plot = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
    **keywords: Any,
) -> None:
    """Compare pricers on pricing problems or at a root. Exits with 1 if they disagree."""
    inputs = [shared.locate(path) for path in paths]
    shared.check_outputs(inputs, output, plot)
    frame = experiment.compare(
        inputs,
        pricers,
        cuts=cuts,
        output=output,
        plot=plot,
        jobs=jobs,
        scheduler=scheduler,
        progress=not quiet,
        **keywords,
    ).drop(columns="trace", errors="ignore")
    summaries = _by_pricer(frame)
    if as_json:
        shared.print_json(summaries)
    elif frame["pricer"].is_unique:
        tables.print_table(frame, COLUMNS.split())
    else:
        tables.print_table(frame, ["file", *COLUMNS.split()])
        for summary in summaries:
            mean = shared.shown(round(summary["geometric_mean"] or 0, 4))
            solved = f"solved {summary['solved']} of {len(summary['runs'])}"
            print(shared.plain(f"{summary['pricer']}: {solved}, geometric mean {mean} s"))
    for row in frame[frame["disagrees"]].to_dict("records"):
        typer.echo(shared.plain(f"disagreement: {row['pricer']} on {row['file']}"), err=True)
    code = tables.report_failures(frame)
    raise typer.Exit(shared.Exit.WRONG if frame["disagrees"].any() else code)
