"""`cvrp-bcp check`."""

from pathlib import Path
from typing import Any

import click

from cvrp_bcp.cli import options, shared
from cvrp_bcp.cli.description import describe
from cvrp_bcp.plot import check_image_path
from cvrp_bcp.result import json_number
from cvrp_bcp.timeline import require_times
from cvrp_bcp.timeline import timeline as draw_timeline
from instances import checker
from instances.formats.reader import read
from instances.formats.solutions import read_solution
from instances.model.distances import Rounding


@click.command()
@click.argument("file")
@click.argument("solution", type=Path)
@options.rules
@options.timeline
@options.printing
def check(
    file: str, solution: Path, timeline: Path | None, as_json: bool, quiet: bool, **keywords: Any
) -> None:
    """Verify a solution and its stated cost.

    FILE is the instance, and SOLUTION the solution's file. Exits with 1 if the solution or its
    cost is wrong.
    """
    shared.check_outputs([*shared.inputs(shared.locate(file), keywords), solution], timeline)
    instance = read(shared.locate(file), **keywords)
    if timeline:
        check_image_path(timeline)
        require_times(instance)
    stated = read_solution(solution)
    verdict = checker.check(instance, stated)
    if not verdict.valid and verdict.cost is not None and len(verdict.faults) == 1:
        for rule in (rule for rule in Rounding if rule != instance.rounding):
            keywords["rounding"] = rule
            other = read(shared.locate(file), **keywords)
            if checker.check(other, stated).valid:
                hint = f"{verdict.faults[0]}, but it matches with --rounding {rule}"
                verdict = checker.Verdict(verdict.cost, (hint,))
    if timeline and verdict.cost is not None:
        draw_timeline(instance, stated, timeline)
    elif timeline:
        shared.tell("the routes have no cost, so no timeline was drawn")
    if as_json:
        cost = json_number(verdict.cost)
        shared.print_json({"valid": verdict.valid, "objective": cost, "faults": verdict.faults})
    else:
        outcome = "valid" if verdict.valid else "invalid: " + "; ".join(verdict.faults)
        shared.print_fields(
            describe(instance) | {"objective": shared.shown(verdict.cost), "solution": outcome}
        )
    raise SystemExit(shared.Exit.DONE if verdict.valid else shared.Exit.WRONG)
