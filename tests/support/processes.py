"""Real processes for the tests. Dask's listen on the loopback address alone."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


@contextlib.contextmanager
def running(*arguments, **others):
    """Python with these arguments, which is killed at the end."""
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        preexec_fn=lambda: [
            signal.signal(n, signal.SIG_DFL) for n in (signal.SIGINT, signal.SIGHUP)
        ],
        **others,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def _kill_group(leader):
    with contextlib.suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


class Cluster(contextlib.ExitStack):
    """Its processes run in an empty folder, so they see none of the test's files."""

    def __init__(self, folder):
        super().__init__()
        self._folder, contact = folder, folder / "scheduler.json"
        folder.mkdir()
        self.scheduler = self._start("scheduler", "--port", 0, "--scheduler-file", contact)
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        self.address = json.loads(contact.read_text())["address"]

    def _start(self, *arguments, **others):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        others |= {"cwd": self._folder, "stderr": subprocess.DEVNULL}
        return self.enter_context(running("-m", "dask", *arguments, *local, **others))

    def add_worker(self, *arguments):
        return self._start("worker", self.address, "--no-nanny", "--nthreads", 1, *arguments)

    def add_nanny(self):
        """In a process group of its own, as a batch system starts it."""
        nanny = self._start("worker", self.address, "--nthreads", 1, start_new_session=True)
        self.callback(_kill_group, nanny.pid)
        return nanny

    def client(self):
        from distributed import Client

        return self.enter_context(Client(self.address, set_as_default=False))
