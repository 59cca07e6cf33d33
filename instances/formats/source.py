"""What each format's parser is given, and what it gives back."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from instances.errors import InputError, file_error
from instances.formats.text import Lines, PathLike, lines_of, read_text
from instances.model.instance import Instance


@dataclass(frozen=True)
class Source:
    path: PathLike
    rounding: str | None = None
    needs_demands: bool = True
    """False if they come from elsewhere, or if the problem has none."""

    @cached_property
    def text(self) -> str:
        return read_text(self.path)

    @cached_property
    def lines(self) -> Lines:
        return lines_of(self.path, self.text)

    @property
    def stem(self) -> str:
        return Path(self.path).stem

    def error(self, line: int | None, cause: str) -> InputError:
        return file_error(self.path, line, cause)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Puts the file's name before an error of the model."""
        try:
            yield
        except InputError as error:
            raise self.error(None, str(error)) from None

    def unmodelled(self, line: int | None, field: str, what: str | None = None) -> InputError:
        if what is None:
            cause = f"{field} is not understood, and it may be a constraint; remove it if not"
            return self.error(line, cause)
        return self.error(line, f"{field} asks for {what}, which this solver does not model")

    def untimed(self, line: int | None, field: str, what: str) -> InputError:
        cause = f"{field} asks for {what}, but times are not read from this format"
        return self.error(line, f"{cause}; use a .vrp file, a table of stops or Python")


class Stated(NamedTuple):
    instance: Instance
    is_tour: bool = False
    depot: int = 0
    """Its place among the file's nodes."""


def depot_first(depot: int, size: int) -> list[int]:
    """The file's nodes in our numbering: the depot, then the others in order."""
    return [depot, *range(depot), *range(depot + 1, size)]
