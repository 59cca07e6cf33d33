"""The options of the commands that solve whole instances. They load the solver."""

from typing import Any

import click

from cvrp_bcp import methods
from cvrp_bcp.cli import options
from cvrp_bcp.options import LP_SOLVERS, TECHNIQUES, switched_off
from instances.errors import InputError


def _parse_gap(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise InputError(f"the gap must be a number, as in 0.02 or 2%, not {text!r}") from None


def _parse_limits(given: dict[str, Any]) -> None:
    if not given["root_only"]:
        del given["root_only"]
    given["gap"] = None if given["gap"] is None else _parse_gap(given["gap"])


def _parse_off(given: dict[str, Any]) -> None:
    off = given.pop("off")
    given |= switched_off(off.split(",") if off else ())


master_options = options.together(
    click.option(
        "--lp",
        type=click.Choice(LP_SOLVERS),
        help="The master's LP solver; by default scip if a master is named or implied.",
    ),
    options.option("--plugins", "module:Class,...", "Your own cuts, branching and heuristics."),
    options.option("--off", "A,B", f"Techniques to turn off: {', '.join(TECHNIQUES)}."),
    options.converted(_parse_off),
)

solver_options = options.together(
    options.rules,
    options.option("--method", "NAME", f"One of {', '.join(methods.NAMES)}."),
    options.pricer,
    options.option("--gap", "G", "Stop at this proven relative gap, as in 0.02 or 2%."),
    options.flag("--root-only", "Do not branch."),
    options.option("--node-limit", "N", "Stop after N nodes.", int),
    master_options,
    options.run,
    options.converted(_parse_limits),
)
