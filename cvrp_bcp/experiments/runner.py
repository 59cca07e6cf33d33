"""The one runner of all experiments: skips what is done, spreads the rest, saves each row."""

import contextlib
import logging
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cvrp_bcp import signals
from cvrp_bcp.experiments.attempts import Attempts
from cvrp_bcp.experiments.design import parts_of
from cvrp_bcp.experiments.table import FAILED, ResultTable
from cvrp_bcp.experiments.task import Task
from cvrp_bcp.workers import open_workers
from cvrp_bcp.workers.link import Ended
from cvrp_bcp.workers.scheduler import Scheduler
from instances.errors import InputError, warn, whole
from instances.formats.csv_rows import Row

log = logging.getLogger(__name__)


@contextlib.contextmanager
def _progress_bar(total: int, shown: bool) -> Iterator[Callable[[Row], None]]:
    done = iter(range(1, total + 1))
    if not shown or not total:
        yield lambda _: None
    elif not sys.stderr.isatty():
        yield lambda row: print(
            f"[{next(done)}/{total}] {Path(row['file']).name!r} {row['status']}", file=sys.stderr
        )
    else:
        from rich import progress
        from rich.console import Console

        columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
        with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=total)
            yield lambda _: bar.advance(task)


@dataclass(frozen=True)
class Runner:
    jobs: int = 1
    scheduler: Scheduler | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        if whole(self.jobs, "jobs") < 1:
            raise InputError(f"jobs must be at least 1, not {self.jobs}")

    def run(
        self,
        tasks: Sequence[Task],
        table: ResultTable,
        finish: Callable[[Task, Row], Row] = lambda _, row: row,
    ) -> list[Row]:
        """One row per task. `finish` sees each new row in this process, before it is saved."""
        keys = [task.labels["key"] for task in tasks]
        if changed := sum(table.set_aside(task.labels["key"], task.code) for task in tasks):
            log.info("the code has changed, so %d rows are run again; the old ones stay", changed)
        missing = [
            task for key, task in dict(zip(keys, tasks, strict=True)).items() if not table.has(key)
        ]
        if self.progress and (kept := sum(map(table.has, keys))):
            print(f"{kept} of {len(keys)} rows are in the table, and are not run", file=sys.stderr)
        # Large files first, so that no worker is left alone with a long run at the end.
        if self.jobs > 1 or self.scheduler:
            missing.sort(key=lambda task: -len(task.content))
        outcomes = self._outcomes(missing)
        with contextlib.closing(outcomes), _progress_bar(len(missing), self.progress) as advance:
            for task, outcome in outcomes:
                if isinstance(outcome, BaseException):
                    outcome = {"status": FAILED, "error": f"{type(outcome).__name__}: {outcome}"}
                for doubt in dict.fromkeys(outcome.pop("doubts", ())):
                    warn(f"{task.case.path}: {doubt}")
                row = {"file": str(task.case.path), **task.names, **outcome, **task.labels}
                row = finish(task, row | outcome | task.names)
                table.add(row)
                advance(row)
        return [table.rows[key] | task.names for key, task in zip(keys, tasks, strict=True)]

    def _outcomes(self, tasks: Sequence[Task]) -> Generator[tuple[Task, Any], None, None]:
        """Each task with its row, or with the exception that ended it."""
        if not tasks:
            return
        waiting, running = [Attempts(task) for task in tasks][::-1], dict[int, Attempts]()
        for task in tasks:
            if task.has_only_other_checkpoints:
                warn(f"{task.case.path}: it starts anew, as its checkpoints are of other options")
        own = [part for task in tasks for part in parts_of(task.keywords)]
        has_checkpoints, stops = any(task.checkpoints for task in tasks), list[None]()
        with (
            signals.postponed(lambda: stops.append(None)),
            open_workers(min(self.jobs, len(tasks)), self.scheduler, own) as workers,
        ):
            try:
                while waiting or workers.running:
                    if stops:
                        raise KeyboardInterrupt
                    while waiting and workers.has_room():
                        try:
                            job = (row := waiting.pop()).begin()
                        except InputError as error:
                            yield row.task, error
                        else:
                            running[workers.start(job)] = row
                    workers.want(len(waiting))
                    if (received := workers.receive()) is None:
                        continue
                    number, message = received
                    running[number].take(message)
                    if isinstance(message, Ended) and (row := running.pop(number)).goes_on:
                        waiting.append(row)
                    elif isinstance(message, Ended):
                        yield row.task, row.outcome
            finally:
                for number, message in workers.last_messages() if has_checkpoints else ():
                    running[number].save(message)
                for row in (*waiting, *running.values()):
                    row.release()
