"""`cvrp-bcp compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cvrp_bcp.cli import options, shared, tables
from cvrp_bcp.cli.solver_options import master_options
from cvrp_bcp.experiments import compare as experiment
from cvrp_bcp.experiments.summary import geometric_mean, is_solved
from cvrp_bcp.result import json_number

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = "pricer status objective bound iterations columns pricing_seconds lp_seconds seconds"
FEWER_COLUMNS = "pricer seed repeat status objective bound iterations pricing_seconds seconds"
WIDTH = 80


def _by_pricer(frame: "pd.DataFrame") -> list[dict[str, Any]]:
    """One object per pricer: its row, or with several files its totals and its `runs`."""
    if frame["pricer"].is_unique:
        return [{"bound": None, "seconds": None} | row for row in tables.records(frame)]
    summaries = []
    for pricer, rows in frame.groupby("pricer", sort=False):
        unsolved = rows["status"][~is_solved(rows)]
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


@click.command()
@click.argument("paths", nargs=-1, required=True)
@click.option(
    "--pricers",
    "--pricer",
    "pricers",
    metavar="A,B,...",
    default="ng,label",
    show_default=True,
    help="Pricers, with commas between.",
)
@options.flag("--cuts", "Add capacity cuts to the master.")
@options.flag("--strong", "Take the master as solve has it, with all that a pricer can take.")
@options.exact
@options.rules
@master_options
@options.run
@options.replicates
@options.csv
@options.reporting
@options.workers
@options.printing
def compare(
    paths: tuple[str, ...],
    pricers: str,
    output: Path | None,
    plot: Path | None,
    as_json: bool,
    quiet: bool,
    **keywords: Any,
) -> None:
    """Compare pricers on pricing problems or at a root.

    PATHS are files, folders or suites. Exits with 1 if the pricers disagree.
    """
    inputs = [shared.locate(path) for path in paths]
    shared.check_outputs(inputs, output, plot, keywords["table"])
    keywords["exact"] = keywords["exact"] or None
    frame = experiment.compare(
        inputs, pricers, output=output, plot=plot, progress=not quiet, **keywords
    ).drop(columns="trace", errors="ignore")
    summaries = _by_pricer(frame)
    if as_json:
        shared.print_json(summaries)
    elif frame["pricer"].is_unique:
        tables.print_table(frame, COLUMNS.split(), WIDTH)
    else:
        tables.print_table(frame, ["file", *FEWER_COLUMNS.split()], WIDTH)
        for summary in summaries:
            mean = shared.shown(round(summary["geometric_mean"] or 0, 4))
            solved = f"solved {summary['solved']} of {len(summary['runs'])}"
            print(shared.plain(f"{summary['pricer']}: {solved}, geometric mean {mean} s"))
    for row in frame[frame["disagrees"]].to_dict("records"):
        click.echo(shared.plain(f"disagreement: {row['pricer']} on {row['file']}"), err=True)
    code = tables.report_failures(frame)
    raise SystemExit(shared.Exit.WRONG if frame["disagrees"].any() else code)
