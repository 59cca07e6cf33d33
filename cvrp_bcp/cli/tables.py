"""Print result tables."""

import json
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cvrp_bcp.cli import shared

if TYPE_CHECKING:
    import pandas as pd

HEADS = {"iterations": "rounds", "pricing_seconds": "pricing", "lp_seconds": "lp"}
"""For a table that is too wide."""
IF_THEY_DIFFER = ("seed", "repeat")


def _cell(name: str, value: Any) -> str:
    if name == "file":
        return shared.plain(Path(value).name)
    if not isinstance(value, float):
        return shared.plain(str(value))
    if name.endswith("seconds") and not math.isnan(value):
        return f"{value:.3f}" if value < 1 else f"{value:.2f}"
    return "-" if math.isnan(value) else f"{value:.10g}"


def print_table(frame: "pd.DataFrame", columns: Sequence[str], width: int = 1000) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    names = [name for name in columns if name in frame and frame[name].notna().any()]
    names = [name for name in names if name not in IF_THEY_DIFFER or frame[name].nunique() > 1]
    if "answered" in frame:
        is_early = (frame["answered"].astype(str) == "True") & (frame["status"] == "node_limit")
        frame = frame.assign(status=frame["status"].mask(is_early, "answered"))
    rows = [[_cell(name, row[name]) for name in names] for row in frame.to_dict("records")]
    needed = sum(max(map(len, column)) + 1 for column in zip(names, *rows, strict=True)) - 1
    table = Table(box=None, pad_edge=False, collapse_padding=needed + len(names) > width)
    for name in names:
        folds, head = (
            name in ("file", "pricer", "configuration"),
            HEADS.get(name, name) if needed > width else name,
        )
        justify: Any = "left" if folds or name == "status" else "right"
        table.add_column(head, justify=justify, no_wrap=not folds, overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    Console(width=width).print(table)


def records(frame: "pd.DataFrame") -> list[dict[str, Any]]:
    """The rows as strict JSON values."""
    return list(json.loads(frame.to_json(orient="records", double_precision=15)))


def report_failures(frame: "pd.DataFrame") -> shared.Exit:
    """Name each failed run on stderr. Returns the exit code that they call for."""
    failed = frame[frame["status"] == "failed"]
    for row in failed.to_dict("records"):
        click.echo(shared.plain(f"failed: {Path(row['file']).name}: {row['error']}"), err=True)
    if failed.empty:
        return shared.Exit.DONE
    return (
        shared.Exit.BAD_INPUT
        if failed["error"].str.startswith("bad input").all()
        else shared.Exit.WRONG
    )


def report_wrong(frame: "pd.DataFrame") -> shared.Exit:
    for file in (wrong := frame[frame["wrong"]])["file"]:
        click.echo(f"wrong: {shared.plain(file)} contradicts the suite's value", err=True)
    return shared.Exit.WRONG if len(wrong) else shared.Exit.DONE


def print_summary(markdown: str) -> None:
    """As plain text, with its columns lined up."""
    table, _, notes = markdown.partition("\n\n")
    head, _, *lines = table.splitlines()
    rows = [
        [re.sub(r"\\(.)", r"\1", c) for c in line[2:-2].split(" | ")] for line in (head, *lines)
    ]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        print(shared.plain("  ".join([name.ljust(first), *map(str.rjust, cells, widths)])))
    print(*map(shared.plain, notes.splitlines()), sep="\n")
