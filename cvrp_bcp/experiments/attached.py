"""A file that travels with a task, as a worker may have none of the user's."""

import hashlib
import os
import pickle
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from instances.errors import file_error


@dataclass(frozen=True, repr=False)
class Attached:
    name: str
    content: bytes
    is_file: bool = True
    """Or else it is an array or a data frame."""

    @classmethod
    def of(cls, given: Any) -> "Attached":
        if not isinstance(given, str | os.PathLike):
            return cls(type(given).__name__, pickle.dumps(given), is_file=False)
        try:
            return cls(Path(given).name, Path(given).read_bytes())
        except OSError as error:
            raise file_error(given, None, f"cannot be read: {error.strerror}") from None

    def placed(self, folder: Path) -> Any:
        """What was given, with a file in this new folder."""
        if not self.is_file:
            return pickle.loads(self.content)
        folder.mkdir()
        (folder / self.name).write_bytes(self.content)
        return folder / self.name

    def __repr__(self) -> str:
        """It is part of a row's key, which so changes with the content."""
        return f"{self.name} {hashlib.sha256(self.content).hexdigest()[:12]}"
