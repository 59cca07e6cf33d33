"""A job as it runs on a Dask worker, which may be told to leave at any time."""

import asyncio
import contextlib
import math
import threading
import time
from typing import Any

from distributed import Queue, WorkerPlugin, get_client, get_worker
from distributed.utils import sync

from cvrp_bcp import signals
from cvrp_bcp.workers.link import BEGUN, LEAVING, Ended, Link, WorkerLeft, run_job
from cvrp_bcp.workers.pool import SECONDS_BETWEEN_LOOKS, SECONDS_FOR_LAST_MESSAGES
from pricing.support.host import MEGABYTE, Host


class _Farewell(WorkerPlugin):
    """Holds a worker that closes or gets a signal for a moment, until its job has saved."""

    def __init__(self) -> None:
        self.is_leaving, self.is_over = False, threading.Event()
        self._signals = contextlib.ExitStack()

    def _leave(self) -> None:
        self.is_leaving = True

    def setup(self, worker: Any) -> None:
        self._signals.enter_context(signals.postponed(self._leave))

    async def teardown(self, worker: Any) -> None:
        self._leave()
        deadline = time.monotonic() + SECONDS_FOR_LAST_MESSAGES
        with self._signals:
            while not self.is_over.is_set() and time.monotonic() < deadline:
                await asyncio.sleep(SECONDS_BETWEEN_LOOKS)


def serve(job: bytes, channel: str, number: int) -> None:
    """Dask cannot interrupt a running task, but marks it as cancelled, also when its client is
    gone. The job's limits watch for that."""
    worker, client = get_worker(), get_client()
    task, name = worker.state.tasks[worker.get_current_task()], f"{channel}-{number}"
    replies, orders = Queue(channel, client), Queue(name, client)
    farewell, is_cut_short = _Farewell(), threading.Event()
    is_deaf = threading.Event()

    def is_leaving() -> bool:
        return farewell.is_leaving or worker.status.name not in ("running", "paused")

    def is_cancelled() -> bool:
        if task.state != "executing" or is_leaving() or is_deaf.is_set():
            is_cut_short.set()
        return is_cut_short.is_set()

    def listen() -> None:
        with contextlib.suppress(Exception):  # Dask has no one class for its failures.
            while data := orders.get():
                link.inbox.put(data)
        is_deaf.set()

    def watch() -> None:
        """A job may be in a call that it cannot end, and must not be taken for the cause."""
        while not farewell.is_over.wait(SECONDS_BETWEEN_LOOKS) and not is_leaving():
            pass
        if is_leaving():
            with contextlib.suppress(Exception):
                replies.put((number, LEAVING))
            farewell.is_over.wait(SECONDS_FOR_LAST_MESSAGES)
            farewell.is_over.set()
        if name in worker.plugins:
            worker.loop.add_callback(worker.plugin_remove, name)

    host = Host((worker.memory_manager.memory_limit or math.inf) / MEGABYTE, is_cancelled)
    link = Link(lambda data: replies.put((number, data)), host)
    sync(worker.loop, worker.plugin_add, farewell, name)
    for helper in (listen, watch):
        threading.Thread(target=helper, daemon=True).start()
    try:
        replies.put((number, BEGUN))
        ended = run_job(job, link)
        link.send(Ended(WorkerLeft()) if is_cut_short.is_set() else ended)
    finally:
        try:
            orders.put(b"")
            orders.close()
            replies.close()
        finally:
            farewell.is_over.set()
