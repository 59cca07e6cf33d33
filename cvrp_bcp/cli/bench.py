"""`cvrp-bcp bench`."""

import shlex
from pathlib import Path
from typing import Any

import click

from cvrp_bcp import signals
from cvrp_bcp.cli import options, shared, tables
from cvrp_bcp.cli.solver_options import solver_options
from cvrp_bcp.experiments import bench as experiment
from cvrp_bcp.experiments.report import Report
from cvrp_bcp.experiments.summary import all_seconds, geometric_mean, is_solved
from cvrp_bcp.result import json_number
from instances.errors import InputError

COLUMNS = (
    "file configuration seed repeat status objective bound expected nodes seconds total_seconds"
)


def _keywords_of(flags: list[str]) -> dict[str, Any]:
    """Those that the flags change."""
    found: list[dict[str, Any]] = []
    command = click.command(add_help_option=False)(solver_options(lambda **own: found.append(own)))
    for arguments in ([], flags):
        command.main(arguments, standalone_mode=False)
    defaults, given = found
    return {name: value for name, value in given.items() if value != defaults.get(name)}


def _configurations(texts: tuple[str, ...]) -> dict[str, dict[str, Any]] | None:
    configurations = {}
    for name, _, flags in (text.partition("=") for text in texts):
        if not name or name.startswith("-") or name in configurations:
            raise InputError(
                f"a configuration needs its own name, as in 'dense=--lp dense', not {name!r}"
            )
        try:
            configurations[name] = _keywords_of(shlex.split(flags))
        except (click.ClickException, ValueError) as error:
            cause = error.format_message() if isinstance(error, click.ClickException) else error
            raise InputError(f"in the configuration {name}: {cause}") from None
    return configurations or None


@click.command()
@click.argument("paths", nargs=-1, required=True)
@solver_options
@options.exact
@click.option(
    "--configurations",
    "--config",
    metavar="NAME=FLAGS",
    multiple=True,
    help="One of several to set side by side, as in 'dense=--lp dense'; may be repeated.",
)
@options.replicates
@options.csv
@options.reporting
@options.option("--checkpoint", "DIR", "Keep a checkpoint of each run here, to go on from.", Path)
@options.checkpoint_every
@options.option("--certificate", "DIR", "Keep a proof of each run here, for verify.", Path)
@options.workers
@options.printing
def bench(paths: tuple[str, ...], as_json: bool, quiet: bool, **keywords: Any) -> None:
    """Solve many instances.

    PATHS are files, folders or suites. Exits with 1 if a result contradicts a suite's value,
    or if a run fails.
    """
    inputs = [shared.locate(path) for path in paths]
    shared.check_outputs(inputs, *map(keywords.get, ("output", "table", "plot")))
    keywords["configurations"] = _configurations(keywords["configurations"])
    keywords["exact"] = keywords["exact"] or None
    with signals.as_ctrl_c():
        frame = experiment.bench(inputs, progress=not quiet, **keywords)
    solved, wrong = frame[is_solved(frame)], int(frame["wrong"].sum())
    means = [geometric_mean(all_seconds(rows)) for rows in (solved, frame)]
    if as_json:
        shared.print_json(
            {
                "runs": len(frame),
                "solved": len(solved),
                "wrong": wrong,
                "geometric_mean_solved": json_number(means[0]),
                "geometric_mean": json_number(means[1]),
                "rows": tables.records(frame),
            }
        )
    else:
        tables.print_table(frame, COLUMNS.split())
        if not frame["instance"].is_unique:
            report = Report(None, None, keywords["measure"], keywords["shift"])
            tables.print_summary(report.text(frame, "markdown"))
        print(f"solved {len(solved)} of {len(frame)}, wrong {wrong}")
        solved_mean, mean = (shared.shown(round(value, 3)) for value in means)
        print(f"geometric mean: {solved_mean} s solved, {mean} s all")
    codes = tables.report_wrong(frame), tables.report_failures(frame)
    raise SystemExit(codes[0] or codes[1])
