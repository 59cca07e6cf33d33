"""One run at a time on a file, where the system has locks. A lock ends with its process."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from instances.errors import file_error, require_path
from instances.formats.text import PathLike


def _is_at(file: IO[str], path: Path) -> bool:
    with contextlib.suppress(FileNotFoundError):
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    return False


def _take(lock: Path) -> IO[str]:
    """The last holder removes the file. A lock on one that has gone keeps nobody out."""
    import fcntl

    while True:
        with contextlib.ExitStack() as stack:
            file = stack.enter_context(lock.open("a"))
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if _is_at(file, lock):
                stack.pop_all()
                return file


@contextlib.contextmanager
def locked(path: PathLike, what: str) -> Iterator[None]:
    """Raises an InputError that says `what` the file is, if another run has it."""
    require_path(path)
    target = Path(path).resolve()
    lock, file = target.parent / f".{target.name[-200:]}.lock", None
    try:
        is_device = target.exists() and not target.is_file()
        file = None if sys.platform == "win32" or is_device else _take(lock)
    except BlockingIOError:
        raise file_error(path, None, f"the {what} is in use by another run") from None
    except OSError:
        pass  # Either there are no locks here, or the first write will name the cause.
    try:
        yield
    finally:
        if file is not None:
            with file, contextlib.suppress(OSError):
                lock.unlink()
