"""`cvrp-bcp check`."""

from pathlib import Path
from typing import Annotated

import typer

from cvrp_bcp.cli import shared
from cvrp_bcp.cli.solve import describe
from cvrp_bcp.result import json_number
from instances import checker
from instances.formats.reader import read
from instances.formats.solutions import read_solution
from instances.model.instance import parse_vehicles


def check(
    file: shared.File,
    solution: Annotated[Path, typer.Argument(help="A solution file.")],
    problem: shared.ProblemKind = None,
    vehicles: shared.Vehicles = None,
    max_vehicles: shared.MaxVehicles = None,
    capacity: shared.Capacity = None,
    tau: shared.Tau = None,
    gamma: shared.Gamma = None,
    rounding: shared.RoundingRule = None,
    as_json: shared.Json = False,
    quiet: shared.Quiet = False,
) -> None:
    """Verify a solution and its stated cost. Exits with 1 if either is wrong."""
    instance = read(
        shared.locate(file),
        problem=problem,
        vehicles=parse_vehicles(vehicles),
        max_vehicles=max_vehicles,
        capacity=capacity,
        tau=tau,
        gamma=gamma,
        rounding=rounding,
    )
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
