"""Solve many instances, and hold the results against a suite's values."""

import math
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cvrp_bcp import api
from cvrp_bcp.dumping.dump import safe_name
from cvrp_bcp.experiments.cap_grid import CapGrid
from cvrp_bcp.experiments.design import Keywords, Seeds, design
from cvrp_bcp.experiments.pricing_rows import is_pricing, price
from cvrp_bcp.experiments.report import Report
from cvrp_bcp.experiments.runner import Runner
from cvrp_bcp.experiments.suite import Sources, collect
from cvrp_bcp.experiments.table import ResultTable
from cvrp_bcp.experiments.task import Task, make_folder
from cvrp_bcp.result import TIMES
from cvrp_bcp.workers.scheduler import Scheduler
from instances.errors import InputError, require_type
from instances.formats.csv_rows import Row, as_frame
from instances.formats.reader import RULES
from instances.formats.text import PathLike, check_writable, replacing

if TYPE_CHECKING:
    import pandas as pd

NOT_IN_ROWS = {"routes", "parents", "names", "loads", "costs", "path", "paths", "first_day", *TIMES}
NOT_IN_ROWS |= {"statistics", "reason", "plan"}


def flatten(result: dict[str, Any]) -> Row:
    """A result's JSON object as a row: no solution, and the counters beside the rest."""
    return {name: result[name] for name in result if name not in NOT_IN_ROWS} | dict(
        result["statistics"]
    )


def solve_file(source: Any, keywords: dict[str, Any]) -> Row:
    if is_pricing(source, keywords):
        if keywords.get("certificate"):
            raise InputError("certificates do not cover pricing problems")
        # A pricing problem has nothing to save.
        return flatten(price(source, {k: keywords[k] for k in keywords if "checkpoint" not in k}))
    keywords.pop("exact", None)
    if not keywords.pop("certificate", None):
        return flatten(api.solve(source, **keywords).to_dict())
    with tempfile.TemporaryDirectory() as folder:  # A worker may have none of the caller's.
        file = Path(folder, "certificate")
        row = flatten(api.solve(source, certificate=file, **keywords).to_dict())
        return row | ({"certificate": file.read_bytes()} if file.exists() else {})


def _with_certificate_in(folder: Path, task: Task, row: Row) -> Row:
    """The row names the file, in place of its content."""
    if not isinstance(content := row.get("certificate"), bytes):
        return row
    file = folder / f"{safe_name(task.case.path.stem)[:100]}-{task.labels['key'][1:]}.jsonl"
    with replacing(file) as scratch:
        scratch.write_bytes(content)
    return row | {"certificate": str(file)}


def _folder_for_certificates(path: PathLike) -> Path:
    require_type(path, str | os.PathLike, "the folder of certificates", "a path")
    make_folder(Path(path), "certificates")
    check_writable(Path(path, "certificate"))
    return Path(path)


def number(cell: Any) -> float | None:
    return None if cell is None or cell == "" else float(cell)


def claims(row: Row) -> tuple[float | None, float | None]:
    """The cost that the row has reached, and its bound, as far as other pricers must agree."""
    objective, bound = number(row.get("objective")), number(row.get("bound"))
    if (tolerance := number(row.get("tolerance"))) is None:
        return objective, bound
    return number(row.get("witness")), None if bound is None else bound - 2 * tolerance


def judged(task: Task, row: Row) -> Row:
    """The row with the suite's value, which only this process ever sees, and the verdict."""
    expected = task.case.expected
    # The value holds under the suite's rules only.
    rules = {name: task.keywords[name] for name in RULES if name in task.keywords}
    if expected is None or rules != task.case.rules:
        return row | {"expected": None, "wrong": False}
    objective, bound = claims(row)
    bound = None if str(row.get("bucket_arcs")) == "True" else bound  # It is of fewer paths.
    wrong = expected.contradicted_by(row["status"], objective, bound)
    value = expected.value if math.isfinite(expected.value) else "infeasible"
    return row | {"expected": value, "wrong": wrong}


def bench(
    paths: Sources,
    *,
    output: PathLike | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    security: Any = None,
    progress: bool = False,
    checkpoint: PathLike | None = None,
    configurations: Mapping[str, Keywords] | None = None,
    seeds: Seeds = None,
    repeats: int = 1,
    table: PathLike | None = None,
    plot: PathLike | None = None,
    measure: str | None = None,
    shift: float | None = None,
    certificate: PathLike | None = None,
    **keywords: Any,
) -> "pd.DataFrame":
    """One row per run of the files, folders, suites and objects. The keywords are those of `solve`.

    Each of the `configurations` is a name with keywords of its own. Rows that `output` already
    holds are not run again. `checkpoint` is a folder with one for each run, from which a run with
    other limits goes on. `certificate` is a folder that gets each run's proof.
    """
    if checkpoint is None and keywords.get("checkpoint_every") is not None:
        raise InputError("checkpoint_every needs a folder of checkpoints to save to")
    require_type(checkpoint, str | os.PathLike | None, "the folder of checkpoints", "a path")
    report, folder = Report(table, plot, measure, shift), Path(checkpoint) if checkpoint else None
    proofs = None if certificate is None else _folder_for_certificates(certificate)
    keywords |= {} if proofs is None else {"certificate": True}

    def finish(task: Task, row: Row) -> Row:
        return judged(task, row if proofs is None else _with_certificate_in(proofs, task, row))

    runs = solve_file, collect(paths), keywords, "configuration", configurations
    tasks = design(*runs, seeds=seeds, repeats=repeats, checkpoints=folder)
    with ResultTable.reserved(output) as saved:
        runner = Runner(jobs, Scheduler.of(scheduler, security), progress)
        if isinstance(configurations, CapGrid):
            rows = configurations.run(runner, tasks, saved, finish)
        else:
            rows = runner.run(tasks, saved, finish)
    frame = as_frame(judged(task, row) for task, row in zip(tasks, rows, strict=True))
    for name in ("objective", "bound", "seconds", "nodes"):
        if name not in frame:
            frame[name] = math.nan
    report.write(frame)
    return frame
