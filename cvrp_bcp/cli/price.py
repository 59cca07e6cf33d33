"""`cvrp-bcp price`."""

import math
from typing import Any

import click

import pricing
from cvrp_bcp.cli import options, shared
from cvrp_bcp.result import pricing_dict
from instances.model.distances import Rounding
from pricing.api import default_pricer


@click.command()
@click.argument("file")
@options.pricer
@options.option("--threshold", "C", "Look only for paths that cost less than C.", float)
@options.option("--paths", "N", "Show up to N good paths.", int, 1)
@options.flag("--stop-early", "Stop at the first paths below the threshold.")
@options.exact
@options.capacity
@options.rounding
@options.run
@options.printing
def price(
    file: str,
    pricer: str | None,
    threshold: float | None,
    paths: int,
    capacity: float | None,
    rounding: Rounding | None,
    as_json: bool,
    quiet: bool,
    **keywords: Any,
) -> None:
    """Solve one pricing problem.

    FILE is an SPPRCLIB file, one with a PROFIT_SECTION, one of PathWyse's, or sample:NAME.
    A call that was dumped in full is replayed with its request.
    """
    reading = pricing.Budget(time_limit := keywords.pop("time_limit"))
    problem = pricing.read(shared.locate(file), capacity=capacity, rounding=rounding)
    request = pricing.read_request(shared.locate(file))
    pricer = pricer or default_pricer(request)
    result = pricing.solve(
        problem,
        pricer,
        threshold=math.inf if threshold is None else threshold,
        max_paths=paths,
        request=request,
        **keywords,
        time_limit=None if time_limit is None else reading.remaining,
    )
    summary = pricing_dict(problem.name, pricer, result)
    if as_json:
        shared.print_json(summary)
    else:
        shared.print_fields(
            {
                "problem": f"{problem.name} ({problem.size} nodes, capacity {problem.capacity})",
                "status": result.status.value,
                "objective": shared.shown(result.objective),
                "bound": f"{shared.shown(result.bound)} (gap {shared.percent(summary['gap'])})",
                "search": f"{pricer}, {result.seconds:.3f} s",
            }
        )
        for path, cost in zip(result.paths[:paths], result.costs, strict=False):
            shared.print_fields({"path": f"{' '.join(map(str, path))} (cost {shared.shown(cost)})"})
    shared.finish(result.status)
