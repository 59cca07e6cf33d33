"""Rows of results as CSV that is safe to open in a spreadsheet."""

import io
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from instances.errors import file_error
from instances.formats.text import PathLike, read_text, write_text

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]
_CELL_START = r"(^|[;\t\r\n])"
"""A spreadsheet may split a line at these too, whatever the quotes say."""
_FORMULA = r"(?=['\"\s]*[=+\-@\uff1d\uff0b\uff0d\uff20])"
_NUMBER = re.compile(r"-?(\d+\.?\d*(e[+-]?\d+)?|inf)")


def _cell(value: Any) -> str:
    """A spreadsheet would run text that starts like a formula, unless a quote comes first."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = "" if value is None else str(value)
    return text if _NUMBER.fullmatch(text) else re.sub(_CELL_START + _FORMULA, r"\1'", text)


def unescaped(cell: str) -> str:
    return re.sub(f"{_CELL_START}'{_FORMULA}", r"\1", cell)


def format_csv(rows: Iterable[Mapping[str, Any]]) -> str:
    import pandas as pd

    cells = [{name: _cell(value) for name, value in row.items()} for row in rows]
    return pd.DataFrame(cells).to_csv(index=False, lineterminator="\n")


def write_csv(path: PathLike, rows: Iterable[Mapping[str, Any]], *, synced: bool = False) -> None:
    """Excel needs a byte order mark for accents. ASCII has none, as some programs trip on it."""
    text = format_csv(rows)
    write_text(path, text if text.isascii() else "\ufeff" + text, synced=synced)


def read_rows(path: PathLike) -> list[Row]:
    """The rows of a CSV that `format_csv` made, as text."""
    import pandas as pd

    try:
        frame = pd.read_csv(io.StringIO(read_text(path)), dtype=str, keep_default_na=False)
    except pd.errors.EmptyDataError:
        return []
    except pd.errors.ParserError:
        raise file_error(path, None, "exists, and is not a table of results") from None
    return [
        {str(name): unescaped(cell) for name, cell in row.items()}
        for row in frame.to_dict("records")
    ]


def as_frame(rows: Iterable[Mapping[str, Any]]) -> "pd.DataFrame":
    """Rows with the same column types whether they are fresh or were read back."""
    import pandas as pd

    labels = "file", "name", "instance", "configuration", "pricer"
    words = dict.fromkeys((*labels, "key", "version", "options", "error", "trace"), str)
    frame = pd.read_csv(
        io.StringIO(format_csv(rows)), dtype=words, keep_default_na=False, na_values=[""]
    )
    for name in words.keys() & set(frame.columns):
        frame[name] = frame[name].map(unescaped, na_action="ignore")
    return frame
