"""Work counters and times by phase."""

import contextlib
import time
from collections.abc import Iterator, Mapping


class Statistics(dict[str, float]):
    def __missing__(self, name: str) -> float:
        return 0

    def add(self, counters: Mapping[str, float]) -> None:
        for name, amount in counters.items():
            self[name] += amount

    @contextlib.contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        start = time.perf_counter()
        try:
            yield
        finally:
            self[f"{phase}_seconds"] += time.perf_counter() - start
