"""A library of pricing problems from many instances."""

import collections
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cvrp_bcp import api
from cvrp_bcp.dumping.dump import Dump, Library, safe_name
from cvrp_bcp.experiments.bench import flatten
from cvrp_bcp.experiments.runner import Runner
from cvrp_bcp.experiments.suite import Case, Sources, collect
from cvrp_bcp.experiments.table import ResultTable
from cvrp_bcp.experiments.task import Task
from cvrp_bcp.workers.scheduler import Scheduler
from instances.errors import InputError, file_error
from instances.formats.csv_rows import Row, as_frame
from instances.formats.cvrplib import format_instance
from instances.formats.reader import RULES, prepare
from instances.formats.text import PathLike, read_text, write_text
from instances.generators.cvrp import generate_salesmen
from instances.model.instance import Instance
from instances.model.rules import Fleet

if TYPE_CHECKING:
    import pandas as pd

RUNS = "runs.csv"


def dump_file(path: Any, keywords: dict[str, Any]) -> Row:
    """Runs on a worker, so the files go back in the row."""
    settings, salesmen = keywords.pop("dump"), keywords.pop("salesmen", None)
    rules = {name: keywords.pop(name) for name in RULES if name in keywords}
    instance = prepare(path, rules)
    if salesmen is not None:
        instance = Instance(instance.costs, fleet=Fleet(salesmen, exact=True), name=instance.name)
        keywords = {"capacity_cuts": False, "arc_fixing": False} | keywords
    with tempfile.TemporaryDirectory() as folder:
        dump = Dump(folder, **settings)
        result = api.solve(instance, dump_pricing=dump, root_only=dump.scope == "root", **keywords)
        files = [(row, read_text(Path(folder, name))) for name, row in Library(folder).rows.items()]
    return flatten(result.to_dict()) | {"problems": len(files), "files": files}


def _random_cases(folder: Path, count: int, nodes: int, seed: int) -> list[Case]:
    (folder / "origins").mkdir(exist_ok=True)
    cases = []
    for instance in (generate_salesmen(nodes, seed + offset) for offset in range(count)):
        path, text = folder / "origins" / f"{instance.name}.vrp", format_instance(instance)
        if path.exists() and read_text(path) != text:
            raise file_error(path, None, "exists, and is another instance")
        write_text(path, text)
        cases.append(Case(path))
    return cases


def _names(cases: list[Case]) -> list[str]:
    """Each file's own name, with a letter and a number where a suite has it more than once."""
    stems = [
        safe_name(case.path.name.removesuffix(".gz").rpartition(".")[0] or case.path.name)
        for case in cases
    ]
    seen: collections.Counter[str] = collections.Counter()
    names = []
    for stem in stems:
        seen[stem] += 1
        names.append(stem if seen[stem] == 1 else f"{stem}_v{seen[stem]}")
    return names


def generate_library(
    paths: Sources,
    output: PathLike,
    *,
    select: str | None = None,
    scope: str = "root",
    scale: int = 1000,
    optimum: bool = False,
    overwrite: bool = False,
    salesmen: int | None = None,
    random: int = 0,
    nodes: int = 25,
    jobs: int = 1,
    scheduler: Any = None,
    security: Any = None,
    progress: bool = False,
    format: str | None = None,
    **keywords: Any,
) -> "pd.DataFrame":
    """Dump each instance's pricing problems into `output`, and return one row per instance.

    With `salesmen`, only an instance's costs are kept, and that many routes must visit all nodes.
    The selection is then the first problem and the last two, as in Drexl and Irnich (2012).
    """
    if random and salesmen is None:
        raise InputError("random instances are those of the m-salesmen TSP; give --salesmen M")
    select = select or ("all" if salesmen is None else "first,last:2")
    format = keywords.pop("dump_format", None) or format
    dump = Dump(output, select, scope, scale, optimum, format=format or "plain")
    cases = collect(paths) if paths or not random else []
    library = Library(output)
    if random:
        cases += _random_cases(library.folder, random, nodes, keywords.get("seed", 0))
    settings = {name: getattr(dump, name) for name in ("select", "scope", "scale", "optimum")}
    settings |= {"format": dump.format} if dump.format != "plain" else {}
    tasks = [
        Task(dump_file, case, keywords | {"salesmen": salesmen, "dump": settings | {"name": name}})
        for case, name in zip(cases, _names(cases), strict=True)
    ]

    def store(task: Task, row: Row) -> Row:
        for entry, text in row.pop("files", ()):
            library.add(entry | {"origin": task.case.path.name}, text)
        library.save_index()
        # A library is passed on, so it names files without the folders of this machine.
        if "error" in row:
            row["error"] = row["error"].replace(str(task.case.path), task.case.path.name)
        return row | {"file": task.case.path.name}

    with ResultTable.reserved(library.folder / RUNS) as table:
        for task in tasks:
            if overwrite:
                table.rows.pop(task.labels["key"], None)
            elif not table.has(task.labels["key"]):
                library.require_unused(task.keywords["dump"]["name"])
        runner = Runner(jobs, Scheduler.of(scheduler, security), progress)
        return as_frame(runner.run(tasks, table, store))
