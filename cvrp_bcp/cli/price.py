"""`cvrp-bcp price`."""

import math
from typing import Annotated, Any

import typer

import pricing
from cvrp_bcp.cli import options, shared
from cvrp_bcp.result import pricing_dict


@options.with_keywords(*options.RUN)
def price(
    file: options.File,
    pricer: options.PricerName = None,
    threshold: Annotated[
        float | None, typer.Option(metavar="C", help="Look only for paths that cost less than C.")
    ] = None,
    paths: Annotated[int, typer.Option(metavar="N", help="Show up to N good paths.")] = 1,
    stop_early: Annotated[
        bool, typer.Option("--stop-early", help="Stop at the first paths below the threshold.")
    ] = False,
    capacity: options.Capacity = None,
    rounding: options.RoundingRule = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
    **keywords: Any,
) -> None:
    """Solve one pricing problem: an SPPRCLIB file, or one with a PROFIT_SECTION."""
    reading = pricing.Budget(time_limit := keywords.pop("time_limit"))
    problem = pricing.read(shared.locate(file), capacity=capacity, rounding=rounding)
    pricer = pricer or "auto"
    result = pricing.solve(
        problem,
        pricer,
        threshold=math.inf if threshold is None else threshold,
        max_paths=paths,
        stop_early=stop_early,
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
        for path, cost in zip(result.paths, result.costs, strict=True):
            shared.print_fields({"path": f"{' '.join(map(str, path))} (cost {shared.shown(cost)})"})
    shared.finish(result.status)
