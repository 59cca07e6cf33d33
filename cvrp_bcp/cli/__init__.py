"""The command line. Results go to stdout; progress and errors go to stderr."""

import logging
import os
import sys

import typer

from cvrp_bcp.cli import bench, check, compare, generate, parameters, price, solve
from cvrp_bcp.cli.shared import Exit, plain
from cvrp_bcp.version import VERSION
from instances.errors import InputError
from pricing.support.limits import SolverError

app = typer.Typer(
    name="cvrp-bcp",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(solve.solve)
app.command()(price.price)
app.command()(compare.compare)
app.command()(bench.bench)
app.command()(check.check)
app.command()(parameters.parameters)
app.add_typer(generate.app, name="generate")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"cvrp-bcp {VERSION}")
        raise typer.Exit


@app.callback()
def _root(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Print the version."
    ),
) -> None:
    """Exact solvers for capacitated vehicle routing and its relatives."""


def main(arguments: list[str] | None = None) -> None:
    log, handler = logging.getLogger("cvrp_bcp"), logging.StreamHandler()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        app(arguments, prog_name="cvrp-bcp")
    except InputError as error:
        typer.echo(f"error: {plain(str(error))}", err=True)
        raise SystemExit(Exit.BAD_INPUT) from None
    except SolverError as error:
        typer.echo(f"internal error: {plain(str(error))}", err=True)
        raise SystemExit(Exit.WRONG) from None
    finally:
        log.removeHandler(handler)


def run() -> None:
    """The program. A SCIP search that a limit left in the middle of an LP is not waited for, and
    must not see the interpreter shut down around it."""
    try:
        main()
    except SystemExit as ended:
        mip = sys.modules.get("pricing.support.scip.mip")
        if mip is not None and mip.search_left_running() and isinstance(ended.code, int):
            sys.stdout.flush()
            os._exit(ended.code)
        raise
