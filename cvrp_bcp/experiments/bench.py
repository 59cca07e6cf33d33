"""Solve many instances, and hold the results against a suite's values."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pricing
from cvrp_bcp import api
from cvrp_bcp.experiments.runner import Runner
from cvrp_bcp.experiments.suite import collect
from cvrp_bcp.experiments.table import ResultTable
from cvrp_bcp.experiments.task import Task
from cvrp_bcp.result import pricing_dict
from cvrp_bcp.workers.scheduler import Scheduler
from instances.errors import InputError
from instances.formats.csv_rows import Row, as_frame
from instances.formats.spprclib import is_pricing_file
from instances.formats.text import PathLike
from pricing.protocol import name_of

if TYPE_CHECKING:
    import pandas as pd

PROVEN = ("optimal", "infeasible", "cutoff")


def flatten(result: dict[str, Any]) -> Row:
    """A result's JSON object as a row: no solution, and the counters beside the rest."""
    skipped = (
        "routes",
        "parents",
        "names",
        "loads",
        "costs",
        "arrivals",
        "starts",
        "returns",
        "durations",
        "first_day",
        "path",
        "paths",
        "statistics",
        "reason",
        "plan",
    )
    return {
        **{name: result[name] for name in result if name not in skipped},
        **result["statistics"],
    }


def is_pricing(path: Path, keywords: dict[str, Any]) -> bool:
    problem = keywords.get("problem")
    return is_pricing_file(path) if problem is None else bool(problem == "espp")


def price_file(path: Path, keywords: dict[str, Any]) -> Row:
    reading = {name: keywords[name] for name in ("capacity", "rounding") if name in keywords}
    known = ("pricer", "time_limit", "memory_limit", "threads", "seed", "set")
    for name in keywords.keys() - {*known, *reading, "problem"}:
        raise InputError(f"{name} does not apply to a pricing problem")
    problem = pricing.read(path, **reading)
    result = pricing.solve(problem, **{name: keywords[name] for name in known if name in keywords})
    pricer = keywords.get("pricer", "auto")
    return flatten(
        pricing_dict(problem.name, pricer if isinstance(pricer, str) else name_of(pricer), result)
    )


def solve_file(path: Path, keywords: dict[str, Any]) -> Row:
    if is_pricing(path, keywords):
        # A pricing problem has nothing to save.
        return price_file(path, {k: keywords[k] for k in keywords if "checkpoint" not in k})
    return flatten(api.solve(path, **keywords).to_dict())


def number(cell: Any) -> float | None:
    return None if cell is None or cell == "" else float(cell)


def judged(task: Task, row: Row) -> Row:
    """The row with the suite's value, which only this process ever sees, and the verdict."""
    expected = task.case.expected
    # The value holds under the suite's rules only.
    rules = {name: task.keywords[name] for name in api.RULES if name in task.keywords}
    if expected is None or rules != task.case.rules:
        return row | {"expected": None, "wrong": False}
    objective, bound = number(row.get("objective")), number(row.get("bound"))
    wrong = expected.contradicted_by(row["status"], objective, bound)
    value = expected.value if math.isfinite(expected.value) else "infeasible"
    return row | {"expected": value, "wrong": wrong}


def bench(
    paths: PathLike | Iterable[PathLike],
    *,
    output: PathLike | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    security: Any = None,
    progress: bool = False,
    checkpoint: PathLike | None = None,
    **keywords: Any,
) -> "pd.DataFrame":
    """One row per run of the files, folders and suites. The keywords are those of `solve`.

    Rows that `output` already holds are not run again. `checkpoint` is a folder with one for each
    run, from which a run with other limits goes on.
    """
    if keywords.get("pricer") is not None:
        pricing.make_pricer(keywords["pricer"])
    if checkpoint is None and keywords.get("checkpoint_every") is not None:
        raise InputError("checkpoint_every needs a folder of checkpoints to save to")
    folder = None if checkpoint is None else Path(checkpoint)
    tasks = [Task(solve_file, case, keywords, folder) for case in collect(paths)]
    with ResultTable.reserved(output) as table:
        rows = Runner(jobs, Scheduler.of(scheduler, security), progress).run(tasks, table, judged)
    frame = as_frame(judged(task, row) for task, row in zip(tasks, rows, strict=True))
    for name in ("objective", "bound", "seconds", "nodes"):
        if name not in frame:
            frame[name] = math.nan
    return frame


def all_seconds(frame: "pd.DataFrame") -> "pd.Series[float]":
    """Of each row, with the earlier runs that it has continued."""
    seconds = frame["seconds"]
    return frame["total_seconds"].fillna(seconds) if "total_seconds" in frame else seconds


def geometric_mean(values: Iterable[float]) -> float:
    logarithms = [math.log(max(value, 1e-6)) for value in values if not math.isnan(value)]
    return math.exp(sum(logarithms) / len(logarithms)) if logarithms else math.nan
