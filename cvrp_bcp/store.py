"""Where a checkpoint is kept."""

import contextlib
import glob
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Protocol, runtime_checkable

from instances.errors import file_error, warn
from instances.formats.text import PathLike, check_writable, replacing


@runtime_checkable
class Store(Protocol):
    name: str

    def load(self) -> bytes | None:
        """None if there is no checkpoint yet."""

    def save(self, chunks: Sequence[bytes]) -> None: ...


class FileStore:
    def __init__(self, path: PathLike) -> None:
        self._path, self.name = Path(path), os.fspath(path)
        if self._path.exists() and not self._path.is_file():
            raise file_error(path, None, "a checkpoint must be a plain file")
        check_writable(path)
        self._target = self._path.resolve()
        self._mark = f".{self._target.name[-100:]}.part"

    def load(self) -> bytes | None:
        try:
            return self._path.read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise file_error(self._path, None, f"cannot be read: {error.strerror}") from None

    def save(self, chunks: Sequence[bytes]) -> None:
        """The old file stays until the new one is whole and on the disk."""
        for left_by_a_kill in self._target.parent.glob(f".{'?' * 12}{glob.escape(self._mark)}"):
            with contextlib.suppress(OSError):
                left_by_a_kill.unlink()
        with replacing(self._path, self._mark) as scratch, scratch.open("wb") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())


def warn_of_failed_save(error: Exception) -> None:
    """That must not cost the search too, which may yet finish."""
    warn(f"the checkpoint was not saved: {str(error) or type(error).__name__}")


@contextlib.contextmanager
def reserved(checkpoint: PathLike | Store | None) -> Iterator[None]:
    """Keeps other runs from a file, where the system has locks. A lock ends with its process."""
    if checkpoint is None or isinstance(checkpoint, Store) or sys.platform == "win32":
        yield
        return
    import fcntl

    target = Path(checkpoint).resolve()
    lock = target.parent / f".{target.name[-200:]}.lock"
    with contextlib.ExitStack() as stack:
        try:
            fcntl.flock(stack.enter_context(lock.open("a")), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise file_error(checkpoint, None, "the checkpoint is in use by another run") from None
        except OSError:
            pass  # Either there are no locks here, or the first write will name the cause.
        try:
            yield
        finally:
            with contextlib.suppress(OSError):
                lock.unlink()
