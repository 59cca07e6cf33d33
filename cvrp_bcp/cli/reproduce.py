"""`cvrp-bcp reproduce`."""

from pathlib import Path
from typing import Any

import click

from cvrp_bcp import signals
from cvrp_bcp.cli import options, shared, tables
from cvrp_bcp.experiments import papers
from cvrp_bcp.experiments.summary import format_table, is_solved

_LIST = "\n".join(f"{name:<14} {each.source}" for name, each in papers.EXPERIMENTS.items())


@click.command(epilog=f"\b\n{_LIST}")
@click.argument("experiment")
@click.argument("paths", nargs=-1, required=True)
@click.option("--output", metavar="DIR", type=Path, required=True, help="For rows and tables.")
@options.run
@options.replicates
@options.workers
@options.printing
def reproduce(
    experiment: str,
    paths: tuple[str, ...],
    output: Path,
    as_json: bool,
    quiet: bool,
    **keywords: Any,
) -> None:
    """Rerun a paper's experiment on your copy of its files.

    PATHS are files, folders or suites. Unless you give a time limit, it is the paper's, or an hour
    if the paper has none.
    """
    inputs = [shared.locate(path) for path in paths]
    with signals.as_ctrl_c():
        frame = papers.reproduce(experiment, inputs, output, progress=not quiet, **keywords)
    if as_json:
        shared.print_json({"rows": tables.records(frame)})
    else:
        if papers.EXPERIMENTS[experiment].measures:
            tables.print_summary(format_table(frame))
        print(shared.plain(f"solved {is_solved(frame).sum()} of {len(frame)}; see {output}"))
    raise SystemExit(tables.report_wrong(frame) or tables.report_failures(frame))
