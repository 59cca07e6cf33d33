"""A sheet of an Excel workbook as the text of a CSV file."""

import csv
import datetime
import io
import itertools
import os
import warnings
import zipfile
from typing import Any

from instances.errors import InputError, file_error, warn

MAX_MEGABYTES = 200
"""Of the workbook once it is unpacked."""
MAX_CELLS = 20_000_000
_HEADS = ("demand", "quantity", "qty", "lat", "file")


def _cell(value: Any) -> Any:
    if isinstance(value, datetime.timedelta) and value.days >= 0:
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return " ".join(value.split()) if isinstance(value, str) else value


def _sheets(data: bytes) -> dict[str, list[list[Any]]]:
    import openpyxl  # With defusedxml beside it, it expands no entity.

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets, cells = {}, 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()
        rows = []
        for row in sheet.iter_rows(values_only=True) if sheet.sheet_state == "visible" else ():
            if (cells := cells + len(row) + 1) > MAX_CELLS:
                raise InputError(f"has more than the supported {MAX_CELLS} cells")
            rows.append(list(map(_cell, row)))
        if any(value not in (None, "") for value in itertools.chain(*rows)):
            sheets[sheet.title] = rows
    return sheets


def as_csv(path: str | os.PathLike[str], data: bytes) -> str:
    """The first sheet with a column of demands or files, or else the first that holds anything."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_MEGABYTES * 2**20:
                raise InputError(f"unpacks to more than the supported {MAX_MEGABYTES} MB")
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            sheets = _sheets(data)
    except InputError as error:
        raise file_error(path, None, str(error)) from None
    except Exception:  # The library has no one class for a file that is at fault.
        raise file_error(path, None, "is no Excel workbook, or a damaged one") from None
    headed = [
        name
        for name, rows in sheets.items()
        if any(str(value).lower().startswith(_HEADS) for row in rows[:20] for value in row)
    ]
    names, text = headed or list(sheets), io.StringIO()
    if len(sheets) > 1:
        warn(f"{os.fspath(path)}: of its {len(sheets)} sheets, only {names[0]!r} is read")
    quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    quoted.writerows(sheets[names[0]] if names else [])
    return text.getvalue()
