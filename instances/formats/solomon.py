"""The layout of Solomon's and of Gehring and Homberger's instances with time windows."""

import re

import numpy as np

from instances import arrays
from instances.formats import cells
from instances.formats.source import Source, Stated
from instances.formats.tsplib import Numbers
from instances.model.instance import Instance
from instances.model.rules import Fleet

HEAD_LINES = 12
_VEHICLES = re.compile(r"vehicles?\b|number\s+capacity", re.IGNORECASE)
_HEADER = re.compile(r"cust\w*\W*no\W*x\W*co.*demand.*ready.*due.*serv", re.IGNORECASE)
_LAST_ROW = re.compile(r"999(\s+0(\.0*)?){6}")
"""It ends the files of Dumas and others."""


def _header(source: Source) -> int | None:
    lines = [line for _, line in source.lines[:HEAD_LINES]]
    found = next((place for place, line in enumerate(lines) if _HEADER.match(line)), None)
    is_table = found is not None and re.search("[,;]", lines[found])
    return None if is_table and not any(map(_VEHICLES.match, lines[:found])) else found


def recognises(source: Source) -> bool:
    return _header(source) is not None


def _fields(line: str) -> str:
    """A spreadsheet may have put its separators between them."""
    return re.sub(r"[;\t]|,(?!\d+(\s|;|$))" if re.search(r"[;\s]", line) else ",", " ", line)


def _first_row(source: Source) -> int | None:
    """With no header: seven numbers to a row, a count in the first, and a depot with no demand."""
    rows = [_fields(line).split() for _, line in source.lines[:HEAD_LINES]]
    are_rows = [len(row) == 7 and all(map(cells.is_number, row)) for row in rows]
    first = are_rows.index(True) if any(are_rows) else len(rows)
    if not all(are_rows[first : first + 2]) or len(rows) < first + 2:
        return None
    depot, customer = ([float(cells.plain_number(n)) for n in rows[first + k]] for k in (0, 1))
    return first if depot[0] in (0, 1) and (customer[0], depot[3]) == (depot[0] + 1, 0) else None


def has_rows_only(source: Source) -> bool:
    return _first_row(source) is not None


def _numbers(source: Source, name: str, start: int, lines: list[tuple[int, str]]) -> Numbers:
    return Numbers(source.path, name, start, [(number, _fields(line)) for number, line in lines])


def _is_fleet(line: str) -> bool:
    return bool(_VEHICLES.match(line) or re.fullmatch(r"\d+\s+[\d.]+", _fields(line).strip()))


def parse(source: Source) -> Stated:
    """The fleet is at most the number given, and distances are truncated to tenths by default."""
    header = _header(source)
    place = (_first_row(source) or 0) if header is None else header
    head, start = source.lines[:place], source.lines[place][0]
    first = next((k for k, (_, line) in enumerate(head) if _is_fleet(line)), len(head))
    fleet, capacity = Fleet(), None
    if first < len(head):
        words = r"(?i)\b(vehicles?|number|capacity|customers?)\b:?"
        lines = [(number, re.sub(words, "", line)) for number, line in head[first:]]
        sizes = _numbers(source, "VEHICLE", head[first][0], lines)
        count, capacity = sizes.exactly(2, "a number and a capacity").tolist()
        if not (1 <= count < 1e9 and count.is_integer()):
            raise sizes.error(0, "the number of vehicles must be a whole number from 1")
        fleet = Fleet(int(count))
    rows = [row for row in source.lines[place + (header is not None) :] if row[1].upper() != "EOF"]
    if rows and _LAST_ROW.fullmatch(rows[-1][1]):
        rows.pop()
    if len(rows) > arrays.MAX_NODES:
        raise source.error(None, arrays.TOO_MANY_ROWS)
    section = _numbers(source, "the list of customers", start, rows)
    for number, line in section.lines:
        if (count := len(line.split())) != 7:
            raise source.error(number, f"the row has {count} numbers, but a customer needs 7")
    if not len(table := section.values().reshape(-1, 7)):
        raise source.error(start, "has no rows; the first must be the depot")
    ids = table[:, 0]
    faults = {
        "a number is infinite": ~np.isfinite(table).all(axis=1),
        "the customer's number is used twice": ~np.isin(
            np.arange(len(ids)), np.unique(ids, return_index=True)[1]
        ),
        "the ready time is after the due date": table[:, 4] > table[:, 5],
        "a demand or a service time is negative": (table[:, [3, 6]] < 0).any(axis=1),
    }
    for cause, faulty in faults.items():
        if faulty.any():
            raise section.error(7 * int(faulty.argmax()), cause)
    is_count = (ids == ids[0] + np.arange(len(ids))).all() and ids[0] in (0, 1)
    with source.blamed():
        instance = Instance.from_coordinates(
            table[:, 1:3],
            table[:, 3],
            capacity,
            fleet=fleet,
            name=head[0][1].strip(",;") if first else source.stem,
            rounding=source.rounding or "tenths",
            names=None if is_count else [f"{node:g}" for node in ids],
            time_windows=table[:, 4:6],
            service_times=table[:, 6],
        )
    return Stated(instance, has_plain_windows=True)
