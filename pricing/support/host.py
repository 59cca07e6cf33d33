"""What the machine allows a process, and what a worker allows its job."""

import contextlib
import math
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

MEGABYTE = 2**20


@dataclass(frozen=True)
class Host:
    """A worker's hold on every solve in its job."""

    megabytes: float = math.inf
    is_cancelled: Callable[[], bool] = lambda: False


_HOST: ContextVar[Host] = ContextVar("host")


def present_host() -> Host:
    return _HOST.get(Host())


@contextlib.contextmanager
def hosted(host: Host) -> Iterator[None]:
    token = _HOST.set(host)
    try:
        yield
    finally:
        _HOST.reset(token)


def cgroup_megabytes(root: Path = Path("/")) -> float:
    """The tightest limit of this process's control group and of those above it. SLURM sets its
    limit on the job's group, and runs the process some levels below."""
    groups = {"": "/", "memory": "/"}  # Version 2 names no controller.
    with contextlib.suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            groups |= dict.fromkeys(groups.keys() & controllers.split(","), path)
    least = math.inf
    for controller, path in groups.items():
        names = ["memory.limit_in_bytes"] if controller else ["memory.max", "memory.high"]
        group = PurePosixPath(path.lstrip("/"))
        for folder in (group, *group.parents):
            for name in names:
                with contextlib.suppress(OSError, ValueError):  # It is absent, or says "max".
                    file = root / "sys/fs/cgroup" / controller / folder / name
                    least = min(least, int(file.read_text()))
    return least / MEGABYTE


def machine_megabytes() -> float:
    import psutil

    return min(psutil.virtual_memory().total / MEGABYTE, cgroup_megabytes())
