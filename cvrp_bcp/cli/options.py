"""The arguments and options that several commands take."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from cvrp_bcp import methods
from cvrp_bcp.options import TECHNIQUES, switched_off
from instances.errors import InputError
from instances.model.distances import Rounding
from instances.model.instance import Problem, parse_vehicles
from pricing.registry import PRICERS

Command = Callable[..., None]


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
Settings = Annotated[
    list[str] | None,
    _option("NAME=VALUE", "Set a tuning parameter; `cvrp-bcp parameters` lists them.", "--set"),
]

KEYWORDS: dict[str, tuple[Any, Any]] = {
    "problem": (ProblemKind, None),
    "method": (Method, None),
    "pricer": (PricerName, None),
    "vehicles": (Vehicles, None),
    "max_vehicles": (MaxVehicles, None),
    "capacity": (Capacity, None),
    "tau": (Tau, None),
    "gamma": (Gamma, None),
    "rounding": (RoundingRule, None),
    "root_only": (RootOnly, False),
    "off": (Off, None),
    "set": (Settings, None),
    "time_limit": (TimeLimit, None),
    "memory_limit": (MemoryLimit, None),
    "threads": (Threads, 1),
    "seed": (Seed, 0),
}
"""The options that go to the Python API under their own names, each with its type and default."""
RULES = ("problem", "vehicles", "max_vehicles", "capacity", "tau", "gamma", "rounding")
RUN = ("set", "time_limit", "memory_limit", "threads", "seed")


def _settings(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f"--set takes NAME=VALUE, not {pair!r}")
    return dict(pair.split("=", 1) for pair in pairs)


def _for_the_api(given: dict[str, Any]) -> dict[str, Any]:
    if "vehicles" in given:
        given["vehicles"] = parse_vehicles(given["vehicles"])
    if pairs := given.pop("set", None):
        given["set"] = _settings(pairs)
    if not given.get("root_only", True):
        del given["root_only"]
    off = given.pop("off", None)
    return given | switched_off(off.split(",") if off else ())


def with_keywords(*names: str) -> Callable[[Command], Command]:
    """Gives a command these options of `KEYWORDS`. They arrive in its `**keywords`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def parsed(**given: Any) -> None:
            command(**_for_the_api(given))

        own = list(inspect.signature(command).parameters.values())[:-1]
        shared = [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind
            )
            for name, (kind, default) in KEYWORDS.items()
            if name in names
        ]
        parsed.__annotations__ = {each.name: each.annotation for each in own + shared}
        parsed.__dict__["__signature__"] = inspect.Signature(own + shared)
        return parsed

    return decorate
