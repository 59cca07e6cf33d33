"""A CSV of results that is saved row by row, so that a rerun does only what is missing."""

import contextlib
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Self

from cvrp_bcp.locks import locked
from instances.errors import file_error
from instances.formats.csv_rows import Row, read_rows, write_csv
from instances.formats.text import PathLike, check_writable

FAILED = "failed"


class ResultTable:
    """Rows by their `key`. Rows of other runs that the file holds stay in it."""

    def __init__(self, path: PathLike | None) -> None:
        self._path = path
        self.rows: dict[str, Row] = {}
        if path is None:
            return
        check_writable(path)
        if Path(path).is_file() and Path(path).stat().st_size:
            rows = read_rows(path)
            self.rows = {row.get("key", ""): row for row in rows}
            if (
                "" in self.rows
                or len(self.rows) < len(rows)
                or "status" not in next(iter(rows), ())
            ):
                raise file_error(path, None, "exists, and is not a table of results")

    @classmethod
    @contextlib.contextmanager
    def reserved(cls, path: PathLike | None) -> Iterator[Self]:
        """Two runs on one table would each write it without the other's rows."""
        with contextlib.nullcontext() if path is None else locked(path, "table"):
            yield cls(path)

    def has(self, key: str) -> bool:
        return key in self.rows and self.rows[key]["status"] not in (FAILED, "interrupted")

    def set_aside(self, key: str, code: str) -> bool:
        """A row of other code stays in the table, under a key that no run has. One from before
        code was recorded stands, unless the code is the user's. Returns whether it was moved."""
        if not self.has(key) or (old := self.rows[key].get("code") or "") == code:
            return False
        if not old and not code.startswith("u"):
            return False
        moved = next(k for n in itertools.count(1) if (k := f"{key}-{n}") not in self.rows)
        self.rows[moved] = self.rows.pop(key) | {"key": moved}
        return True

    def add(self, *rows: Row) -> None:
        self.rows |= {row["key"]: row for row in rows}
        if self._path is not None:
            write_csv(self._path, self.rows.values(), synced=True)
