"""`cvrp-bcp check`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cvrp_bcp.cli import options, shared
from cvrp_bcp.cli.solve import describe
from cvrp_bcp.result import json_number
from instances import checker
from instances.formats.reader import read
from instances.formats.solutions import read_solution


@options.with_keywords(*options.RULES)
def check(
    file: options.File,
    solution: Annotated[Path, typer.Argument(help="A solution file.")],
    as_json: options.Json = False,
    quiet: options.Quiet = False,
    **keywords: Any,
) -> None:
    """Verify a solution and its stated cost. Exits with 1 if either is wrong."""
    instance = read(shared.locate(file), **keywords)
    verdict = checker.check(instance, read_solution(solution))
    if as_json:
        cost = json_number(verdict.cost)
        shared.print_json({"valid": verdict.valid, "objective": cost, "faults": verdict.faults})
    else:
        outcome = "valid" if verdict.valid else "invalid: " + "; ".join(verdict.faults)
        shared.print_fields(
            describe(instance) | {"objective": shared.shown(verdict.cost), "solution": outcome}
        )
    raise typer.Exit(shared.Exit.DONE if verdict.valid else shared.Exit.WRONG)
