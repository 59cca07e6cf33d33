"""The sheets of an Excel workbook, each as the text of a CSV file."""

import contextlib
import csv
import datetime
import io
import itertools
import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from instances import arrays, vocabulary
from instances.errors import InputError, file_error, warn
from instances.watch import Stopped, look, watching

MAX_MEGABYTES = 200
"""Of the workbook once it is unpacked."""
MAX_CELLS = 20_000_000
UNCOMPUTED = "uncomputed formula "
"""With the cell's name, this stands for a formula whose value the file does not hold."""
_TITLE_ROWS, _FIRST_STRINGS = 20, 2000
_VALUE = re.compile(rb"<(v|t[^>]*)>[^<]")
_EPOCH = datetime.datetime(1899, 12, 31)
_WORTH_A_SCAN = re.compile(rb"[<:](f[ >/]|mergeCell )")

Cells = list[list[Any]]


def _cell(value: Any) -> Any:
    if isinstance(value, datetime.datetime) and value.year == 1900:  # 25:00, shown as 1:00.
        value -= _EPOCH
        if value.days > 1 and not value.seconds:  # A plain number was typed into a cell for times.
            return f"{value.days}, formatted as a time"
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_EPOCH, value) - _EPOCH
    if isinstance(value, datetime.timedelta) and value.days >= 0:
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime.datetime):
        return (value + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
    return " ".join(value.split()) if isinstance(value, str) else value


def _shown(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, datetime.datetime) and "h" not in cell.number_format.lower():
        return value if value.time() != datetime.time() else value.date()
    return _cell(value)


def _holds_stops(rows: Iterable[Iterable[Any]]) -> bool:
    heads = {value for row in rows for value in row if isinstance(value, str)}
    meanings = set(map(vocabulary.meaning, heads))
    return bool(meanings & {"demand", "x", "latitude"}) and "file" not in map(str.lower, heads)


def _unseen(xml: bytes, are_zeros_stale: bool) -> Iterator[tuple[str, str]]:
    """What the values do not show: each merged range, and each formula that was never computed."""
    from defusedxml import ElementTree

    for _, element in ElementTree.iterparse(io.BytesIO(xml)) if _WORTH_A_SCAN.search(xml) else ():
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            yield "merged", element.get("ref")
        elif tag == "c" and element.find("{*}f") is not None:
            value = element.findtext("{*}v")
            is_blank = value is None or (not value and element.get("t") != "str")
            if is_blank or (are_zeros_stale and value == "0"):
                yield "formula", element.get("r")
        elif tag == "row":
            element.clear()


class _Reader:
    def __init__(self, path: str | os.PathLike[str], are_zeros_stale: bool) -> None:
        self._path, self._are_zeros_stale = os.fspath(path), are_zeros_stale
        self._cells = 0

    def _count(self, cells: int) -> None:
        self._cells += cells
        if self._cells > MAX_CELLS:
            raise InputError(f"has more than the supported {MAX_CELLS} cells")

    def rows(self, sheet: Any, xml: bytes) -> Cells:
        sheet.reset_dimensions()
        rows: Cells = []
        for row in watching(sheet.iter_rows()):
            self._count(len(row) + 1)
            rows.append(list(map(_shown, row)))
        self._fill(sheet.title, rows, xml)
        return rows

    def _fill(self, title: str, rows: Cells, xml: bytes) -> None:
        """Each cell of a merged range has its value."""
        from openpyxl.utils.cell import range_boundaries

        width, tall = max(map(len, rows), default=0), []
        for kind, name in _unseen(xml, self._are_zeros_stale):
            left, top, right, bottom = (int(edge or 1) for edge in range_boundaries(name))
            block, right = rows[top - 1 : bottom], min(right, width)
            self._count(len(block) * right)
            for row in block:
                row += [None] * (right - len(row))
            if not block or left > right:
                continue
            value = UNCOMPUTED + name if kind == "formula" else block[0][left - 1]
            for row in block if value is not None else ():
                row[left - 1 : right] = [value] * (right - left + 1)
            tall += [name] * (len(block) > 1 and any(map(str.isdigit, str(value))))
        if tall:
            cells = ", ".join(tall[:5]) + ", ..." * (len(tall) > 5)
            warn(
                f"{self._path}: in {title!r}, the merged cells {cells} count for each of their rows"
            )


def _visible_sheets(data: bytes) -> list[Any]:
    import openpyxl  # With defusedxml beside it, it expands no entity.

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    return [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]


def _first_elements(xml: bytes, tag: bytes, count: int) -> bytes:
    *elements, rest = xml.split(end := b"</" + tag + b">")
    return end.join([*elements[:count], rest])


def _refuse_too_many_stops(parts: dict[str, bytes]) -> None:
    """From a copy with only the first rows, since loading all of them takes many seconds."""
    most = arrays.MAX_NODES + 2 * _TITLE_ROWS
    long = {name for name, xml in parts.items() if xml.count(b"</row>") > most}
    long = {
        n for n in long if sum(bool(_VALUE.search(r)) for r in parts[n].split(b"</row>")) > most
    }
    if not long:
        return
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
        for name, xml in parts.items():
            short = _first_elements(
                _first_elements(xml, b"row", _TITLE_ROWS), b"si", _FIRST_STRINGS
            )
            archive.writestr(name, short)
    with contextlib.suppress(IndexError):  # A string was left out, so the whole must be read.
        for sheet in _visible_sheets(copy.getvalue()):
            sheet.reset_dimensions()
            if _holds_stops(sheet.iter_rows(max_row=_TITLE_ROWS, values_only=True)):
                if sheet._worksheet_path in long:
                    raise InputError(arrays.TOO_MANY_ROWS)
                return


def _sheets(path: str | os.PathLike[str], data: bytes) -> dict[str, Cells]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if (size := sum(part.file_size for part in archive.infolist())) > MAX_MEGABYTES * 2**20:
            raise InputError(f"unpacks to more than the supported {MAX_MEGABYTES} MB")
        look(size)
        parts = {name: archive.read(name) for name in archive.namelist()}
    # XlsxWriter stores 0 for each formula, and asks Excel to compute them all when it opens them.
    settings = parts.get("xl/workbook.xml", b"")
    reader = _Reader(path, bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings)))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # They are about styles.
        _refuse_too_many_stops(parts)
        return {s.title: reader.rows(s, parts[s._worksheet_path]) for s in _visible_sheets(data)}


def as_csv(path: str | os.PathLike[str], data: bytes) -> dict[str, str]:
    """By their titles, the visible sheets that hold anything."""
    try:
        sheets = _sheets(path, data)
    except InputError as error:
        raise file_error(path, None, str(error)) from None
    except (MemoryError, Stopped, Warning):  # A caller may have asked for warnings as errors.
        raise
    except Exception:  # The library has no one class for a file that is at fault.
        raise file_error(path, None, "is no Excel workbook, or a damaged one") from None
    texts = {}
    for title, rows in sheets.items():
        if any(value not in (None, "") for value in itertools.chain(*rows)):
            text = io.StringIO()
            csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL).writerows(rows)
            texts[title] = text.getvalue()
    return texts
