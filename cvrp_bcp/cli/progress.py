"""Live progress on stderr: one updating line on a terminal, a line now and then in a log."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from cvrp_bcp.cli.shared import percent, shown, tell
from cvrp_bcp.hooks import Progress
from cvrp_bcp.result import relative_gap

SECONDS_BETWEEN_LOG_LINES = 2.0


def _line(progress: Progress, seconds: float) -> str:
    gap = percent(relative_gap(progress.objective, progress.bound))
    return (
        f"{seconds:7.1f} s  nodes {progress.nodes:<6} bound {progress.bound:<11.9g} "
        f"incumbent {shown(progress.objective):<11} gap {gap}"
    )


@contextlib.contextmanager
def live_progress(quiet: bool) -> Iterator[Callable[[Progress], None] | None]:
    start, latest, due = time.perf_counter(), Progress(0, 0, 0, None), 0.0
    has_gap = False

    def log(progress: Progress) -> None:
        nonlocal due, has_gap
        had_gap, has_gap = has_gap, progress.objective is not None and progress.bound > 0
        if progress.seconds >= due or has_gap > had_gap:
            tell(_line(progress, progress.seconds))
            due = progress.seconds + max(SECONDS_BETWEEN_LOG_LINES, progress.seconds / 20)

    def remember(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    if quiet or not sys.stderr.isatty():
        yield None if quiet else log
        return

    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    live = Live(
        console=Console(stderr=True),
        get_renderable=lambda: Text(_line(latest, time.perf_counter() - start)),
        transient=True,
        redirect_stdout=False,
    )
    live.start(refresh=True)
    try:
        yield remember
    finally:
        with contextlib.suppress(OSError):  # The terminal may have been closed.
            live.stop()
