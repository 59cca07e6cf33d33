"""Configurations of `bac` by a cut family's least violation and its cap on the cuts of a round."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

from cvrp_bcp.experiments.runner import Runner
from cvrp_bcp.experiments.table import ResultTable
from cvrp_bcp.experiments.task import Task
from instances.formats.csv_rows import Row

CAPS = (1, *range(10, 101, 10))


def place(configuration: str) -> tuple[float, int]:
    """The violation and the cap."""
    violation, cap = configuration.split("/")
    return float(violation), int(cap)


class CapGrid(dict[str, dict[str, Any]]):
    def __init__(self, pricer: str, family: str, violations: Sequence[float]) -> None:
        self._counter = f"{family}_full_rounds"
        for violation, cap in itertools.product(violations, CAPS):
            rule = f"{family}.violation={violation:g}:{family}.cap={cap}"
            self[f"{violation:g}/{cap}"] = {"pricer": f"{pricer}:{rule}"}

    def run(
        self,
        runner: Runner,
        tasks: Sequence[Task],
        table: ResultTable,
        finish: Callable[[Task, Row], Row],
    ) -> list[Row]:
        """A search in which no round reaches the cap is the same under every larger cap. So its
        row is copied, and `same_as` names the configuration that was run."""
        rows, latest = dict[int, Row](), dict[tuple[Any, ...], Row]()
        for cap in CAPS:
            wave = [task for task in tasks if place(task.names["configuration"])[1] == cap]
            copies = []
            for task in wave:
                row = latest.get(_series(task))
                is_same = row and table.has(row["key"]) and not float(row.get(self._counter) or 0)
                if row and is_same and not table.has(task.labels["key"]):
                    origin = {"same_as": row.get("same_as") or row["configuration"]}
                    copies.append(row | origin | task.names | task.labels)
            if copies:
                table.add(*copies)
            for task, row in zip(wave, runner.run(wave, table, finish), strict=True):
                rows[id(task)] = latest[_series(task)] = row
        return [rows[id(task)] for task in tasks]


def _series(task: Task) -> tuple[Any, ...]:
    """What the runs that differ only in the cap have in common."""
    violation, _ = place(task.names["configuration"])
    return task.names["instance"], task.names.get("repeat"), task.labels["seed"], violation
