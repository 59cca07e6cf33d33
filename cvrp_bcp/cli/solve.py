"""`cvrp-bcp solve`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cvrp_bcp import api
from cvrp_bcp.cli import options, shared
from cvrp_bcp.cli.progress import live_progress
from cvrp_bcp.dumping.dump import Dump
from cvrp_bcp.hooks import Hooks
from cvrp_bcp.plot import check_image_path
from cvrp_bcp.plot import plot as draw
from cvrp_bcp.result import Result
from instances.errors import InputError
from instances.formats.solutions import format_solution, write_solution
from instances.model.instance import Instance


def describe(instance: Instance) -> dict[str, str | None]:
    """The rules in force."""
    capacity = instance.capacity
    rules = [instance.problem.value, f"{instance.size - 1} customers"]
    if capacity is not None:
        rules.append(f"capacity {shared.shown(capacity / instance.demand_scale)}")
    if (instance.tau, instance.gamma) != (1, 0):
        rules.append(f"tau {instance.tau:g}, gamma {instance.gamma:g}")
    return {
        "instance": f"{instance.name} ({', '.join(rules)})",
        "fleet": None if instance.problem.is_tree else str(instance.fleet),
        "rounding": instance.rounding,
    }


def _summarise(result: Result) -> None:
    shared.print_fields(
        describe(result.instance)
        | {
            "status": result.status.value,
            "reason": result.reason,
            "objective": shared.shown(result.objective),
            "bound": f"{shared.shown(result.bound)} (gap {shared.percent(result.gap)})",
            "search": f"{result.method}, {result.nodes} nodes, {result.seconds:.2f} s",
        }
    )
    if result.solution is not None:
        print(format_solution(result.solution), end="")


@options.with_keywords(*options.KEYWORDS)
def solve(
    file: options.File,
    initial: Annotated[
        Path | None, typer.Option(metavar="SOL", help="Start from this solution.")
    ] = None,
    upper_bound: Annotated[
        float | None, typer.Option(metavar="U", help="Look only for solutions below U.")
    ] = None,
    debug_solution: Annotated[
        Path | None,
        typer.Option(
            metavar="SOL", help="Fail the moment that anything loses these optimal routes."
        ),
    ] = None,
    output: Annotated[Path | None, typer.Option(metavar="SOL", help="Save the solution.")] = None,
    plot: options.Plot = None,
    dump_pricing: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the pricing problems as SPPRCLIB files."),
    ] = None,
    dump_select: options.Selection = None,
    dump_scope: options.Scope = None,
    dump_scale: options.Scale = 1000,
    dump_optimum: Annotated[
        bool, typer.Option("--dump-optimum", help="Solve each dumped file for the index.")
    ] = False,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
    **keywords: Any,
) -> None:
    """Solve an instance to proven optimality."""
    path = shared.locate(file)
    shared.check_outputs([path], output, plot)
    if plot:
        check_image_path(plot)
    dump = None
    if dump_pricing is not None:
        select, scope = dump_select or "all", dump_scope or "tree"
        dump = Dump(dump_pricing, select, scope, dump_scale, dump_optimum, overwrite, origin=file)
    elif dump_select or dump_scope or dump_optimum:
        raise InputError("the --dump options need --dump-pricing DIR")
    with live_progress(quiet) as on_progress:
        result = api.solve(
            path,
            hooks=Hooks(on_progress=on_progress),
            dump_pricing=dump,
            initial=initial,
            upper_bound=upper_bound,
            debug_solution=debug_solution,
            **keywords,
        )
    if as_json:
        shared.print_json(result.to_dict())
    else:
        _summarise(result)
    if result.solution is None:
        if output or plot:
            typer.echo("there is no solution, so no file was written", err=True)
    else:
        if output:
            write_solution(result.solution, output)
        if plot:
            draw(result.instance, result.solution, plot)
    shared.finish(result.status)
