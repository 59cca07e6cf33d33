"""The options, exit codes and printing that the commands share."""

import enum
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from cvrp_bcp import methods
from cvrp_bcp.options import TECHNIQUES, switched_off
from instances import samples
from instances.errors import InputError
from instances.formats.text import check_writable
from instances.model.distances import Rounding
from instances.model.instance import Problem
from instances.model.solution import format_number
from pricing.registry import PRICERS
from pricing.support.limits import Status


class Exit(enum.IntEnum):
    DONE = 0
    WRONG = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    INTERRUPTED = 130


def _option(metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


File = Annotated[str, typer.Argument(help="A file, or sample:NAME for a bundled sample.")]
ProblemKind = Annotated[Problem | None, _option(None, "What to solve; by default the file's TYPE.")]
Vehicles = Annotated[str | None, _option("K|free", "Exactly K routes, or any number.")]
MaxVehicles = Annotated[int | None, _option("K", "At most K routes.")]
Capacity = Annotated[float | None, _option("Q", "The capacity, instead of the file's.")]
Tau = Annotated[float | None, _option("T", "The fixed rate in cost * (tau + gamma * load).")]
Gamma = Annotated[float | None, _option("G", "The load rate in cost * (tau + gamma * load).")]
RoundingRule = Annotated[Rounding | None, _option(None, "By default, the file's own rule.")]
TimeLimit = Annotated[float | None, _option("S", "Stop after S seconds, with the best so far.")]
MemoryLimit = Annotated[
    float | None, _option("MB", "Stop at this much memory; by default 75% of the machine's.")
]
Threads = Annotated[int, _option("N", "Threads for one instance; 1 by default.")]
Seed = Annotated[int, _option("N", "The random seed; 0 by default.")]
Json = Annotated[bool, _option(None, "Print the result as JSON.", "--json")]
Quiet = Annotated[bool, _option(None, "Show no progress.", "--quiet")]
Plot = Annotated[Path | None, _option("IMAGE", "Draw the result; png, svg or pdf.")]
Paths = Annotated[list[str], typer.Argument(help="Files, folders or suites.")]
Csv = Annotated[Path | None, _option("CSV", "Save each row here; rows it holds are not run again.")]
Scheduler = Annotated[str | None, _option("ADDRESS", "Run on this Dask scheduler's workers.")]
Selection = Annotated[
    str | None, _option("WHICH", "all, first, every:N, last:N or hardest:N; several with commas.")
]
Scope = Annotated[
    str | None, _option("root|tree", "Take problems from the root only, or the tree.")
]
Scale = Annotated[int, _option("N", "Multiply costs by N before rounding; 1000 by default.")]
Jobs = Annotated[int, _option("N", "Local worker processes; 1 by default.")]
Method = Annotated[str | None, _option("NAME", f"One of {', '.join(methods.NAMES)}.")]
PricerName = Annotated[
    str | None,
    _option("NAME", f"{', '.join(PRICERS)} or module:Class; options follow a colon, as in ng:12."),
]
Off = Annotated[str | None, _option("A,B", f"Techniques to turn off: {', '.join(TECHNIQUES)}.")]
RootOnly = Annotated[bool, _option(None, "Do not branch.", "--root-only")]
Overwrite = Annotated[bool, _option(None, "Replace files that exist.", "--overwrite")]


def locate(name: str) -> Path:
    if name.startswith("sample:"):
        return samples.sample(name.removeprefix("sample:"))
    return Path(name)


def switches(off: str | None) -> dict[str, Any]:
    return switched_off(off.split(",") if off else ())


def check_outputs(inputs: list[Path], *outputs: Path | None) -> None:
    """Before any work: each output can be written, and is no input and no other output."""
    taken = {path.resolve() for path in inputs}
    for output in filter(None, outputs):
        if output.resolve() in taken:
            raise InputError(f"{output} is already an input or an output of this command")
        taken.add(output.resolve())
        check_writable(output)


def plain(text: str) -> str:
    """Text from a file, with nothing left in it that steers a terminal."""
    return "".join(char if char.isprintable() else "?" for char in text)


def shown(value: float | None) -> str:
    return "-" if value is None or not math.isfinite(value) else format_number(value)


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.2%}"


def print_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False))


def print_fields(fields: Mapping[str, str | None]) -> None:
    for name, value in fields.items():
        if value is not None:
            print(f"{name:<11}{plain(value)}")


def finish(status: Status) -> None:
    codes = {Status.INFEASIBLE: Exit.INFEASIBLE, Status.INTERRUPTED: Exit.INTERRUPTED}
    raise typer.Exit(codes.get(status, Exit.DONE))
