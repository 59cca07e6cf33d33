"""The cells of a table, however a spreadsheet or a person has separated and written them."""

import contextlib
import csv
import gc
import io
import itertools
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from instances import arrays
from instances.errors import file_error, warn
from instances.formats.text import PathLike
from instances.watch import watching

DELIMITERS = ";\t,| "
TITLE_LINES = 20
LONGEST_VALUE = 60
"""In characters. A longer cell is no time."""

Rows = list[tuple[int, list[str]]]
"""Each with the number of its line."""

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ .,'\u2019])\d{3}(\1\d{3})*(?!\1)([.,]\d*)?", re.ASCII)


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def split(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(_reader(line, delimiter), [])]
    except csv.Error:
        return [line]


@contextlib.contextmanager
def uncollected() -> Iterator[None]:
    """The garbage collector would go through a million rows again and again as they are made."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@dataclass(frozen=True)
class Header:
    """A line that may name a table's columns."""

    line: int
    delimiter: str
    cells: list[str]

    @property
    def is_split_wrongly(self) -> bool:
        """At spaces, though it has a better separator."""
        return self.delimiter == " " and any(map(set(DELIMITERS[:-1]).intersection, self.cells))

    @uncollected()
    def rows(self, path: PathLike, text: str, *, are_nodes: bool = False) -> Rows:
        """Those below it that hold something. Rules and code fences do not count."""
        most = arrays.MAX_NODES + TITLE_LINES
        below = "".join(text.split("\n", self.line)[self.line :])
        reader, rows, start = _reader(below, self.delimiter), [], self.line + 1
        try:
            for cells in watching(reader):
                if are_nodes and "".join(cells).strip() and not cells[0].startswith("#"):
                    most -= 1
                if most < 0:
                    raise file_error(path, None, arrays.TOO_MANY_ROWS)
                rows.append((start, cells))
                start = self.line + reader.line_num + 1
        except csv.Error as error:
            raise file_error(path, start, f"{error}; is a quote left open?") from None
        tall = [cells for _, cells in rows if "\n" in "".join(cells)]
        if any(self._holds_rows(cell) for cells in tall for cell in cells):
            lines = enumerate(below.split("\n"), self.line + 1)
            rows = [(number, split(line, self.delimiter)) for number, line in lines]
        for cells in tall:
            cells[:] = [re.sub(r"\s*\n\s*", " ", cell) for cell in cells]
        rows = [(number, list(map(str.strip, row))) for number, row in watching(rows)]
        return [(number, row) for number, row in rows if "".join(row).strip("-:=`")]

    def _holds_rows(self, cell: str) -> bool:
        """Whether a stray quote has made one cell of several rows."""
        return any(
            line.count(self.delimiter) >= len(self.cells) - 1 for line in cell.split("\n")[1:]
        )


def first_lines(text: str, count: int = TITLE_LINES) -> Iterator[tuple[int, str]]:
    """Those that hold something, with their numbers."""
    numbered = enumerate((found[0] for found in re.finditer(".*\n?", text)), 1)
    return itertools.islice(((k, line) for k, line in numbered if line.strip()), count)


def headers(text: str) -> Iterator[Header]:
    """Each of the first lines, under each delimiter that it holds."""
    for number, line in first_lines(text):
        for delimiter in [mark for mark in DELIMITERS if mark in line.strip()] or ",":
            yield Header(number, delimiter, split(line, delimiter))


def _read(cell: str) -> tuple[str, str] | None:
    """The number with a point, and the decimal mark that the cell shows, if it shows one."""
    cell = unicodedata.normalize("NFKC", cell).removesuffix("°")
    if not _EITHER.fullmatch(cell) and (grouped := _GROUPED.fullmatch(cell)):
        mark = {".": ",", ",": "."}.get(grouped[1], (grouped[3] or "")[:1])
        return cell.replace(grouped[1], "").replace(",", "."), mark
    if not _PLAIN.fullmatch(plain := cell.replace(",", ".")):
        return None
    return plain, "" if _EITHER.fullmatch(cell) else "".join(set(cell) & set(".,"))


def is_number(cell: str) -> bool:
    return _read(cell) is not None


def plain_number(cell: str) -> str:
    """For `float`, once `check_marks` has passed."""
    return (_read(cell) or (cell,))[0]


def check_marks(path: PathLike, cells: Iterable[tuple[int, str]]) -> None:
    """1,234 is a decimal only if another number, such as 2,5, shows the comma to be the point."""
    marks: set[str] = set()
    either: dict[str, tuple[int, str]] = {}
    for line, cell in cells:
        if not cell.isdigit() and (found := _read(cell)):
            marks.add(found[1])
            if _EITHER.fullmatch(cell):
                either.setdefault("," if "," in cell else ".", (line, cell))
    if "," in either and ("," not in marks or "." in marks):
        line, cell = either[","]
        cause = f"the comma in {cell!r} may separate thousands; leave it out, or write a point"
        raise file_error(path, line, cause)
    if "." in either and "," in marks:
        line, cell = either["."]
        cause = f"the point in {cell!r} may separate thousands; leave it out, or write a comma"
        raise file_error(path, line, cause)


def warn_of_points(path: PathLike, cells: list[tuple[int, str]], delimiter: str) -> None:
    """For one column. Where commas do not separate the cells, 1.200 may well be 1200."""
    marked = [(line, cell) for line, cell in cells if "." in cell]
    if delimiter != "," and marked and all(_EITHER.fullmatch(cell) for _, cell in marked):
        line, cell = marked[0]
        warn(f"{os.fspath(path)}:{line}: the point in {cell!r} is taken as a decimal point")


def is_in_doubt(cell: str) -> bool:
    """Whether its mark could be a decimal point, or separate thousands."""
    return bool(_EITHER.fullmatch(cell))


def yes_or_no(cell: str) -> bool:
    """Anything else is a ValueError."""
    words = ("no", "n", "false", "0", "", "-", "yes", "y", "true", "1", "x")
    return words.index(cell.lower().removesuffix(".0")) >= words.index("yes")
