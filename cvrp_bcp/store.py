"""Where a checkpoint is kept."""

import contextlib
import glob
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol, runtime_checkable

from cvrp_bcp.locks import locked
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
        with replacing(self._path, self._mark, synced=True) as scratch, scratch.open("wb") as file:
            file.writelines(chunks)


def warn_of_failed_save(error: Exception) -> None:
    """That must not cost the search too, which may yet finish."""
    warn(f"the checkpoint was not saved: {str(error) or type(error).__name__}")


def reserved(checkpoint: PathLike | Store | None) -> contextlib.AbstractContextManager[None]:
    """Keeps other runs from it."""
    if checkpoint is None or isinstance(checkpoint, Store):
        return contextlib.nullcontext()
    return locked(checkpoint, "checkpoint")
