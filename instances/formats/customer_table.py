"""A table of x, y and demand, as a spreadsheet saves it. The first row is the depot."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from instances import arrays, tolerances
from instances.errors import InputError, file_error
from instances.formats.text import Lines, PathLike
from instances.model.instance import Instance

COLUMNS = ("x", "y", "demand")
LABELS = re.compile(
    r"|id|no|nr|number|index|name|node|customer|label|address|city|(comment|note|remark)s?"
)
"""Columns that are skipped. Any other might be a constraint."""
DELIMITERS = ";\t,|"
TITLE_LINES = 10

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def _name(cell: str) -> str:
    """`X-Coord (km)` is x."""
    word = re.sub(r"[(\[].*|[\W_]", "", cell.lower())
    return re.sub(r"(?<=^[xy])(coord|coordinate|pos)$|(?<=^demand)s$|(?<=.)id$", "", word)


def _layout(lines: Lines) -> tuple[int, str, list[str]] | None:
    """Where the rows start, the delimiter and the columns' names."""
    for position, (_, line) in enumerate(lines[:TITLE_LINES]):
        for delimiter in DELIMITERS:
            cells = _cells(line, delimiter)
            if len({*COLUMNS} & {*map(_name, cells)}) >= 2:
                return position + 1, delimiter, list(map(_name, cells))
            if position == 0 and len(cells) == 3 and all(map(_NUMBER.fullmatch, cells)):
                return 0, delimiter, list(COLUMNS)
    return None


def is_table(lines: Lines) -> bool:
    return _layout(lines) is not None


def _rows(path: PathLike, lines: Lines) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number with its x, y and demand."""
    if (layout := _layout(lines)) is None:
        raise file_error(path, None, "has no header that names the columns x, y and demand")
    start, delimiter, names = layout
    if delimiter == "\t":  # Lines come stripped, and so without their empty first cells.
        names = names[next(k for k, name in enumerate(names) if name) :]
    header = lines[max(0, start - 1)][0]
    for name in COLUMNS:
        if names.count(name) != 1:
            raise file_error(path, header, f"there must be one column {name}")
    for name in (name for name in names if name not in COLUMNS and not LABELS.fullmatch(name)):
        cause = f"the column {name[:30]!r} is not understood, and it may be a constraint"
        raise file_error(path, header, f"{cause}; remove it if not")
    places = [names.index(name) for name in COLUMNS]
    for number, line in lines[start:]:
        cells = _cells(line, delimiter)
        if any(cells[len(names) :]):
            cause = "the row has too many cells; decimal commas need quotes or semicolons"
            raise file_error(path, number, cause)
        if any(cell.lower().rstrip(":") in ("total", "totals", "sum") for cell in cells):
            raise file_error(path, number, "the row is a total, not a customer; remove it")
        if any(cells):
            yield number, [cells[place] if place < len(cells) else "" for place in places]


def _check_separators(path: PathLike, rows: list[tuple[int, list[str]]]) -> None:
    """1,234 is a decimal only if another number, such as 2,5, shows the comma to be the point."""
    marked = [(n, cell) for n, cells in rows for cell in cells if "," in cell or "." in cell]
    commas = [(number, cell) for number, cell in marked if "," in cell]
    if commas and (len(commas) < len(marked) or all(_GROUPED.fullmatch(c) for _, c in commas)):
        number, cell = commas[0]
        cause = f"the comma in {cell!r} may separate thousands; use a decimal point throughout"
        raise file_error(path, number, cause)


def parse(path: PathLike, lines: Lines, rounding: str | None) -> Instance:
    """Distances are rounded only if all coordinates are whole, unless `rounding` says otherwise."""
    rows = list(_rows(path, lines))
    if not rows:
        raise file_error(path, None, "has no rows; the first must be the depot")
    rows[0][1][2] = rows[0][1][2] or "0"
    for number, cells in rows:
        for name, cell in zip(COLUMNS, cells, strict=True):
            if not _NUMBER.fullmatch(cell):
                cause = f"{cell[:30]!r} is not a number" if cell else "is missing"
                raise file_error(path, number, f"the {name} {cause}")
    _check_separators(path, rows)
    table = np.array([[float(cell.replace(",", ".")) for cell in cells] for _, cells in rows])
    points, demands = table[:, :2], table[:, 2]
    faults = {
        "a number is too large": np.abs(table).max(axis=1) >= tolerances.FORBIDDEN_COST / 4,
        "the demand is negative": demands < 0,
        "the first row is the depot, so its demand must be 0": demands[:1] != 0,
    }
    for cause, faulty in faults.items():
        if faulty.any():
            raise file_error(path, rows[int(faulty.argmax())][0], cause)
    rounding = rounding or ("nearest" if arrays.is_whole(points) else "none")
    try:
        return Instance.from_coordinates(points, demands, rounding=rounding, name=Path(path).stem)
    except InputError as error:
        raise file_error(path, None, str(error)) from None
