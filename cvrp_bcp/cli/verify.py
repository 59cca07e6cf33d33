"""`cvrp-bcp verify`. It loads nothing of the solver's search."""

import math
from pathlib import Path
from typing import Any

import click

import cvrp_verifier
from cvrp_bcp.certificates import verifying
from cvrp_bcp.cli import options, shared
from cvrp_bcp.cli.description import describe
from cvrp_bcp.result import json_number
from instances.formats.reader import read


def _in_words(verdict: cvrp_verifier.Verdict) -> str:
    if not verdict.valid:
        return "nothing"
    if verdict.optimal:
        return "the solution is optimal"
    if verdict.bound == math.inf:
        return "there is no solution"
    which = "no solution" if verdict.least_routes is None else "no solution with the fewest routes"
    return f"{which} costs less than {shared.shown(verdict.bound)}"


@click.command()
@click.argument("file")
@click.argument("certificate", type=Path)
@options.rules
@options.option("--memory-limit", "MB", "The most for the checking; by default 4096.", float)
@options.printing
def verify(
    file: str,
    certificate: Path,
    memory_limit: float | None,
    as_json: bool,
    quiet: bool,
    **keywords: Any,
) -> None:
    """Check a proof that solve has written.

    FILE is the instance, and CERTIFICATE the proof. Exits with 1 if the proof does not hold.
    """
    instance = read(shared.locate(file), **keywords)
    verdict = verifying.verify(instance, certificate, memory_limit=memory_limit)
    if as_json:
        shared.print_json(
            {
                "valid": verdict.valid,
                "fault": verdict.fault,
                "bound": json_number(verdict.bound),
                "objective": json_number(verdict.objective),
                "optimal": verdict.optimal,
                "infeasible": verdict.bound == math.inf,
                "least_routes": verdict.least_routes,
            }
        )
    else:
        least = verdict.least_routes if verdict.bound != math.inf else None
        shared.print_fields(
            describe(instance)
            | {
                "proof": "holds" if verdict.valid else f"does not hold: {verdict.fault}",
                "objective": shared.shown(verdict.objective),
                "bound": shared.shown(verdict.bound),
                "routes": None if least is None else f"at least {least}",
                "proven": _in_words(verdict),
            }
        )
    raise SystemExit(shared.Exit.DONE if verdict.valid else shared.Exit.WRONG)
