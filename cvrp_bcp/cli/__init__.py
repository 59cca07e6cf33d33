"""The command line. Results go to stdout; progress and errors go to stderr."""

import functools
import gc
import importlib
import io
import logging
import os
import sys
import warnings
from typing import Any

import click

from cvrp_bcp.cli.shared import Exit, plain, tell
from cvrp_bcp.version import VERSION
from instances.errors import NO_MEMORY, InputError
from pricing.support.limits import SolverError

COMMANDS = (
    "solve",
    "price",
    "compare",
    "bench",
    "reproduce",
    "check",
    "verify",
    "parameters",
    "generate",
)
"""Each is in the module of its name, which is loaded only when the command is used."""


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(
            importlib.import_module(f"{__name__}.{cmd_name}"), cmd_name
        )
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            raise SystemExit(Exit.INTERRUPTED) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, message="cvrp-bcp %(version)s", help="Print the version.")
def app() -> None:
    """Exact solvers for capacitated vehicle routing and its relatives."""


def main(arguments: list[str] | None = None) -> None:
    log, handler = logging.getLogger("cvrp_bcp"), logging.StreamHandler()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    tell_once = functools.cache(tell)
    try:
        with warnings.catch_warnings(action="always", category=UserWarning):
            warnings.showwarning = lambda message, *_, **__: tell_once(f"warning: {message}")
            app(arguments, prog_name="cvrp-bcp")
    except InputError as error:
        click.echo(f"error: {plain(str(error))}", err=True)
        raise SystemExit(Exit.BAD_INPUT) from None
    except MemoryError:
        click.echo(f"error: {NO_MEMORY}", err=True)
        raise SystemExit(Exit.BAD_INPUT) from None
    except SolverError as error:
        click.echo(f"internal error: {plain(str(error))}", err=True)
        raise SystemExit(Exit.WRONG) from None
    finally:
        log.removeHandler(handler)


def run() -> None:
    """The program. A SCIP search that a limit left in the middle of an LP is not waited for, and
    must not see the interpreter shut down around it."""
    # Dask logs a lost scheduler with its traceback. We say that in one line.
    logging.getLogger("distributed.client").addFilter(lambda record: not record.exc_info)
    gc.freeze()  # The collector need not go through the modules, neither now nor at the end.
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name may be beyond the terminal's encoding.
        sys.stdout.reconfigure(errors="replace")
    try:
        main()
    except SystemExit as ended:
        gc.freeze()
        mip = sys.modules.get("pricing.support.scip.mip")
        if mip is not None and mip.search_left_running() and isinstance(ended.code, int):
            sys.stdout.flush()
            os._exit(ended.code)
        raise
