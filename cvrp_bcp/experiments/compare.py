"""Give several pricers the same pricing problems, or the same root of a master."""

import importlib
import itertools
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pricing
from cvrp_bcp import api
from cvrp_bcp.experiments.bench import claims, flatten, judged
from cvrp_bcp.experiments.bound_course import BoundCourse
from cvrp_bcp.experiments.design import Seeds, design
from cvrp_bcp.experiments.pricing_rows import is_pricing, price
from cvrp_bcp.experiments.report import Report
from cvrp_bcp.experiments.runner import Runner
from cvrp_bcp.experiments.suite import Sources, collect
from cvrp_bcp.experiments.summary import PROVEN
from cvrp_bcp.experiments.table import ResultTable
from cvrp_bcp.hooks import Hooks, PricingCall, Progress
from cvrp_bcp.options import BEYOND_ARC_COSTS, switched_off
from cvrp_bcp.result import json_number
from cvrp_bcp.workers.scheduler import Scheduler
from instances import tolerances
from instances.errors import require_type
from instances.formats.csv_rows import Row, as_frame
from instances.formats.reader import RULES, prepare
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


def _root_row(path: Any, keywords: dict[str, Any], cuts: bool, strong: bool, drawn: bool) -> Row:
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

    instance = prepare(path, keywords)
    keywords = {name: value for name, value in keywords.items() if name not in RULES}
    # With no incumbent, no bound ends the root early. Only a tree whose paths have costs needs its
    # arcs fixed, which happens before the first pricing and so is the same for every pricer.
    fixing = instance.problem.is_tree and instance.gamma > 0
    settings = {
        "heuristic": False,
        "arc_fixing": fixing,
        "early_bound": False,
        "capacity_cuts": cuts,
    }
    weakened = {} if strong else settings | switched_off(BEYOND_ARC_COSTS)
    keywords = weakened | {"root_only": True} | keywords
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
    counters: tuple[str, ...] = (
        "iterations",
        "columns",
        "pricing_calls",
        "pricing_seconds",
        "lp_seconds",
    )
    counters += ("capacity_cuts", "rank1_cuts") * strong
    return {
        "name": result.instance.name,
        "problem": result.instance.problem.value,
        "status": "optimal" if result.status is pricing.Status.NODE_LIMIT else result.status.value,
        "bound": json_number(bound),
        "seconds": result.seconds,
        "cpu_seconds": result.cpu_seconds,
        "lp": result.lp,
        **{name: result.statistics.get(name, 0) for name in counters},
        "trace": json.dumps([*trace[: -1 : 1 + len(trace) // TRACE_POINTS], *trace[-1:]]),
    }


def compare_file(source: Any, keywords: dict[str, Any]) -> Row:
    cuts, strong, drawn = (keywords.pop(name, False) for name in ("cuts", "strong", "drawn"))
    for module in LOADED_LATE:
        importlib.import_module(module)
    if is_pricing(source, keywords):
        return flatten(price(source, keywords))
    keywords.pop("exact", None)
    return _root_row(source, keywords, cuts, strong, drawn)


def _interval(row: Row, relaxed: bool, cuts: bool) -> tuple[float, float]:
    """Where the row says that the exact answer lies."""
    if row["status"] == "infeasible":
        return math.inf, math.inf
    objective, bound = claims(row)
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


def _named(pricers: str | Sequence[str | Pricer]) -> dict[str, str | Pricer]:
    """A name that stands twice gets a prime."""
    if isinstance(pricers, Mapping):
        return dict(pricers)
    require_type(pricers, Iterable, "the pricers", "a list, or names with commas")
    chosen = (
        [name.strip() for name in pricers.split(",")] if isinstance(pricers, str) else [*pricers]
    )
    names = [pricer if isinstance(pricer, str) else name_of(pricer) for pricer in chosen]
    return {name + "'" * names[:k].count(name): chosen[k] for k, name in enumerate(names)}


def compare(
    paths: Sources,
    pricers: str | Sequence[str | Pricer],
    *,
    cuts: bool = False,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    security: Any = None,
    progress: bool = False,
    strong: bool = False,
    seeds: Seeds = None,
    repeats: int = 1,
    table: PathLike | None = None,
    measure: str | None = None,
    shift: float | None = None,
    **keywords: Any,
) -> "pd.DataFrame":
    """One row per problem and pricer. On a routing or tree instance, a row is one solve of the
    root: with no cuts, with the capacity `cuts`, or of the `strong` master, as `solve` has it.

    The column `disagrees` marks rows that contradict each other or a suite's value.
    """
    chosen, report, cases = _named(pricers), Report(table, plot, measure, shift), collect(paths)
    relaxed = {n: supports(pricing.make_pricer(chosen[n]), Feature.NG_SETS) for n in chosen}
    drawn = plot is not None and len(cases) == 1 and not strong
    keywords |= {"cuts": cuts or None, "strong": strong or None, "drawn": drawn or None}
    has_cuts = bool(cuts or strong or keywords.get("plugins") or keywords.get("rank1_cuts"))
    configurations = {name: {"pricer": pricer} for name, pricer in chosen.items()}
    runs = compare_file, cases, keywords, "pricer", configurations
    tasks = design(*runs, seeds=seeds, repeats=repeats)
    with ResultTable.reserved(output) as saved:
        rows = Runner(jobs, Scheduler.of(scheduler, security), progress).run(tasks, saved)
        for start in range(0, len(rows), count := len(rows) // len(cases)):
            own = rows[start : start + count]
            flags = _disagreements(own, [relaxed[row["pricer"]] for row in own], has_cuts)
            for row, task, flag in zip(own, tasks[start:], flags, strict=False):
                row["disagrees"] = flag or judged(task, row)["wrong"]
        saved.add(*rows)
    report.write(frame := as_frame(rows))
    return frame
