"""`cvrp-bcp solve`."""

import contextlib
import dataclasses
import math
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from cvrp_bcp import api, signals
from cvrp_bcp.checkpoints.format import is_checkpoint
from cvrp_bcp.cli import options, shared
from cvrp_bcp.cli.description import by_load, describe
from cvrp_bcp.cli.progress import live_progress
from cvrp_bcp.cli.solver_options import solver_options
from cvrp_bcp.dumping.dump import Dump
from cvrp_bcp.hooks import Hooks
from cvrp_bcp.plot import check_image_path
from cvrp_bcp.plot import plot as draw
from cvrp_bcp.result import Result
from cvrp_bcp.timeline import require_times
from cvrp_bcp.timeline import timeline as draw_timeline
from cvrp_bcp.unread import Unread
from instances.errors import InputError, file_error
from instances.formats.geojson import require_geographic
from instances.formats.reader import RULES, is_instance_file
from instances.formats.solutions import format_solution, is_our_solution, write_solution
from instances.formats.stops import parts
from instances.formats.text import read_lines
from instances.model.plans import ARROW
from pricing.support.limits import Budget


def _effort(nodes: float, seconds: float) -> str:
    return f"{nodes:.0f} node{'s' * (nodes != 1)}, {seconds:.2f} s"


def _totals(statistics: Mapping[str, float]) -> str | None:
    if (runs := statistics.get("runs", 1)) == 1:
        return None
    return f"{runs:.0f} runs, {_effort(statistics['total_nodes'], statistics['total_seconds'])}"


def _routes(result: Result) -> str | None:
    if result.least_routes is None or result.routes is None:
        return None
    if (count := len(result.routes)) <= result.least_routes:
        return f"{count}, the fewest"
    return f"{count}; there may be as few as {result.least_routes}"


def _summarise(result: Result) -> None:
    shared.print_fields(
        describe(result.instance)
        | {
            "status": result.status.value,
            "reason": result.reason,
            "objective": shared.shown(result.objective),
            "bound": f"{shared.shown(result.bound)} (gap {shared.percent(result.gap)})",
            "routes": _routes(result),
            "search": f"{result.method}, {_effort(result.nodes, result.seconds)}",
            "lp": result.lp,
            "in all": _totals(result.statistics),
        }
    )
    if result.solution is None:
        return
    instance, lines = result.instance, format_solution(result.solution).splitlines()
    if instance.problem.is_tree or (len(lines) > 1 and not result.routes):
        print(lines[0])
    for number, part in enumerate(parts(instance, result.solution)):
        totals = f"load {shared.shown(part.load)}, cost {shared.shown(part.cost)}"
        if (cargo := instance.cargo) is not None:
            peaks = "up to " * bool(cargo.pickups.any()) + by_load(
                cargo, cargo.peaks(part.customers)
            )
            totals = f"load {peaks}, cost {shared.shown(part.cost)}"
        if (trip := part.trip) is None:
            names = ", ".join(map(instance.node_name, part.customers))
            print(shared.plain(f"  subtree {number + 1}, {totals}: {names}"))
            continue
        names = ARROW.join(map(instance.node_name, trip.path))
        print(lines[number])
        if instance.vehicle_types:
            print(shared.plain(f"  Vehicle #{number + 1}: {trip.vehicle.name}"))
        print(shared.plain(f"  {totals}: {names}" if instance.names else f"  {totals}"))
        if (timing := trip.vehicle.timing) is not None:
            departure, (*visits, back) = timing.schedule(trip.tour)
            time, is_late = instance.notation.rough_time, departure > timing.windows[0, 0]
            leaves = f"leaves at {time(departure)}; " if is_late else ""
            starts = " ".join(time(visit.start) for visit in visits)
            ends = "ends" if trip.vehicle.end is None else "back"
            print(f"  {leaves}service starts at {starts}; {ends} at {time(back.arrival)}")
    if instance.prizes is not None and (left_out := result.unserved):
        print("Unserved:", *left_out)
        totals = f"  prizes {shared.shown(math.fsum(instance.prizes[left_out]))}"
        names = ", ".join(map(instance.node_name, left_out))
        print(shared.plain(f"{totals}: {names}" if instance.names else totals))
    print(lines[-1])


def _may_be_instance(output: Path) -> bool:
    """A table that is no solution of ours counts, since it may be one that we cannot read, or a
    table of stops with a column of routes."""
    is_data = output.suffix.lower() in (".csv", ".tsv", ".xls", ".xml", ".vrp", ".tsp")
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(InputError):
        if is_our_solution(output):
            return False
        is_read = is_instance_file(output, bare_matrices=True)
        return is_read or (is_data and bool(read_lines(output)))
    return is_data and output.stat().st_size > 1


def _is_spare(certificate: Path) -> bool:
    """Whether the file is empty or another certificate."""
    from cvrp_verifier.records import FORMAT

    with contextlib.suppress(OSError), certificate.open("rb") as file:
        return not (start := file.read(100)) or FORMAT.encode() in start
    return False


@click.command()
@click.argument("file")
@solver_options
@options.option("--initial", "SOL", "Start from this solution.", Path)
@options.option("--upper-bound", "U", "Look only for solutions below U.", float)
@options.option(
    "--debug-solution", "SOL", "Fail the moment that anything loses these optimal routes.", Path
)
@options.option("--certificate", "FILE", "Write a proof of the result, for verify.", Path)
@options.option("--checkpoint", "FILE", "Save the search here; go on from it if it exists.", Path)
@options.checkpoint_every
@options.option("--jobs", "N", "Share the search among N local worker processes.", int)
@options.option("--scheduler", "ADDRESS", "Share it among this Dask scheduler's workers.")
@options.security
@options.option("--output", "FILE", "Save the solution; as .csv or .geojson, its stops.", Path)
@options.plot
@options.timeline
@options.option("--dump-pricing", "DIR", "Write the pricing problems into this folder.", Path)
@options.dumping("--dump-")
@options.overwrite
@options.printing
def solve(
    file: str,
    output: Path | None,
    plot: Path | None,
    timeline: Path | None,
    dump_pricing: Path | None,
    dump_select: str | None,
    dump_scope: str | None,
    dump_scale: int,
    dump_optimum: bool,
    overwrite: bool,
    as_json: bool,
    quiet: bool,
    **keywords: Any,
) -> None:
    """Solve an instance to proven optimality.

    FILE is a path, or sample:NAME for a bundled sample.
    """
    path = shared.locate(file)
    inputs = shared.inputs(path, keywords)
    outputs = output, plot, timeline, (certificate := keywords["certificate"])
    shared.check_outputs(inputs, *outputs, keywords["checkpoint"])
    for old in (file for file in outputs if file and file.is_file()):
        if is_checkpoint(old) and not overwrite:
            raise file_error(old, None, "is a checkpoint; use --overwrite to replace it")
    if output and output.is_file() and not overwrite and _may_be_instance(output):
        raise file_error(output, None, "holds data and no solution; use --overwrite to replace it")
    if certificate and certificate.is_file() and not overwrite and not _is_spare(certificate):
        raise file_error(certificate, None, "is no certificate; use --overwrite to replace it")
    if output and output.suffix.lower() == ".xlsx":
        raise file_error(output, None, "Excel files are not written; Excel opens a .csv")
    for image in filter(None, (plot, timeline)):
        check_image_path(image)
    dump = None
    if dump_pricing is not None:
        select, scope = dump_select or "all", dump_scope or "tree"
        dump = Dump(dump_pricing, select, scope, dump_scale, dump_optimum, overwrite, origin=file)
    elif dump_select or dump_scope or dump_optimum or keywords["dump_format"]:
        raise InputError("the --dump options need --dump-pricing DIR")
    reading = Budget(time_limit := keywords.pop("time_limit"), keywords["memory_limit"])
    rules = {name: keywords.pop(name, None) for name in RULES}
    if isinstance(instance := api.prepare_within(reading, path, rules), Unread):
        fields = {"instance": instance.name, "status": instance.status, "reason": instance.reason}
        shared.print_json(instance.to_dict()) if as_json else shared.print_fields(fields)
        return shared.finish(instance.status)
    if output and output.suffix.lower() == ".geojson":
        require_geographic(instance)
    if timeline:
        require_times(instance)
    with signals.as_ctrl_c(), live_progress(quiet) as on_progress:
        left = None if time_limit is None else reading.remaining
        hooks = Hooks(on_progress=on_progress)
        result = api.solve(instance, hooks=hooks, dump_pricing=dump, time_limit=left, **keywords)
    result = dataclasses.replace(result, seconds=reading.elapsed, cpu_seconds=reading.cpu_elapsed)
    try:  # The files come first, so that a closed pipe loses nothing.
        if result.solution is not None and output:
            write_solution(result, output)
        if result.solution is not None and plot:
            draw(instance, result, plot)
        if result.solution is not None and timeline:
            draw_timeline(instance, result, timeline)
    finally:
        shared.print_json(result.to_dict()) if as_json else _summarise(result)
    if result.solution is None and (output or plot or timeline):
        click.echo("there is no solution, so no file was written", err=True)
    shared.finish(result.status)
