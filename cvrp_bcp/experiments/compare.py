"""Give several pricers the same pricing problems, or the same root of a master."""

import importlib
import itertools
import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pricing
from cvrp_bcp import api
from cvrp_bcp.experiments.bench import PROVEN, is_pricing, judged, number, price_file
from cvrp_bcp.experiments.bound_course import BoundCourse
from cvrp_bcp.experiments.runner import Runner
from cvrp_bcp.experiments.suite import collect
from cvrp_bcp.experiments.table import ResultTable
from cvrp_bcp.experiments.task import Task
from cvrp_bcp.hooks import Hooks, PricingCall, Progress
from cvrp_bcp.options import BEYOND_ARC_COSTS, switched_off
from cvrp_bcp.result import json_number
from cvrp_bcp.workers.scheduler import Scheduler
from instances import tolerances
from instances.errors import InputError
from instances.formats.csv_rows import Row, as_frame
from instances.formats.text import PathLike
from pricing.protocol import Feature, Pricer, name_of, supports

if TYPE_CHECKING:
    import pandas as pd

TRACE_POINTS = 300
COURSE_SECONDS = 5.0
"""The bounds for a plot get these, or as many as the run took."""
LOADED_LATE = (
    "cvrp_bcp.engine.search",
    "cvrp_bcp.routes.solver",
    "cvrp_bcp.trees.paths.solver",
    "pricing.support.scip.lp",
    "pricing.support.scip.mip",
    "pricing.models.tuned",
    "pricing.models.commodity_model",
    "pricing.partial.search",
    "psutil",
)
"""Modules that load on first use, which the first pricer must not pay for."""


def _root_row(path: Path, keywords: dict[str, Any], cuts: bool, drawn: bool) -> Row:
    course = BoundCourse()
    trace: list[list[float]] = []
    latest = Progress(0, 0, 0, None)

    def on_progress(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    def on_pricing(call: PricingCall) -> None:
        trace.append([call.iteration, round(call.master_objective, 6), round(latest.bound, 6)])
        if drawn:
            course.record(call)

    instance = api.prepare(path, keywords)
    keywords = {name: value for name, value in keywords.items() if name not in api.RULES}
    # With no incumbent, no bound ends the root early. Only a tree whose paths have costs needs its
    # arcs fixed, which happens before the first pricing and so is the same for every pricer.
    fixing = instance.problem.is_tree and instance.gamma > 0
    settings = {"heuristic": False, "arc_fixing": fixing, "capacity_cuts": cuts, "root_only": True}
    keywords = settings | switched_off(BEYOND_ARC_COSTS) | keywords
    hooks = Hooks(on_pricing=on_pricing, on_progress=on_progress)
    result = api.solve(instance, hooks=hooks, **keywords)
    bound = result.bound if result.root_bound is None else result.root_bound
    if drawn and not instance.problem.is_tree:  # The path master has a bound at every iteration.
        best, found = (
            0.0,
            course.bounds(instance, keywords["pricer"], max(COURSE_SECONDS, result.seconds)),
        )
        for point in trace:
            point[2] = best = max(best, point[2], round(found.get(int(point[0]), 0), 6))
    if trace and math.isfinite(bound):
        trace[-1][2] = round(bound, 6)
    counters = ("iterations", "columns", "pricing_calls", "pricing_seconds", "lp_seconds")
    return {
        "name": result.instance.name,
        "problem": result.instance.problem.value,
        "status": "optimal" if result.status is pricing.Status.NODE_LIMIT else result.status.value,
        "bound": json_number(bound),
        "seconds": result.seconds,
        **{name: result.statistics.get(name, 0) for name in counters},
        "trace": json.dumps([*trace[: -1 : 1 + len(trace) // TRACE_POINTS], *trace[-1:]]),
    }


def compare_file(path: Path, keywords: dict[str, Any]) -> Row:
    cuts, drawn = keywords.pop("cuts", False), keywords.pop("drawn", False)
    for module in LOADED_LATE:
        importlib.import_module(module)
    return (
        price_file(path, keywords)
        if is_pricing(path, keywords)
        else _root_row(path, keywords, cuts, drawn)
    )


def _interval(row: Row, relaxed: bool, cuts: bool) -> tuple[float, float]:
    """Where the row says that the exact answer lies."""
    if row["status"] == "infeasible":
        return math.inf, math.inf
    bound, objective = number(row.get("bound")), number(row.get("objective"))
    if row.get("problem") != "espp":
        # Cuts are found by a heuristic, so with them two right roots can differ.
        objective = bound if row["status"] in PROVEN and not relaxed else None
        bound = None if cuts else bound
    return -math.inf if bound is None else bound, math.inf if objective is None else objective


def _disagreements(rows: Sequence[Row], relaxed: Sequence[bool], cuts: bool) -> list[bool]:
    """Which of one file's rows claim a bound above what another has reached, or the reverse."""
    intervals = [_interval(row, loose, cuts) for row, loose in zip(rows, relaxed, strict=True)]
    flags = [False] * len(rows)
    for first, second in itertools.permutations(range(len(rows)), 2):
        reached = intervals[second][1]
        if math.isinf(reached):
            continue
        if rows[second].get("problem") != "espp":
            slack = tolerances.ROOT_AGREEMENT * abs(reached)
        else:
            slack = tolerances.PATH_GAP * abs(reached)
            if abs(reached) <= tolerances.EXACT_TOTAL and intervals[first][0].is_integer():
                slack = min(slack, 0.5) if reached.is_integer() else slack
        if intervals[first][0] > reached + slack:
            flags[first] = flags[second] = True
    return flags


def compare(
    paths: PathLike | Iterable[PathLike],
    pricers: str | Sequence[str | Pricer],
    *,
    cuts: bool = False,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    security: Any = None,
    progress: bool = False,
    **keywords: Any,
) -> "pd.DataFrame":
    """One row per file and pricer. On a routing or tree instance, a row is one solve of the root.

    The column `disagrees` marks rows that contradict each other or a suite's value.
    """
    from cvrp_bcp.experiments.charts import draw_comparison
    from cvrp_bcp.plot import check_image_path

    chosen = [name.strip() for name in pricers.split(",")] if isinstance(pricers, str) else pricers
    if not chosen:
        raise InputError("name at least one pricer")
    relaxed = [supports(pricing.make_pricer(pricer), Feature.NG_SETS) for pricer in chosen]
    names = [pricer if isinstance(pricer, str) else name_of(pricer) for pricer in chosen]
    names = [name + "'" * names[:k].count(name) for k, name in enumerate(names)]
    if plot is not None:
        check_image_path(plot)
    cases = collect(paths)
    drawn = plot is not None and len(cases) == 1
    keywords |= {"cuts": cuts or None, "drawn": drawn or None}
    tasks = [
        Task(compare_file, case, keywords | {"pricer": pricer})
        for case in cases
        for pricer in chosen
    ]
    labels = {id(task): name for task, name in zip(tasks, itertools.cycle(names))}

    def named(task: Task, row: Row) -> Row:
        return {"file": None, "pricer": None} | row | {"pricer": labels[id(task)]}

    with ResultTable.reserved(output) as table:
        found = Runner(jobs, Scheduler.of(scheduler, security), progress).run(tasks, table, named)
        rows = [named(task, row) for task, row in zip(tasks, found, strict=True)]
        for start in range(0, len(rows), len(chosen)):
            flags = _disagreements(rows[start : start + len(chosen)], relaxed, cuts)
            for index, flag in enumerate(flags, start):
                rows[index]["disagrees"] = flag or judged(tasks[index], rows[index])["wrong"]
        table.add(*rows)
    frame = as_frame(rows)
    if plot is not None:
        draw_comparison(frame, plot)
    return frame
